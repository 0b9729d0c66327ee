"""The decimated transform along several axes."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
import pywt
from numpy.typing import ArrayLike

from fastwave._core.errors import InputError
from fastwave.pywt._arguments import (
    band_names,
    listed,
    numeric,
    read_axes,
    read_steps,
    two_axes,
)
from fastwave.wavelets.discrete.arguments import read_level
from fastwave.wavelets.discrete.banks import useful_level
from fastwave.wavelets.discrete.buffers import working
from fastwave.wavelets.discrete.inverse import gather_bands, reconstruct_axes
from fastwave.wavelets.discrete.separable import Steps, decompose_axes, split_axes
from fastwave.wavelets.discrete.transform import wavedec, waverec


def _one_level(data: ArrayLike, wavelet: Any, mode: Any, axes: Any) -> tuple[Any, Steps]:
    x = numeric(data)
    steps = read_steps(wavelet, mode, axes, x.ndim, repeats=True)
    return split_axes(working(x), steps) if steps else [x], steps


def dwt2(data: ArrayLike, wavelet: Any, mode: Any = "symmetric", axes: Any = (-2, -1)) -> tuple:
    """One level along two axes, as ``pywt.dwt2``: ``(cA, (cH, cV, cD))``."""
    bands, _ = _one_level(data, wavelet, mode, two_axes(axes))
    return bands[0], (bands[2], bands[1], bands[3])


def dwtn(
    data: ArrayLike, wavelet: Any, mode: Any = "symmetric", axes: Any = None
) -> dict[str, np.ndarray]:
    """One level along any axes, as ``pywt.dwtn``: the bands by names such as "ad"."""
    bands, steps = _one_level(data, wavelet, mode, axes)
    return {name: bands[i] for i, name in enumerate(band_names(len(steps)))}


def _inverse(
    first: Any, details: list[list[Any]], wavelet: Any, mode: Any, axes: Any, single: bool = False
) -> np.ndarray:
    levels, dtype, ndim = gather_bands(first, details)
    if single and len({band.shape for level in levels for band in level if band is not None}) > 1:
        raise InputError("`coeffs` must all be of equal size, or None. Give them as dwtn did.")
    count = len(details[0]).bit_length()
    steps = read_steps(wavelet, mode, tuple(range(count)) if axes is None else axes, ndim, single)
    if len(steps) != count:
        raise InputError(f"The bands are named for {count} axes. Give as many, not {len(steps)}.")
    return reconstruct_axes(levels, dtype, steps)


def idwt2(coeffs: Any, wavelet: Any, mode: Any = "symmetric", axes: Any = (-2, -1)) -> np.ndarray:
    """The inverse of `dwt2`, as ``pywt.idwt2``. A band given as None counts as zeros."""
    cA, (cH, cV, cD) = coeffs
    return _inverse(cA, [[cV, cH, cD]], wavelet, mode, two_axes(axes), single=True)


def by_name(levels: Sequence[dict[str, Any]]) -> list[list[Any]]:
    """Each level's bands in order, the approximation too, with None for those that are missing."""
    given = {name for level in levels for name in level}
    names = band_names(max(map(len, given), default=0))
    if not given or not given <= set(names) or "" in given:
        raise InputError(
            f"The bands are named {sorted(given)}. Give names of equal length, made of a and d."
        )
    return [[level.get(name) for name in names] for level in levels]


def idwtn(coeffs: dict, wavelet: Any, mode: Any = "symmetric", axes: Any = None) -> np.ndarray:
    """The inverse of `dwtn`, as ``pywt.idwtn``. A band that is missing counts as zeros."""
    (bands,) = by_name([{name: band for name, band in coeffs.items() if band is not None}])
    return _inverse(bands[0], [bands[1:]], wavelet, mode, axes, single=True)


def _useful(shape: tuple[int, ...], steps: Steps) -> int:
    return min([useful_level(shape[axis], wavelet.dec_len) for axis, wavelet, _ in steps])


def _levels(x: np.ndarray, steps: Steps, level: int) -> tuple[np.ndarray, list[np.ndarray]]:
    return decompose_axes(working(numeric(x)), steps, level) if level else (x, [])


def wavedec2(
    data: ArrayLike,
    wavelet: Any,
    mode: Any = "symmetric",
    level: int | None = None,
    axes: Any = (-2, -1),
) -> list:
    """Several levels along two axes, as ``pywt.wavedec2``: ``[cA_n, (cH_n, cV_n, cD_n), ...]``."""
    x = np.asarray(data)
    steps = read_steps(wavelet, mode, two_axes(axes), x.ndim)
    low, details = _levels(x, steps, read_level(level, _useful(x.shape, steps)))
    return [low, *[(bands[1], bands[0], bands[2]) for bands in details]]


