"""The stationary transform."""

import operator
import warnings
from typing import Any

import numpy as np
import pywt
from numpy.typing import ArrayLike

from fastwave._core.errors import InputError
from fastwave.pywt._arguments import (
    band_names,
    numeric,
    read_axes,
    read_data,
    read_wavelets,
    two_axes,
)
from fastwave.pywt._several_axes import by_name
from fastwave.wavelets.discrete.arguments import check_axis, read_wavelet
from fastwave.wavelets.discrete.buffers import working
from fastwave.wavelets.discrete.inverse import gather_bands
from fastwave.wavelets.discrete.short import shortcut
from fastwave.wavelets.stationary.levels import Directions, merge_levels, split_levels
from fastwave.wavelets.stationary.short import short_iswt, short_swt


def _directions(wavelet: Any, axes: Any, ndim: int) -> Directions:
    found = read_axes(axes, ndim)
    return list(zip(found, read_wavelets(wavelet, len(found)), strict=True))


def _check_lengths(shape: tuple[int, ...], axes: Directions, level: int) -> None:
    for axis, _ in axes:
        if not shape[axis] or shape[axis] >> level << level != shape[axis]:
            raise InputError(
                f"Level value too high: the length along axis {axis} is {shape[axis]}, which must "
                f"be a multiple of 2**{level}. Lower the level, pad, or use fastwave.modwt."
            )


def _levels(x: np.ndarray, axes: Directions, level: int, start: int, norm: bool) -> list:
    """Each level's bands, deepest level first."""
    if norm and not all(wavelet.orthogonal for _, wavelet in axes):
        warnings.warn(
            "norm=True, but the wavelet"
            + (" is" if len(axes) == 1 else "s used are")
            + " not orthogonal: the bands will not keep the data's energy.",
            stacklevel=3,
        )
    if start < 0:
        raise InputError(f"start_level is {start}. Give 0 or more.")
    if level > 0:
        _check_lengths(x.shape, axes, operator.index(start + level))
    return split_levels(working(x), axes, range(start, start + level), bool(norm))


def swt(
    data: ArrayLike,
    wavelet: Any,
    level: int | None = None,
    start_level: int = 0,
    axis: int = -1,
    trim_approx: bool = False,
    norm: bool = False,
) -> list:
    """The stationary transform along one axis, as ``pywt.swt``: ``[(cA_n, cD_n), ...]``.

    With `trim_approx` it is ``[cA_n, cD_n, ..., cD_1]``.
    """
    x = read_data(data)
    short = shortcut(short_swt, x, wavelet, "periodization", axis)
    if not (levels := short and short(x, wavelet, level, start_level, norm)):
        wavelet, axis = read_wavelet(wavelet), check_axis(axis, x.ndim)
        level = pywt.swt_max_level(x.shape[axis]) if level is None else int(level)
        if level < 1:
            raise InputError(
                f"The level is {level}. Give 1 or more, and an even length; fastwave.modwt takes "
                "any."
            )
        stacks = _levels(x, [(axis, wavelet)], level, start_level, norm)
        levels = [(bands[0], bands[1]) for bands in stacks]
    return [levels[0][0], *[cD for _, cD in levels]] if trim_approx else levels


def swt2(
    data: ArrayLike,
    wavelet: Any,
    level: int,
    start_level: int = 0,
    axes: Any = (-2, -1),
    trim_approx: bool = False,
    norm: bool = False,
) -> list:
    """Along two axes, as ``pywt.swt2``: ``[(cA_n, (cH_n, cV_n, cD_n)), ...]``."""
    x = numeric(data)
    levels = _levels(x, _directions(wavelet, two_axes(axes), x.ndim), level, start_level, norm)
    details = [(bands[2], bands[1], bands[3]) for bands in levels]
    if trim_approx:
        return [levels[0][0] if levels else x, *details]
    return [(bands[0], three) for bands, three in zip(levels, details, strict=True)]


def swtn(
    data: ArrayLike,
    wavelet: Any,
    level: int,
    start_level: int = 0,
    axes: Any = None,
    trim_approx: bool = False,
    norm: bool = False,
) -> list:
    """Along any axes, as ``pywt.swtn``: a dict of bands for each level, deepest first."""
    x = numeric(data)
    directions = _directions(wavelet, axes, x.ndim)
    if not directions:
        raise InputError("No axis is given. Give at least one, or None for all.")
    levels = _levels(x, directions, level, start_level, norm)
    names = list(enumerate(band_names(len(directions))))[bool(trim_approx) :]
    named = [{name: bands[i] for i, name in names} for bands in levels]
    return [levels[0][0] if levels else x, *named] if trim_approx else named


def _inverse(
    first: Any, details: list[list[Any]], wavelet: Any, axes: Any, norm: bool
) -> np.ndarray:
    if first is None or any(band is None for level in details for band in level):
        raise InputError("A band is None. Give np.zeros_like of another in its place.")
    levels, _, ndim = gather_bands(first, details)
    directions, shape = _directions(wavelet, axes, ndim), levels[0][0].shape
    if details and len(details[0]).bit_length() != len(directions):
        raise InputError("The number of axes does not fit the bands. Give those that made them.")
    if any(band.shape != shape for level in levels for band in level):
        # These are the types that PyWavelets raises.
        error = InputError if len(directions) == 1 else RuntimeError
        raise error("Mismatch in shape of the coefficient arrays. Give them all one shape.")
    _check_lengths(shape, directions, len(details))
    return merge_levels(levels, directions, bool(norm))


def iswt(coeffs: Any, wavelet: Any, norm: bool = False, axis: int = -1) -> np.ndarray:
    """The inverse of `swt`, in either of its forms, as ``pywt.iswt``."""
    if isinstance(coeffs[0], tuple | list):
        first, details = coeffs[0][0], [cD for _, cD in coeffs]
    else:
        first, details = coeffs[0], coeffs[1:]
    short = shortcut(short_iswt, first, wavelet, "periodization", axis)
    if short and (signal := short(first, details, wavelet, bool(norm))) is not None:
        return signal
    levels = [[cD if cD is None else read_data(cD)] for cD in details]
    return _inverse(first, levels, read_wavelet(wavelet), [axis], norm)


def iswt2(coeffs: Any, wavelet: Any, norm: bool = False, axes: Any = (-2, -1)) -> np.ndarray:
    """The inverse of `swt2`, in either of its forms, as ``pywt.iswt2``."""
    if isinstance(coeffs[0], tuple | list):
        first, levels = coeffs[0][0], [three for _, three in coeffs]
    else:
        first, levels = coeffs[0], coeffs[1:]
    return _inverse(first, [[cV, cH, cD] for cH, cV, cD in levels], wavelet, two_axes(axes), norm)


def iswtn(coeffs: Any, wavelet: Any, axes: Any = None, norm: bool = False) -> np.ndarray:
    """The inverse of `swtn`, in either of its forms, as ``pywt.iswtn``."""
    trimmed = not isinstance(coeffs[0], dict)
    levels = by_name(coeffs[trimmed:])
    first = coeffs[0] if trimmed else levels[0][0]
    return _inverse(first, [bands[1:] for bands in levels], wavelet, axes, norm)
