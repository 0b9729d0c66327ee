"""The Numba backend's fit, at any size: SMO on a working set of beats at a time.

Only beats whose alpha moved need their row of the kernel matrix. Those rows are worked out
together, spread over the cores, and cached within a fixed budget.
"""

import itertools
import warnings
from collections.abc import Callable
from typing import Protocol

import numpy as np

from fastwave._core.errors import InputWarning
from fastwave._jit.panels import aligned_zeros, panel_count, to_panels, typical_row
from fastwave._jit.simd import LANES
from fastwave._jit.threads import for_chunks
from fastwave.svm import smo
from fastwave.svm.pairwise import (
    accumulate,
    exponentiate,
    self_distances,
    square_matrix,
    squared_distances,
)

#: Bytes of cached kernel rows.
CACHE_BYTES = 512 << 20
WORKING_SET = 512
#: Multiplications that repay waking a thread.
_CHUNK_WORK = 1 << 24
_MAX_ROUNDS = 5000
_STEPS_PER_ROUND = 100_000


def warn_unconverged() -> None:
    warnings.warn(
        "The SVM solver stopped before it converged. Lower C, or scale the features.",
        InputWarning,
        stacklevel=3,
    )


class Pair(Protocol):
    """The kernel matrix of one two-class problem."""

    def fill(self, beats: np.ndarray, K: np.ndarray) -> float:
        """Write ``1 - d² / (2 * unit)`` for the distances d among `beats`, and return the unit.

        Distances are in the kernel's space. They are all that the solver's steps depend on.
        """

    def add_rows(
        self, beats: np.ndarray, weights: np.ndarray, out: np.ndarray, n_jobs: int | None
    ) -> None:
        """Add ``weights @ K[beats]`` to `out`."""


