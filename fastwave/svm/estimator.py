"""The support vector classifier as a scikit-learn estimator."""

import dataclasses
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

from fastwave._core.arrays import check_new, check_training, check_weights
from fastwave._core.errors import InputError, check_choice
from fastwave._jit.threads import check_jobs
from fastwave.svm.kernels import KERNELS
from fastwave.svm.machine import LinearMachine, Machine, PrecomputedMachine, train, votes
from fastwave.svm.probability import fit_sigmoids, held_out_decisions, probabilities
from fastwave.svm.validation import check_grid


def _positive(value: Any, name: str) -> float:
    if np.ndim(value):
        raise InputError(f"{name} is {value!r}. Give one positive number.")
    return float(check_grid(value, name)[0])


def _gives_probabilities(svc: "SVC") -> bool:
    if not svc.probability:
        raise AttributeError("There are no probabilities unless probability=True.")
    return True


class SVC(ClassifierMixin, BaseEstimator):
    """A one-against-one support vector classifier, laid out as scikit-learn's.

    Parameters
    ----------
    C : float, default=1.0
        The cost of a sample inside the margin.
    gamma : float or {"scale", "auto"}, default="scale"
        The RBF kernel's coefficient. "scale" is ``1 / (n_features * X.var())``, and "auto" is
        ``1 / n_features``.
    class_weight : dict or "balanced", default=None
        A factor on `C` for each label. "balanced" gives every class the same total.
    backend : {"numba", "sklearn", "thundersvm"}, default="numba"
        The solver that trains it. ThunderSVM takes only the RBF kernel, and no ``sample_weight``.
    kernel : {"rbf", "linear", "precomputed"}, default="rbf"
        With "precomputed", a row of X holds a sample's kernel values with the training samples.
    probability : bool, default=False
        Whether to offer `predict_proba`, which takes five more fits.
    random_state : int, RandomState or None, default=None
        Seeds the folds of those fits.
    n_jobs : int or None, default=-1
        Threads. -1 means every core that this process may use. No result depends on it.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The labels, sorted, but for those whose samples all have no weight.
    support_ : ndarray of shape (n_vectors,)
        The rows of the training set that are support vectors, class by class.
    support_vectors_ : ndarray of shape (n_vectors, n_features)
        Those rows. Empty with a precomputed kernel.
    n_support_ : ndarray of shape (n_classes,)
        The number of support vectors in each class.
    dual_coef_ : ndarray of shape (n_classes - 1, n_vectors)
        Each support vector's coefficient against each other class, in libsvm's layout.
    intercept_ : ndarray of shape (n_classes * (n_classes - 1) / 2,)
        The bias of each pair of classes.
    coef_ : ndarray of shape (n_classes * (n_classes - 1) / 2, n_features)
        The weights of each pair of classes. Only the linear kernel has them.
    n_features_in_ : int
        The number of columns that `fit` saw.

    Examples
    --------
    >>> SVC().fit([[0.0], [0.2], [1.0], [1.2]], list("aabb")).predict([[0.9]]).tolist()
    ['b']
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
        """Train on labelled samples.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            Finite features. With a precomputed kernel, the square matrix of kernel values.
        y : array-like of shape (n_samples,)
            Labels, as whole numbers or text.
        sample_weight : array-like of shape (n_samples,), default=None
            Each sample's factor on `C`. A sample of weight 0 is left out.

        Returns
        -------
        SVC
            This estimator, fitted.

        Warns
        -----
        InputWarning
            If the solver stops before it converges, as with a huge `C` or unscaled features.
        """
        samples, classes, codes = check_training(self, X, y)
        check_jobs(self.n_jobs)
        check_choice(self.kernel, "kernel", KERNELS)
        if self.kernel == "precomputed" and samples.shape[0] != samples.shape[1]:
            raise InputError(
                f"X has shape {samples.shape}. With a precomputed kernel, give a square matrix."
            )
        factors = compute_class_weight(self.class_weight, classes=classes, y=classes[codes])
        check_grid(factors, "class_weight")
        weights = check_weights(sample_weight, len(samples))
        rows = np.flatnonzero(weights)
        present, codes = np.unique(codes[rows], return_inverse=True)
        if len(present) < 2:
            raise InputError(
                "sample_weight is zero for all rows, or for all but one class. "
                "Give weight to rows of two or more classes."
            )
        costs, gamma = _positive(self.C, "C") * factors[present], self._gamma_for(samples)
        self._keep(*self._train(samples, rows, codes, costs, weights, gamma))
        self.classes_ = classes[present]

        def decide(known: np.ndarray, asked: np.ndarray) -> np.ndarray:
            machine, _ = self._train(samples, rows[known], codes[known], costs, weights, gamma)
            return machine.decide(samples[rows[asked]], self.n_jobs)

        if self.probability:
            decisions = held_out_decisions(decide, codes, check_random_state(self.random_state))
            self._sigmoids = fit_sigmoids(decisions, codes, weights[rows])
        return self

    def _train(
        self,
        X: np.ndarray,
        rows: np.ndarray,
        codes: np.ndarray,
        costs: np.ndarray,
        weights: np.ndarray,
        gamma: float,
    ) -> tuple[Machine, np.ndarray]:
        """As `train`, on the increasing `rows` of `X` and `weights`, whose classes are `codes`."""
        if len(rows) < len(X):
            X = X[np.ix_(rows, rows)] if self.kernel == "precomputed" else X[rows]
        options: dict = {"kernel": self.kernel, "backend": self.backend, "n_jobs": self.n_jobs}
        machine, support = train(X, codes, costs, gamma, weights=weights[rows], **options)
        if self.kernel == "precomputed":
            machine = dataclasses.replace(machine, vectors=rows[support, None])
        return machine, rows[support]

    def _keep(self, machine: Machine, support: np.ndarray) -> None:
        self._machine, self._sigmoids = machine, np.empty((2, 0))
        self._by_class = np.lexsort((support, machine.owners()))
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
        return np.bincount(machine.owners(), minlength=machine.classes).astype(np.int32)

    @property
    def dual_coef_(self) -> np.ndarray:
        machine, sign = self._fitted()
        dual, owner = np.zeros((machine.classes - 1, len(machine.vectors))), machine.owners()
        pairs = itertools.combinations(range(machine.classes), 2)
        for coef, (a, b) in zip(machine.coef, pairs, strict=True):
            dual[b - 1, owner == a], dual[a, owner == b] = coef[owner == a], coef[owner == b]
        return sign * dual[:, self._by_class]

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
        """Give each sample the class that wins the most pairs; of equals, the first.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            New samples. With a precomputed kernel, their kernel values with the training samples.

        Returns
        -------
        ndarray of shape (n_samples,)
            Labels from `classes_`.
        """
        samples = check_new(self, X)
        return self.classes_[self._machine.predict(samples, self.n_jobs)]

    def decision_function(self, X: ArrayLike) -> np.ndarray:
        """Give the decision values, as scikit-learn does.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            New samples. With a precomputed kernel, their kernel values with the training samples.

        Returns
        -------
        ndarray of shape (n_samples,) or (n_samples, n_classes)
            For two classes one value, which is positive for the second. For more, each class's
            votes, plus a confidence of less than a third either way.
        """
        samples = check_new(self, X)
        decisions, count = self._machine.decide(samples, self.n_jobs), len(self.classes_)
        if count == 2:
            return -decisions[:, 0]
        sums = np.zeros((len(samples), count))
        for output, (a, b) in enumerate(itertools.combinations(range(count), 2)):
            sums[:, a] += decisions[:, output]
            sums[:, b] -= decisions[:, output]
        return votes(decisions, count) + sums / (3 * (np.abs(sums) + 1))  # never overturns a vote

    @available_if(_gives_probabilities)
    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        """Give the probability of each class. This needs ``probability=True``.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            New samples. With a precomputed kernel, their kernel values with the training samples.

        Returns
        -------
        ndarray of shape (n_samples, n_classes)
            In the order of `classes_`. Near a boundary the largest may not be `predict`'s class.
        """
        samples = check_new(self, X)
        if not self._sigmoids.size:
            raise NotFittedError("This was fitted with probability=False. Fit it again.")
        decisions, (A, B) = self._machine.decide(samples, self.n_jobs), self._sigmoids
        return probabilities(decisions, A, B, len(self.classes_))

    @available_if(_gives_probabilities)
    def predict_log_proba(self, X: ArrayLike) -> np.ndarray:
        """Give the natural logarithm of `predict_proba`.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            New samples. With a precomputed kernel, their kernel values with the training samples.

        Returns
        -------
        ndarray of shape (n_samples, n_classes)
            In the order of `classes_`.
        """
        return np.log(self.predict_proba(X))
