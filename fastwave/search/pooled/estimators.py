"""Pooled wavelets as scikit-learn estimators."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pywt
from numpy.typing import ArrayLike
from sklearn.base import ClassNamePrefixFeaturesOutMixin, TransformerMixin

from fastwave._core.errors import InputError
from fastwave._jit.threads import thread_count, thread_limit
from fastwave.classifiers.labels import Labels
from fastwave.classifiers.ridge import TUNING_ROWS
from fastwave.classifiers.signal_estimators import SignalClassifier, SignalEstimator
from fastwave.features.pooling import Stages, fit_pooling
from fastwave.search.pooled.design import Design
from fastwave.search.pooled.fitting import design_stages, fit_pooled, given_stages, stage_wavelets
from fastwave.wavelets.filters import as_wavelet


class _Pooled(SignalEstimator):
    """The settings and the search, which the classifier and the transformer share."""

    _fitted = "wavelets_"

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

    def _stages(self, signals: np.ndarray, y: Any, seed: int) -> Stages:
        design = Design(optimizer=self.optimizer, n_wavelets=self.n_wavelets)
        if not self._chooses():
            return given_stages(self._given(), signals, seed)
        codes = self._labels(y, len(signals))[1]
        return design_stages(design, signals, codes, seed, self.wavelets == "standard").stages

    def _describe(self, stages: Stages) -> None:
        self.wavelets_ = stage_wavelets(stages) if self._chooses() else self._given()
        self.levels_ = stages.levels + 1 if self._chooses() else np.unique(stages.levels) + 1


class PooledWaveletClassifier(SignalClassifier, _Pooled):
    """Design wavelets for labelled signals of any kind, and classify with them.

    Each wavelet's stationary bands are pooled over time, so a pattern may occur anywhere in a
    signal. It serves to ask whether a search helps; `WaveletClassifier` is the one for daily use.

    Parameters
    ----------
    wavelets : {"search", "standard"} or sequence of str or pywt.Wavelet, default="search"
        "search" designs them. "standard" chooses in the same way among named wavelets alone. Each
        wavelet of a list is used at every level.
    n_wavelets : int, default=64
        How many to choose, each for one level of one channel.
    optimizer : str, default="pso"
        What moves the candidates: "pso", "ga-pso", "cma" or "random".
    class_weight : dict or "balanced", default=None
        How much each class's signals count. "balanced" makes the classes count equally.
    random_state : int, RandomState or None, default=0
        The seed of the search and of the thresholds.
    n_jobs : int, default=-1
        Threads. -1 means every core that this process may use. Results do not depend on it.

    Attributes
    ----------
    classes_ : ndarray of shape (classes,)
        The labels, sorted.
    wavelets_ : list of pywt.Wavelet
        Those in use.
    levels_ : ndarray
        The level of each chosen wavelet, from 1. For a given list, the levels of them all.

    Examples
    --------
    >>> rng, y = np.random.default_rng(0), np.arange(60) % 2
    >>> X = np.sin(np.arange(80) * (0.4 + 0.2 * y[:, None]) + rng.uniform(0, 6, (60, 1)))
    >>> PooledWaveletClassifier(n_wavelets=8).fit(X[:30], y[:30]).score(X[30:], y[30:])
    1.0
    """

    def __init__(
        self,
        *,
        wavelets: str | Sequence[str | pywt.Wavelet] = "search",
        n_wavelets: int = Design.n_wavelets,
        optimizer: str = Design.optimizer,
        class_weight: dict | str | None = None,
        random_state: Any = 0,
        n_jobs: int | None = -1,
    ) -> None:
        super().__init__(
            wavelets=wavelets,
            n_wavelets=n_wavelets,
            optimizer=optimizer,
            random_state=random_state,
            n_jobs=n_jobs,
        )
        self.class_weight = class_weight

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Pickles of version 0.1 lack a parameter."""
        super().__setstate__({"class_weight": None} | state)

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> "PooledWaveletClassifier":
        """Choose the wavelets, and fit ridge regression to their features.

        The weights and the groups reach the regression, but not the search.

        Parameters
        ----------
        X : array-like of shape (n, length) or (n, channels, length), or list of n arrays
            NaN pads the end of a shorter signal. Those in a list may differ in length.
        y : array-like of shape (n,)
            The labels.
        sample_weight : array-like of shape (n,), default=None
            Only the ratios count. A signal of weight 0 is left out.
        groups : array-like of shape (n,), default=None
            The person, device or recording of each signal. The penalty and the probabilities
            are then chosen with whole groups held out.

        Returns
        -------
        self
        """
        signals, seed = self._training(X), self._seed()
        rows, classes, *labelled = self._weighted(len(signals), y, sample_weight, groups)
        signals, labels = (
            signals if len(rows) == len(signals) else signals[rows],
            Labels.of(*labelled),
        )
        with thread_limit(thread_count(self.n_jobs)):
            stages = self._stages(signals, labels.codes, seed)
            self._model = fit_pooled(stages, signals, np.empty((len(signals), 0)), labels, seed)[0]
        self.classes_ = classes
        self._describe(self._model.pooling.stages)
        return self


class PooledWaveletTransformer(ClassNamePrefixFeaturesOutMixin, TransformerMixin, _Pooled):
    """The features of `PooledWaveletClassifier`, for any other classifier or for regression.

    They are float32, standardised on the training signals, and 96 for each wavelet and level.
    Labels are needed unless `wavelets` is a list.

    Parameters
    ----------
    wavelets : {"search", "standard"} or sequence of str or pywt.Wavelet, default="search"
        "search" designs them. "standard" chooses in the same way among named wavelets alone. Each
        wavelet of a list is used at every level.
    n_wavelets : int, default=64
        How many to choose, each for one level of one channel.
    optimizer : str, default="pso"
        What moves the candidates: "pso", "ga-pso", "cma" or "random".
    random_state : int, RandomState or None, default=0
        The seed of the search and of the thresholds.
    n_jobs : int, default=-1
        Threads. -1 means every core that this process may use. Results do not depend on it.

    Attributes
    ----------
    wavelets_ : list of pywt.Wavelet
        Those in use.
    levels_ : ndarray
        The level of each chosen wavelet, from 1. For a given list, the levels of them all.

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
        """Choose the wavelets, their thresholds and the scaling.

        Parameters
        ----------
        X : array-like of shape (n, length) or (n, channels, length), or list of n arrays
            NaN pads the end of a shorter signal. Those in a list may differ in length.
        y : array-like of shape (n,), default=None
            The labels. They are not used if `wavelets` is a list.

        Returns
        -------
        self
        """
        signals, seed = self._training(X), self._seed()
        rows = np.sort(np.random.default_rng(seed).permutation(len(signals))[:TUNING_ROWS])
        with thread_limit(thread_count(self.n_jobs)):
            self._pooling = fit_pooling(self._stages(signals, y, seed), signals, rows)[0]
        self._n_features_out = len(self._pooling.mean)
        self._describe(self._pooling.stages)
        return self

    def transform(self, X: ArrayLike) -> np.ndarray:
        """Measure signals.

        Parameters
        ----------
        X : array-like of signals, or list
            Signals like those given to `fit`.

        Returns
        -------
        features : ndarray of shape (n, features)
            One row for each signal.
        """
        signals = self._new(X)
        return self._pooling(signals, self.n_jobs)