class _RbfPair:
    """A `Pair` over the beats `rows` of `X`."""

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

    def pack(self, beats: np.ndarray) -> np.ndarray:
        return to_panels(self.X, self.rows[beats], self.centre, self.scale)

    def fill(self, beats: np.ndarray, K: np.ndarray) -> float:
        self_distances(self.pack(beats), 1.0, K)
        exponentiate(K, np.arange(len(beats)), 1.0, K, 0, panel_count(len(beats)))
        return 1.0

    def add_rows(
        self, beats: np.ndarray, weights: np.ndarray, out: np.ndarray, n_jobs: int | None
    ) -> None:
        """Missing rows replace those unused for longest."""
        now = self.last_used.max() + 1
        cached = self.slot_of[beats] >= 0
        self.last_used[self.slot_of[beats[cached]]] = now
        missing = beats[~cached]
        free = np.argsort(self.last_used, kind="stable")[: len(missing)]
        evicted = self.owner[free]
        self.slot_of[evicted[evicted >= 0]] = -1
        self.owner[free], self.slot_of[missing], self.last_used[free] = missing, free, now
        new, slots = self.pack(missing), self.slot_of[beats]

        def work(first: int, last: int) -> None:
            squared_distances(new, free, self.panels, self.cache, first, last)
            exponentiate(self.cache, free, 1.0, self.cache, first, last)
            stop = min(last * LANES, len(out))
            accumulate(weights[None], self.cache, slots, out[None], first * LANES, stop)

        cost = LANES * (len(missing) * self.X.shape[1] + 8 * len(beats))
        for_chunks(work, len(self.panels), 2 * max(8, _CHUNK_WORK // (2 * cost)), n_jobs)


def _working_set(up: np.ndarray, down: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """The beats `kept`, and the worst offenders in either direction among the rest."""
    if len(up) <= WORKING_SET:
        return np.arange(len(up))
    chosen = [kept]
    each = (WORKING_SET - len(kept)) // 2
    for urgency in (-up, down.copy()):
        urgency[np.concatenate(chosen)] = np.inf
        worst = np.flatnonzero(urgency <= np.partition(urgency, each)[each])
        worst = worst[np.isfinite(urgency[worst])]
        chosen.append(worst[np.argsort(urgency[worst], kind="stable")[:each]])
    return np.concatenate(chosen)


def _solve_pair(
    pair: Pair, bounds: np.ndarray, K: np.ndarray, n_jobs: int | None
) -> tuple[np.ndarray, float]:
    """The signed alphas and the bias. `bounds` is each beat's C, with its label's sign."""
    lower, upper = np.minimum(bounds, 0), np.maximum(bounds, 0)
    alpha, residual = np.zeros(len(bounds)), np.sign(bounds)
    kept = np.empty(0, np.int64)
    for rounds in itertools.count():
        up = np.where(alpha < upper, residual, -np.inf)
        down = np.where(alpha > lower, residual, np.inf)
        gap, middle = up.max() - down.min(), (up.max() + down.min()) / 2
        if gap < smo.TOLERANCE:
            break
        if rounds == _MAX_ROUNDS:
            warn_unconverged()
            break
        beats = _working_set(up, down, kept)
        size, vectors = len(beats), panel_count(len(beats))
        unit = pair.fill(beats, K)
        state = smo.new_state(1, vectors)
        local = state[0, :, :size]
        local[smo.RESIDUAL] = residual[beats] - middle  # near zero, where float32 is finest
        local[smo.RISE], local[smo.FALL] = (
            (upper - alpha)[beats] * unit,
            (alpha - lower)[beats] * unit,
        )
        # Solving a part exactly is wasted while the rest is still far off.
        wanted = max(0.5 * smo.TOLERANCE, 0.1 * gap * (size < len(alpha)))
        state[0, smo.NOTES, [smo.GAP, smo.WANTED]] = smo.HUGE, wanted
        smo.solve(K, state, _STEPS_PER_ROUND, None)
        steps = local[smo.ALPHA] / np.float64(unit)
        moved = np.clip(alpha[beats] + steps, lower[beats], upper[beats])
        moved = np.where(local[smo.RISE] == 0, upper[beats], moved)
        moved = np.where(local[smo.FALL] == 0, lower[beats], moved)
        changed = moved != alpha[beats]
        if not changed.any():
            warn_unconverged()
            break
        pair.add_rows(beats[changed], (alpha[beats] - moved)[changed], residual, n_jobs)
        alpha[beats] = moved
        # Free beats stay for the next round, or the same few would swing to and fro.
        kept = beats[(lower[beats] < moved) & (moved < upper[beats])][-WORKING_SET // 2 :]
    free = (lower < alpha) & (alpha < upper)
    return alpha, float(residual[free].mean() if free.any() else middle)


def rbf_pairs(X: np.ndarray, gamma: float) -> Callable[[np.ndarray], Pair]:
    """What makes the `Pair` of some rows. Each takes over the cache of the one before."""
    width = panel_count(len(X)) * LANES
    cache = aligned_zeros(min(len(X) * width, max(CACHE_BYTES // 4, WORKING_SET * width)))
    centre = typical_row(X)
    return lambda rows: _RbfPair(X, rows, centre, gamma, cache)


def solve_pairs(
    pair_of: Callable[[np.ndarray], Pair], codes: np.ndarray, limits: np.ndarray, n_jobs: int | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Every pair of classes, for any kernel. `limits` holds each beat's C."""
    K, solutions = square_matrix(min(len(codes), WORKING_SET)), []
    for a, b in itertools.combinations(range(codes.max() + 1), 2):
        rows = np.flatnonzero((codes == a) | (codes == b))
        bounds = np.where(codes[rows] == a, limits[rows], -limits[rows])
        alpha, bias = _solve_pair(pair_of(rows), bounds, K, n_jobs)
        solutions.append((rows[alpha != 0], alpha[alpha != 0], bias))
    return merge_solutions(solutions)


def fit(
    X: np.ndarray, codes: np.ndarray, costs: np.ndarray, gamma: float, n_jobs: int | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    return solve_pairs(rbf_pairs(X, gamma), codes, costs[codes], n_jobs)


def merge_solutions(
    solutions: list[tuple[np.ndarray, np.ndarray, float]],
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """From each two-class problem's support rows, alphas and bias, those of the whole machine."""
    support = np.unique(np.concatenate([rows for rows, _, _ in solutions]))
    coef = np.zeros((len(solutions), len(support)))
    for output, (rows, alpha, _) in enumerate(solutions):
        coef[output, np.searchsorted(support, rows)] = alpha
    return support, coef, np.array([bias for _, _, bias in solutions])
