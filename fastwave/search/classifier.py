"""The wavelet search as a scikit-learn classifier, for any signals of one length."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn import neighbors, svm
from sklearn.base import BaseEstimator, ClassifierMixin, clone, is_classifier
from sklearn.utils import check_random_state
from sklearn.utils.metaestimators import available_if

from fastwave._core.arrays import check_new, check_training
from fastwave._core.errors import InputError, check_choice
from fastwave._core.progress import silent, when_slow
from fastwave._jit.panels import from_panels
from fastwave._jit.threads import check_jobs, thread_count, thread_limit
from fastwave.data.folds import Splits, make_splits
from fastwave.features.subbands import Bands
from fastwave.search import budget
from fastwave.search.angles import standard_angles
from fastwave.search.embedding import Representation, fit_embedding
from fastwave.search.fitness import PUBLIC_SCALINGS, Objective, Validation, refuse_flat
from fastwave.search.sweep import Candidate, Sweep, assess
from fastwave.svm.estimator import SVC
from fastwave.svm.validation import CrossValidation
from fastwave.wavelets.filters import wavelet_from_angles


class _EstimatorValidation:
    """The mean held-out accuracy of any classifier."""

    shape = (1, 1)

    def __init__(self, estimator: Any, y: np.ndarray, splits: Splits) -> None:
        self.estimator, self.y, self.splits, self.order = estimator, y, splits, np.arange(len(y))

    def threads(self, n_jobs: int | None) -> int:
        return 1  # a classifier may keep global state, as liblinear's random numbers are

    def score(self, panels: np.ndarray, out: np.ndarray, n_jobs: int | None, floor: float) -> None:
        """Always in full, whatever the `floor`."""
        X, y = from_panels(panels, len(self.y)).astype(np.float64), self.y
        out[:] = np.mean(
            [
                np.mean(clone(self.estimator).fit(X[learn], y[learn]).predict(X[test]) == y[test])
                for learn, test in self.splits
            ]
        )

    def best(self, scores: np.ndarray) -> dict[str, float]:
        return {"fitness": scores.item()}


def _sees_only_distances(estimator: Any) -> bool:
    if isinstance(estimator, neighbors.KNeighborsClassifier):
        return (estimator.metric, estimator.p) == (
            "minkowski",
            2,
        ) or estimator.metric == "euclidean"
    if isinstance(estimator, svm.SVC | svm.NuSVC):
        return isinstance(estimator.kernel, str)
    return estimator is None or isinstance(estimator, SVC)


def _offers(method: str) -> Any:
    return available_if(
        lambda self: hasattr(SVC() if self.estimator is None else self.estimator, method)
    )


class WaveletSearchClassifier(ClassifierMixin, BaseEstimator):
    """Search the wavelet, order and level that classify best, then classify with them.

    With many rows or classes, the search takes a sample of them and one C and gamma for each order
    and level, so that it costs about a minute. The final fit takes every row.

    Parameters
    ----------
    estimator : scikit-learn classifier, default=None
        What classifies the coefficients. None is an RBF SVM, by far the fastest to search with,
        and the only one that `C`, `gamma` and `backend` apply to.
    orders : sequence of int, default=(4, 6, 8, 10)
        The numbers of angles to try. A filter has twice as many taps.
    levels : sequence of int, default=(1, 2, 3, 4)
        The levels of the transform to try.
    bands : {"all", "approximation", "details"} or list of str, default="approximation"
        The bands whose coefficients are kept. A list names them, as in ``["a3", "d3"]``.
    scaling : {"minmax", "standard", "none"}, default="minmax"
        How each feature is scaled, over all the signals.
    true_wavelet : bool, default=False
        Whether to search only banks whose high-pass filter has zero mean.
    C : float or sequence of float, default=(1.0, 10.0, 100.0)
        The SVM's cost. With several, the best over the grid of `C` and `gamma` counts.
    gamma : float or sequence of float, default=(0.01, 0.1, 1.0)
        The RBF kernel's coefficient.
    cv : int, splitter or iterable, default=5
        A number of stratified folds, a scikit-learn splitter, or pairs of training and held-out
        rows.
    backend : {"numba", "sklearn", "thundersvm"}, default="numba"
        The solver that trains the SVM.
    optimizer : str, default="pso"
        How the angles are searched: "pso", "ga-pso", "cma" or "random".
    particles : int, default=10
        The size of the population.
    iterations : int, default=20
        Its moves at each order and level.
    random_state : int, RandomState or None, default=None
        Seeds the search.
    n_jobs : int or None, default=-1
        Threads. -1 means every core that this process may use. No result depends on it.
    verbose : bool or None, default=None
        Whether to show progress on stderr. None does once a fit has taken ten seconds.

    Attributes
    ----------
    wavelet_ : pywt.Wavelet
        The best wavelet.
    angles_ : ndarray of shape (order,)
        Its angles.
    level_ : int
        Its level.
    best_score_ : float
        Its cross-validated accuracy. The search maximised this, so it is optimistic.
    history_ : ndarray of shape (iterations + 1,)
        The best accuracy at the start and after each iteration, at that order and level.
    estimator_ : scikit-learn classifier
        The classifier, fitted to the scaled coefficients.
    classes_ : ndarray of shape (n_classes,)
        The labels, sorted.
    n_features_in_ : int
        The length of the signals that `fit` saw.

    Examples
    --------
    >>> X = np.random.default_rng(0).normal(size=(40, 64)) + np.repeat([[0], [2]], 20, axis=0)
    >>> search = WaveletSearchClassifier(orders=[2], levels=[3], random_state=0)
    >>> search.fit(X, np.repeat(["a", "b"], 20)).wavelet_.dec_len, search.level_
    (4, 3)
    """

    verbose: bool | None = None  # for pickles that lack it

    def __init__(
        self,
        estimator: Any = None,
        *,
        orders: Sequence[int] = Sweep.orders,
        levels: Sequence[int] = Sweep.levels,
        bands: Bands = "approximation",
        scaling: str = "minmax",
        true_wavelet: bool = False,
        C: float | Sequence[float] = (1.0, 10.0, 100.0),
        gamma: float | Sequence[float] = (0.01, 0.1, 1.0),
        cv: Any = 5,
        backend: str = "numba",
        optimizer: str = Sweep.optimizer,
        particles: int = Sweep.particles,
        iterations: int = Sweep.iterations,
        random_state: Any = None,
        n_jobs: int | None = -1,
        verbose: bool | None = None,
    ) -> None:
        self.estimator = estimator
        self.orders = orders
        self.levels = levels
        self.bands = bands
        self.scaling = scaling
        self.true_wavelet = true_wavelet
        self.C = C
        self.gamma = gamma
        self.cv = cv
        self.backend = backend
        self.optimizer = optimizer
        self.particles = particles
        self.iterations = iterations
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.poor_score = True  # on tables whose columns are not a signal
        return tags

    def fit(
        self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None
    ) -> "WaveletSearchClassifier":
        """Search for the wavelet, and train the classifier on its coefficients.

        Parameters
        ----------
        X : array-like of shape (n_signals, length)
            Signals of one length.
        y : array-like of shape (n_signals,)
            Labels, as whole numbers or text.
        groups : array-like of shape (n_signals,), default=None
            Each signal's group, for a splitter `cv` that holds whole groups out.

        Returns
        -------
        WaveletSearchClassifier
            This estimator, fitted.
        """
        signals, classes, codes = check_training(self, X, y)
        labels, no_extra = classes[codes], np.empty((len(signals), 0))
        settings = ("orders", "levels", "true_wavelet", "optimizer", "particles", "iterations")
        sweep = Sweep(**{name: getattr(self, name) for name in settings})
        check_jobs(self.n_jobs)
        check_choice(self.scaling, "scaling", PUBLIC_SCALINGS)
        shapes = {level: Representation(level, self.bands, self.scaling) for level in self.levels}
        for shape in shapes.values():
            refuse_flat(shape, signals.shape[1], _sees_only_distances(self.estimator))
        splits = make_splits(self.cv, labels, groups)
        seed = int(check_random_state(self.random_state).randint(2**31 - 1))
        best, effort = self._search(sweep, shapes, signals, labels, splits, seed)
        self.angles_, self.level_ = np.array(best["angles"]), best["level"]
        self.wavelet_ = wavelet_from_angles(self.angles_)
        self.best_score_, self.history_ = best["fitness"], np.array(effort["history"])
        self._embedding, features = fit_embedding(
            signals, no_extra, shapes[self.level_], self.angles_
        )
        if self.estimator is None:
            final = SVC(best["C"], best["gamma"], backend=self.backend, n_jobs=self.n_jobs)
        else:
            final = clone(self.estimator)
        self.estimator_, self.classes_ = final.fit(features.astype(np.float64), labels), classes
        return self

    def _search(
        self,
        sweep: Sweep,
        shapes: dict[int, Representation],
        signals: np.ndarray,
        labels: np.ndarray,
        splits: Splits,
        seed: int,
    ) -> tuple[Candidate, dict[str, Any]]:
        """A search that would cost too much fixes C and gamma in each cell, and takes a sample."""
        codes, cells = np.unique(labels, return_inverse=True)[1], sweep.cells()
        grid = np.size(self.C) * np.size(self.gamma) if self.estimator is None else 1
        allowance = budget.SEARCH / (len(cells) * sweep.particles * (sweep.iterations + 1))
        affords_all = budget.cost(codes, len(splits)) * grid <= allowance
        judged = budget.affordable(
            codes, splits, max(budget.COMPARISON / (len(cells) * grid), allowance), seed
        )
        searched = judged if affords_all else budget.affordable(codes, splits, allowance, seed)

        def objective(part: tuple[np.ndarray, Splits], level: int, fixed: Candidate) -> Objective:
            rows, folds = part
            validation = self._validation(labels[rows], folds, fixed)
            no_extra = np.empty((len(rows), 0))
            return Objective(signals[rows], no_extra, shapes[level], validation, self.n_jobs)

        progress = silent if self.verbose is False else when_slow(0 if self.verbose else 10)
        found = []
        for order, level in cells:
            open_grid = objective(searched, level, {})
            if not affords_all:
                fixed = assess(open_grid, standard_angles("daubechies", order))
                cell, effort = sweep.search_cell(objective(searched, level, fixed), order, seed)
                found.append((assess(objective(judged, level, {}), cell["angles"]), effort))
            else:
                found.append(sweep.search_cell(open_grid, order, seed))
            progress("searching orders and levels", len(found), len(cells))
        return max(found, key=lambda cell: cell[0]["fitness"])

    def _validation(self, labels: np.ndarray, splits: Splits, fixed: Candidate) -> Validation:
        if self.estimator is None:
            codes = np.unique(labels, return_inverse=True)[1]
            C, gamma = fixed.get("C", self.C), fixed.get("gamma", self.gamma)
            return CrossValidation(codes, splits, C, gamma, backend=self.backend)
        if not isinstance(self.estimator, BaseEstimator) or not is_classifier(self.estimator):
            raise InputError(f"estimator is {self.estimator!r}. Give a scikit-learn classifier.")
        return _EstimatorValidation(self.estimator, labels, splits)

    def _features(self, X: ArrayLike) -> np.ndarray:
        signals = check_new(self, X)
        with thread_limit(thread_count(self.n_jobs)):
            return self._embedding(signals, np.empty((len(signals), 0))).astype(np.float64)

    def predict(self, X: ArrayLike) -> np.ndarray:
        """Classify signals.

        Parameters
        ----------
        X : array-like of shape (n_signals, length)
            New signals, as long as those that `fit` saw.

        Returns
        -------
        ndarray of shape (n_signals,)
            Labels from `classes_`.
        """
        features = self._features(X)
        return self.estimator_.predict(features)

    @_offers("predict_proba")
    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        """Give the probability of each class, if `estimator` does.

        Parameters
        ----------
        X : array-like of shape (n_signals, length)
            New signals, as long as those that `fit` saw.

        Returns
        -------
        ndarray of shape (n_signals, n_classes)
            In the order of `classes_`.
        """
        features = self._features(X)
        return self.estimator_.predict_proba(features)

    @_offers("decision_function")
    def decision_function(self, X: ArrayLike) -> np.ndarray:
        """Give the decision values, if `estimator` does.

        Parameters
        ----------
        X : array-like of shape (n_signals, length)
            New signals, as long as those that `fit` saw.

        Returns
        -------
        ndarray of shape (n_signals,) or (n_signals, n_classes)
            One value for two classes, which is positive for the second; else one for each class.
        """
        features = self._features(X)
        return self.estimator_.decision_function(features)
