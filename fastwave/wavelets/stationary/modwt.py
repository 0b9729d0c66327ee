"""The maximal overlap transform: the stationary one for any length, keeping the energy."""

from collections.abc import Sequence

import numpy as np
import pywt
from numpy.typing import ArrayLike

from fastwave._core.errors import InputError
from fastwave.wavelets.discrete.arguments import check_axis, check_level
from fastwave.wavelets.discrete.banks import useful_level
from fastwave.wavelets.discrete.buffers import working
from fastwave.wavelets.discrete.inverse import gather_bands
from fastwave.wavelets.filters import as_wavelet
from fastwave.wavelets.stationary.levels import merge_levels, split_levels


def modwt(
    data: ArrayLike, wavelet: str | pywt.Wavelet, level: int | None = None, *, axis: int = -1
) -> list[np.ndarray]:
    """The maximal overlap discrete wavelet transform of signals of any length, which wrap round.

    Where the length is a multiple of ``2**level``, it equals
    ``pywt.swt(data, wavelet, level, trim_approx=True, norm=True)``.

    Parameters
    ----------
    data : array_like
        One signal or many, of any shape. float32 stays float32, and integers become float64.
    wavelet : str or pywt.Wavelet
        A discrete wavelet, such as ``"sym4"``.
    level : int, default=None
        The number of detail bands, from 0 to 64. None is the level of `wavedec`, and at least 1.
    axis : int, default=-1
        The axis of time.

    Returns
    -------
    list of ndarray
        ``[cA_n, cD_n, ..., cD_1]``, each of the data's shape. With an orthogonal wavelet their
        squares add up to the data's.

    Examples
    --------
    >>> import numpy as np
    >>> import fastwave as fw
    >>> bands = fw.modwt([1, 2, 4, 8, 16], "haar", 2)
    >>> bands[-1].round(12).tolist(), round(float(np.square(bands).sum()), 9)
    ([-0.5, -1.0, -2.0, -4.0, 7.5], 341.0)
    """
    wavelet, axis = as_wavelet(wavelet), check_axis(axis, np.ndim(data))
    low = working(data)
    if not low.shape[axis]:
        raise InputError("The signals have no samples. Give at least one.")
    if level is None:
        level = max(1, useful_level(low.shape[axis], wavelet.dec_len))
    levels = split_levels(low, [(axis, wavelet)], range(check_level(level)), True)
    return [levels[0][0] if levels else low.copy(), *(high for _, high in levels)]


def imodwt(
    coeffs: Sequence[ArrayLike | None] | np.ndarray, wavelet: str | pywt.Wavelet, *, axis: int = -1
) -> np.ndarray:
    """The inverse of `modwt`.

    Parameters
    ----------
    coeffs : list of ndarray
        ``[cA_n, cD_n, ..., cD_1]``, all of one shape. None counts as a band of zeros.
    wavelet : str or pywt.Wavelet
        The wavelet that made them.
    axis : int, default=-1
        The axis of time.

    Returns
    -------
    ndarray
        The signals, of the shape of one band.

    Examples
    --------
    >>> import fastwave as fw
    >>> fw.imodwt(fw.modwt([1, 2, 4, 8, 16], "db2", 2), "db2").round(12).tolist()
    [1.0, 2.0, 4.0, 8.0, 16.0]
    """
    if not (isinstance(coeffs, list | tuple) or getattr(coeffs, "ndim", 0) > 1) or not len(coeffs):
        raise InputError("Expected a sequence of coefficient arrays, as modwt returns it.")
    levels, dtype, ndim = gather_bands(coeffs[0], [[band] for band in coeffs[1:]])
    shape, *others = {band.shape for (band,) in levels if band is not None}
    if others:
        raise InputError(f"The bands have shapes {shape} and {others[0]}. Give them one shape.")
    levels = [[np.zeros(shape, dtype) if band is None else band] for (band,) in levels]
    return merge_levels(levels, [(check_axis(axis, ndim), as_wavelet(wavelet))], True)
