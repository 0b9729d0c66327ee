"""How readable each beat is. A heart repeats its shapes, even odd ones, and noise does not."""

import numpy as np

from fastwave.ecg.beats.traces import Trace
from fastwave.ecg.conditioning import running_median
from fastwave.ecg.episodes import PAUSE_S

#: A beat below this quality cannot be read.
READABLE = 0.5
#: The noise at that quality, in heights of the usual beat.
_LIMIT = 0.08
#: The points of a window that are compared, 0.2 s before the beat to 0.3 s after.
_COMPARED = slice(24, 84)
#: A beat is compared with so many to each side, and the noise is a median over so many.
_REACH, _RADIUS = 6, 3
#: Seconds after a beat and before one that its own waves take.
_AFTER_S, _BEFORE_S = 0.6, 0.3


def novelty(windows: np.ndarray) -> np.ndarray:
    """How far each window is from the likest one nearby; 0 if it is alone."""
    rows = np.ascontiguousarray(windows[:, _COMPARED])
    least = np.full(len(rows), np.inf if len(rows) > 1 else 0.0)
    for lag in range(1, _REACH + 1):
        distance = np.abs(rows[lag:] - rows[:-lag]).mean(axis=1)
        least[lag:] = np.minimum(least[lag:], distance)
        least[:-lag] = np.minimum(least[:-lag], distance)
    return least


def quality_of(novelties: np.ndarray) -> np.ndarray:
    """From 0 to 1. One odd beat among clean ones is no noise."""
    return 1 / (1 + (running_median(novelties, _RADIUS) / _LIMIT) ** 3)


def noisy_silences(trace: Trace, times: np.ndarray, heights: np.ndarray) -> np.ndarray:
    """(k, 2) seconds without a beat in which the signal is not quiet, so that they are no pause."""
    edges = np.r_[-_BEFORE_S, times, len(trace.values) / trace.fs + _BEFORE_S]
    found = []
    for i in np.flatnonzero(np.diff(edges) >= PAUSE_S).tolist():
        start, end = edges[i] + _AFTER_S, edges[i + 1] - _BEFORE_S
        between = trace.values[int(start * trace.fs) : int(end * trace.fs)]
        height = heights[min(i, len(heights) - 1)] if len(heights) else 0
        if np.abs(between).mean() > 0.6 * _LIMIT * height:
            found.append((edges[i] + _BEFORE_S, end))
    return np.reshape(found, (-1, 2))
