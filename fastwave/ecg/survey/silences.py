"""Stretches without a beat that are no pause, because the signal is noisy or the lead is off."""

from collections.abc import Iterator

import numpy as np

from fastwave.ecg.beats.traces import Trace
from fastwave.ecg.episodes import PAUSE_S
from fastwave.ecg.survey.quality import NOISE_LIMIT

#: Seconds after a beat and before one that its own waves take.
_AFTER_S, _BEFORE_S = 0.6, 0.3
#: A heart that beats again has not stood still for longer than this.
_LONGEST_PAUSE_S = 30.0
#: At an end of the recording, a silence this long is taken for a lead that is not on.
_AT_AN_END_S = 4.0
#: A silence is compared with so many seconds of ECG to each side.
_BESIDE_S = 4.0
#: On the skin, the hiss changes by less than this factor when the heart pauses.
_HISS_RATIO = 5.0
#: Hiss below this share of a beat's height is too faint to compare.
_FAINT = 0.001
#: Putting a lead on or taking it off makes at most so many false beats.
_STRAYS = 8


def _silences(times: np.ndarray, end_s: float) -> Iterator[tuple[int, float, float]]:
    """The index of the beat after each, and the times of the beats or the ends around it."""
    edges = np.r_[-_BEFORE_S, times, end_s + _BEFORE_S]
    for i in np.flatnonzero(np.diff(edges) >= PAUSE_S).tolist():
        yield i, edges[i], edges[i + 1]


def _height_at(heights: np.ndarray, beat: int) -> float:
    return heights[min(beat, len(heights) - 1)] if len(heights) else 0.0


def noisy_silences(trace: Trace, times: np.ndarray, heights: np.ndarray) -> np.ndarray:
    """(k, 2) seconds without a beat in which the signal is not quiet."""
    found = []
    for beat, last, coming in _silences(times, len(trace.values) / trace.fs):
        start, end = last + _AFTER_S, coming - _BEFORE_S
        between = trace.values[int(start * trace.fs) : int(end * trace.fs)]
        if np.abs(between).mean() > 0.6 * NOISE_LIMIT * _height_at(heights, beat):
            found.append((last + _BEFORE_S, end))
    return np.reshape(found, (-1, 2))


def _level_and_hiss(signal: np.ndarray, fs: float, start: float, end: float) -> np.ndarray:
    """The median and the usual size of the second difference, or NaN with too few samples."""
    values = signal[max(int(start * fs), 0) : max(int(end * fs), 0)].astype(np.float64)
    values = values[np.isfinite(values)]
    if len(values) < fs / 4:
        return np.full(2, np.nan)
    bends = np.sort(np.abs(np.diff(values, 2)))
    # A mean, since rounding can make the median 0; of the smaller ones, which leaves beats out.
    return np.array([np.median(values), bends[: 3 * len(bends) // 4].mean()])


def unconnected_silences(
    signal: np.ndarray, fs: float, times: np.ndarray, heights: np.ndarray
) -> np.ndarray:
    """(k, 2) seconds without a beat in which the lead seems to be off the skin.

    Such a silence is very long, or has another level or hiss than the ECG on both of its sides.
    """
    found = []
    for beat, last, coming in _silences(times, len(signal) / fs):
        off = coming - last > (_LONGEST_PAUSE_S if 0 < beat < len(times) else _AT_AN_END_S)
        if not off and (height := _height_at(heights, beat)):
            level, hiss = _level_and_hiss(signal, fs, last + _AFTER_S, coming - _BEFORE_S)
            sides = [(last - _BESIDE_S, last), (coming, coming + _BESIDE_S)]
            beside = np.array([_level_and_hiss(signal, fs, *side) for side in sides])
            levels, hisses = beside[np.isfinite(beside[:, 0])].T
            ratios = (hiss + _FAINT * height) / (hisses + _FAINT * height)
            other = (np.abs(levels - level) > height) | (
                np.abs(np.log(ratios)) > np.log(_HISS_RATIO)
            )
            off = np.isnan(level) or (other.size > 0 and other.all())
        if off:
            found.append((last + _BEFORE_S, coming - _BEFORE_S))
    return np.reshape(found, (-1, 2))


def _lead_in(times: np.ndarray, usual: np.ndarray) -> int:
    """How many beats come before the last long silence that precedes every usual beat."""
    if not usual.any():
        return len(times) if len(times) <= _STRAYS else 0
    silences = np.flatnonzero(np.diff(times[: usual.argmax() + 1]) > _AT_AN_END_S) + 1
    return int(silences[-1]) if len(silences) and silences[-1] <= _STRAYS else 0


def stray_spans(times: np.ndarray, usual: np.ndarray, gaps: np.ndarray, end_s: float) -> np.ndarray:
    """(k, 2) seconds in which a lead is being put on or taken off.

    They lie beside an end or one of the `gaps`, and hold a few bumps, none like the `usual` beat.
    """
    stretches, found = np.r_[0, gaps.ravel(), end_s].reshape(-1, 2), []
    for (start, end), (first, last) in zip(
        stretches, np.searchsorted(times, stretches), strict=True
    ):
        own, kind = times[first:last], usual[first:last]
        if count := _lead_in(own, kind):
            found.append((start, own[count] - _BEFORE_S if count < len(own) else end))
        if 0 < (count := _lead_in(-own[::-1], kind[::-1])) < len(own):
            found.append((own[-count - 1] + _BEFORE_S, end))
    return np.reshape(found, (-1, 2))
