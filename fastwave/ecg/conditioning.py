"""Input checks, resampling and filters that finding and cutting beats share."""

import numbers
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastwave._core.errors import InputError
from fastwave._jit.compiler import inline, kernel
from fastwave._jit.simd import filled, fma, lanes, load, store, where_less

MIN_FS = 100.0
MAX_FS = 2000.0
#: More columns than this are taken for an array that is the wrong way round.
MAX_LEADS = 64
#: A rate worked out from rounded time stamps may miss a limit by this share.
_RATE_SLACK = 1e-3
#: Outputs filtered at a time: four vectors.
_TILE = 32


def _real_array(signal: ArrayLike, remedy: str) -> np.ndarray:
    if np.ma.is_masked(signal):
        signal = np.ma.asarray(signal, dtype=np.float64).filled(np.nan)
    try:
        samples = np.asarray(signal)
    except ValueError as error:
        raise InputError(f"The signal has rows of different lengths. {remedy}") from error
    if samples.dtype.kind not in "fiu":
        raise InputError(f"The signal holds values of type {samples.dtype}. {remedy}")
    return samples


def check_signal(signal: ArrayLike) -> np.ndarray:
    """Return one lead as a 1-D real array, without a copy where it already is one."""
    remedy = "Pass one lead as a 1-D array of real numbers, with NaN for missing samples."
    samples = _real_array(signal, remedy)
    if samples.ndim != 1:
        raise InputError(f"The signal has shape {samples.shape}. {remedy}")
    return samples


def check_leads(signal: ArrayLike) -> np.ndarray:
    """Return one lead or several as a real (samples, leads) array, without a copy."""
    remedy = (
        "Pass real numbers as (samples,) or (samples, leads), with at most "
        f"{MAX_LEADS} leads and NaN for missing samples."
    )
    samples = _real_array(signal, remedy)
    leads = samples[:, None] if samples.ndim == 1 else samples
    if leads.ndim != 2 or not 1 <= leads.shape[1] <= MAX_LEADS:
        raise InputError(f"The signal has shape {samples.shape}. {remedy}")
    return leads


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


def check_peaks(peaks: ArrayLike, samples: int) -> np.ndarray:
    """Return increasing sample numbers. The last may be one past the end, as in some databases."""
    checked = check_samples(peaks, "peaks")
    if (np.diff(np.r_[-1, checked, samples + 1]) <= 0).any():
        raise InputError("peaks must increase, and lie inside the signal. Sort and check them.")
    return checked


def for_kernels(values: np.ndarray, dtype: type = np.float64) -> np.ndarray:
    """In the one layout that kernels are compiled for, and copied only if need be."""
    return np.require(values, dtype, ["C", "W", "E"])


def gaussian(width: float, radius: int) -> np.ndarray:
    """Smoothing taps of unit sum, with a standard deviation of `width` samples."""
    taps = np.exp(-0.5 * (np.arange(-radius, radius + 1) / width) ** 2)
    return taps / taps.sum()


