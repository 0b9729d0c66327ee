"""Distances and kernel sums between some vectors and any number of samples, a block at a time."""

from collections.abc import Callable

import numpy as np

from fastwave._jit.panels import aligned_zeros, panel_count, to_panels, typical_row
from fastwave._jit.simd import LANES
from fastwave._jit.threads import for_chunks
from fastwave.svm.pairwise import accumulate, exponentiate, squared_distances

#: Distances held at a time by each thread: about the size of its second-level cache.
_BLOCK = 1 << 18


def distance_blocks(
    vectors: np.ndarray,
    X: np.ndarray,
    scale: float,
    use: Callable[[np.ndarray, int, int], None],
    n_jobs: int | None = -1,
) -> None:
    """Call ``use(block, start, stop)`` with scale² times the distances to ``X[start:stop]``.

    A block has a row per vector, and its columns are filled up to whole panels.
    """
    if X.shape[1:] != vectors.shape[1:]:
        raise ValueError(f"{X.shape[1]} features do not fit vectors of {vectors.shape[1]}")
    centre = typical_row(vectors)
    rows, slots = to_panels(vectors, None, centre, scale), np.arange(len(vectors))

    def work(start: int, stop: int) -> None:
        columns = to_panels(X[start:stop], None, centre, scale)
        block = aligned_zeros(len(vectors), len(columns) * LANES)
        squared_distances(rows, slots, columns, block, 0, len(columns))
        use(block, start, stop)

    # An odd number of panel pairs keeps a block's rows off the same cache sets.
    pairs = min(max(_BLOCK // (len(vectors) * 2 * LANES), 3), 15) | 1
    for_chunks(work, len(X), pairs * 2 * LANES, n_jobs)


def kernel_sums(block: np.ndarray, weights: np.ndarray, count: int) -> np.ndarray:
    """``weights @ exp(-block)`` for the first `count` columns, transposed. Overwrites `block`."""
    slots, sums = np.arange(len(block)), np.zeros((len(weights), count))
    exponentiate(block, slots, 1.0, block, 0, panel_count(count))
    accumulate(np.array(weights, np.float64, order="C"), block, slots, sums, 0, count)
    return sums.T


def rbf_sums(
    vectors: np.ndarray, coef: np.ndarray, gamma: float, X: np.ndarray, n_jobs: int | None
) -> np.ndarray:
    """(samples, outputs): ``coef @ exp(-gamma * |vectors - x|²)`` for each row x."""
    out = np.zeros((len(X), len(coef)))

    def fill(block: np.ndarray, start: int, stop: int) -> None:
        out[start:stop] = kernel_sums(block, coef, stop - start)

    if len(vectors):
        distance_blocks(vectors, X, np.sqrt(gamma), fill, n_jobs)
    return out
