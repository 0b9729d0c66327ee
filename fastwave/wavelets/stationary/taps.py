"""The inner loop of every stationary transform: two dilated filters, with lanes along time."""

from typing import Any

import numpy as np

from fastwave._jit.compiler import inline
from fastwave._jit.simd import filled, fma, load
from fastwave.wavelets.discrete.rounding import times


@inline
def filter_pairs(
    samples: np.ndarray,
    at: int,
    apart: int,
    step: int,
    lowpass: np.ndarray,
    highpass: np.ndarray,
    fused: bool,
) -> tuple[Any, Any, Any, Any]:
    """A vector of outputs of each filter, and those `apart` from them, which share the taps.

    Tap k meets the samples from ``at + k * step``. Unless `fused`, products are rounded before they
    are added, as in PyWavelets.
    """
    low = high = next_low = next_high = filled(samples, 0)
    for tap in range(len(lowpass)):
        here, there = load(samples, at + tap * step), load(samples, at + tap * step + apart)
        h, g = lowpass[tap], highpass[tap]
        if fused:
            low, next_low = fma(here, h, low), fma(there, h, next_low)
            high, next_high = fma(here, g, high), fma(there, g, next_high)
        else:
            low, next_low = low + times(here, h), next_low + times(there, h)
            high, next_high = high + times(here, g), next_high + times(there, g)
    return low, high, next_low, next_high


@inline
def filter_pair(
    samples: np.ndarray,
    at: int,
    step: int,
    lowpass: np.ndarray,
    highpass: np.ndarray,
    fused: bool = True,
) -> tuple[Any, Any]:
    """One vector of `filter_pairs`. The compiler drops the other."""
    return filter_pairs(samples, at, np.int64(0), step, lowpass, highpass, fused)[:2]
