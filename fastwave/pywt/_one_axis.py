"""The decimated transform along one axis."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastwave._core.errors import InputError
from fastwave.pywt._arguments import read_level, read_mode, read_wavelet
from fastwave.wavelets.discrete.banks import useful_level
from fastwave.wavelets.discrete.buffers import working
from fastwave.wavelets.discrete.extension import ZERO
from fastwave.wavelets.discrete.forward import decomposition
from fastwave.wavelets.discrete.inverse import gather_bands, merger
from fastwave.wavelets.discrete.transform import check_axis, merge_bands

_BAND = (np.ndarray, type(None))


def dwt(
    data: ArrayLike, wavelet: Any, mode: Any = "symmetric", axis: int = -1
) -> tuple[np.ndarray, np.ndarray]:
    """One level along one axis, as ``pywt.dwt``: ``(cA, cD)``."""
    x = working(data)
    axis, wavelet, mode = check_axis(axis, x.ndim), read_wavelet(wavelet), read_mode(mode)
    return decomposition(x.shape, x.dtype, axis, wavelet, mode, 1).pair(x)


def idwt(
    cA: ArrayLike | None,
    cD: ArrayLike | None,
    wavelet: Any,
    mode: Any = "symmetric",
    axis: int = -1,
) -> np.ndarray:
    """The inverse of `dwt`, as ``pywt.idwt``. One of the bands may be None."""
    if cA is None and cD is None:
        raise InputError("Both bands are None. Give at least one of them.")
    low = working(np.zeros_like(cD) if cA is None else cA)
    high = np.zeros(low.shape, low.dtype) if cD is None else working(cD)
    if low.dtype != high.dtype:
        ((low,), (high,)), _, _ = gather_bands(low, [[high]])
    axis, wavelet, mode = check_axis(axis, low.ndim), read_wavelet(wavelet), read_mode(mode)
    if low.shape != high.shape:
        raise InputError(
            f"Coefficients arrays must have the same size, not {low.shape} and {high.shape}."
        )
    return merger(low.shape, low.dtype, axis, wavelet, mode).signal(low, high)


def wavedec(
    data: ArrayLike, wavelet: Any, mode: Any = "symmetric", level: int | None = None, axis: int = -1
) -> list[np.ndarray]:
    """Several levels along one axis, as ``pywt.wavedec``: ``[cA_n, cD_n, ..., cD_1]``."""
    data, wavelet = np.asarray(data), read_wavelet(wavelet)
    axis = check_axis(axis, data.ndim)
    level = read_level(level, useful_level(data.shape[axis], wavelet.dec_len))
    if not level:
        return [data]
    x = working(data)
    return decomposition(x.shape, x.dtype, axis, wavelet, read_mode(mode), level).bands(x)


def check_levels(coeffs: Any, kind: Any, inverse: str) -> None:
    """`coeffs` must be an approximation, followed by details of the given `kind`."""
    if not isinstance(coeffs, (list, tuple)) or not coeffs:
        raise InputError(f"Expected a sequence of coefficient arrays. Give {inverse} at least one.")
    for details in coeffs[1:]:
        if not isinstance(details, kind):
            raise InputError(
                f"Unexpected detail coefficient type: {type(details)}. Give {inverse} what its own "
                "transform returns, or choose that output_format in array_to_coeffs."
            )


def waverec(coeffs: Any, wavelet: Any, mode: Any = "symmetric", axis: int = -1) -> np.ndarray:
    """The inverse of `wavedec`, as ``pywt.waverec``. A band given as None counts as zeros."""
    check_levels(coeffs, _BAND, "waverec")
    if len(coeffs) == 1:
        return coeffs[0]
    return merge_bands(coeffs, read_wavelet(wavelet), read_mode(mode), axis)


def _one_band(part: str, data: ArrayLike, level: int) -> np.ndarray:
    x = working(data)
    if x.ndim != 1:
        raise InputError(f"The data has shape {x.shape}. Give one signal: only 1d is supported.")
    if part not in ("a", "d"):
        raise InputError(f"Argument 1 must be 'a' or 'd', not {part!r}.")
    if level < 1:
        raise InputError(f"The level is {level}. Give 1 or more.")
    return x


def downcoef(
    part: str, data: ArrayLike, wavelet: Any, mode: Any = "symmetric", level: int = 1
) -> np.ndarray:
    """The approximation, "a", or the detail, "d", at one level, as ``pywt.downcoef``."""
    x = _one_band(part, data, level)
    plan = decomposition(x.shape, x.dtype, 0, read_wavelet(wavelet), read_mode(mode), int(level))
    low, details = plan.pair(x)
    return low if part == "a" else details if level == 1 else details[: len(low)].copy()


def upcoef(part: str, coeffs: ArrayLike, wavelet: Any, level: int = 1, take: int = 0) -> np.ndarray:
    """All that one band adds to the signal, or its central `take` samples, as ``pywt.upcoef``."""
    x, wavelet, side = _one_band(part, coeffs, level), read_wavelet(wavelet), int(part == "d")
    if not len(x):
        raise InputError("There are no coefficients. Give at least one.")
    margin = wavelet.rec_len // 2 - 1
    for _ in range(int(level)):
        bands = np.zeros((2, len(x) + 2 * margin), x.dtype)
        bands[side, margin : margin + len(x)] = x
        x, side = merger(bands.shape[1:], x.dtype, 0, wavelet, ZERO).signal(bands[0], bands[1]), 0
    take = int(take)
    return x[(len(x) - take) // 2 :][:take] if 0 < take < len(x) else x
