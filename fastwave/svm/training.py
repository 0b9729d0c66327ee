"""The Numba backend's fit, at any size: SMO on a working set of beats at a time.

Only beats whose alpha moved need their row of the kernel matrix. Those rows are worked out
together, spread over the cores, and cached within a fixed budget.
"""

import itertools
import warnings

import numpy as np

from fastwave._core.errors import InputWarning
from fastwave._core.panels import aligned_zeros, panel_count, to_panels, typical_row
from fastwave._core.simd import LANES
from fastwave._core.threads import for_chunks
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


class _Pair:
    """One two-class problem over the beats `rows` of `X`."""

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

    def add_rows(
        self, beats: np.ndarray, weights: np.ndarray, out: np.ndarray, n_jobs: int | None
    ) -> None:
        """Add ``weights @ K[beats]`` to `out`. Missing rows replace those unused for longest."""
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
    pair: _Pair, bounds: np.ndarray, K: np.ndarray, n_jobs: int | None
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
        self_distances(pair.pack(beats), 1.0, K)
        exponentiate(K, np.arange(size), 1.0, K, 0, vectors)
        state = smo.new_state(1, vectors)
        local = state[0, :, :size]
        local[smo.RESIDUAL] = residual[beats] - middle  # near zero, where float32 is finest
        local[smo.RISE], local[smo.FALL] = (upper - alpha)[beats], (alpha - lower)[beats]
        # Solving a part exactly is wasted while the rest is still far off.
        wanted = max(0.5 * smo.TOLERANCE, 0.1 * gap * (size < len(alpha)))
        state[0, smo.NOTES, [smo.GAP, smo.WANTED]] = smo.HUGE, wanted
        smo.solve(K, np.arange(vectors) * LANES, state, _STEPS_PER_ROUND)
        moved = np.clip(alpha[beats] + local[smo.ALPHA], lower[beats], upper[beats])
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


def fit(
    X: np.ndarray, codes: np.ndarray, costs: np.ndarray, gamma: float, n_jobs: int | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    width = panel_count(len(X)) * LANES
    cache = aligned_zeros(min(len(X) * width, max(CACHE_BYTES // 4, WORKING_SET * width)))
    centre, K = typical_row(X), square_matrix(min(len(X), WORKING_SET))
    solutions = []
    for a, b in itertools.combinations(range(len(costs)), 2):
        rows = np.flatnonzero((codes == a) | (codes == b))
        bounds = np.where(codes[rows] == a, costs[a], -costs[b])
        alpha, bias = _solve_pair(_Pair(X, rows, centre, gamma, cache), bounds, K, n_jobs)
        solutions.append((rows[alpha != 0], alpha[alpha != 0], bias))
    return merge_solutions(solutions)


def merge_solutions(
    solutions: list[tuple[np.ndarray, np.ndarray, float]],
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """From each two-class problem's support rows, alphas and bias, those of the whole machine."""
    support = np.unique(np.concatenate([rows for rows, _, _ in solutions]))
    coef = np.zeros((len(solutions), len(support)))
    for output, (rows, alpha, _) in enumerate(solutions):
        coef[output, np.searchsorted(support, rows)] = alpha
    return support, coef, np.array([bias for _, _, bias in solutions])
