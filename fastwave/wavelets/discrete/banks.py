"""A wavelet's filters as the kernels read them, and the lengths of the bands that they give."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy import array
from pywt import Wavelet

from fastwave._core.errors import InputError
from fastwave.wavelets.discrete.arguments import read_wavelet
from fastwave.wavelets.discrete.extension import ANTIREFLECT, PERIODIZATION, REFLECT


class Step(NamedTuple):
    """The transform along one axis, which counts from 0."""

    axis: int
    wavelet: Wavelet
    mode: int


@functools.cache
def bank_reader(dtype: np.dtype, inverse: bool) -> Callable[[Any], np.ndarray]:
    """`interleaved` as a function of the wavelet alone.

    A new wavelet in each call of a short transform pays for every line of it.
    """
    low, high = np.s_[::2, 1::2] if inverse else np.s_[-2::-2, ::-2]

    @functools.lru_cache(maxsize=256)
    def read(wavelet: Any) -> np.ndarray:
        family = wavelet.short_family_name if isinstance(wavelet, Wavelet) else True
        if family and (found := read_wavelet(wavelet)) is not wavelet:
            return read(found)
        taps = [0.0] * (2 * wavelet.dec_len)
        taps[low] = wavelet.rec_lo if inverse else wavelet.dec_lo
        taps[high] = wavelet.rec_hi if inverse else wavelet.dec_hi
        if family == "coif" and dtype.itemsize == 4:
            # PyWavelets scales these after it has rounded them.
            return (array(taps) / np.sqrt(2)).astype(dtype) * np.float32(np.sqrt(2))
        return array(taps, dtype)

    return read


def interleaved(wavelet: str | Wavelet, dtype: np.dtype, inverse: bool) -> np.ndarray:
    """The two filters of one direction, tap by tap. Those that decompose are reversed."""
    return bank_reader(dtype, inverse)(wavelet)


def useful_level(n: int, taps: int) -> int:
    """The deepest level at which some coefficient is untouched by the ends."""
    return max((n // (taps - 1)).bit_length() - 1, 0)


def band_lengths(n: int, taps: int, mode: int, level: int) -> tuple[int, ...]:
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


def merged_length(n: int, wavelet: Wavelet, mode: int) -> int:
    """The samples that bands of `n` coefficients give."""
    length = 2 * n if mode == PERIODIZATION else 2 * n - wavelet.rec_len + 2
    if length < 1:
        raise InputError(
            f"{n} coefficients are too few for the wavelet {wavelet.name!r}. "
            "Use the wavelet and mode that made them."
        )
    return length
