"""Equal training signals become one of more weight, or each would vouch for its held-out twin."""

import numpy as np

from fastwave.classifiers.labels import Labels

#: Samples that are copied at a time.
_BLOCK = 1 << 20


def _fingerprints(X: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """A random mix of each signal's samples, whose order depends on no unit and on no padding."""
    mix = np.random.default_rng(0).random(X.shape[:0:-1]).T
    blocks = np.array_split(rows, min(len(rows) * mix.size // _BLOCK + 1, len(rows)))
    return np.concatenate([np.nansum(X[block] * mix, axis=2).sum(axis=1) for block in blocks])


def merge_duplicates(
    X: np.ndarray,
    extra: np.ndarray,
    rows: np.ndarray,
    codes: np.ndarray,
    weights: np.ndarray,
    groups: np.ndarray | None,
) -> tuple[np.ndarray, Labels]:
    """The distinct ones among these rows of (rows, channels, length) signals, and their labels.

    Rows of other classes or groups stay apart. They come in an order that their values decide.
    """
    numbers = np.zeros(len(rows)) if groups is None else np.unique(groups, return_inverse=True)[1]
    keys = np.array([*extra[rows].T, numbers, codes, _fingerprints(X, rows)])
    order = np.lexsort(keys)
    keys, rows = keys[:, order], rows[order]
    first = np.r_[True, (keys[:, 1:] != keys[:, :-1]).any(axis=0)]
    for place in np.flatnonzero(~first):
        first[place] = not np.array_equal(X[rows[place]], X[rows[place - 1]], equal_nan=True)
    kept, totals = order[first], np.add.reduceat(weights[order], np.flatnonzero(first))
    groups = None if groups is None else numbers[kept]
    return rows[first], Labels.of(codes[kept], totals, groups, rows[first])
