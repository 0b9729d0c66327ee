"""Trained machines: plain arrays, which predict without the backend that found them."""

import functools
import itertools
import warnings
from dataclasses import dataclass

import numpy as np

from fastwave._core.errors import InputError, InputWarning
from fastwave.svm.backends import check_backend
from fastwave.svm.blocks import rbf_sums
from fastwave.svm.training import merge_solutions

_UNCONVERGED = "The SVM solver stopped before it converged. Lower C, or scale the features."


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
        """(samples, outputs) decision values."""
        return rbf_sums(self.vectors, self.coef, self.gamma, X, n_jobs) + self.bias

    def predict(self, X: np.ndarray, n_jobs: int | None = -1) -> np.ndarray:
        """Class numbers. Of classes with equal votes the first wins, as in libsvm."""
        decisions = self.decide(X, n_jobs)
        return (votes(decisions, self.classes) if self.pairwise else decisions).argmax(axis=1)

    def owners(self) -> np.ndarray:
        """Each support vector's class, which is the side that it takes in its pairs."""
        pairs = np.array(list(itertools.combinations(range(self.classes), 2)))
        strongest = np.abs(self.coef).argmax(axis=0)
        second = self.coef[strongest, np.arange(len(strongest))] < 0
        return pairs[strongest, second.astype(int)]


class LinearMachine(Machine):
    """Outputs ``coef @ vectors @ x + bias``."""

    @functools.cached_property
    def weights(self) -> np.ndarray:
        return self.coef @ self.vectors

    def decide(self, X: np.ndarray, n_jobs: int | None = -1) -> np.ndarray:
        return X @ self.weights.T + self.bias


class PrecomputedMachine(Machine):
    """Takes kernel values with the training samples. Its vectors are those samples' numbers."""

    def decide(self, X: np.ndarray, n_jobs: int | None = -1) -> np.ndarray:
        return X[:, self.vectors[:, 0]] @ self.coef.T + self.bias


def votes(decisions: np.ndarray, classes: int) -> np.ndarray:
    """(samples, classes) pairs won."""
    won = np.zeros((classes, len(decisions)), np.int32)
    for output, (a, b) in enumerate(itertools.combinations(range(classes), 2)):
        first = decisions[:, output] > 0
        won[a] += first
        won[b] += ~first
    return won.T


def margins(decisions: np.ndarray, classes: int) -> np.ndarray:
    """(samples, classes): each class's worst decision value in its own pairs."""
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
    weights: np.ndarray | float = 1.0,
    kernel: str = "rbf",
    backend: str = "numba",
    pairwise: bool = True,
    must_converge: bool = False,
    n_jobs: int | None = -1,
) -> tuple[Machine, np.ndarray]:
    """An SVM, one-against-one or one-against-all, and the rows of `X` that support it.

    `codes` numbers the classes from 0 with none missing. `costs` holds each class's C, and
    `weights` each sample's factor on it. A solver that gives up warns, unless it `must_converge`.
    """
    fit, costs = check_backend(backend), np.asarray(costs, np.float64)
    if pairwise:
        found = fit(X, codes, costs[codes] * weights, kernel, gamma, n_jobs)
    else:
        sides = (((codes != c).astype(np.int64), np.full(len(X), C)) for c, C in enumerate(costs))
        found = merge_solutions([fit(X, y, C * weights, kernel, gamma, n_jobs) for y, C in sides])
    if (found.gave_up and must_converge) or not np.isfinite(found.bias).all():
        raise InputError(_UNCONVERGED)
    if found.gave_up:
        warnings.warn(_UNCONVERGED, InputWarning, stacklevel=2)
    kind = {"rbf": Machine, "linear": LinearMachine, "precomputed": PrecomputedMachine}[kernel]
    vectors = found.support[:, None] if kernel == "precomputed" else X[found.support]
    return kind(vectors, found.coef, found.bias, float(gamma), pairwise), found.support
