"""The continuous transform."""

from typing import Any

import numpy as np
import pywt
from numpy.typing import ArrayLike

from fastwave._core.errors import InputError, check_choice
from fastwave.pywt._arguments import read_data
from fastwave.wavelets.continuous.forward import transform
from fastwave.wavelets.continuous.sampling import PRECISION, check_scales, sample
from fastwave.wavelets.discrete.arguments import check_axis
from fastwave.wavelets.discrete.buffers import REAL, working


class _DiscreteWaveletError(InputError, AttributeError):
    """PyWavelets raises a `ValueError` from version 1.10 on, and an `AttributeError` before."""


def cwt(
    data: ArrayLike,
    scales: ArrayLike,
    wavelet: Any,
    sampling_period: float = 1.0,
    method: str = "conv",
    axis: int = -1,
    *,
    precision: int = PRECISION,
) -> tuple[np.ndarray, np.ndarray]:
    """The continuous transform, as ``pywt.cwt``: the coefficients, and each scale's frequency.

    Both methods take the same path, and give the numbers of "conv".
    """
    x = working(read_data(data))
    if not isinstance(wavelet, pywt.ContinuousWavelet | pywt.Wavelet):
        wavelet = pywt.DiscreteContinuousWavelet(wavelet)
    if not isinstance(wavelet, pywt.ContinuousWavelet):
        raise _DiscreteWaveletError(
            f"cwt() requires a continuous wavelet, but {wavelet.name!r} is a discrete wavelet. "
            "Use a name from pywt.wavelist(kind='continuous')."
        )
    dtype = np.result_type(x.dtype, np.complex64) if wavelet.complex_cwt else x.dtype
    scales = check_scales(scales)
    axis = 0 if x.ndim == 1 else check_axis(axis, x.ndim)  # PyWavelets ignores it for one signal
    check_choice(method, "method", ("conv", "fft"))
    if not x.shape[axis]:
        raise InputError("The signals have no samples. Give at least one.")
    sampled = sample(wavelet, scales, REAL[x.dtype], precision)
    frequencies = sampled.central_frequency / scales
    frequencies /= sampling_period
    return transform(x, sampled.filters, axis, dtype), frequencies
