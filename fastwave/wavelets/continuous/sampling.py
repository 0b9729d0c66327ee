"""A continuous wavelet at each scale, sampled as PyWavelets samples it."""

import functools
import inspect
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pywt

from fastwave._core.errors import InputError

_option = inspect.signature(pywt.cwt).parameters.get("precision")
#: The installed PyWavelets tabulates 2 to this power values. Before 1.9 there was no choice.
PRECISION: int = _option.default if _option else 10
_SETTINGS = (
    "name",
    "dt",
    "lower_bound",
    "upper_bound",
    "center_frequency",
    "bandwidth_frequency",
    "fbsp_order",
)


@dataclass(frozen=True)
class Sampled:
    """Filters for the signal's differences. Tap ``len(taps) // 2`` meets an output's own place."""

    filters: list[np.ndarray]
    central_frequency: float


@dataclass(frozen=True)
class _Snapshot:
    """A wavelet that compares by its settings, since those can be changed."""

    settings: tuple
    wavelet: Any = field(compare=False)


@functools.lru_cache(maxsize=8)
def _sample(
    snapshot: _Snapshot, packed: bytes, kind: np.dtype, real: np.dtype, precision: int
) -> Sampled:
    integral, grid = pywt.integrate_wavelet(snapshot.wavelet, precision=precision)
    if np.iscomplexobj(integral):
        integral = integral.conj().astype(np.result_type(real, np.complex64))
    else:
        integral = integral.astype(real)
    grid, filters = grid.astype(real), []
    width, spacing = grid[-1] - grid[0], grid[1] - grid[0]
    for scale in np.frombuffer(packed, kind):
        places = (np.arange(scale * width + 1) / (scale * spacing)).astype(int)
        taps = integral[places[places < len(integral)][::-1]]
        if len(taps) < 2:
            raise InputError(f"Selected scale of {scale} too small. Give larger scales.")
        filters.append(taps * real.type(-np.sqrt(scale)))
    return Sampled(filters, pywt.central_frequency(snapshot.wavelet, precision))


def check_scales(scales: Any) -> np.ndarray:
    values = np.atleast_1d(scales)
    if values.dtype == object:
        values = np.array(values.tolist())
    if values.ndim != 1 or values.dtype.kind not in "fiu":
        raise InputError(f"The scales are {scales!r}. Give a list of numbers.")
    if not ((values > 0) & (values < np.inf)).all():
        raise InputError("`scales` must only include positive values, and finite ones.")
    return values


def sample(wavelet: Any, scales: np.ndarray, real: np.dtype, precision: int) -> Sampled:
    """The filters of a ``pywt.ContinuousWavelet``, in the precision of the type `real`."""
    snapshot = _Snapshot(tuple(getattr(wavelet, name) for name in _SETTINGS), wavelet)
    # A subclass may depend on anything, so its filters are never kept.
    run = _sample if type(wavelet) is pywt.ContinuousWavelet else _sample.__wrapped__
    return run(snapshot, scales.tobytes(), scales.dtype, real, precision)


def centred(filters: list[np.ndarray], half: int) -> np.ndarray:
    """(filters, 2 * half + 1): the taps no further than `half` from each filter's centre."""
    rows = np.zeros((len(filters), 2 * half + 1), filters[0].dtype)
    for row, taps in zip(rows, filters, strict=True):
        spare = len(taps) // 2 - half
        kept = taps[max(spare, 0) :][: len(row)]
        row[max(-spare, 0) :][: len(kept)] = kept
    return rows
