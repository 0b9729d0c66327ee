"""The decimated transform along one axis."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastwave._core.errors import InputError
from fastwave.pywt._arguments import read_data
from fastwave.wavelets.discrete.arguments import check_axis, read_mode, read_wavelet
from fastwave.wavelets.discrete.buffers import working
from fastwave.wavelets.discrete.extension import ZERO
from fastwave.wavelets.discrete.forward import decomposition
from fastwave.wavelets.discrete.inverse import gather_bands, merger
from fastwave.wavelets.discrete.short import short_dwt, short_idwt, shortcut


def dwt(
    data: ArrayLike, wavelet: Any, mode: Any = "symmetric", axis: int = -1
) -> tuple[np.ndarray, np.ndarray]:
    """One level along one axis, as ``pywt.dwt``: ``(cA, cD)``."""
    if short := shortcut(short_dwt, data, wavelet, mode, axis):
        return short(data, wavelet)
    if type(data) is not np.ndarray:
        return dwt(read_data(data), wavelet, mode, axis)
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
    short = shortcut(short_idwt, cA, wavelet, mode, axis)
    if short and (signal := short(cA, cD, wavelet)) is not None:
        return signal
    if cA is None and cD is None:
        raise InputError("Both bands are None. Give at least one of them.")
    if type(cA) is not np.ndarray or type(cD) is not np.ndarray:
        given = read_data(cD if cA is None else cA)
        other = np.zeros(given.shape, given.dtype) if cA is None or cD is None else read_data(cD)
        low, high = (other, given) if cA is None else (given, other)
        return idwt(low, high, wavelet, mode, axis)
    if cA.shape != cD.shape:
        raise InputError(
            f"Coefficients arrays must have the same size, not {cA.shape} and {cD.shape}."
        )
    low, high = working(cA), working(cD)
    if low.dtype != high.dtype:
        ((low,), (high,)), _, _ = gather_bands(low, [[high]])
    axis, wavelet, mode = check_axis(axis, low.ndim), read_wavelet(wavelet), read_mode(mode)
    return merger(low.shape, low.dtype, axis, wavelet, mode).signal(low, high)


def _one_band(part: str, data: ArrayLike, level: int) -> np.ndarray:
    x = working(read_data(data))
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
