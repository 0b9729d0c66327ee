"""How readable each beat is. A heart repeats its shapes, even odd ones, and noise does not."""

import numpy as np

from fastwave._jit.compiler import kernel
from fastwave.ecg.conditioning import running_median

#: A beat below this quality cannot be read.
READABLE = 0.5
#: The noise at that quality, in heights of the usual beat.
NOISE_LIMIT = 0.08
#: The points of a window that are compared, 0.2 s before the beat to 0.3 s after.
_COMPARED = slice(24, 84)
#: A beat is compared with so many to each side, and the noise is a median over so many.
_REACH, _RADIUS = 6, 3


def novelty(windows: np.ndarray) -> np.ndarray:
    """How far each window is from the most similar one nearby; 0 if it is alone.

    Stored models' labels count on how this rounds, so `quick_novelty` cannot replace it.
    """
    rows = windows[:, _COMPARED].copy("K")
    least = np.full(len(rows), np.inf if len(rows) > 1 else 0.0)
    for lag in range(1, _REACH + 1):
        distance = np.abs(rows[lag:] - rows[:-lag]).mean(axis=1)
        least[lag:] = np.minimum(least[lag:], distance)
        least[:-lag] = np.minimum(least[:-lag], distance)
    return least


@kernel
def _least_distances(columns: np.ndarray, least: np.ndarray) -> None:
    beats = columns.shape[1]
    for lag in range(1, min(_REACH + 1, beats)):
        sums = np.zeros(beats - lag, np.float32)
        for point in range(len(columns)):
            earlier, later = columns[point], columns[point, lag:]
            for i in range(sums.size):
                sums[i] += abs(later[i] - earlier[i])
        for i in range(sums.size):
            least[i], least[i + lag] = min(least[i], sums[i]), min(least[i + lag], sums[i])


def quick_novelty(windows: np.ndarray) -> np.ndarray:
    """As `novelty`, for float32 windows in Fortran order."""
    columns = np.ascontiguousarray(windows.T[_COMPARED])
    least = np.full(len(windows), np.inf if len(windows) > 1 else 0.0)
    _least_distances(columns, least)
    return least / len(columns)


def noise_level(novelties: np.ndarray) -> np.ndarray:
    """One odd beat among clean ones is no noise."""
    return running_median(novelties, _RADIUS)


def quality_of(noise: np.ndarray) -> np.ndarray:
    """From 0 to 1, for a `noise_level` in heights of the usual beat."""
    return 1 / (1 + (noise / NOISE_LIMIT) ** 3)
