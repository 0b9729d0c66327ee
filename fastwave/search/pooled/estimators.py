"""Pooled wavelets as scikit-learn estimators."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pywt
from numpy.typing import ArrayLike
from sklearn.base import (
    BaseEstimator,
    ClassifierMixin,
    ClassNamePrefixFeaturesOutMixin,
    TransformerMixin,
)
from sklearn.utils import check_array, check_random_state
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, column_or_1d, validate_data

from fastwave._core.arrays import check_signals, encode_labels, is_padded
from fastwave._core.errors import InputError
from fastwave._jit.threads import thread_count, thread_limit
from fastwave.classifiers.ridge import TUNING_ROWS
from fastwave.features.pooling import Stages
from fastwave.search.pooled.design import Design
from fastwave.search.pooled.fitting import (
    design_stages,
    fit_pooled,
    fit_pooling,
    given_stages,
    stage_wavelets,
    with_channels,
)
from fastwave.wavelets.filters import as_wavelet

_CHECKS: dict[str, Any] = {
    "dtype": [np.float64, np.float32],
    "ensure_all_finite": False,
    "allow_nd": True,
}


def _padded(X: Any) -> Any:
    """A mask would be dropped unseen, and rows of unequal length would get NumPy's own error."""
    if np.ma.is_masked(X):
        return X.astype(np.result_type(X.dtype, np.float32)).filled(np.nan)
    listed = isinstance(X, list | tuple) or (getattr(X, "ndim", 0) == 1 and X.dtype == object)
    if listed and len({np.shape(row) for row in X}) > 1:
        raise InputError(
            "The rows of X differ in length. Give one array, with NaN after each shorter signal."
        )
    return X


class _Pooled(BaseEstimator):
    """The settings and the search, which the classifier and the transformer share."""

    def __init__(
        self,
        *,
        wavelets: str | Sequence[str | pywt.Wavelet] = "search",
        n_wavelets: int = Design.n_wavelets,
        optimizer: str = Design.optimizer,
        random_state: Any = 0,
        n_jobs: int | None = -1,
    ) -> None:
        self.wavelets = wavelets
        self.n_wavelets = n_wavelets
        self.optimizer = optimizer
        self.random_state = random_state
        self.n_jobs = n_jobs

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = True
        tags.target_tags.required = self._chooses() or tags.target_tags.required
        return tags

    def _chooses(self) -> bool:
        return isinstance(self.wavelets, str) and self.wavelets in ("search", "standard")

    def _given(self) -> list[pywt.Wavelet]:
        given = [self.wavelets] if isinstance(self.wavelets, str | pywt.Wavelet) else self.wavelets
        if not isinstance(given, Sequence | np.ndarray) or not len(given):
            raise InputError(
                f'wavelets is {self.wavelets!r}. Give "search", "standard", or a list of names or '
                "pywt.Wavelet objects."
            )
        return [as_wavelet(one) for one in given]

    def _training(self, X: ArrayLike) -> np.ndarray:
        signals = with_channels(check_signals(validate_data(self, _padded(X), **_CHECKS)))
        self._shape, self._ragged = signals.shape[1:], is_padded(signals)
        return signals

    def _labels(self, y: Any, rows: int) -> tuple[np.ndarray, np.ndarray]:
        if y is None:
            raise InputError(
                f"{type(self).__name__} requires y to be passed, but the target y is None."
            )
        y = column_or_1d(y, warn=True)
        if y.dtype == object:
            encode_labels(y, rows)  # names a missing label, on which the next check would trip
        check_classification_targets(y)
        return encode_labels(y, rows)

    def _stages(self, signals: np.ndarray, y: Any, seed: int) -> Stages:
        design = Design(optimizer=self.optimizer, n_wavelets=self.n_wavelets)
        if not self._chooses():
            return given_stages(self._given(), signals, seed)
        codes = self._labels(y, len(signals))[1]
        return design_stages(design, signals, codes, seed, self.wavelets == "standard").stages

    def _describe(self, stages: Stages) -> None:
        self.wavelets_ = stage_wavelets(stages) if self._chooses() else self._given()
        self.levels_ = stages.levels + 1 if self._chooses() else np.unique(stages.levels) + 1

    def _seed(self) -> int:
        return int(check_random_state(self.random_state).randint(2**31 - 1))

    def _new(self, X: ArrayLike) -> np.ndarray:
        """Signals like the training ones. If those differed in length, so may these."""
        check_is_fitted(self, "wavelets_")
        X = _padded(X)
        given = check_array(X, estimator=self, input_name="X", **_CHECKS)
        if not self._ragged or given.shape[1] == self.n_features_in_:
            validate_data(self, X, reset=False, skip_check_array=True)
        signals = with_channels(check_signals(given))
        channels, length = signals.shape[1:]
        if channels != self._shape[0] or (length != self._shape[1] and not self._ragged):
            raise InputError(
                f"X has {channels} channel(s) of {length} samples, but the training signals had "
                f"{self._shape[0]} of {self._shape[1]}. Give signals like those."
            )
        return signals


