"""A trained RBF machine: plain arrays, which predict without the backend that found them."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fastwave._panels import aligned_zeros, panel_count, to_panels, typical_row
from fastwave._simd import LANES
from fastwave._threads import for_chunks
from fastwave.svm.backends import check_backend
from fastwave.svm.pairwise import accumulate, exponentiate, squared_distances
from fastwave.svm.training import merge_solutions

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


@dataclass(frozen=True, eq=False)
class Machine:
    """Outputs ``coef @ exp(-gamma * |vectors - x|²) + bias``.

    With `pairwise` there is one for each pair of classes, positive for the first of the two.
    Otherwise there is one for each class.
    """

    vectors: np.ndarray
    coef: np.ndarray
    bias: np.ndarray
    gamma: float
    pairwise: bool

    def __post_init__(self) -> None:
        if self.vectors.ndim != 2 or self.coef.shape != (*self.bias.shape, len(self.vectors)):
            raise ValueError("the machine's arrays do not fit each other")

    @property
    def classes(self) -> int:
        outputs = len(self.bias)
        return round(0.5 + np.sqrt(0.25 + 2 * outputs)) if self.pairwise else outputs

    def decide(self, X: np.ndarray, n_jobs: int | None = -1) -> np.ndarray:
        """(beats, outputs) decision values."""
        out = np.tile(self.bias.astype(np.float64), (len(X), 1))

        def add(block: np.ndarray, start: int, stop: int) -> None:
            out[start:stop] += kernel_sums(block, self.coef, stop - start)

        if len(self.vectors):
            distance_blocks(self.vectors, X, np.sqrt(self.gamma), add, n_jobs)
        return out

    def predict(self, X: np.ndarray, n_jobs: int | None = -1) -> np.ndarray:
        """Class numbers. Of classes with equal votes the first wins, as in libsvm."""
        decisions = self.decide(X, n_jobs)
        return (votes(decisions, self.classes) if self.pairwise else decisions).argmax(axis=1)


def votes(decisions: np.ndarray, classes: int) -> np.ndarray:
    """(beats, classes) pairs won."""
    won = np.zeros((classes, len(decisions)), np.int32)
    for output, (a, b) in enumerate(itertools.combinations(range(classes), 2)):
        first = decisions[:, output] > 0
        won[a] += first
        won[b] += ~first
    return won.T


def margins(decisions: np.ndarray, classes: int) -> np.ndarray:
    """(beats, classes): each class's worst decision value in its own pairs."""
    worst = np.full((classes, len(decisions)), np.inf)
    for output, (a, b) in enumerate(itertools.combinations(range(classes), 2)):
        np.minimum(worst[a], decisions[:, output], out=worst[a])
        np.minimum(worst[b], -decisions[:, output], out=worst[b])
    return worst.T


def train(
    X: np.ndarray,
    codes: np.ndarray,
    costs: np.ndarray,
    gamma: float,
    *,
    backend: str = "numba",
    pairwise: bool = True,
    n_jobs: int | None = -1,
) -> tuple[Machine, np.ndarray]:
    """An SVM, one-against-one or one-against-all, and the rows of `X` that support it.

    `codes` numbers the classes from 0 with none missing, and `costs` holds each class's C.
    """
    fit, costs = check_backend(backend), np.asarray(costs, np.float64)
    if pairwise:
        support, coef, bias = fit(X, codes, costs, gamma, n_jobs)
    else:
        fits = (
            fit(X, (codes != code).astype(np.int64), np.full(2, cost), gamma, n_jobs)
            for code, cost in enumerate(costs)
        )
        support, coef, bias = merge_solutions([(rows, a[0], b[0]) for rows, a, b in fits])
    return Machine(X[support], coef, bias, float(gamma), pairwise), support
