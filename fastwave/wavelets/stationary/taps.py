"""The inner loop of every stationary transform: two dilated filters, with lanes along time."""

from typing import Any

import numpy as np

from fastwave._core.jit import inline
from fastwave._core.simd import filled, fma, load
from fastwave.wavelets.discrete.rounding import times


@inline
def filter_pair(
    samples: np.ndarray,
    at: int,
    step: int,
    lowpass: np.ndarray,
    highpass: np.ndarray,
    fused: bool = True,
) -> tuple[Any, Any]:
    """A vector of outputs of each filter. Tap k meets the samples from ``at + k * step``.

    Unless `fused`, products are rounded before they are added, as in PyWavelets.
    """
    low = high = filled(samples, 0)
    for tap in range(len(lowpass)):
        values = load(samples, at + tap * step)
        if fused:
            low, high = fma(values, lowpass[tap], low), fma(values, highpass[tap], high)
        else:
            low, high = low + times(values, lowpass[tap]), high + times(values, highpass[tap])
    return low, high
