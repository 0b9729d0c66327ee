"""Stratified subsamples of a training set."""

import numpy as np


def share_out(total: int, weights: np.ndarray, available: np.ndarray) -> np.ndarray:
    """Whole numbers in proportion to `weights`, from 1 to what is `available`, that sum to `total`.

    They sum to more only if there are more parts than that, and to less only if all run out.
    """
    # The k-th item of a part is due at (k - 1/2) / weight; each part's first comes before all.
    owner = np.repeat(np.arange(len(available)), available)
    place = np.arange(len(owner)) - np.repeat(np.cumsum(available) - available, available)
    due = np.where(place == 0, 0, (place + 0.5) / weights[owner])
    first = np.argsort(due, kind="stable")[: max(total, int(np.count_nonzero(available)))]
    return np.bincount(owner[first], minlength=len(available))


def subsample(
    codes: np.ndarray, groups: np.ndarray, size: int, rng: np.random.Generator, even: bool
) -> np.ndarray:
    """Increasing rows, about `size` of them, in which every class keeps its proportion.

    In an `even` one a class counts by the square root of its size, and its signals come equally
    from the groups that have it, so that neither a common class nor one group drowns the rest.
    """
    if len(codes) <= size:
        return np.arange(len(codes))
    counts = np.bincount(codes)
    chosen = []
    for code, quota in enumerate(share_out(size, counts ** (0.5 if even else 1.0), counts)):
        rows = rng.permutation(np.flatnonzero(codes == code))
        if even:  # every group's first signal, then every group's second
            order = np.argsort(groups[rows], kind="stable")
            grouped, turn = groups[rows[order]], np.empty(len(rows))
            turn[order] = np.arange(len(rows)) - np.searchsorted(grouped, grouped)
            rows = rows[np.argsort(turn, kind="stable")]
        chosen.append(rows[:quota])
    return np.sort(np.concatenate(chosen))
