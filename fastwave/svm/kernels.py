"""The kernel matrix of one two-class problem, for each kind of kernel, as training needs it."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from fastwave._jit.panels import aligned_zeros, panel_count, to_panels, typical_row
from fastwave._jit.simd import LANES
from fastwave._jit.threads import for_chunks
from fastwave.svm.pairwise import accumulate, exponentiate, self_distances, squared_distances
from fastwave.svm.smo import HUGE

KERNELS = ("rbf", "linear", "precomputed")
#: Bytes of cached rows of an RBF kernel.
CACHE_BYTES = 512 << 20
#: Multiplications that repay waking a thread.
_CHUNK_WORK = 1 << 24
#: Precomputed values that are gathered at a time.
_BLOCK = 1 << 20
#: The solver holds C times the unit of distance in float32, where it must not round to 0.
_LEAST_UNIT = 1e-30


class Pair(Protocol):
    """The kernel matrix of one two-class problem."""

    def fill(self, samples: np.ndarray, K: np.ndarray) -> float:
        """Write ``1 - d² / (2 * unit)`` for the distances d among `samples`, and return the unit.

        Distances are in the kernel's space. They are all that the solver's steps depend on.
        """

    def add_rows(
        self, samples: np.ndarray, weights: np.ndarray, out: np.ndarray, n_jobs: int | None
    ) -> None:
        """Add ``weights @ K[samples]`` to `out`."""


class _RbfPair:
    """A `Pair` over the `rows` of `X`."""

    def __init__(
        self, X: np.ndarray, rows: np.ndarray, centre: np.ndarray, gamma: float, cache: np.ndarray
    ) -> None:
        self.X, self.rows, self.centre, self.scale = X, rows, centre, np.sqrt(gamma)
        self.panels = self.pack(np.arange(len(rows)))
        width = len(self.panels) * LANES
        capacity = min(len(cache) // width, len(rows))
        self.cache = cache[: capacity * width].reshape(capacity, width)
        self.slot_of = np.full(len(rows), -1)
        self.owner = np.full(capacity, -1)
        self.last_used = np.zeros(capacity, np.int64)

    def pack(self, samples: np.ndarray) -> np.ndarray:
        return to_panels(self.X, self.rows[samples], self.centre, self.scale)

    def fill(self, samples: np.ndarray, K: np.ndarray) -> float:
        self_distances(self.pack(samples), 1.0, K)
        exponentiate(K, np.arange(len(samples)), 1.0, K, 0, panel_count(len(samples)))
        return 1.0

    def add_rows(
        self, samples: np.ndarray, weights: np.ndarray, out: np.ndarray, n_jobs: int | None
    ) -> None:
        """Rows that are not in the cache replace those that were unused for longest."""
        now = self.last_used.max() + 1
        cached = self.slot_of[samples] >= 0
        self.last_used[self.slot_of[samples[cached]]] = now
        missing = samples[~cached]
        free = np.argsort(self.last_used, kind="stable")[: len(missing)]
        evicted = self.owner[free]
        self.slot_of[evicted[evicted >= 0]] = -1
        self.owner[free], self.slot_of[missing], self.last_used[free] = missing, free, now
        new, slots = self.pack(missing), self.slot_of[samples]

        def work(first: int, last: int) -> None:
            squared_distances(new, free, self.panels, self.cache, first, last)
            exponentiate(self.cache, free, 1.0, self.cache, first, last)
            stop = min(last * LANES, len(out))
            accumulate(weights[None], self.cache, slots, out[None], first * LANES, stop)

        cost = LANES * (len(missing) * self.X.shape[1] + 8 * len(samples))
        for_chunks(work, len(self.panels), 2 * max(8, _CHUNK_WORK // (2 * cost)), n_jobs)


def _fill_distances(products: np.ndarray, K: np.ndarray) -> float:
    """`Pair.fill` from kernel values. A typical distance is the unit, to suit float32."""
    lengths = products.diagonal()
    distances = lengths[:, None] + lengths - products - products.T
    apart = np.abs(distances[:: len(distances) // 32 + 1])
    unit = max(float(np.median(apart[apart > 0])), _LEAST_UNIT) if apart.any() else 1.0
    K[: len(products), : len(products)] = (1 - distances / (2 * unit)).clip(-HUGE, HUGE)
    return unit


class _LinearPair:
    def __init__(self, X: np.ndarray, centre: np.ndarray, rows: np.ndarray) -> None:
        self.X = X[rows] - centre

    def fill(self, samples: np.ndarray, K: np.ndarray) -> float:
        chosen = self.X[samples]
        return _fill_distances(chosen @ chosen.T, K)

    def add_rows(
        self, samples: np.ndarray, weights: np.ndarray, out: np.ndarray, n_jobs: int | None
    ) -> None:
        out += self.X @ (weights @ self.X[samples])


class _PrecomputedPair:
    def __init__(self, gram: np.ndarray, rows: np.ndarray) -> None:
        self.gram, self.rows = gram, rows

    def fill(self, samples: np.ndarray, K: np.ndarray) -> float:
        chosen = self.rows[samples]
        return _fill_distances(self.gram[np.ix_(chosen, chosen)].astype(np.float64), K)

    def add_rows(
        self, samples: np.ndarray, weights: np.ndarray, out: np.ndarray, n_jobs: int | None
    ) -> None:
        most = _BLOCK // len(self.gram) + 1
        for part in (slice(at, at + most) for at in range(0, len(samples), most)):
            out += (weights[part] @ self.gram[self.rows[samples[part]]])[self.rows]


def pair_maker(
    X: np.ndarray, kernel: str, gamma: float, working_set: int
) -> Callable[[np.ndarray], Pair]:
    """What makes the `Pair` of some rows of `X`. Each takes over the cache of the one before."""
    if kernel == "precomputed":
        return lambda rows: _PrecomputedPair(X, rows)
    centre, width = typical_row(X), panel_count(len(X)) * LANES
    if kernel == "linear":
        return lambda rows: _LinearPair(X, centre, rows)
    cache = aligned_zeros(min(len(X) * width, max(CACHE_BYTES // 4, working_set * width)))
    return lambda rows: _RbfPair(X, rows, centre, gamma, cache)
