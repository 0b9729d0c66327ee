"""One dilated filter with lanes along time, for results that need not round as PyWavelets' do."""

from typing import Any

import numpy as np

from fastwave._jit.compiler import inline
from fastwave._jit.simd import filled, fma, load


@inline
def fused_filter(samples: np.ndarray, at: int, step: int, taps: np.ndarray) -> Any:
    """A vector of outputs, for which tap k meets the samples from ``at + k * step`` on."""
    total = filled(samples, 0)
    for k in range(len(taps)):
        total = fma(load(samples, at + k * step), taps[k], total)
    return total
