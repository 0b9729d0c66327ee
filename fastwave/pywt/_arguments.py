"""Reading the arguments that only PyWavelets' functions take: several axes, and untyped data."""

import functools
import itertools
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pywt
from numpy import ndarray

from fastwave._core.errors import InputError
from fastwave.wavelets.discrete.arguments import MODE_NUMBERS, check_axis, read_mode, read_wavelet
from fastwave.wavelets.discrete.banks import Step
from fastwave.wavelets.discrete.separable import Steps


def read_data(data: Any) -> np.ndarray:
    """Some of PyWavelets' functions take data that has no ``dtype``, such as a list, as double."""
    if type(data) is ndarray:
        return data
    x = np.asarray(data)
    if x.dtype.char in "efF" and not hasattr(data, "dtype"):
        return x.astype(np.result_type(x.dtype, np.float64))
    return x


def _each(given: Any, count: int, read: Callable[[Any], Any], one: Any, what: str) -> list:
    if isinstance(given, one):
        return [read(given)] * count
    if not isinstance(given, Iterable):
        raise InputError(f"The {what} is {given!r}. Give one {what}, or one for each axis.")
    values = [read(value) for value in given]
    if len(values) not in (1, count):
        raise InputError(f"{len(values)} {what}s do not fit {count} axes. Give one, or one each.")
    return values * count if len(values) == 1 else values


def read_wavelets(wavelet: Any, count: int) -> list[pywt.Wavelet]:
    return _each(wavelet, count, read_wavelet, (str, pywt.Wavelet), "wavelet")


def read_axes(axes: Any, ndim: int, repeats: bool = False) -> list[int]:
    """The axes, counted from 0. None is all of them."""
    if ndim < 1:
        raise InputError("The data has no dimensions. Give an array of at least 1D.")
    found = list(range(ndim)) if axes is None else [check_axis(axis, ndim) for axis in axes]
    if not repeats and len(set(found)) < len(found):
        raise InputError(f"The axes {tuple(found)} must be unique. Give each once.")
    return found


def two_axes(axes: Any) -> tuple:
    axes = tuple(axes)
    if len(axes) != 2:
        raise InputError(f"Expected 2 axes, not {len(axes)}. For any other number use the n form.")
    return axes


def listed(axes: Any) -> Any:
    return (axes,) if isinstance(axes, int | np.integer) else axes


def _steps(wavelet: Any, mode: Any, axes: Any, ndim: int, repeats: bool) -> Steps:
    axes = read_axes(axes, ndim, repeats)
    modes = _each(mode, len(axes), read_mode, (str, int), "mode")
    return tuple(map(Step, axes, read_wavelets(wavelet, len(axes)), modes))


_usual_steps = functools.lru_cache(maxsize=256)(_steps)


def read_steps(wavelet: Any, mode: Any, axes: Any, ndim: int, repeats: bool = False) -> Steps:
    """A step for each axis. Usual arguments, which cannot change and do not warn, are read once."""
    usual = type(mode) is str and mode in MODE_NUMBERS and (axes is None or type(axes) is tuple)
    if usual and isinstance(wavelet, (str, pywt.Wavelet)):
        return _usual_steps(read_wavelet(wavelet), mode, axes, ndim, repeats)
    return _steps(wavelet, mode, axes, ndim, repeats)


@functools.cache
def band_names(count: int) -> tuple[str, ...]:
    """aa, ad, da, dd, for that many axes."""
    return tuple(map("".join, itertools.product("ad", repeat=count)))


def numeric(data: Any) -> np.ndarray:
    x = np.asarray(data)
    if x.dtype == object:
        raise TypeError("Input must be a numeric array-like. Convert it to numbers.")
    return x
