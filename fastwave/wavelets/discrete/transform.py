"""The discrete wavelet transform, with PyWavelets' signatures and results."""

import itertools
import operator
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pywt
from numpy.exceptions import AxisError
from numpy.typing import ArrayLike

from fastwave._core.errors import InputError
from fastwave._jit.threads import check_jobs
from fastwave.wavelets.discrete.banks import Step, band_lengths, useful_level
from fastwave.wavelets.discrete.buffers import working, working_type
from fastwave.wavelets.discrete.extension import MODES, PERIODIZATION
from fastwave.wavelets.discrete.forward import decomposition
from fastwave.wavelets.discrete.inverse import reconstruct_along
from fastwave.wavelets.filters import as_wavelet

#: Past this every signal is one coefficient long, so a deeper level is a mistake.
MAX_LEVEL = 64


def check_axis(axis: int, ndim: int) -> int:
    if not -ndim <= axis < ndim:
        raise AxisError(f"Axis {axis} does not exist: the data has {ndim} dimensions.")
    return operator.index(axis) % ndim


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


def warn_too_deep(level: int, stacklevel: int) -> None:
    warnings.warn(
        f"Level value of {level} is too high: all coefficients will experience boundary effects.",
        stacklevel=stacklevel + 1,
    )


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
    axis = check_axis(axis, data.ndim)
    useful = useful_level(data.shape[axis], wavelet.dec_len)
    level = useful if level is None else check_level(level)
    if level > useful:
        warn_too_deep(level, 2)
    if not level:
        return [data]
    x = working(data)
    return decomposition(x.shape, x.dtype, axis, wavelet, _mode(mode), level).bands(x)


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
    if len(coeffs) == 1:
        return coeffs[0]
    return merge_bands(coeffs, as_wavelet(wavelet), _mode(mode), axis)


def merge_bands(coeffs: Sequence[Any], wavelet: pywt.Wavelet, mode: int, axis: int) -> np.ndarray:
    """`waverec` of two or more bands, for a wavelet and a mode that have been checked."""
    bands = [band if band is None else working(band) for band in coeffs]
    first = bands[1] if bands[0] is None else bands[0]
    if first is None:
        raise InputError("The first two bands are both None. Give at least one of them.")
    return reconstruct_along(bands, Step(check_axis(axis, first.ndim), wavelet, mode))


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
    ends = itertools.accumulate(band_lengths(int(n_samples), 0, PERIODIZATION, level), initial=0)
    names = [f"a{level}", *(f"d{depth}" for depth in range(level, 0, -1))]
    return {name: slice(*pair) for name, pair in zip(names, itertools.pairwise(ends), strict=True)}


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
    dtype = working_type(X.dtype)
    lengths = band_lengths(X.shape[1], 0, PERIODIZATION, level)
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
    else:
        plan = decomposition(X.shape, dtype, 1, wavelet, PERIODIZATION, level, True)
        plan.run(working(X), np.asarray(out), np.asarray(out), n_jobs)
    return out
