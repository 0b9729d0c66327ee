"""The discrete wavelet transform, with PyWavelets' signatures and results."""

import functools
import itertools
import math
import operator
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pywt
from numpy.exceptions import AxisError
from numpy.typing import ArrayLike

from fastwave._core.errors import InputError
from fastwave._core.threads import check_jobs, for_chunks
from fastwave.wavelets.discrete.extension import ANTIREFLECT, MODES, PERIODIZATION, REFLECT
from fastwave.wavelets.discrete.kernels import BLOCK, decompose, reconstruct, reconstruct_levels
from fastwave.wavelets.filters import as_wavelet

#: The fewest samples that repay waking a thread, and the most between two looks for Ctrl-C.
CHUNK, _LARGEST_CHUNK = 1 << 18, 1 << 22
#: Past this every signal is one coefficient long, so a deeper level is a mistake.
MAX_LEVEL = 64
_PLAIN = {(1, np.dtype(np.float32)), (1, np.dtype(np.float64))}
_KEPT = {
    "f": np.float32,
    "e": np.float32,
    "F": np.complex64,
    "D": np.complex128,
    "G": np.complex128,
}


def _working_type(data: np.ndarray) -> Any:
    """The type that PyWavelets computes in. It widens single precision that is byte-swapped."""
    if not data.dtype.isnative:
        return np.complex128 if data.dtype.kind == "c" else np.float64
    return _KEPT.get(data.dtype.char, np.float64)


def _rows(data: np.ndarray, axis: int, dtype: Any) -> np.ndarray:
    """The signals as contiguous rows, read-only so that every input shares one compiled kernel."""
    if axis != data.ndim - 1:
        data = np.moveaxis(data, axis, -1)
    try:
        rows = np.ascontiguousarray(data, dtype)
    except (TypeError, ValueError):
        raise InputError(f"The data is of type {data.dtype}. Give numbers.") from None
    if not rows.flags.aligned:
        rows = rows.copy()
    rows = rows.reshape(math.prod(data.shape[:-1]), data.shape[-1])
    rows.setflags(write=False)
    return rows


def _shaped(flat: np.ndarray, shape: tuple[int, ...], axis: int, length: int) -> np.ndarray:
    """The inverse of `_rows`, for signals that now have `length` samples."""
    rows = flat.reshape(*shape[:axis], *shape[axis + 1 :], length)
    return rows if axis == len(shape) - 1 else np.ascontiguousarray(np.moveaxis(rows, -1, axis))


def _joined(real: np.ndarray, imaginary: np.ndarray) -> np.ndarray:
    """A complex array, built without the arithmetic that would leak NaN between the parts."""
    joined = real.astype(np.result_type(real, np.complex64))
    joined.imag = imaginary
    return joined


