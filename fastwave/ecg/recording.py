"""One lead of one recording, as every reader and the simulator return it."""

from dataclasses import dataclass, field

import numpy as np


@dataclass(frozen=True, kw_only=True, eq=False)
class Recording:
    """One ECG lead and, where the source has them, its reference beats.

    Attributes
    ----------
    name : the record's name, without folder or extension.
    signal : 1-D float64, in mV where the source states a unit. Gaps are NaN.
    fs : the lead's sampling rate in Hz.
    lead : the lead's name, or "" where the source gives none.
    peaks : increasing int64 sample numbers of the reference beats, or None.
    labels : the WFDB symbol of each reference beat, or None.
    flutter : (n, 2) start and end samples of annotated ventricular flutter, which has no beats.
    simulated : whether the built-in simulator made it.
    unit : "mV", or "" where the source states no unit of voltage and the values are as stored.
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
