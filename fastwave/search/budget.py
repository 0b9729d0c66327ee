"""How much of the data a search can afford. Costs are counted, so no clock changes a result."""

import numpy as np

from fastwave.data.folds import Splits
from fastwave.data.sampling import subsample

#: In about a microsecond of one core: a whole search, and the final comparison of its cells.
SEARCH, COMPARISON = 60e6, 20e6
#: One fold's cost: for each pair of classes, each row with each class, and each pair of rows.
_PER_PAIR, _PER_ROW_AND_CLASS, _PER_DISTANCE = 1.0, 0.03, 0.0006
#: Rather than fewer rows of each class than this, a sample takes fewer classes.
_PER_CLASS = 10


def cost(codes: np.ndarray, folds: int) -> float:
    """Of cross-validating one wavelet with one C and gamma."""
    rows, classes = len(codes), len(np.unique(codes))
    pairs = classes * (classes - 1) / 2
    return folds * (
        _PER_PAIR * pairs + _PER_ROW_AND_CLASS * rows * classes + _PER_DISTANCE * rows**2
    )


def affordable(
    codes: np.ndarray, splits: Splits, allowance: float, seed: int
) -> tuple[np.ndarray, Splits]:
    """As many rows as cost no more than `allowance`, and the folds among them."""
    rows, per_class = np.arange(len(codes)), min(_PER_CLASS, len(codes) / (codes.max() + 1))
    rng = np.random.default_rng(seed)
    ranks = np.random.default_rng(seed).permutation(codes.max() + 1)
    ranks[np.bincount(codes) == 1] += len(ranks)  # one row cannot be both learnt and tested
    while cost(codes[rows], len(splits)) > allowance and len(rows) > 4 * _PER_CLASS:
        size = int(0.9 * len(rows))
        present = np.unique(codes[rows])
        kept = present[np.argsort(ranks[present])[: max(int(size / per_class), 2)]]
        rows = rows[np.isin(codes[rows], kept)]
        own = np.unique(codes[rows], return_inverse=True)[1]
        rows = rows[subsample(own, own, size, rng, even=False)]
    place = np.full(len(codes), -1)
    place[rows] = np.arange(len(rows))
    inside = [[own[own >= 0] for own in (place[learn], place[test])] for learn, test in splits]
    usable = [(learn, test) for learn, test in inside if len(learn) and len(test)]
    return (rows, usable) if usable else (np.arange(len(codes)), splits)
