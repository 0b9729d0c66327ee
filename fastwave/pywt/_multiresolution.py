"""Additive decompositions: what each band alone adds to the signal."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
import pywt
from numpy.typing import ArrayLike

from fastwave._core.errors import InputError, check_choice
from fastwave.pywt._arguments import listed, read_axes
from fastwave.pywt._several_axes import wavedec2, wavedecn, waverec2, waverecn
from fastwave.pywt._stationary import iswt, iswt2, iswtn, swt, swt2, swtn
from fastwave.wavelets.discrete.transform import wavedec, waverec

_PAIRS: dict[str, tuple[Callable[..., Any], Callable[..., Any]]] = {
    "dwt": (wavedec, waverec),
    "dwt2": (wavedec2, waverec2),
    "dwtn": (wavedecn, waverecn),
    "swt": (swt, iswt),
    "swt2": (swt2, iswt2),
    "swtn": (swtn, iswtn),
}


def _map_bands(function: Callable[[np.ndarray], np.ndarray], coeffs: list) -> list:
    def apply(level: Any) -> Any:
        if isinstance(level, dict):
            return {name: function(band) for name, band in level.items()}
        return tuple(map(function, level)) if isinstance(level, tuple) else function(level)

    return list(map(apply, coeffs))


def _components(
    data: ArrayLike, wavelet: Any, level: Any, transform: str, mode: Any, form: str, **where: Any
) -> list:
    check_choice(transform, "transform", [f"dwt{form}", f"swt{form}"])
    x, (forward, inverse) = np.asarray(data), _PAIRS[transform]
    if transform.startswith("dwt"):
        coeffs = forward(x, wavelet, mode, level, **where)
        inverse = functools.partial(inverse, wavelet=wavelet, mode=mode, **where)
    elif mode != "periodization":
        raise InputError(f"transform {transform} only supports mode='periodization'. Use that.")
    else:
        if level is None and form:
            level = min(pywt.swt_max_level(n) for n in x.shape)
        coeffs = forward(x, wavelet, level, trim_approx=True, norm=True, **where)
        inverse = functools.partial(inverse, wavelet=wavelet, norm=True, **where)
    zeros, within_data = functools.cache(np.zeros), tuple(map(slice, x.shape))

    def alone(kept: np.ndarray) -> np.ndarray:
        bands = _map_bands(lambda b: b if b is kept else zeros(b.shape, b.dtype), coeffs)
        return inverse(bands)[within_data]

    return _map_bands(alone, coeffs)


def mra(
    data: ArrayLike,
    wavelet: Any,
    level: int | None = None,
    axis: int = -1,
    transform: str = "swt",
    mode: Any = "periodization",
) -> list:
    """Parts that add up to the data, as ``pywt.mra``, in the order of `wavedec`."""
    return _components(data, wavelet, level, transform, mode, "", axis=axis)


def mra2(
    data: ArrayLike,
    wavelet: Any,
    level: int | None = None,
    axes: Any = (-2, -1),
    transform: str = "swt2",
    mode: Any = "periodization",
) -> list:
    """Parts that add up to the data, as ``pywt.mra2``, in the order of `wavedec2`."""
    return _components(data, wavelet, level, transform, mode, "2", axes=axes)


def mran(
    data: ArrayLike,
    wavelet: Any,
    level: int | None = None,
    axes: Any = None,
    transform: str = "swtn",
    mode: Any = "periodization",
) -> list:
    """Parts that add up to the data, as ``pywt.mran``, in the order of `wavedecn`."""
    axes = read_axes(listed(axes), np.ndim(data))
    return _components(data, wavelet, level, transform, mode, "n", axes=axes)