def wavedecn(
    data: ArrayLike,
    wavelet: Any,
    mode: Any = "symmetric",
    level: int | None = None,
    axes: Any = None,
) -> list:
    """Several levels along any axes, as ``pywt.wavedecn``: ``[cA_n, {details of n}, ...]``."""
    x = np.asarray(data)
    steps = read_steps(wavelet, mode, listed(axes), x.ndim)
    low, details = _levels(x, steps, read_level(level, _useful(x.shape, steps)))
    names = list(enumerate(band_names(len(steps))[1:]))
    return [low, *[{name: bands[i] for i, name in names} for bands in details]]


def _check_levels(coeffs: Any, kind: Any, inverse: str) -> None:
    """`coeffs` must be an approximation, followed by details of the given `kind`."""
    if not isinstance(coeffs, (list, tuple)) or not coeffs:
        raise InputError(f"Expected a sequence of coefficient arrays. Give {inverse} at least one.")
    for details in coeffs[1:]:
        if not isinstance(details, kind):
            raise InputError(
                f"Unexpected detail coefficient type: {type(details)}. Give {inverse} what its own "
                "transform returns, or choose that output_format in array_to_coeffs."
            )


def waverec2(
    coeffs: Any, wavelet: Any, mode: Any = "symmetric", axes: Any = (-2, -1)
) -> np.ndarray:
    """The inverse of `wavedec2`, as ``pywt.waverec2``. A detail given as None counts as zeros."""
    axes = two_axes(axes)
    _check_levels(coeffs, list | tuple, "waverec2")
    if len(coeffs) == 1:
        return coeffs[0]
    if any(len(level) != 3 for level in coeffs[1:]):
        raise InputError("Unexpected detail coefficient type. Give three bands for each level.")
    return _inverse(coeffs[0], [[cV, cH, cD] for cH, cV, cD in coeffs[1:]], wavelet, mode, axes)


def waverecn(coeffs: Any, wavelet: Any, mode: Any = "symmetric", axes: Any = None) -> np.ndarray:
    """The inverse of `wavedecn`, as ``pywt.waverecn``. A detail that is missing counts as zeros."""
    _check_levels(coeffs, dict, "waverecn")
    if len(coeffs) == 1:
        return coeffs[0]
    if any(band is None for level in coeffs[1:] for band in level.values()):
        raise InputError("A detail is None. Leave it out, or give np.zeros_like of it.")
    axes, first, levels = listed(axes), coeffs[0], coeffs[1:]
    if not any(levels):  # nothing says how many axes there are
        axes = read_axes(axes, np.ndim(first))
        levels = [{"d" * len(axes): None}] * len(levels)
    details = [bands[1:] for bands in by_name(levels)]
    if axes is None and first is not None:
        axes = tuple(range(np.ndim(first)))
    return _inverse(first, details, wavelet, mode, axes)


def fswavedecn(
    data: ArrayLike, wavelet: Any, mode: Any = "symmetric", levels: Any = None, axes: Any = None
) -> Any:
    """All levels along each axis in turn, as ``pywt.fswavedecn``: a ``FswavedecnResult``."""
    x = np.asarray(data)
    axes = tuple(range(x.ndim)) if axes is None else axes
    steps = read_steps(wavelet, mode, axes, x.ndim)
    levels = [levels] * len(steps) if levels is None or np.isscalar(levels) else levels
    if len(levels) != len(steps):
        raise InputError(f"{len(levels)} levels do not fit {len(steps)} axes. Give one for each.")
    places = []
    for step, level in zip(steps, levels, strict=True):
        bands = wavedec(x, step.wavelet, step.mode, level, step.axis)
        ends = itertools.accumulate((band.shape[step.axis] for band in bands), initial=0)
        places.append([slice(*pair) for pair in itertools.pairwise(ends)])
        x = np.concatenate(bands, step.axis)
    wavelets, modes = [step.wavelet for step in steps], [step.mode for step in steps]
    return pywt.FswavedecnResult(x, places, wavelets, modes, axes)


def fswaverecn(fswavedecn_result: Any) -> np.ndarray:
    """The inverse of `fswavedecn`, as ``pywt.fswaverecn``."""
    result, x = fswavedecn_result, fswavedecn_result.coeffs
    axes = read_axes(result.axes, x.ndim)
    for axis, places, wavelet, mode in zip(
        axes, result.coeff_slices, result.wavelets, result.modes, strict=True
    ):
        x = waverec([x[(*[slice(None)] * axis, place)] for place in places], wavelet, mode, axis)
    return x
