"""What scikit-learn estimators of whole signals share: their checks of input, and their output."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import check_array, check_random_state
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, column_or_1d, validate_data

from fastwave._core.arrays import check_signals, check_weights, encode_labels, is_padded
from fastwave._core.errors import InputError
from fastwave._jit.threads import thread_count, thread_limit
from fastwave.classifiers.calibration import class_probabilities
from fastwave.features.pooling import with_channels

_CHECKS: dict[str, Any] = {
    "dtype": [np.float64, np.float32],
    "ensure_all_finite": False,
    "allow_nd": True,
}


def _padded(X: Any, least: int = 0) -> Any:
    """NaN in place of a mask, and after signals of unequal length, to `least` samples or more."""
    if np.ma.is_masked(X):
        return X.astype(np.result_type(X.dtype, np.float32)).filled(np.nan)
    if not isinstance(X, list | tuple) and (getattr(X, "ndim", 0) != 1 or X.dtype != object):
        return X
    remedy = "Give each signal as (length,) or (channels, length) real numbers."
    try:
        signals = [np.asanyarray(signal) for signal in X]
    except ValueError:
        raise InputError(f"A signal's channels differ in length. {remedy}") from None
    if not signals or not any(signal.ndim for signal in signals):
        return X
    for number, signal in enumerate(signals):
        if signal.shape[:-1] != signals[0].shape[:-1] or not signal.ndim or not signal.size:
            raise InputError(
                f"Signal {number} (counting from 0) has shape {signal.shape}, and the first "
                f"{signals[0].shape}. {remedy} All need the same channels."
            )
        if signal.dtype.kind not in "fiub":
            raise InputError(f"Signal {number} (counting from 0) holds {signal.dtype}. {remedy}")
    lengths = {signal.shape[-1] for signal in signals}
    length = max(*lengths, least if len(lengths) > 1 else 0)
    single = all(signal.dtype == np.float32 for signal in signals)
    padded = np.full((len(signals), *signals[0].shape[:-1], length), np.nan, "f" if single else "d")
    for row, signal in zip(padded, signals, strict=True):
        row[..., : signal.shape[-1]] = _padded(signal)
    return padded


class SignalEstimator(BaseEstimator):
    """Takes (rows, length), (rows, channels, length), or a list of signals of any lengths."""

    random_state: Any
    n_jobs: int | None
    #: The attribute that `fit` sets last.
    _fitted = "classes_"

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = True
        return tags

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

    def _seed(self) -> int:
        return int(check_random_state(self.random_state).randint(2**31 - 1))

    def _new(self, X: ArrayLike) -> np.ndarray:
        """Signals like the training ones. If those differed in length, so may these."""
        check_is_fitted(self, self._fitted)
        X = _padded(X, self._shape[1])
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


def _class_factors(class_weight: Any, classes: np.ndarray, totals: np.ndarray) -> np.ndarray:
    """A factor for each class, whose rows have these total weights."""
    if class_weight is None:
        return np.ones(len(classes))
    if isinstance(class_weight, str) and class_weight == "balanced":
        return 1 / np.where(totals > 0, totals, 1)
    remedy = 'Give "balanced", or a dict from labels to positive numbers.'
    try:
        given = dict(class_weight)
        factors = np.array([float(given.pop(label, 1)) for label in classes.tolist()])
    except (TypeError, ValueError):
        raise InputError(f"class_weight is {class_weight!r}. {remedy}") from None
    # A fold may lack a class. A stray name beside a class without a weight is more likely a slip.
    if given and len(class_weight) - len(given) < len(classes):
        raise InputError(f"class_weight names {next(iter(given))!r}, which is no class. {remedy}")
    if not ((factors > 0) & (factors < np.inf)).all():
        raise InputError(f"class_weight is {class_weight!r}. {remedy}")
    return factors


def _group_numbers(groups: Any, rows: int) -> np.ndarray:
    remedy = f"Give one name or number for each of the {rows} signals, with none missing."
    if np.shape(groups) != (rows,):
        raise InputError(f"groups has shape {np.shape(groups)}. {remedy}")
    try:
        names, numbers = np.unique(groups, return_inverse=True)
    except TypeError:
        raise InputError(f"The groups are of mixed types. {remedy}") from None
    if any(name is None or name != name for name in names.tolist()):
        raise InputError(f"A group is missing. {remedy}")
    return numbers


class SignalClassifier(ClassifierMixin, SignalEstimator):
    """`fit` leaves a `_model` that can `decide`, and has the `sigmoid` of its probabilities."""

    class_weight: Any
    _model: Any

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.poor_score = True  # on tables whose columns are not a signal
        return tags

    def _weighted(self, count: int, y: Any, sample_weight: Any, groups: Any) -> tuple[Any, ...]:
        """The rows that have weight, their classes, and their codes, weights and groups."""
        classes, codes = self._labels(y, count)
        weights = check_weights(sample_weight, count)
        rows = np.flatnonzero(weights)
        present, kept_codes = np.unique(codes[rows], return_inverse=True)
        if len(present) < 2:
            raise InputError(
                "sample_weight is zero for all rows, or for all but one class. "
                "Give weight to rows of two or more classes."
            )
        # A power of two changes no ratio, and keeps the sums of extreme weights in range.
        weights = np.maximum(np.ldexp(weights, -np.frexp(weights.max())[1]), 1e-30)
        factors = _class_factors(self.class_weight, classes, np.bincount(codes, weights))
        groups = None if groups is None else _group_numbers(groups, count)[rows]
        return rows, classes[present], kept_codes, (weights * factors[codes])[rows], groups

    def _decide(self, X: ArrayLike) -> np.ndarray:
        signals = self._new(X)
        with thread_limit(thread_count(self.n_jobs)):
            return self._model.decide(signals, np.empty((len(signals), 0)))

    def decision_function(self, X: ArrayLike) -> np.ndarray:
        """Score each class: near 1 for a signal's own, and -1 for the others.

        Parameters
        ----------
        X : array-like of signals, or list
            Signals like those given to `fit`.

        Returns
        -------
        ndarray of shape (n, classes)
            With two classes it has shape (n,), and holds the second's score.
        """
        scores = self._decide(X)
        return (scores[:, 1] - scores[:, 0]) / 2 if len(self.classes_) == 2 else scores

    def predict(self, X: ArrayLike) -> np.ndarray:
        """Label signals.

        Parameters
        ----------
        X : array-like of signals, or list
            Signals like those given to `fit`.

        Returns
        -------
        ndarray of shape (n,)
            The class with the highest score, which is also the most probable.
        """
        best = self._decide(X).argmax(axis=1)
        return self.classes_[best]

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        """Give each class's probability, calibrated on held-out training signals or groups.

        Parameters
        ----------
        X : array-like of signals, or list
            Signals like those given to `fit`.

        Returns
        -------
        ndarray of shape (n, classes)
            In the order of `classes_`. Each row adds up to 1.
        """
        scores = self._decide(X)
        if not self._model.sigmoid:
            raise InputError("This model was pickled without probabilities. Fit it again.")
        return class_probabilities(scores, self._model.sigmoid)
