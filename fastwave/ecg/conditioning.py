"""Input checks, resampling and filters that finding and cutting beats share."""

import numbers
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastwave._core.errors import InputError
from fastwave._core.jit import inline, kernel

MIN_FS = 100.0
MAX_FS = 2000.0
#: A rate worked out from rounded time stamps may miss a limit by this share.
_RATE_SLACK = 1e-3
#: Outputs filtered at a time: few enough to stay in the first-level cache.
_TILE = 1024


def check_signal(signal: ArrayLike) -> np.ndarray:
    """Return one lead as a 1-D real array, without a copy where it already is one."""
    remedy = "Pass one lead as a 1-D array of real numbers, with NaN for missing samples."
    if np.ma.is_masked(signal):
        signal = np.ma.asarray(signal, dtype=np.float64).filled(np.nan)
    try:
        samples = np.asarray(signal)
    except ValueError as error:
        raise InputError(f"The signal has rows of different lengths. {remedy}") from error
    if samples.dtype.kind not in "fiu":
        raise InputError(f"The signal holds values of type {samples.dtype}. {remedy}")
    if samples.ndim != 1:
        raise InputError(f"The signal has shape {samples.shape}. {remedy}")
    return samples


def check_rate(fs: float) -> float:
    """Return the sampling rate as a float, if it is one that beats can be found at."""
    if not isinstance(fs, numbers.Real):
        raise InputError(f"The sampling rate is {fs!r}. Give it as a number, in Hz.")
    if not MIN_FS * (1 - _RATE_SLACK) <= float(fs) <= MAX_FS * (1 + _RATE_SLACK):
        raise InputError(
            f"The sampling rate is {float(fs):g} Hz, outside {MIN_FS:g} to {MAX_FS:g} Hz. "
            "Check that it is given in Hz, or resample the signal into that range."
        )
    return float(fs)


def check_samples(samples: ArrayLike, name: str) -> np.ndarray:
    """Return sample numbers as a fresh 1-D int64 array."""
    remedy = "Pass a 1-D array of whole sample numbers, not times or a mask."
    try:
        values = np.asarray(samples)
    except ValueError as error:
        raise InputError(f"{name} has rows of different lengths. {remedy}") from error
    if values.ndim != 1 or values.dtype.kind not in "fiu":
        raise InputError(f"{name} has shape {values.shape} and type {values.dtype}. {remedy}")
    with np.errstate(invalid="ignore"):  # NaN and infinity fail the comparison below
        whole = values.astype(np.int64)
    if (wrong := values[whole != values]).size:
        raise InputError(f"{name} holds {wrong[0]}. {remedy}")
    return whole


def gaussian(width: float, radius: int) -> np.ndarray:
    """Smoothing taps of unit sum, with a standard deviation of `width` samples."""
    taps = np.exp(-0.5 * (np.arange(-radius, radius + 1) / width) ** 2)
    return taps / taps.sum()


def running_percentile(values: np.ndarray, percent: int, size: int, ends: Any) -> np.ndarray:
    """Over an odd `size`, with the `ends` continued by that mode of ``np.pad``."""
    from scipy.ndimage import percentile_filter

    # Padded here, because some versions of SciPy crash on a window longer than its input.
    padded = np.pad(values, size // 2, ends)
    return percentile_filter(padded, percent, size)[size // 2 : size // 2 + len(values)]


def running_median(values: np.ndarray, radius: int) -> np.ndarray:
    """Of finite values. Near an end, the median of the window that ends there."""
    if values.size <= 2 * radius + 1:
        return np.full(values.size, np.median(values))
    out = np.empty(values.size)
    values = np.ascontiguousarray(values, np.float64)
    _slide_median(values, np.sort(values[: 2 * radius + 1]), out)
    return out


@kernel
def _slide_median(values: np.ndarray, window: np.ndarray, out: np.ndarray) -> None:
    """`window` starts as the first values, sorted, and stays sorted as it slides."""
    radius, last = window.size // 2, window.size - 1
    for i in range(out.size):
        if radius < i < out.size - radius:
            old, new, place = values[i - radius - 1], values[i + radius], 0
            for k in range(last):
                place += window[k] < old
            while place < last and window[place + 1] < new:
                window[place] = window[place + 1]
                place += 1
            while place > 0 and window[place - 1] > new:
                window[place] = window[place - 1]
                place -= 1
            window[place] = new
        out[i] = window[radius]


@inline
def _area_before(areas: np.ndarray, position: float) -> float:
    whole = int(position)
    below, above = areas[np.uint64(whole)], areas[np.uint64(whole + 1)]  # unsigned: no wrap check
    return below + (position - whole) * (above - below)


@kernel
def resample(signal: np.ndarray, first: float, step: float, out: np.ndarray) -> None:
    """Fill `out` with a finite signal's values at first, first + step..., less its first value.

    Each is the mean over one step, which damps aliases; going up, it interpolates linearly.
    """
    width = max(step, 1.0)
    pad = int(width) + 2
    areas = np.empty(signal.size + 2 * pad + 1)
    areas[0] = total = 0.0
    for i in range(areas.size - 1):
        total += signal[min(max(i - pad, 0), signal.size - 1)] - signal[0]
        areas[i + 1] = total
    for i in range(out.size):
        left = first + i * step + pad + 0.5 - width / 2
        out[i] = (_area_before(areas, left + width) - _area_before(areas, left)) * (1 / width)


@kernel
def correlate(padded: np.ndarray, taps: np.ndarray, out: np.ndarray) -> None:
    """Apply an odd number of symmetric taps; `padded` is longer than `out` by all but one."""
    radius = taps.size // 2
    for start in range(0, out.size, _TILE):
        tile, centre = out[start : start + _TILE], padded[start + radius :]
        for i in range(tile.size):
            tile[i] = taps[radius] * centre[i]
        # Taps outside, samples inside: the inner loop then has no running sum and vectorises.
        for k in range(radius % 2):
            tap, left, right = taps[k], padded[start + k :], padded[start + 2 * radius - k :]
            for i in range(tile.size):
                tile[i] += tap * (left[i] + right[i])
        for k in range(radius % 2, radius, 2):  # two taps a pass halve the stores
            outer, inner = taps[k], taps[k + 1]
            left, right = padded[start + k :], padded[start + 2 * radius - k - 1 :]
            for i in range(tile.size):
                partial = tile[i] + outer * (left[i] + right[i + 1])
                tile[i] = partial + inner * (left[i + 1] + right[i])


def filtered(signal: np.ndarray, taps: np.ndarray) -> np.ndarray:
    """Apply an odd number of symmetric taps without delay, holding the signal's end values."""
    radius = taps.size // 2
    padded, out = np.empty(signal.size + 2 * radius), np.empty(signal.size)
    end = radius + signal.size
    padded[:radius], padded[radius:end], padded[end:] = signal[0], signal, signal[-1]
    correlate(padded, taps, out)
    return out
