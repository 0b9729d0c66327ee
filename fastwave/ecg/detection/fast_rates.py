"""The detector's last stage: hearts that beat faster than an adult's can.

Where beats seem to have been passed over, the signal is searched again as if played slowly.
"""

import numpy as np

from fastwave.ecg.conditioning import running_median
from fastwave.ecg.detection.candidates import find_candidates
from fastwave.ecg.detection.sequence import MIN_CONTRAST, evidence, peak_times, select, swing
from fastwave.ecg.detection.shapes import sample_around
from fastwave.ecg.gaps import runs, widened

#: How many times slower: for an infant or a rat, and for a mouse.
_SLOWDOWNS = (2.0, 4.5)
#: A cell this long is searched again if this share of its tall candidates are no beats.
_CELL_S, _TALL, _PASSED_OVER = 4.0, 0.6, 0.15
#: So fast a heart has narrow complexes, whose height is at least this share of their swing.
_SHARP = 0.055
#: A fast rhythm has intervals in this range. They and the heights change by less than this share,
#: and the complexes correlate at least so well, for at least so many beats.
_INTERVALS_S, _MAX_JITTER, _MIN_LIKENESS, _MIN_BEATS = (0.06, 0.27), 0.15, 0.8, 16


def _suspect_stretches(candidates: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """(k, 2) seconds."""
    cells, heights = (candidates["time"] / _CELL_S).astype(np.int64), candidates["height"]
    opens = np.diff(cells, prepend=-1) > 0
    tallest = np.maximum.reduceat(heights, np.flatnonzero(opens))[np.cumsum(opens) - 1]
    tall = (heights > _TALL * tallest) & (heights > _SHARP * swing(candidates))
    count = np.bincount(cells, tall)
    passed_over = count - np.bincount(cells[chosen], tall[chosen], len(count))
    suspect = (count >= 2 * _CELL_S) & (passed_over > _PASSED_OVER * count)
    return runs(widened(suspect | (count > _CELL_S / 0.25), 1)) * _CELL_S


def _fast_runs(signal: np.ndarray, fs: float, spans: np.ndarray, slower: float) -> list[np.ndarray]:
    """The times of the beats of each fast rhythm."""
    candidates = find_candidates(signal, fs / slower, spans)
    beats = candidates.take(select(candidates, evidence(candidates)))
    if len(beats) < _MIN_BEATS:
        return []
    times = peak_times(beats) / slower
    slopes = np.diff(sample_around(signal, fs, times, 24, 0.01 / slower))
    slopes /= np.abs(slopes).max(axis=1, keepdims=True) + 1e-300
    slopes /= np.linalg.norm(slopes, axis=1, keepdims=True) + 1e-300
    steps = np.maximum(np.diff(times), 1e-3)
    interval = running_median(steps, 4)
    # Complexes that alternate with their T waves are more like the next but one.
    likeness = [running_median((slopes[lag:] * slopes[:-lag]).sum(axis=1), 8) for lag in (1, 2)]
    fast = (
        (interval > _INTERVALS_S[0])
        & (interval < _INTERVALS_S[1])
        & (running_median(np.abs(steps / interval - 1), 8) < _MAX_JITTER)
        & (running_median(np.abs(np.diff(np.log(beats["height"]))), 8) < _MAX_JITTER)
        & (likeness[0] > np.maximum(np.pad(likeness[1], (1, 0), "edge") - 0.03, _MIN_LIKENESS))
        & (running_median(beats["height"] / beats["background"], 8)[1:] > 1.5 * MIN_CONTRAST)
    )
    return [times[first : end + 1] for first, end in runs(fast) if end - first >= _MIN_BEATS - 1]


def with_fast_beats(
    signal: np.ndarray,
    fs: float,
    spans: np.ndarray,
    candidates: np.ndarray,
    chosen: np.ndarray,
    times: np.ndarray,
) -> np.ndarray:
    """The beats' `times`, with each fast rhythm's in their place where those are more."""
    if not candidates.size:
        return times
    for start, end in np.rint(_suspect_stretches(candidates, chosen) * fs).astype(np.int64):
        inside = spans[(spans[:, 1] > start) & (spans[:, 0] < end)] - start
        for slower in _SLOWDOWNS:
            for run in _fast_runs(signal[start:end], fs, inside, slower):
                times = with_run(times, run + start / fs)
    return times


def with_run(times: np.ndarray, run: np.ndarray) -> np.ndarray:
    """The `times`, with those of a `run` of fast beats in their place if that has more."""
    if len(run) < 2:
        return times
    margin = np.median(np.diff(run)) / 2
    first, last = np.searchsorted(times, (run[0] - margin, run[-1] + margin))
    return np.r_[times[:first], run, times[last:]] if len(run) > last - first else times
