"""The RBF support vector classifier as a scikit-learn estimator."""

import itertools
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.class_weight import compute_class_weight

from fastwave._core.arrays import check_new, check_training
from fastwave._core.errors import InputError
from fastwave._core.threads import check_jobs
from fastwave.svm.machine import train, votes
from fastwave.svm.validation import check_grid


def _positive(value: Any, name: str) -> float:
    if np.ndim(value):
        raise InputError(f"{name} is {value!r}. Give one positive number.")
    return float(check_grid(value, name)[0])


class SVC(ClassifierMixin, BaseEstimator):
    """A one-against-one support vector classifier with an RBF kernel.

    Parameters
    ----------
    C : the cost of a beat inside the margin.
    gamma : the kernel's coefficient, or "scale" or "auto" as in scikit-learn.
    class_weight : a factor on C for each class, as a dict, or "balanced".
    backend : the solver that trains it: "numba", "sklearn" or "thundersvm".
    n_jobs : threads; -1 means every core that this process may use.

    Attributes
    ----------
    classes_ : the labels, sorted.
    support_ : the rows of the training set that are support vectors.

    Examples
    --------
    >>> SVC().fit([[0.0], [0.2], [1.0], [1.2]], list("NNVV")).predict([[0.9]]).tolist()
    ['V']
    """

    def __init__(
        self,
        C: float = 1.0,
        gamma: float | str = "scale",
        class_weight: dict | str | None = None,
        backend: str = "numba",
        *,
        n_jobs: int | None = -1,
    ) -> None:
        self.C = C
        self.gamma = gamma
        self.class_weight = class_weight
        self.backend = backend
        self.n_jobs = n_jobs

    def fit(self, X: ArrayLike, y: ArrayLike) -> "SVC":
        """Train on (beats, features) and their labels."""
        beats, classes, codes = check_training(self, X, y)
        check_jobs(self.n_jobs)
        weights = compute_class_weight(self.class_weight, classes=classes, y=classes[codes])
        check_grid(weights, "class_weight")
        costs, gamma = _positive(self.C, "C") * weights, self._gamma_for(beats)
        self._machine, self.support_ = train(
            beats, codes, costs, gamma, backend=self.backend, n_jobs=self.n_jobs
        )
        self.classes_ = classes
        return self

    def _gamma_for(self, X: np.ndarray) -> float:
        if not isinstance(self.gamma, str) or self.gamma not in ("scale", "auto"):
            return _positive(self.gamma, "gamma")
        variance = float(X.var(dtype=np.float64)) if self.gamma == "scale" else 1.0
        return 1 / (X.shape[1] * variance) if variance > 1e-300 else 1.0

    def predict(self, X: ArrayLike) -> np.ndarray:
        """The class that wins the most pairs; of equals, the first."""
        beats = check_new(self, X)
        return self.classes_[self._machine.predict(beats, self.n_jobs)]

    def decision_function(self, X: ArrayLike) -> np.ndarray:
        """As scikit-learn's: one value for two classes, else each class's votes and confidence."""
        beats = check_new(self, X)
        decisions, count = self._machine.decide(beats, self.n_jobs), len(self.classes_)
        if count == 2:
            return -decisions[:, 0]
        sums = np.zeros((len(beats), count))
        for output, (a, b) in enumerate(itertools.combinations(range(count), 2)):
            sums[:, a] += decisions[:, output]
            sums[:, b] -= decisions[:, output]
        return votes(decisions, count) + sums / (3 * (np.abs(sums) + 1))  # never overturns a vote
