"""A trained RBF machine: plain arrays, which predict without the backend that found them."""

import itertools
from dataclasses import dataclass

import numpy as np

from fastwave.svm.backends import check_backend
from fastwave.svm.blocks import rbf_sums
from fastwave.svm.training import merge_solutions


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
        return rbf_sums(self.vectors, self.coef, self.gamma, X, n_jobs) + self.bias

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
