"""The discrete wavelet transform, with PyWavelets' signatures and results."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
import pywt
from numpy.typing import ArrayLike

from fastwave._core.errors import InputError
from fastwave._jit.threads import check_jobs
from fastwave.wavelets.discrete.arguments import (
    check_axis,
    check_level,
    read_level,
    read_mode,
    read_wavelet,
)
from fastwave.wavelets.discrete.banks import Step, band_lengths, useful_level
from fastwave.wavelets.discrete.buffers import working, working_type
from fastwave.wavelets.discrete.extension import PERIODIZATION
from fastwave.wavelets.discrete.forward import decomposition
from fastwave.wavelets.discrete.inverse import reconstruct_along
from fastwave.wavelets.discrete.short import short_wavedec, short_waverec, shortcut


def wavedec(
    data: ArrayLike,
    wavelet: str | pywt.Wavelet,
    mode: str | int = "symmetric",
    level: int | None = None,
    axis: int = -1,
) -> list[np.ndarray]:
    """The multilevel discrete wavelet transform along one axis, as ``pywt.wavedec``.

    Parameters
    ----------
    data : array_like
        One signal or many, of any shape. float32 stays float32, and integers become float64.
    wavelet : str or pywt.Wavelet
        A discrete wavelet, such as ``"db4"``.
    mode : str or int, default="symmetric"
        How the signal continues past its ends: one of ``pywt.Modes.modes``.
    level : int, default=None
        How many times to split the approximation. None is ``pywt.dwt_max_level``, and a deeper
        level gives a warning.
    axis : int, default=-1
        The axis of time.

    Returns
    -------
    list of ndarray
        ``[cA_n, cD_n, ..., cD_1]``: the approximation, then the details from coarse to fine. Each
        has the data's shape, except along `axis`. The details may be views of one array.

    Examples
    --------
    >>> import numpy as np
    >>> import fastwave as fw
    >>> [band.shape for band in fw.wavedec(np.ones((10, 300)), "db4", level=2)]
    [(10, 80), (10, 80), (10, 153)]
    """
    x = np.asarray(data)
    short = shortcut(short_wavedec, x, wavelet, mode, axis)
    if short and (bands := short(x, wavelet, level)):
        return bands
    wavelet, axis = read_wavelet(wavelet), check_axis(axis, x.ndim)
    level = read_level(level, useful_level(x.shape[axis], wavelet.dec_len))
    if not level:
        return [x]
    x = working(x)
    return decomposition(x.shape, x.dtype, axis, wavelet, read_mode(mode), level).bands(x)


def waverec(
    coeffs: Sequence[Any],
    wavelet: str | pywt.Wavelet,
    mode: str | int = "symmetric",
    axis: int = -1,
) -> np.ndarray:
    """The inverse of `wavedec`, as ``pywt.waverec``.

    Parameters
    ----------
    coeffs : list of ndarray
        ``[cA_n, cD_n, ..., cD_1]``, as `wavedec` returns them. None counts as a band of zeros.
    wavelet : str or pywt.Wavelet
        The wavelet that made them.
    mode : str or int, default="symmetric"
        The mode that made them.
    axis : int, default=-1
        The axis of time.

    Returns
    -------
    ndarray
        The signals. Those of odd length come back one sample longer.

    Examples
    --------
    >>> import fastwave as fw
    >>> fw.waverec(fw.wavedec([1, 2, 3, 4], "haar"), "haar").round(12).tolist()
    [1.0, 2.0, 3.0, 4.0]
    """
    if not isinstance(coeffs, (list, tuple)) or not coeffs:
        raise InputError("Expected a sequence of coefficient arrays, as wavedec returns it.")
    if len(coeffs) == 1:
        return coeffs[0]
    short = shortcut(short_waverec, coeffs[0], wavelet, mode, axis)
    if short and (signal := short(coeffs[0], coeffs[1:], wavelet)) is not None:
        return signal
    if dict in map(type, coeffs):
        raise InputError(
            "Unexpected detail coefficient type: dict. Give waverec what wavedec returns, or "
            "choose output_format='wavedec' in array_to_coeffs."
        )
    bands = [band if band is None else working(band) for band in coeffs]
    first = bands[1] if bands[0] is None else bands[0]
    if first is None:
        raise InputError("The first two bands are both None. Give at least one of them.")
    step = Step(check_axis(axis, first.ndim), read_wavelet(wavelet), read_mode(mode))
    return reconstruct_along(bands, step)


def band_slices(n_samples: int, level: int) -> dict[str, slice]:
    """Which columns of `dwt_features` hold which band.

    Parameters
    ----------
    n_samples : int
        The signals' length.
    level : int
        The level that `dwt_features` was given.

    Returns
    -------
    dict of str to slice
        The columns of the approximation and of each detail, in column order.

    Examples
    --------
    >>> import fastwave as fw
    >>> fw.band_slices(300, 2)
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
    X : array_like of shape (signals, samples)
        float32 stays float32, and integers become float64.
    wavelet : str or pywt.Wavelet
        A discrete wavelet, such as ``"db4"``.
    level : int
        How many times to split the approximation, from 0 to 64.
    out : ndarray, default=None
        A C-contiguous array of the result's shape and type, to write to.
    n_jobs : int, default=-1
        The number of threads. -1 means every core that this process may use.

    Returns
    -------
    ndarray of shape (signals, coefficients)
        The approximation, then the details from coarse to fine. `band_slices` gives their columns.

    Examples
    --------
    >>> import numpy as np
    >>> import fastwave as fw
    >>> fw.dwt_features(np.ones((10, 300)), "db4", 4).shape
    (10, 301)
    """
    X, wavelet, level = np.asarray(X), read_wavelet(wavelet), check_level(level)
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