def running_percentile(values: np.ndarray, percent: int, size: int, ends: Any) -> np.ndarray:
    """Of finite values over an odd `size`, the `ends` continued by that mode of ``np.pad``."""
    return _ranked(np.pad(values, size // 2, ends), size, size * percent // 100)


def running_median(values: np.ndarray, radius: int) -> np.ndarray:
    """Of finite values. Near an end, the median of the window that ends there."""
    if values.size <= 2 * radius + 1:
        return np.full(values.size, np.median(values))
    inner = _ranked(values, 2 * radius + 1, radius)
    return np.concatenate([inner[:1].repeat(radius), inner, inner[-1:].repeat(radius)])


def _ranked(values: np.ndarray, size: int, rank: int) -> np.ndarray:
    """The value of that rank in each window that fits."""
    values = for_kernels(values, np.float32 if values.dtype == np.float32 else np.float64)
    out = np.empty(values.size - size + 1, values.dtype)
    _slide(values, size, rank, out)
    return out


@kernel
def _slide(values: np.ndarray, size: int, rank: int, out: np.ndarray) -> None:
    """Each lane of a vector keeps a sorted window, which slides along its own share of the values.

    One value leaves and one enters without a branch. `arrivals` is a ring of the same values.
    """
    width = lanes(values)
    share, last = (out.size + width - 1) // width, values.size - 1
    ranked = np.full((size + 1) * width, np.inf, values.dtype)
    arrivals, slot = ranked.copy(), 0
    for step in range(share + size - 1):
        old = load(arrivals, slot)
        for lane in range(width):
            arrivals[np.uint64(slot + lane)] = values[np.uint64(min(lane * share + step, last))]
        new, here, below = load(arrivals, slot), load(ranked, 0), filled(values, -np.inf)
        slot = slot + width if slot < (size - 1) * width else 0
        for k in range(size):
            higher = load(ranked, (k + 1) * width)
            kept = where_less(here, old, here, higher)
            least = where_less(kept, new, kept, new)
            store(ranked, k * width, where_less(least, below, below, least))
            here, below = higher, kept
        if step >= size - 1:
            for lane in range(width):
                place = lane * share + step - size + 1
                if place < out.size:
                    out[np.uint64(place)] = ranked[np.uint64(rank * width + lane)]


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
    total = 0.0
    first_value, inner = signal[0], areas[pad + 1 :]
    areas[: pad + 1] = 0.0
    for i in range(signal.size):
        total += signal[i] - first_value
        inner[i] = total
    for i in range(signal.size, inner.size):
        total += signal[-1] - first_value
        inner[i] = total
    for i in range(out.size):
        left = first + i * step + pad + 0.5 - width / 2
        out[i] = (_area_before(areas, left + width) - _area_before(areas, left)) * (1 / width)


@inline
def _add_pair(padded: np.ndarray, at: int, apart: int, tap: float, sums: Any) -> Any:
    return fma(load(padded, at) + load(padded, at + apart), tap, sums)


@kernel
def correlate(padded: np.ndarray, taps: np.ndarray, out: np.ndarray) -> None:
    """Apply an odd number of symmetric taps to fill `out`, which has `_TILE` values or more.

    `padded` outlasts it by all but one of the taps. Four vectors of sums hide each other's waits.
    """
    radius, width = taps.size // 2, lanes(out)
    for start in range(0, out.size, _TILE):
        at = min(start, out.size - _TILE)  # the last tile overlaps the one before
        centre, tap = at + radius, taps[radius]
        a, b = load(padded, centre) * tap, load(padded, centre + width) * tap
        c, d = load(padded, centre + 2 * width) * tap, load(padded, centre + 3 * width) * tap
        for k in range(radius):
            left, apart, tap = at + k, 2 * (radius - k), taps[k]
            a = _add_pair(padded, left, apart, tap, a)
            b = _add_pair(padded, left + width, apart, tap, b)
            c = _add_pair(padded, left + 2 * width, apart, tap, c)
            d = _add_pair(padded, left + 3 * width, apart, tap, d)
        for place, sums in enumerate((a, b, c, d)):
            store(out, at + place * width, sums)


def filtered(signal: np.ndarray, *filters: np.ndarray) -> list[np.ndarray]:
    """Apply each odd number of symmetric taps without delay, holding the signal's end values."""
    radius = max(taps.size for taps in filters) // 2
    size, end = max(signal.size, _TILE), radius + signal.size
    padded = np.empty(size + 2 * radius)
    padded[:radius], padded[radius:end], padded[end:] = signal[0], signal, signal[-1]
    outputs = [np.empty(size) for _ in filters]
    for taps, out in zip(filters, outputs, strict=True):
        correlate(padded[radius - taps.size // 2 :], taps, out)
    return [out[: signal.size] for out in outputs]