class PooledWaveletClassifier(ClassifierMixin, _Pooled):
    """Design wavelets for labelled signals of any kind, and classify with them.

    Each wavelet's stationary bands are pooled over time, so a pattern may occur anywhere in a
    signal. X is (rows, length) or (rows, channels, length); NaN pads the end of a shorter signal.

    Parameters
    ----------
    wavelets : "search"; "standard", which chooses in the same way among named wavelets alone; or a
        list of names or ``pywt.Wavelet`` objects, each used at every level.
    n_wavelets : how many to choose, each for one level of one channel.
    optimizer : "pso", "ga-pso", "cma" or "random".
    random_state : the seed of the search and of the thresholds.
    n_jobs : threads; -1 means every core that this process may use.

    Attributes
    ----------
    wavelets_ : the ``pywt.Wavelet`` objects in use.
    levels_ : the level of each chosen wavelet, from 1; for a given list, the levels of them all.

    Examples
    --------
    >>> rng, y = np.random.default_rng(0), np.arange(60) % 2
    >>> X = np.sin(np.arange(80) * (0.4 + 0.2 * y[:, None]) + rng.uniform(0, 6, (60, 1)))
    >>> PooledWaveletClassifier(n_wavelets=8).fit(X[:30], y[:30]).score(X[30:], y[30:])
    1.0
    """

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.poor_score = True  # on tables whose columns are not a signal
        return tags

    def fit(self, X: ArrayLike, y: ArrayLike) -> "PooledWaveletClassifier":
        """Choose the wavelets, and fit ridge regression to their features."""
        signals, seed = self._training(X), self._seed()
        classes, codes = self._labels(y, len(signals))
        with thread_limit(thread_count(self.n_jobs)):
            stages = self._stages(signals, codes, seed)
            self._model = fit_pooled(stages, signals, np.empty((len(signals), 0)), codes, seed)[0]
        self.classes_ = classes
        self._describe(self._model.pooling.stages)
        return self

    def _decide(self, X: ArrayLike) -> np.ndarray:
        signals = self._new(X)
        with thread_limit(thread_count(self.n_jobs)):
            return self._model.decide(signals, np.empty((len(signals), 0)))

    def decision_function(self, X: ArrayLike) -> np.ndarray:
        """Each class's score, near 1 for its own and -1 for others; of two, the second's."""
        scores = self._decide(X)
        return (scores[:, 1] - scores[:, 0]) / 2 if len(self.classes_) == 2 else scores

    def predict(self, X: ArrayLike) -> np.ndarray:
        """The class of each signal."""
        best = self._decide(X).argmax(axis=1)
        return self.classes_[best]


class PooledWaveletTransformer(ClassNamePrefixFeaturesOutMixin, TransformerMixin, _Pooled):
    """The features of `PooledWaveletClassifier`, which describes the parameters and attributes.

    They are float32, standardised on the training signals, and 96 for each wavelet and level.
    Labels are needed unless `wavelets` is a list.

    Examples
    --------
    >>> X = np.random.default_rng(0).normal(size=(20, 64))
    >>> PooledWaveletTransformer(wavelets=["db2"]).fit_transform(X).shape  # five levels
    (20, 480)
    """

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float32"]
        return tags

    def fit(self, X: ArrayLike, y: ArrayLike | None = None) -> "PooledWaveletTransformer":
        """Choose the wavelets, their thresholds and the scaling."""
        signals, seed = self._training(X), self._seed()
        rows = np.sort(np.random.default_rng(seed).permutation(len(signals))[:TUNING_ROWS])
        with thread_limit(thread_count(self.n_jobs)):
            self._pooling = fit_pooling(self._stages(signals, y, seed), signals, rows)[0]
        self._n_features_out = len(self._pooling.mean)
        self._describe(self._pooling.stages)
        return self

    def transform(self, X: ArrayLike) -> np.ndarray:
        """(rows, features)."""
        signals = self._new(X)
        return self._pooling(signals, self.n_jobs)
