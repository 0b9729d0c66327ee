"""The support vector classifier as a scikit-learn estimator."""

import itertools
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.exceptions import NotFittedError
from sklearn.utils import check_random_state
from sklearn.utils.class_weight import compute_class_weight
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted

from fastwave._core.arrays import check_new, check_training
from fastwave._core.errors import InputError, check_choice
from fastwave._jit.threads import check_jobs
from fastwave.svm.general import (
    KERNELS,
    LinearMachine,
    PrecomputedMachine,
    libsvm_coefficients,
    owners,
    train_rows,
)
from fastwave.svm.machine import Machine, votes
from fastwave.svm.probability import fit_sigmoids, held_out_decisions, probabilities
from fastwave.svm.validation import check_grid


def _positive(value: Any, name: str) -> float:
    if np.ndim(value):
        raise InputError(f"{name} is {value!r}. Give one positive number.")
    return float(check_grid(value, name)[0])


def _check_weights(sample_weight: Any, rows: int) -> np.ndarray:
    remedy = f"Give a finite weight of 0 or more for each of the {rows} rows."
    try:
        weights = np.asarray(1.0 if sample_weight is None else sample_weight, np.float64)
    except (TypeError, ValueError):
        raise InputError(f"sample_weight is not an array of numbers. {remedy}") from None
    if weights.shape not in ((), (rows,)):
        raise InputError(f"sample_weight has shape {weights.shape}. {remedy}")
    if not (usable := (weights >= 0) & (weights < np.inf)).all():
        raise InputError(f"sample_weight holds {weights.flat[usable.argmin()]}. {remedy}")
    return np.broadcast_to(weights, rows)


def _gives_probabilities(svc: "SVC") -> bool:
    if not svc.probability:
        raise AttributeError("There are no probabilities unless probability=True.")
    return True


class SVC(ClassifierMixin, BaseEstimator):
    """A one-against-one support vector classifier, laid out as scikit-learn's.

    Parameters
    ----------
    C : the cost of a beat inside the margin.
    gamma : the RBF kernel's coefficient, or "scale" or "auto" as in scikit-learn.
    class_weight : a factor on C for each class, as a dict, or "balanced".
    backend : the solver that trains it: "numba", "sklearn" or "thundersvm".
    kernel : "rbf", "linear" or "precomputed". With the last, X holds each beat's kernel values
        with the training beats. ThunderSVM takes only "rbf", and no ``sample_weight``.
    probability : whether to offer `predict_proba`, which takes five more fits.
    random_state : seeds the folds of those fits.
    n_jobs : threads; -1 means every core that this process may use.

    Attributes
    ----------
    classes_ : the labels, sorted, but for those whose beats all have no weight.
    support_ : the rows of the training set that are support vectors, class by class.
    support_vectors_, n_support_ : those rows' features, and their number in each class.
    dual_coef_, intercept_, coef_ : as in scikit-learn. Only the linear kernel has ``coef_``.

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
        kernel: str = "rbf",
        probability: bool = False,
        random_state: Any = None,
        n_jobs: int | None = -1,
    ) -> None:
        self.C = C
        self.gamma = gamma
        self.class_weight = class_weight
        self.backend = backend
        self.kernel = kernel
        self.probability = probability
        self.random_state = random_state
        self.n_jobs = n_jobs

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Pickles of version 0.1 lack three parameters, and list `support_` in another order."""
        super().__setstate__({"kernel": "rbf", "probability": False, "random_state": None} | state)
        if "kernel" not in state and "_machine" in state:
            self._keep(state["_machine"], state["support_"])

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.pairwise = self.kernel == "precomputed"
        return tags

    def fit(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> "SVC":
        """Train on (beats, features) and their labels. A beat's weight is a factor on its C."""
        beats, classes, codes = check_training(self, X, y)
        check_jobs(self.n_jobs)
        check_choice(self.kernel, "kernel", KERNELS)
        if self.kernel == "precomputed" and beats.shape[0] != beats.shape[1]:
            raise InputError(
                f"X has shape {beats.shape}. With a precomputed kernel, give a square matrix."
            )
        factors = compute_class_weight(self.class_weight, classes=classes, y=classes[codes])
        check_grid(factors, "class_weight")
        weights = _check_weights(sample_weight, len(beats))
        rows = np.flatnonzero(weights)
        limits = (_positive(self.C, "C") * factors[codes] * weights)[rows]
        present, codes = np.unique(codes[rows], return_inverse=True)
        if len(present) < 2:
            raise InputError(
                "sample_weight is zero for all rows, or for all but one class. "
                "Give weight to rows of two or more classes."
            )
        settings = self.kernel, self._gamma_for(beats), self.backend, self.n_jobs
        self._keep(*train_rows(beats, rows, codes, limits, *settings))
        self.classes_ = classes[present]

        def decide(known: np.ndarray, asked: np.ndarray) -> np.ndarray:
            machine, _ = train_rows(beats, rows[known], codes[known], limits[known], *settings)
            return machine.decide(beats[rows[asked]], self.n_jobs)

        if self.probability:
            decisions = held_out_decisions(decide, codes, check_random_state(self.random_state))
            self._sigmoids = fit_sigmoids(decisions, codes, weights[rows])
        return self

    def _keep(self, machine: Machine, support: np.ndarray) -> None:
        self._machine, self._sigmoids = machine, np.empty((2, 0))
        self._by_class = np.lexsort((support, owners(machine)))
        self.support_ = support[self._by_class].astype(np.int32)

    def _fitted(self) -> tuple[Machine, int]:
        """The machine, and the sign of scikit-learn, which turns a two-class machine round."""
        check_is_fitted(self)
        return self._machine, -1 if len(self.classes_) == 2 else 1

    @property
    def support_vectors_(self) -> np.ndarray:
        machine, _ = self._fitted()
        if isinstance(machine, PrecomputedMachine):
            return np.empty((0, 0))
        return machine.vectors[self._by_class].astype(np.float64)

    @property
    def n_support_(self) -> np.ndarray:
        machine, _ = self._fitted()
        return np.bincount(owners(machine), minlength=machine.classes).astype(np.int32)

    @property
    def dual_coef_(self) -> np.ndarray:
        machine, sign = self._fitted()
        return sign * libsvm_coefficients(machine)[:, self._by_class]

    @property
    def intercept_(self) -> np.ndarray:
        machine, sign = self._fitted()
        return sign * machine.bias

    @property
    def coef_(self) -> np.ndarray:
        machine, sign = self._fitted()
        if not isinstance(machine, LinearMachine):
            raise AttributeError("coef_ is only available with the linear kernel.")
        return sign * machine.weights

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

    @available_if(_gives_probabilities)
    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        """(beats, classes) probabilities. Near a boundary the largest may not be `predict`'s."""
        beats = check_new(self, X)
        if not self._sigmoids.size:
            raise NotFittedError("This was fitted with probability=False. Fit it again.")
        decisions, (A, B) = self._machine.decide(beats, self.n_jobs), self._sigmoids
        return probabilities(decisions, A, B, len(self.classes_))

    @available_if(_gives_probabilities)
    def predict_log_proba(self, X: ArrayLike) -> np.ndarray:
        """The logarithm of `predict_proba`."""
        return np.log(self.predict_proba(X))