def _chunk(rows: int, n: int) -> int:
    """Rows that a thread takes at a time: many, or two would wait for the same fresh page."""
    return min(max(rows * n // 4, CHUNK), _LARGEST_CHUNK) // n + 1


def _axis(axis: int, ndim: int) -> int:
    if not -ndim <= axis < ndim:
        raise AxisError(f"Axis {axis} does not exist: the data has {ndim} dimensions.")
    return axis % ndim


def _mode(mode: str | int) -> int:
    if mode in MODES:
        return MODES.index(mode)
    if isinstance(mode, int) and 0 <= mode < len(MODES):
        return mode
    raise InputError(f"Unknown mode name {mode!r}. Use one of: {', '.join(MODES)}.")


def check_level(level: Any) -> int:
    if not hasattr(level, "__index__") or not 0 <= level <= MAX_LEVEL:
        raise InputError(f"The level is {level!r}. Give a whole number from 0 to {MAX_LEVEL}.")
    return operator.index(level)


@functools.lru_cache(maxsize=256)
def _bank(wavelet: pywt.Wavelet, dtype: Any, inverse: bool) -> np.ndarray:
    """The two filters, interleaved as the kernels read them."""
    if inverse:
        return np.array([wavelet.rec_lo, wavelet.rec_hi], dtype).T.ravel()
    return np.array([wavelet.dec_lo, wavelet.dec_hi], dtype).T[::-1].ravel()


@functools.lru_cache(maxsize=256)
def _lengths(n: int, taps: int, mode: int, level: int) -> tuple[int, ...]:
    """Coefficients per band, approximation first."""
    lengths = []
    for _ in range(level):
        if n == 0:
            raise InputError("The signals have no samples. Give at least one.")
        if n == 1 and mode in (REFLECT, ANTIREFLECT):
            raise InputError(
                "Input data length must be greater than 1 for [anti]reflect mode. "
                "Use another mode or a lower level."
            )
        n = (n + 1) // 2 if mode == PERIODIZATION else (n + taps - 1) // 2
        lengths.append(n)
    return (n, *reversed(lengths))


@functools.lru_cache(maxsize=256)
def _layout(lengths: tuple[int, ...], rows: int | None) -> np.ndarray:
    """Where bands go: each in a block of `rows` rows, or, for None, side by side in one matrix."""
    starts = itertools.accumulate(lengths, initial=0)
    return np.array(
        [
            (length, start, sum(lengths)) if rows is None else (length, start * rows, length)
            for length, start in zip(lengths, starts, strict=False)
        ]
    )


def _decompose(
    rows: np.ndarray,
    wavelet: pywt.Wavelet,
    mode: int,
    layout: np.ndarray,
    out: np.ndarray,
    n_jobs: int | None = -1,
) -> None:
    count, n = rows.shape
    bank = _bank(wavelet, rows.dtype, False)
    work = functools.partial(decompose, rows.reshape(-1), n, bank, mode, layout, out)
    for_chunks(work, count, _chunk(count, n), n_jobs)


def wavedec(
    data: ArrayLike,
    wavelet: str | pywt.Wavelet,
    mode: str | int = "symmetric",
    level: int | None = None,
    axis: int = -1,
) -> list[np.ndarray]:
    """Multilevel discrete wavelet transform along one axis, as ``pywt.wavedec``.

    Returns ``[cA_n, cD_n, ..., cD_1]``. float32 stays float32; integers become float64.

    Examples
    --------
    >>> [band.shape for band in wavedec(np.ones((10, 300)), "db4", level=2)]
    [(10, 80), (10, 80), (10, 153)]
    """
    data = np.asarray(data)
    wavelet = as_wavelet(wavelet)
    axis = _axis(axis, data.ndim)
    n, taps = data.shape[axis], wavelet.dec_len
    useful = max((n // (taps - 1)).bit_length() - 1, 0)
    level = useful if level is None else check_level(level)
    if level > useful:
        warnings.warn(
            f"Level value of {level} is too high: all coefficients will experience "
            "boundary effects.",
            stacklevel=2,
        )
    return _bands(data, wavelet, _mode(mode), level, axis) if level else [data]


def _bands(
    data: np.ndarray, wavelet: pywt.Wavelet, mode: int, level: int, axis: int
) -> list[np.ndarray]:
    if data.dtype.kind == "c":
        parts = (_bands(part, wavelet, mode, level, axis) for part in (data.real, data.imag))
        return list(map(_joined, *parts))
    rows = _rows(data, axis, _working_type(data))
    count, n = rows.shape
    lengths = _lengths(n, wavelet.dec_len, mode, level)
    layout = _layout(lengths, count)
    out = np.empty(count * sum(lengths), rows.dtype)
    _decompose(rows, wavelet, mode, layout, out)
    bands = [out[start : start + count * length] for length, start, _ in layout.tolist()]
    if data.ndim == 1:
        return bands
    return [_shaped(band, data.shape, axis, n) for band, n in zip(bands, lengths, strict=True)]


def waverec(
    coeffs: Sequence[Any],
    wavelet: str | pywt.Wavelet,
    mode: str | int = "symmetric",
    axis: int = -1,
) -> np.ndarray:
    """The inverse of `wavedec`, as ``pywt.waverec``. A band given as None counts as zeros.

    Examples
    --------
    >>> waverec(wavedec([1, 2, 3, 4], "haar"), "haar").round(12).tolist()
    [1.0, 2.0, 3.0, 4.0]
    """
    if not isinstance(coeffs, list | tuple) or not coeffs:
        raise InputError("Expected a sequence of coefficient arrays, as wavedec returns it.")
    signal = coeffs[0]
    if len(coeffs) > 1 and axis in (0, -1) and _is_short_signal(coeffs):
        lengths, wavelet = np.array([len(band) for band in coeffs]), as_wavelet(wavelet)
        joined = np.concatenate(coeffs)
        joined.setflags(write=False)
        whole = reconstruct_levels(joined, lengths, _bank(wavelet, joined.dtype, True), _mode(mode))
        if len(whole):
            return whole
    for detail in coeffs[1:]:
        if signal is None and detail is None:
            raise InputError("The first two bands are both None. Give at least one of them.")
        low = np.zeros_like(detail) if signal is None else np.asarray(signal)
        high = np.zeros_like(low) if detail is None else np.asarray(detail)
        signal = _merge(low, high, as_wavelet(wavelet), _mode(mode), _axis(axis, high.ndim))
    return signal


def _is_short_signal(coeffs: Sequence[Any]) -> bool:
    """Whether these are one signal's plain bands, so few that a call per level would dominate."""
    kinds = {(band.ndim, band.dtype) if type(band) is np.ndarray else None for band in coeffs}
    return len(kinds) == 1 and kinds <= _PLAIN and len(coeffs[-1]) < BLOCK


def _merge(
    low: np.ndarray, high: np.ndarray, wavelet: pywt.Wavelet, mode: int, axis: int
) -> np.ndarray:
    shape, n = high.shape, high.shape[axis]
    # A level of odd length comes back one sample too long.
    if low.shape != shape and low.shape != (*shape[:axis], n + 1, *shape[axis + 1 :]):
        raise InputError(
            f"Coefficient shape mismatch: {low.shape} and {shape}. "
            "Use the wavelet, mode and axis that wavedec was given."
        )
    dtype = _working_type(low) if _working_type(low) is _working_type(high) else np.float64
    if "c" in (low.dtype.kind, high.dtype.kind):
        real = np.finfo(dtype).dtype
        parts = ((low.real, high.real), (low.imag, high.imag))
        return _joined(
            *(_merge(a.astype(real), d.astype(real), wavelet, mode, axis) for a, d in parts)
        )
    length = 2 * n if mode == PERIODIZATION else 2 * n - wavelet.rec_len + 2
    if length < 1:
        raise InputError(
            f"{n} coefficients are too few for the wavelet {wavelet.name!r}. "
            "Use the wavelet and mode that wavedec was given."
        )
    low, high = _rows(low, axis, dtype), _rows(high, axis, dtype)
    out = np.empty((len(high), length), dtype)
    work = functools.partial(reconstruct, low, high, _bank(wavelet, dtype, True), mode, out)
    for_chunks(work, len(out), _chunk(len(out), length))
    return out[0] if len(shape) == 1 else _shaped(out, shape, axis, length)


def band_slices(n_samples: int, level: int) -> dict[str, slice]:
    """Which columns of `dwt_features` hold which band, in column order.

    Examples
    --------
    >>> band_slices(300, 2)
    {'a2': slice(0, 75, None), 'd2': slice(75, 150, None), 'd1': slice(150, 300, None)}
    """
    level = check_level(level)
    if not hasattr(n_samples, "__index__") or n_samples < 1:
        raise InputError(f"n_samples is {n_samples!r}. Give the signals' length, 1 or more.")
    layout = _layout(_lengths(int(n_samples), 0, PERIODIZATION, level), None).tolist()
    names = [f"a{level}", *(f"d{depth}" for depth in range(level, 0, -1))]
    return {name: slice(at, at + size) for name, (size, at, _) in zip(names, layout, strict=True)}


def dwt_features(
    X: ArrayLike,
    wavelet: str | pywt.Wavelet,
    level: int,
    *,
    out: np.ndarray | None = None,
    n_jobs: int | None = -1,
) -> np.ndarray:
    """The periodized transform of each row, with its bands side by side.

    Equal to ``np.hstack(pywt.wavedec(X, wavelet, "periodization", level, axis=1))``.

    Parameters
    ----------
    X : (signals, samples). float32 stays float32.
    wavelet : a name or a ``pywt.Wavelet``.
    level : how many times to split the approximation.
    out : a C-contiguous array of the result's shape and type, to write to.
    n_jobs : threads; -1 means every core that this process may use.

    Examples
    --------
    >>> dwt_features(np.ones((10, 300)), "db4", 4).shape
    (10, 301)
    """
    X, wavelet, level = np.asarray(X), as_wavelet(wavelet), check_level(level)
    check_jobs(n_jobs)
    if X.ndim != 2:
        raise InputError(
            f"X has shape {X.shape}. Give (signals, samples); for one signal, X[None]."
        )
    dtype = np.dtype(_working_type(X))
    lengths = _lengths(X.shape[1], 0, PERIODIZATION, level)
    shape = (len(X), sum(lengths))
    if out is None:
        out = np.empty(shape, dtype)
    elif not (isinstance(out, np.ndarray) and (out.shape, out.dtype) == (shape, dtype)):
        raise InputError(f"out does not fit the result. Give a {dtype} array of shape {shape}.")
    elif not out.flags.carray:
        raise InputError("out is not C-contiguous and writable. Give one made by np.empty.")
    elif np.may_share_memory(X, out):
        X = X.copy()
    if level == 0:
        out[:] = X
    elif dtype.kind == "c":
        out.real, out.imag = (
            dwt_features(part, wavelet, level, n_jobs=n_jobs) for part in (X.real, X.imag)
        )
    else:
        flat = np.asarray(out).reshape(-1)
        _decompose(_rows(X, 1, dtype), wavelet, PERIODIZATION, _layout(lengths, None), flat, n_jobs)
    return out
