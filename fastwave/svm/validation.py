"""Cross-validation of an RBF SVM over a grid of C and gamma, for many sets of features."""

import contextlib
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from fastwave._core.errors import InputError, InputWarning
from fastwave._core.jit import kernel
from fastwave._core.panels import aligned_zeros, from_panels, panel_count
from fastwave._core.simd import LANES
from fastwave._core.threads import PerThread, thread_count
from fastwave.svm import smo
from fastwave.svm.backends import check_backend
from fastwave.svm.folds import score_folds, smooth_hit, solve_folds
from fastwave.svm.machine import margins, train, votes
from fastwave.svm.pairwise import exponentiate, self_distances, square_matrix

#: Bytes that all threads' kernel matrices may take. Where one thread's would not fit, each fold
#: is trained on its own, a working set at a time.
MEMORY_BUDGET = 1 << 30
#: A class below this share of the mean class size counts for less in a balanced score, or its
#: few beats would decide.
_RARE = 0.25

Splits = list[tuple[np.ndarray, np.ndarray]]


def make_splits(cv: Any, y: np.ndarray, groups: Any = None) -> Splits:
    """The training and held-out rows of each fold. `cv` is whatever scikit-learn takes."""
    from sklearn.model_selection import check_cv

    names, codes, counts = np.unique(y, return_inverse=True, return_counts=True)
    warned = False
    if isinstance(cv, int | np.integer) and cv >= 2:
        if warned := counts.min() < cv:
            warnings.warn(
                f"The class {str(names[counts.argmin()])!r} has fewer examples ({counts.min()}) "
                f"than the {cv} folds, so its share of the fitness is rough.",
                InputWarning,
                stacklevel=3,
            )
        cv = max(2, min(cv, counts.max()))
    try:
        with warnings.catch_warnings() if warned else contextlib.nullcontext():  # it is global
            if warned:
                warnings.filterwarnings("ignore", "The least populated class")
            parts = list(check_cv(cv, y, classifier=True).split(codes, y, groups))
        rows = np.arange(len(y))
        splits = [(rows[np.asarray(train)], rows[np.asarray(test)]) for train, test in parts]
    except (ValueError, TypeError, IndexError) as error:
        raise InputError(
            f"Cannot split {len(y)} rows into folds ({error}). Give more, or another cv."
        ) from error
    if not splits or not all(len(part) for split in splits for part in split):
        raise InputError("cv gives no folds, or an empty one. Give a number of folds, such as 5.")
    return splits


def group_splits(folds: int, codes: np.ndarray, groups: np.ndarray) -> Splits:
    """Folds of whole groups, over which every class is spread as evenly as a greedy pass can."""
    owner = np.unique(groups, return_inverse=True)[1]
    shares = np.zeros((owner.max() + 1, codes.max() + 1))
    np.add.at(shares, (owner, codes), 1 / np.bincount(codes)[codes])
    loads = np.zeros((min(folds, len(shares)), shares.shape[1]))
    fold_of = np.empty(len(shares), np.int64)
    for group in np.argsort(-shares.max(axis=1), kind="stable"):
        fold_of[group] = np.lexsort([loads.sum(axis=1), (loads * shares[group]).sum(axis=1)])[0]
        loads[fold_of[group]] += shares[group]
    held = [fold_of[owner] == fold for fold in range(len(loads))]
    return [(np.flatnonzero(~test), np.flatnonzero(test)) for test in held]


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
def _score_grid(
    panels: np.ndarray,
    gammas: np.ndarray,
    Cs: np.ndarray,
    smooth: bool,
    plan: tuple,
    space: tuple,
    out: np.ndarray,
) -> bool:
    starts, costs, held, tests, weights = plan
    distances, K, state, alphas, biases, worst = space
    self_distances(panels, gammas[-1], distances)
    rows = np.arange(starts[-1])
    for g in range(len(gammas)):
        exponentiate(distances, rows, gammas[g], K, np.int64(0), len(panels))
        if not solve_folds(K, starts, costs, held, Cs, state, alphas, biases, worst):
            return False
        score_folds(K, starts, tests, weights, smooth, alphas, biases, worst, out[g])
    return True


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

    def new_buffers(self) -> tuple:
        size, classes = len(self.codes), self.classes
        grid, width = (len(self.Cs), len(self.splits)), (panel_count(size) + classes) * LANES
        distances = square_matrix(size)
        return (
            distances,
            square_matrix(size) if len(self.gammas) > 1 else distances,
            smo.new_state(len(self.splits), self.vectors),
            aligned_zeros(*grid, classes, width),
            aligned_zeros(*grid, classes, classes),
            aligned_zeros(*grid, width),
        )

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.gammas), len(self.Cs)

    def score(self, panels: np.ndarray, out: np.ndarray, n_jobs: int | None = -1) -> None:
        """Write the score of every (gamma, C) to `out`."""
        if self.plan and _score_grid(
            panels, self.gammas, self.Cs, self.smooth, self.plan, self.buffers, out
        ):
            return
        X = from_panels(panels, len(self.codes))
        for g, k in np.ndindex(out.shape):
            hits = [
                self._hits(X, *split, self.Cs[k], self.gammas[g], n_jobs) for split in self.splits
            ]
            out[g, k] = np.concatenate(hits) @ self.weights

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
