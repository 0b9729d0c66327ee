"""The classifier for everyday use, as a scikit-learn estimator."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastwave._jit.threads import thread_count, thread_limit
from fastwave.classifiers.duplicates import merge_duplicates
from fastwave.classifiers.signal_estimators import SignalClassifier
from fastwave.classifiers.stack import fit_stack


class WaveletClassifier(SignalClassifier):
    """Classify signals of any kind by fixed wavelet features, with no filter to search.

    It adds up several ridge regressions. One is linear, on stationary wavelet bands that are pooled
    over time and on distances to shapelets, which are short pieces of the training signals. The
    others have RBF kernels: on the fine and on the coarse bands, on the spectrum, on how the
    spectrum moves, on how the channels relate, and on the signal's outline. Each counts by how well
    it labels training signals that it did not see.

    Parameters
    ----------
    class_weight : dict or "balanced", default=None
        How much each class's signals count. "balanced" makes the classes count equally.
    random_state : int, RandomState or None, default=0
        The seed of the pooled features' thresholds and lags, and of the shapelets.
    n_jobs : int, default=-1
        Threads. -1 means every core that this process may use. Results do not depend on it.

    Attributes
    ----------
    classes_ : ndarray of shape (classes,)
        The labels, sorted.
    shares_ : dict of str to float
        The weight of the "linear" regression, and of those that are used among "fine", "coarse",
        "packets", "cepstra", "relations" and "outline".

    Examples
    --------
    >>> rng, y = np.random.default_rng(0), np.arange(60) % 2
    >>> X = [np.sin(np.arange(rng.integers(70, 90)) * (0.4 + 0.2 * label)) for label in y]
    >>> classifier = WaveletClassifier().fit(X[:30], y[:30])
    >>> classifier.score(X[30:], y[30:])
    1.0
    >>> classifier.predict_proba(X[30:]).shape
    (30, 2)
    """

    def __init__(
        self,
        *,
        class_weight: dict | str | None = None,
        random_state: Any = 0,
        n_jobs: int | None = -1,
    ) -> None:
        self.class_weight = class_weight
        self.random_state = random_state
        self.n_jobs = n_jobs

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> "WaveletClassifier":
        """Fit the regressions, weigh them, and calibrate the probabilities.

        Parameters
        ----------
        X : array-like of shape (n, length) or (n, channels, length), or list of n arrays
            NaN pads the end of a shorter signal. Those in a list may differ in length.
        y : array-like of shape (n,)
            The labels.
        sample_weight : array-like of shape (n,), default=None
            Only the ratios count. A signal of weight 0 is left out.
        groups : array-like of shape (n,), default=None
            The person, device or recording of each signal. The regressions are then weighed,
            and the probabilities calibrated, with whole groups held out.

        Returns
        -------
        self
        """
        signals, seed = self._training(X), self._seed()
        rows, classes, *labelled = self._weighted(len(signals), y, sample_weight, groups)
        extra = np.empty((len(signals), 0))
        rows, labels = merge_duplicates(signals, extra, rows, *labelled)
        with thread_limit(thread_count(self.n_jobs)):
            self._model = fit_stack(signals, extra, labels, seed, rows)
        self.shares_, self.classes_ = self._model.named_shares, classes
        return self
