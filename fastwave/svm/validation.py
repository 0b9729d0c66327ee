"""Cross-validation of an RBF SVM over a grid of C and gamma, for many sets of features."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fastwave._core.errors import InputError
from fastwave._jit.compiler import kernel
from fastwave._jit.panels import aligned_zeros, from_panels, panel_count
from fastwave._jit.simd import LANES
from fastwave._jit.threads import PerThread, thread_count
from fastwave.data.folds import Splits
from fastwave.svm import smo
from fastwave.svm.backends import check_backend
from fastwave.svm.folds import score_folds, smooth_hit, solve_folds
from fastwave.svm.machine import margins, train, votes
from fastwave.svm.narrow import (
    LAZY_BEATS,
    NARROW_WIDTHS,
    Rows,
    likely_rows,
    new_rows,
    round_beats,
    whole_matrix,
)
from fastwave.svm.pairwise import exponentiate, self_distances, square_matrix
from fastwave.svm.smo import HUGE

#: Bytes that all threads' kernel matrices may take. Where one thread's would not fit, each fold
#: is trained on its own, a working set at a time.
MEMORY_BUDGET = 1 << 30
#: A class below this share of the mean class size counts for less in a balanced score, or its
#: few beats would decide.
_RARE = 0.25
#: Scores this close are equal once they are rounded.
_TIE = 1e-13


def check_grid(values: Any, name: str) -> np.ndarray:
    """One or more positive numbers, in increasing order."""
    try:
        grid = np.unique(np.asarray(values, np.float64))
    except (TypeError, ValueError):
        grid = np.empty(0)
    if not len(grid) or not np.all((grid > 0) & (grid < np.inf)):
        raise InputError(f"{name} is {values!r}. Give a positive number.")
    return grid


@kernel
def _score_machines(
    K: np.ndarray,
    Cs: np.ndarray,
    smooth: bool,
    plan: tuple,
    space: tuple,
    rows: Any,
    floor: float,
    out: np.ndarray,
) -> bool:
    """Write each C's score. One that can no longer pass the `floor` is left unfinished."""
    (starts, costs, _, tests, weights), (pairs, _, alphas, biases, worst) = plan, space
    worst[:], out[:] = HUGE, 0
    # The solver gets as many problems at a time as it would from one pair's folds.
    step = len(costs) if floor == -np.inf else -(-len(costs) // len(pairs))
    done, hopeful, to_gain = 0, len(Cs), 1.0
    for first in range(0, len(costs), step):
        last, start = min(first + step, len(costs)), done
        if not solve_folds(K, plan, (first, last), Cs[:hopeful], space, rows):
            return False
        while done < len(tests) and tests[done, 0] < last:
            to_gain, done = to_gain - weights[done], done + 1
        own, shares, scores = tests[start:done], weights[start:done], out[:hopeful]
        score_folds(K, starts, own, shares, smooth, alphas, biases, worst, rows, scores)
        # Each C starts from the one before, so only the last can be dropped.
        while hopeful and out[hopeful - 1] + to_gain < floor + _TIE:
            hopeful -= 1
    return True


@kernel
def score_narrow(
    panels: np.ndarray,
    gamma: float,
    K: np.ndarray,
    Cs: np.ndarray,
    plan: tuple,
    space: tuple,
    rows: Rows,
    lazy: Any,
    out: np.ndarray,
) -> bool:
    """Write the score of each C, or return False. `lazy` is `rows`, or None."""
    if not round_beats(panels, gamma, rows):
        return False
    if lazy is None:
        whole_matrix(rows, K)
    else:
        likely_rows(rows, K)
    return _score_machines(K, Cs, np.bool_(False), plan, space, lazy, -np.inf, out)


class _Buffers(NamedTuple):
    distances: np.ndarray
    K: np.ndarray
    solver: tuple
    #: By the number of features.
    rows: dict[int, Rows]


class CrossValidation(PerThread):
    """The labels, folds and grid, which stay the same while the features change.

    Features come as panels with their rows in `order`. The score is the mean of the folds'
    accuracies. `smooth` counts a beat by its margin instead of as right or wrong, and `balanced`
    gives every class the same share of the score.
    """

    def __init__(
        self,
        codes: np.ndarray,
        splits: Splits,
        C: float | Sequence[float],
        gamma: float | Sequence[float],
        *,
        backend: str = "numba",
        smooth: bool = False,
        balanced: bool = False,
    ) -> None:
        check_backend(backend)
        self.Cs, self.gammas = check_grid(C, "C"), check_grid(gamma, "gamma")
        self.backend, self.smooth = backend, smooth
        self.order = np.argsort(codes, kind="stable")
        self.codes, place = codes[self.order], np.argsort(self.order)
        self.splits = [(place[train], place[test]) for train, test in splits]
        counts = np.bincount(codes)
        self.classes = len(counts)
        share = np.concatenate([np.full(len(test), 1 / len(test)) for _, test in splits])
        if balanced:
            sizes = np.maximum(counts, _RARE * counts.mean())
            share = 1 / sizes[np.concatenate([codes[test] for _, test in splits])]
        self.weights = share / share.sum()
        self.vectors = sum(map(panel_count, np.sort(counts)[-2:]))
        side = len(codes) + (len(counts) + 1) * LANES
        matrices = side * min(len(self.gammas), 2)
        self.bytes = 4 * side * (matrices + len(splits) * (len(self.Cs) * (len(counts) + 1) + 7))
        fits = self.bytes <= MEMORY_BUDGET and self.vectors * LANES <= smo.MAX_BEATS
        self.plan = self._plan(counts) if backend == "numba" and fits else None

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        if self.plan:  # writable again, in case they came as memory maps
            self.plan = tuple(np.array(part) for part in self.plan)

    def threads(self, n_jobs: int | None) -> int:
        """How many sets of features to score at once."""
        if self.plan:
            return min(thread_count(n_jobs), MEMORY_BUDGET // self.bytes)
        return thread_count(n_jobs) if self.backend == "sklearn" else 1  # the others use threads

    def _plan(self, counts: np.ndarray) -> tuple:
        size = len(self.codes)
        costs, held = (np.zeros((len(self.splits), size), np.float32) for _ in range(2))
        tests = []
        for fold, (learn, test) in enumerate(self.splits):
            costs[fold] = np.bincount(learn, minlength=size)
            held[fold, test] = 1
            tests.append(np.column_stack([np.full(len(test), fold), test, self.codes[test]]))
        return np.r_[0, np.cumsum(counts)], costs, held, np.vstack(tests), self.weights

    def new_buffers(self) -> _Buffers:
        size, classes = len(self.codes), self.classes
        grid, width = (len(self.Cs), len(self.splits)), (panel_count(size) + classes) * LANES
        distances, pairs = square_matrix(size), np.column_stack(np.triu_indices(classes, 1))
        return _Buffers(
            distances,
            square_matrix(size) if len(self.gammas) > 1 else distances,
            (
                pairs,
                smo.new_state(len(self.splits), self.vectors),
                aligned_zeros(*grid, classes, width),
                aligned_zeros(*grid, classes, classes),
                aligned_zeros(*grid, width),
            ),
            {},
        )

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.gammas), len(self.Cs)

    def score(
        self, panels: np.ndarray, out: np.ndarray, n_jobs: int | None = -1, floor: float = -np.inf
    ) -> None:
        """Write the score of every (gamma, C) to `out`.

        With a `floor`, only the best one is sure to be written, and only if it is above that.
        """
        if self.plan and self._score_compiled(panels, self.plan, floor, out):
            return
        X = from_panels(panels, len(self.codes))
        for g, k in np.ndindex(out.shape):
            hits = [
                self._hits(X, *split, self.Cs[k], self.gammas[g], n_jobs) for split in self.splits
            ]
            out[g, k] = np.concatenate(hits) @ self.weights

    def narrow_arguments(self, width: int) -> tuple | None:
        """This thread's arguments of `score_narrow` for so many features, if it serves.

        A smooth score would show the rounding, and a grid of gammas shares its distances.
        """
        if not self.plan or self.smooth or len(self.gammas) > 1 or width not in NARROW_WIDTHS:
            return None
        _, K, solver, kept = self.buffers
        rows = kept.get(width) or kept.setdefault(width, new_rows(self.plan[0], width))
        lazy = rows if len(self.codes) >= LAZY_BEATS else None
        return self.gammas[0], K, self.Cs, self.plan, solver, rows, lazy

    def _score_compiled(
        self, panels: np.ndarray, plan: tuple, floor: float, out: np.ndarray
    ) -> bool:
        """False if the solver gave up."""
        distances, K, solver, _ = self.buffers
        if (narrow := self.narrow_arguments(panels.shape[1])) and score_narrow(
            panels, *narrow, out[0]
        ):
            return True
        self_distances(panels, self.gammas[-1], distances)
        every = np.arange(len(self.codes))
        for gamma, scores in zip(self.gammas, out, strict=True):
            exponentiate(distances, every, gamma, K, 0, len(panels))
            if not _score_machines(K, self.Cs, self.smooth, plan, solver, None, floor, scores):
                return False
            floor = floor if floor == -np.inf else max(floor, scores.max())
        return True

    def _hits(
        self,
        X: np.ndarray,
        learn: np.ndarray,
        test: np.ndarray,
        C: float,
        gamma: float,
        n_jobs: int | None,
    ) -> np.ndarray:
        """Train one fold with the backend, and mark its held-out beats."""
        seen, codes = np.unique(self.codes[learn], return_inverse=True)
        truth = self.codes[test, None] == seen
        if len(seen) == 1:
            return truth[:, 0].astype(float)
        costs = np.full(len(seen), C)
        machine, _ = train(X[learn], codes, costs, gamma, backend=self.backend, n_jobs=n_jobs)
        decisions = machine.decide(X[test], n_jobs)
        if self.smooth:
            return (smooth_hit.py_func(margins(decisions, len(seen))) * truth).sum(axis=1)
        return truth[np.arange(len(test)), votes(decisions, len(seen)).argmax(axis=1)] * 1.0

    def best(self, scores: np.ndarray) -> dict[str, float]:
        """The best score with its settings; of equals, the smoothest machine's."""
        g, k = np.unravel_index(scores.round(12).argmax(), scores.shape)
        best = {"fitness": scores[g, k], "C": self.Cs[k], "gamma": self.gammas[g]}
        return {name: float(value) for name, value in best.items()}
