"""The inner loop of every stationary transform: two dilated filters, with lanes along time."""

from typing import Any

import numpy as np

from fastwave._core.jit import inline
from fastwave._core.simd import filled, fma, load


@inline
def filter_pair(
    samples: np.ndarray, at: int, step: int, lowpass: np.ndarray, highpass: np.ndarray
) -> tuple[Any, Any]:
    """A vector of outputs of each filter. Tap k meets the samples from ``at + k * step``."""
    low = high = filled(samples, 0)
    for tap in range(len(lowpass)):
        values = load(samples, at + tap * step)
        low, high = fma(values, lowpass[tap], low), fma(values, highpass[tap], high)
    return low, high
