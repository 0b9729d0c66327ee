"""The ECG leads of one recording, as every reader and the simulator return them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np


@dataclass(frozen=True, kw_only=True, eq=False)
class Recording:
    """The ECG leads of a recording and, where the source has them, its reference beats.

    A recording that is given a new ``signal``, by the constructor or by ``dataclasses.replace``,
    has that lead alone. `with_signals` gives it several.

    Attributes
    ----------
    name : str
        The record's name, without folder or extension.
    signals : ndarray of shape (samples, leads)
        Every lead, with the main one first: float64, in mV where the source states a unit, with
        NaN in gaps. Each lead is contiguous in memory.
    leads : tuple of str
        The name of each column of ``signals``, or "" where the source gives none.
    signal : ndarray of shape (samples,)
        The main lead: a view of ``signals[:, 0]``.
    lead : str
        The main lead's name.
    fs : float
        The sampling rate in Hz.
    peaks : ndarray of int64, or None
        The increasing sample numbers of the reference beats.
    labels : ndarray of str, or None
        The WFDB symbol of each reference beat.
    flutter : ndarray of shape (n, 2)
        The start and end samples of annotated ventricular flutter, which has no beats.
    simulated : bool
        Whether the built-in simulator made it.
    unit : str
        "mV", or "" where the source states no unit of voltage for the main lead, whose values
        are then as stored.

    Examples
    --------
    >>> recording = Recording(name="flat", signal=np.zeros(500), fs=250.0)
    >>> recording.with_signals(np.zeros((500, 2)), ["I", "II"]).leads
    ('I', 'II')
    """

    name: str
    signal: np.ndarray
    fs: float
    lead: str = ""
    peaks: np.ndarray | None = None
    labels: np.ndarray | None = None
    flutter: np.ndarray = field(default_factory=lambda: np.empty((0, 2), np.int64))
    simulated: bool = False
    unit: str = "mV"
    # Pickles of a single lead lack these two, and get the defaults from the class.
    _signals: np.ndarray | None = field(default=None, repr=False)
    _other_leads: tuple[str, ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        if self._signals is None:
            return
        if getattr(self.signal, "__array_interface__", None) != (
            self._signals[:, 0].__array_interface__
        ):
            vars(self).update(_signals=None, _other_leads=())

    @property
    def signals(self) -> np.ndarray:
        return self.signal[:, None] if self._signals is None else self._signals

    @property
    def leads(self) -> tuple[str, ...]:
        return (self.lead, *self._other_leads)

    def with_signals(self, signals: np.ndarray, leads: Sequence[str] | None = None) -> "Recording":
        """Return a copy that holds other samples.

        Parameters
        ----------
        signals : ndarray of shape (samples, leads) or (samples,)
            They are copied only if they are not float64, or a lead is not contiguous.
        leads : sequence of str, default=None
            Their names. By default the present ones if the number of leads stays, else "".

        Returns
        -------
        recording : Recording
            The same name, rate and reference beats.
        """
        signals = np.asarray(signals)
        signals = signals[:, None] if signals.ndim == 1 else signals
        if signals.dtype != np.float64 or not signals[:, 0].flags.c_contiguous:
            signals = np.asfortranarray(signals, np.float64)
        count = signals.shape[1]
        if leads is None:
            leads = self.leads if len(self.leads) == count else [""] * count
        if len(leads) != count:
            raise ValueError(f"{len(leads)} names were given for {count} leads.")
        return replace(
            self,
            signal=signals[:, 0],
            lead=leads[0],
            _signals=signals if count > 1 else None,
            _other_leads=tuple(leads[1:]),
        )

    def __getstate__(self) -> dict[str, Any]:
        """Leave out the view, which would be stored as a second copy of the main lead."""
        return vars(self) | ({} if self._signals is None else {"signal": None})

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if self._signals is not None:
            signals = np.asfortranarray(self._signals)
            vars(self).update(_signals=signals, signal=signals[:, 0])
