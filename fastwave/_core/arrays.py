"""Checks on the matrices and labels that callers hand to the classifiers."""

from typing import Any

import numpy as np

from fastwave._core.errors import InputError

#: Larger values have squares that no sum can hold.
_LARGEST = 1e150


def check_finite(X: np.ndarray, name: str = "X") -> None:
    if X.size and not -_LARGEST < float(X.min()) <= float(X.max()) < _LARGEST:
        row, column = np.argwhere(~(np.abs(X.astype(np.float64)) < _LARGEST))[0]
        value = X[row, column]
        raise InputError(
            f"Beat {row} of {name} (counting from 0) has {'NaN' if np.isnan(value) else value} in "
            f"column {column}. Correct or remove that beat."
        )


def check_matrix(values: Any, name: str) -> np.ndarray:
    """A finite (beats, columns) array of floats."""
    remedy = "Give a (beats, columns) array of real numbers."
    try:
        X = np.asarray(values)
        if X.dtype != np.float32:
            X = X.astype(np.float64, casting="unsafe" if X.dtype == object else "same_kind")
    except (TypeError, ValueError):
        raise InputError(f"{name} is not an array of real numbers. {remedy}") from None
    if X.ndim != 2 or not len(X):
        raise InputError(f"{name} has shape {X.shape}. {remedy}")
    check_finite(X, name)
    return X


def column_spread(X: np.ndarray) -> np.ndarray:
    """Each column's standard deviation, or 1 where that is only the rounding of a constant."""
    spread = X.std(axis=0)
    return np.where(spread > 1e-12 * np.abs(X).max(axis=0), spread, 1.0)


def encode_labels(labels: Any, beats: int) -> tuple[np.ndarray, np.ndarray]:
    """The sorted classes, and each beat's number among them."""
    y = np.asarray(labels)
    if y.shape != (beats,):
        raise InputError(f"The labels have shape {y.shape}. Give one for each of {beats} beats.")
    if y.dtype.kind == "f" and not (whole := np.isfinite(y) & (y == np.rint(y))).all():
        beat = whole.argmin()
        raise InputError(f"Beat {beat} has the label {y[beat]}. Give whole numbers or text.")
    try:
        classes, codes = np.unique(y, return_inverse=True)
    except TypeError:
        raise InputError("The labels are of mixed types. Give all as text or numbers.") from None
    if len(classes) < 2:
        raise InputError(
            f"The training beats have only one class, {str(classes[0])!r}. "
            "Give beats of two or more classes."
        )
    return classes, codes


def check_training(estimator: Any, X: Any, y: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For a scikit-learn classifier's `fit`: the beats, the classes and the beats' codes."""
    from sklearn.utils.multiclass import check_classification_targets
    from sklearn.utils.validation import validate_data

    X, y = validate_data(estimator, X, y, dtype=[np.float64, np.float32], ensure_all_finite=False)
    check_finite(X)
    check_classification_targets(y)
    return X, *encode_labels(y, len(X))


def check_new(estimator: Any, X: Any) -> np.ndarray:
    """For a fitted scikit-learn classifier: beats like those that it was fitted on."""
    from sklearn.utils.validation import check_is_fitted, validate_data

    check_is_fitted(estimator)
    types = [np.float64, np.float32]
    X = validate_data(estimator, X, dtype=types, ensure_all_finite=False, reset=False)
    check_finite(X)
    return X
