"""Arrays of signals with any leading axes, of any real type and layout, read a few at a time."""

from typing import Any

import numpy as np

from fastwave._core.errors import InputError
from fastwave.wavelets.discrete.buffers import working_type


def as_signals(values: Any) -> np.ndarray:
    """(..., length) real numbers. An array of them is not copied, whatever its type."""
    try:
        if isinstance(values, np.ma.MaskedArray):  # asarray would bare what the mask hides
            values = np.ma.filled(values.astype(working_type(values.dtype)), np.nan)
        X = np.asarray(values)
        if X.dtype.kind == "O":
            X = X.astype(np.float64)
    except (TypeError, ValueError):
        raise InputError(
            "X is not an array of real numbers. Give signals of one length, as (..., length)."
        ) from None
    if X.dtype.kind not in "fiub":
        raise InputError(f"X is of type {X.dtype}. Give real numbers.")
    if not X.ndim or not X.shape[-1]:
        raise InputError(f"X has shape {X.shape}. Give (..., length), with at least one sample.")
    return X


def result_type(dtype: np.dtype) -> np.dtype:
    """Single precision stays single, and all else becomes double."""
    return np.dtype("f" if dtype.char in "ef" else "d")


def some_signals(X: np.ndarray, first: int, last: int, samples: slice) -> np.ndarray:
    """``X.reshape(-1, length)[first:last, samples]``, without the copy of all that it may make."""
    if X.ndim <= 2 or X.flags.c_contiguous:
        return X.reshape(-1, X.shape[-1])[first:last, samples]
    if last == first + 1:
        return X[np.unravel_index(first, X.shape[:-1])][None, samples]
    return X[..., samples][np.unravel_index(np.arange(first, last), X.shape[:-1])]
