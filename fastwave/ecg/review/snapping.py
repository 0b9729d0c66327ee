"""Which of today's beats a stored answer means, when another model or detector found them."""

from collections.abc import Sequence

import numpy as np

#: Marks this close are one beat, whatever was said of them.
SAME_MARK_S = 0.05
#: Two heartbeats are never this close, but the marks of one wide complex in two leads may be.
SAME_BEAT_S = 0.15


def nearest_peaks(peaks: np.ndarray, samples: np.ndarray) -> np.ndarray:
    return peaks[np.searchsorted((peaks[:-1] + peaks[1:]) / 2, samples)]


def find_moves(
    peaks: np.ndarray, fs: float, beats: Sequence[np.ndarray], removed: Sequence[np.ndarray]
) -> dict[int, int]:
    """Return the peak for each stored sample that is none itself, but means one.

    The samples in `beats` were taken for beats, and those in `removed` for false ones. A removal
    reaches only `SAME_MARK_S`, since the real beat may lie just beside the false one.
    """
    true, false = (np.unique(np.concatenate([peaks[:0], *some])) for some in (beats, removed))
    samples = np.union1d(true, false)
    if not len(peaks) or not len(samples):
        return {}
    targets, is_true = nearest_peaks(peaks, samples), np.isin(samples, true)
    distances = np.abs(targets - samples) / fs
    # A user who moved a mark has removed one sample and added its neighbour. A peak that is the
    # removed one stays apart from the added one; a peak between the two is the added one.
    exact = distances == 0
    near = (distances <= SAME_MARK_S) & is_true
    far = (distances <= SAME_BEAT_S) & is_true & ~np.isin(targets, targets[exact | near])
    taken = dict(zip(targets[near | far].tolist(), samples[near | far].tolist(), strict=True))
    rivals = np.array([taken.get(t, s) for t, s in zip(targets, samples, strict=True)])
    gone = (distances <= SAME_MARK_S) & (np.abs(rivals - samples) <= SAME_MARK_S * fs)
    moved = (near | far | gone) & ~exact
    return dict(zip(samples[moved].tolist(), targets[moved].tolist(), strict=True))


def mapped(samples: np.ndarray, moves: dict[int, int]) -> np.ndarray:
    if not moves:
        return samples
    return np.array([moves.get(sample, sample) for sample in samples.tolist()], np.int64)
