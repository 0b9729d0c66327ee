"""Cross-validation of an RBF SVM over a grid of C and gamma, for many sets of features."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fastwave._core.errors import InputError
from fastwave._jit.compiler import inline
from fastwave._jit.panels import from_panels, panel_count
from fastwave._jit.simd import LANES
from fastwave._jit.threads import PerThread, thread_count
from fastwave.data.folds import Splits
from fastwave.svm.backends import check_backend
from fastwave.svm.folds import (
    Folds,
    Workspace,
    from_last_solutions,
    lay_out,
    new_workspace,
    score_folds,
    smooth_hit,
)
from fastwave.svm.lazy import LAZY_SAMPLES, LazyRows, fill_likely, new_lazy_rows
from fastwave.svm.machine import margins, train, votes
from fastwave.svm.pairwise import exponentiate, self_distances, square_matrix
from fastwave.svm.quantized import QUANTIZED_WIDTHS, Quantized, fill_matrix, new_quantized, quantize
from fastwave.svm.smo import MAX_SAMPLES

#: Bytes that all threads' kernel matrices may take. Where one thread's would not fit, each fold
#: is trained on its own, a working set at a time.
MEMORY_BUDGET = 1 << 30
#: A class below this share of the mean class size counts for less in a balanced score, or its
#: few samples would decide.
_RARE = 0.25


def check_grid(values: Any, name: str) -> np.ndarray:
    """One or more positive numbers, in increasing order."""
    try:
        grid = np.unique(np.asarray(values, np.float64))
    except (TypeError, ValueError):
        grid = np.empty(0)
    if not len(grid) or not np.all((grid > 0) & (grid < np.inf)):
        raise InputError(f"{name} is {values!r}. Give a positive number.")
    return grid


class QuantizedScorer(NamedTuple):
    """All that one thread needs to score features through the 16-bit kernel."""

    gamma: float
    K: np.ndarray
    folds: Folds
    space: Workspace
    samples: Quantized
    #: None if the matrix is small enough to be filled at once.
    lazy: LazyRows | None

    def from_last_solutions(self) -> "QuantizedScorer":
        return self._replace(space=from_last_solutions(self.folds, self.space))


@inline
def _fill(samples: Quantized, lazy: Any, K: np.ndarray) -> None:
    if lazy is None:
        fill_matrix(samples, K)
    else:
        fill_likely(lazy, K)


@inline
def score_quantized(
    panels: np.ndarray, gains: np.ndarray, scorer: QuantizedScorer, out: np.ndarray
) -> bool:
    """Write the score of each C, or return False if this way does not serve these features.

    The first features count times their `gains`.
    """
    if not quantize(panels, gains, scorer.gamma, scorer.samples):
        return False
    _fill(scorer.samples, scorer.lazy, scorer.K)
    return score_folds(scorer.K, scorer.folds, scorer.space, scorer.lazy, -np.inf, out)


class _Buffers(NamedTuple):
    distances: np.ndarray
    K: np.ndarray
    space: Workspace


class CrossValidation(PerThread):
    """The labels, folds and grid, which stay the same while the features change.

    Features come as panels with their rows in `order`. The score is the mean of the folds'
    accuracies. `smooth` counts a sample by its margin instead of as right or wrong, and `balanced`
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
        share = np.concatenate([np.full(len(test), 1 / len(test)) for _, test in splits])
        if balanced:
            sizes = np.maximum(counts, _RARE * counts.mean())
            share = 1 / sizes[np.concatenate([codes[test] for _, test in splits])]
        self.weights = share / share.sum()
        self._lay_out()

    def _lay_out(self) -> None:
        """Set `folds` for the compiled path, or to None where the backend trains fold by fold."""
        counts = np.bincount(self.codes)
        side = len(self.codes) + (len(counts) + 1) * LANES
        matrices = side * min(len(self.gammas), 2)
        per_fold = len(self.Cs) * (len(counts) + 1) + 2 * len(counts) + 7
        self.bytes = 4 * side * (matrices + len(self.splits) * per_fold)
        largest_pair = LANES * sum(map(panel_count, np.sort(counts)[-2:]))
        self.folds = None
        if self.backend == "numba" and self.bytes <= MEMORY_BUDGET and largest_pair <= MAX_SAMPLES:
            self.folds = lay_out(self.codes, self.splits, self.weights, self.Cs, self.smooth)

    def __getstate__(self) -> dict[str, Any]:
        """Without `folds`, so that no pickle depends on the kernels' layout."""
        return super().__getstate__() | {"folds": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        self._lay_out()

    def threads(self, n_jobs: int | None) -> int:
        """How many sets of features to score at once."""
        if self.folds:
            return min(thread_count(n_jobs), MEMORY_BUDGET // self.bytes)
        return thread_count(n_jobs) if self.backend == "sklearn" else 1  # the others use threads

    def new_buffers(self) -> _Buffers:
        assert self.folds
        distances = square_matrix(len(self.codes))
        K = square_matrix(len(self.codes)) if len(self.gammas) > 1 else distances
        return _Buffers(distances, K, new_workspace(self.folds))

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.gammas), len(self.Cs)

    def score(
        self, panels: np.ndarray, out: np.ndarray, n_jobs: int | None = -1, floor: float = -np.inf
    ) -> None:
        """Write the score of every (gamma, C) to `out`.

        With a `floor`, only the best one is sure to be written, and only if it is above that.
        """
        if self.folds and self._score_compiled(panels, floor, out):
            return
        X = from_panels(panels, len(self.codes))
        for g, k in np.ndindex(out.shape):
            hits = [
                self._hits(X, *split, self.Cs[k], self.gammas[g], n_jobs) for split in self.splits
            ]
            out[g, k] = np.concatenate(hits) @ self.weights

    def quantized_scorer(self, width: int) -> QuantizedScorer | None:
        """A scorer of this thread's for so many features, if the 16-bit kernel serves.

        A smooth score would show the rounding, and a grid of gammas shares its distances.
        """
        if not self.folds or self.smooth or len(self.gammas) > 1 or width not in QUANTIZED_WIDTHS:
            return None
        (_, K, space), samples, lazy = self.buffers, new_quantized(len(self.codes), width), None
        if len(self.codes) >= LAZY_SAMPLES:
            lazy = new_lazy_rows(samples, np.r_[0, np.cumsum(np.bincount(self.codes))])
        return QuantizedScorer(self.gammas[0], K, self.folds, space, samples, lazy)

    def _score_compiled(self, panels: np.ndarray, floor: float, out: np.ndarray) -> bool:
        """False if the solver gave up."""
        distances, K, space = self.buffers
        self_distances(panels, self.gammas[-1], distances)
        every = np.arange(len(self.codes))
        for gamma, scores in zip(self.gammas, out, strict=True):
            exponentiate(distances, every, gamma, K, 0, len(panels))
            if not score_folds(K, self.folds, space, None, floor, scores):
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
        """Train one fold with the backend, and mark its held-out samples."""
        seen, codes = np.unique(self.codes[learn], return_inverse=True)
        truth = self.codes[test, None] == seen
        if len(seen) == 1:
            return truth[:, 0].astype(float)
        costs = np.full(len(seen), C)
        machine, _ = train(
            X[learn], codes, costs, gamma, backend=self.backend, must_converge=True, n_jobs=n_jobs
        )
        decisions = machine.decide(X[test], n_jobs)
        if self.smooth:
            return (smooth_hit(margins(decisions, len(seen))) * truth).sum(axis=1)
        return truth[np.arange(len(test)), votes(decisions, len(seen)).argmax(axis=1)] * 1.0

    def best(self, scores: np.ndarray) -> dict[str, float]:
        """The best score with its settings; of equals, the smoothest machine's."""
        g, k = np.unravel_index(scores.round(12).argmax(), scores.shape)
        best = {"fitness": scores[g, k], "C": self.Cs[k], "gamma": self.gammas[g]}
        return {name: float(value) for name, value in best.items()}
