"""Checks on the matrices and labels that callers hand to the classifiers."""

from typing import Any, NoReturn

import numpy as np

from fastwave._core.errors import InputError

#: Larger values have squares that no sum can hold.
_LARGEST = 1e150


def _refuse_first(bad: np.ndarray, X: np.ndarray, name: str, remedy: str) -> NoReturn:
    place = tuple(np.argwhere(bad)[0])
    raise InputError(
        f"Row {place[0]} of {name} (counting from 0) has "
        f"{'NaN' if np.isnan(X[place]) else X[place]} in column {place[-1]}. {remedy}"
    )


def _all_finite(X: np.ndarray) -> bool:
    return not X.size or -_LARGEST < float(X.min()) <= float(X.max()) < _LARGEST


def check_finite(X: np.ndarray, name: str = "X") -> None:
    if not _all_finite(X):
        bad = ~(np.abs(X.astype(np.float64)) < _LARGEST)
        _refuse_first(bad, X, name, "Correct or remove that row.")


def _real_array(values: Any, name: str, dimensions: tuple[int, ...], remedy: str) -> np.ndarray:
    try:
        X = np.asarray(values)
        if X.dtype != np.float32:
            casting: Any = "unsafe" if X.dtype == object else "same_kind"
            X = X.astype(np.float64, casting=casting, copy=False)
    except (TypeError, ValueError):
        raise InputError(f"{name} is not an array of real numbers. {remedy}") from None
    if X.ndim not in dimensions or not len(X):
        raise InputError(f"{name} has shape {X.shape}. {remedy}")
    return X


def check_matrix(values: Any, name: str) -> np.ndarray:
    """A finite (rows, columns) array of floats."""
    X = _real_array(values, name, (2,), "Give a (rows, columns) array of real numbers.")
    check_finite(X, name)
    return X


def check_signals(values: Any, name: str = "X") -> np.ndarray:
    """(rows, length) or (rows, channels, length) floats, in which NaN only pads a signal's end."""
    remedy = "Give (rows, length) or (rows, channels, length) real numbers."
    X = _real_array(values, name, (2, 3), remedy)
    if not X.size:
        raise InputError(f"{name} has shape {X.shape}. {remedy}")
    if not _all_finite(X):
        padding = np.logical_and.accumulate(np.isnan(X)[..., ::-1], axis=-1)[..., ::-1]
        padding[..., 0] = False
        if (inside := np.isnan(X) & ~padding).any():
            remedy = "NaN may only pad a signal's end. Fill in the value, or remove that row."
            _refuse_first(inside, X, name, remedy)
        check_finite(np.where(padding, 0, X), name)
    return X


def is_padded(X: np.ndarray) -> bool:
    """Whether any of these signals ends before the array does."""
    return bool(np.isnan(X[..., -1]).any())


def encode_labels(labels: Any, rows: int) -> tuple[np.ndarray, np.ndarray]:
    """The sorted classes, and each row's number among them."""
    y = np.asarray(labels)
    if y.shape != (rows,):
        raise InputError(f"The labels have shape {y.shape}. Give one for each of {rows} rows.")
    if y.dtype.kind == "f" and not (integral := np.isfinite(y) & (y == np.rint(y))).all():
        row = integral.argmin()
        raise InputError(f"Row {row} has the label {y[row]}. Give whole numbers or text.")
    try:
        classes, codes = np.unique(y, return_inverse=True)
    except TypeError:
        raise InputError("The labels are of mixed types. Give all as text or numbers.") from None
    if len(classes) < 2:
        raise InputError(
            f"The training set has only one class, {str(classes[0])!r}. "
            "Give examples of two or more classes."
        )
    return classes, codes


def check_training(estimator: Any, X: Any, y: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For a scikit-learn classifier's `fit`: the signals, the classes and the signals' codes."""
    from sklearn.utils.multiclass import check_classification_targets
    from sklearn.utils.validation import validate_data

    X, y = validate_data(estimator, X, y, dtype=[np.float64, np.float32], ensure_all_finite=False)
    check_finite(X)
    check_classification_targets(y)
    return X, *encode_labels(y, len(X))


def check_new(estimator: Any, X: Any) -> np.ndarray:
    """For a fitted scikit-learn classifier: signals like those that it was fitted on."""
    from sklearn.utils.validation import check_is_fitted, validate_data

    check_is_fitted(estimator)
    types = [np.float64, np.float32]
    X = validate_data(estimator, X, dtype=types, ensure_all_finite=False, reset=False)
    check_finite(X)
    return X


def check_weights(sample_weight: Any, rows: int) -> np.ndarray:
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
