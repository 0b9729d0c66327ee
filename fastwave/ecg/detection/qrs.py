"""Where each QRS complex starts and ends.

A complex is where the signal is active: steep or sharply bent. From the peak, each bound is
put where the activity summed over a threshold is greatest, which carries it across a notch or
a plateau but not across the PR or ST segment. The constants were fitted to every second record
of the QT Database sample that the tests use.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from fastwave._core.errors import InputError
from fastwave._jit.compiler import inline, kernel
from fastwave.ecg.conditioning import (
    check_rate,
    check_samples,
    check_signal,
    correlate,
    gaussian,
    resample,
)
from fastwave.ecg.gaps import fill_missing

#: Each beat is resampled to this rate, so that one set of constants serves all.
_RATE = 250.0
#: How far a bound may lie from the peak, and how far the steepest point is looked for.
_REACH, _CORE = round(0.18 * _RATE), round(0.08 * _RATE)
_SMOOTHING = gaussian(1.1, 4)
#: Resampled samples needed to each side of a peak.
_RADIUS = _REACH + 1 + _SMOOTHING.size // 2
#: Beats cut out at a time, so that the signal is never converted to float64 as a whole.
_BATCH = 256
#: The weight of the second difference beside the first.
_BEND = 2.0
#: The most that one sample counts for, in thresholds, so that a spike cannot drag a bound far.
_CAP = 3.8
#: The threshold doubles over this many samples from the peak, which keeps out P and T waves.
_DOUBLING = 34.0
#: For the onset and the offset: the threshold as shares of the greatest and of the quiet
#: activity, and the samples by which experts mark further out.
_ONSET = (0.022, 0.58, 1.6)
_OFFSET = (0.026, 0.44, -0.6)


def qrs_bounds(signal: ArrayLike, fs: float, peaks: ArrayLike) -> np.ndarray:
    """Find the onset and offset of the QRS complex around each peak.

    Parameters
    ----------
    signal : array-like of shape (samples,)
        One lead, of either polarity and any gain or offset. Missing samples are NaN.
    fs : float
        The sampling rate, from 100 to 2,000 Hz.
    peaks : array-like of shape (beats,)
        A sample number inside each complex, in any order.

    Returns
    -------
    bounds : ndarray of shape (beats, 2)
        int64 sample numbers inside the signal, with onset <= peak <= offset. Where the signal
        around a peak is all missing or flat, both are the peak.

    Examples
    --------
    >>> triangle = np.interp(np.arange(500), [240, 250, 260], [0, 1, 0])
    >>> qrs_bounds(triangle, 250, [250])
    array([[236, 261]])
    """
    samples, fs, centres = check_signal(signal), check_rate(fs), check_samples(peaks, "peaks")
    if (outside := centres[(centres < 0) | (centres >= samples.size)]).size:
        raise InputError(
            f"peaks holds {outside[0]}, outside the signal's {samples.size} samples. "
            "Pass sample numbers of this signal, counted from 0."
        )
    step = fs / _RATE
    radius = int((_RADIUS + 1) * step) + 1
    around = np.arange(-radius, radius + 1)
    extents = np.empty((centres.size, 2))
    for start in range(0, centres.size, _BATCH):
        batch = slice(start, start + _BATCH)
        beats = samples[(centres[batch, None] + around).clip(0, samples.size - 1)]
        _find_extents(beats.astype(np.float64, copy=False), step, _SMOOTHING, extents[batch])
    bounds = centres[:, None] + np.rint(extents * (-step, step)).astype(np.int64)
    return bounds.clip(0, max(samples.size - 1, 0))


@kernel
def _find_extents(beats: np.ndarray, step: float, taps: np.ndarray, extents: np.ndarray) -> None:
    """How far each row's complex reaches before and after its middle, in resampled samples."""
    window = np.empty(2 * _RADIUS + 1)
    smooth, activity = np.empty(2 * _REACH + 3), np.empty(2 * _REACH + 1)
    for beat in range(len(beats)):
        raw = beats[beat]
        fill_missing(raw)
        resample(raw, raw.size // 2 - _RADIUS * step, step, window)
        correlate(window, taps, smooth)
        extents[beat, 0] = extents[beat, 1] = 0.0
        if _measure_activity(smooth, activity):
            quiet = _quiet_level(activity)
            extents[beat, 0] = _extent(activity, -1, quiet, _ONSET)
            extents[beat, 1] = _extent(activity, 1, quiet, _OFFSET)


@inline
def _measure_activity(smooth: np.ndarray, activity: np.ndarray) -> bool:
    """Fill `activity`, scaled to 1 at its greatest near the peak; False if there is none."""
    size = 0.0
    for i in range(smooth.size):
        size = max(size, abs(smooth[i]))
    unit = 1 / size  # so that no gain makes the squares overflow
    for i in range(activity.size):
        slope = (smooth[i + 2] - smooth[i]) * (unit / 2)
        bend = (smooth[i + 2] - 2 * smooth[i + 1] + smooth[i]) * (unit * _BEND)
        activity[i] = math.sqrt(slope * slope + bend * bend)
    greatest = 0.0
    for i in range(_REACH - _CORE, _REACH + _CORE + 1):
        greatest = activity[i] if activity[i] > greatest else greatest  # NaN never wins
    for i in range(activity.size):
        activity[i] *= 1 / greatest
    return greatest > 0


@inline
def _quiet_level(activity: np.ndarray) -> float:
    """The harmonic mean, which follows the quiet samples and needs no sorting."""
    total = 0.0
    for i in range(activity.size):
        total += 1 / (activity[i] + 0.01)
    return activity.size / total


@inline
def _extent(
    activity: np.ndarray, direction: int, quiet: float, rule: tuple[float, float, float]
) -> float:
    """The distance from the peak at which the activity's summed excess is greatest."""
    of_greatest, of_quiet, further = rule
    threshold = of_greatest + of_quiet * quiet
    total = best = extent = 0.0
    for distance in range(1, _REACH + 1):
        raised = threshold * (1 + distance / _DOUBLING)
        total += min(activity[_REACH + direction * distance] / raised, _CAP) - 1
        if total > best:
            best, extent = total, float(distance)
    return max(extent + further, 0.0)
