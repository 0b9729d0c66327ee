"""A wavelet's filters as the kernels read them, and the lengths of the bands that they give."""

import functools
from typing import NamedTuple

import numpy as np
import pywt

from fastwave._core.errors import InputError
from fastwave.wavelets.discrete.extension import ANTIREFLECT, PERIODIZATION, REFLECT


class Step(NamedTuple):
    """The transform along one axis, which counts from 0."""

    axis: int
    wavelet: pywt.Wavelet
    mode: int


@functools.lru_cache(maxsize=256)
def interleaved(wavelet: pywt.Wavelet, dtype: np.dtype, inverse: bool) -> np.ndarray:
    """The two filters of one direction, tap by tap. Those that decompose are reversed."""
    taps = [0.0] * (2 * wavelet.dec_len)
    if inverse:
        taps[::2], taps[1::2] = wavelet.rec_lo, wavelet.rec_hi
    else:
        taps[-2::-2], taps[::-2] = wavelet.dec_lo, wavelet.dec_hi
    if dtype.itemsize == 4 and wavelet.short_family_name == "coif":
        # PyWavelets scales these after it has rounded them.
        return (np.array(taps) / np.sqrt(2)).astype(dtype) * np.float32(np.sqrt(2))
    return np.array(taps, dtype)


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


def merged_length(n: int, wavelet: pywt.Wavelet, mode: int) -> int:
    """The samples that bands of `n` coefficients give."""
    length = 2 * n if mode == PERIODIZATION else 2 * n - wavelet.rec_len + 2
    if length < 1:
        raise InputError(
            f"{n} coefficients are too few for the wavelet {wavelet.name!r}. "
            "Use the wavelet and mode that made them."
        )
    return length
