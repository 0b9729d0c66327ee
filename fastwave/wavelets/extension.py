"""PyWavelets' nine ways to continue a signal past its ends."""

import numpy as np

from fastwave._jit import inline

# The numbers are those of pywt.Modes, which callers may pass in place of a name.
MODES = (
    "zero",
    "symmetric",
    "constant",
    "smooth",
    "periodic",
    "periodization",
    "reflect",
    "antisymmetric",
    "antireflect",
)
ZERO, SYMMETRIC, CONSTANT, SMOOTH, PERIODIC, PERIODIZATION = range(6)
REFLECT, ANTISYMMETRIC, ANTIREFLECT = range(6, 9)


@inline
def periodized_index(i: int, n: int) -> int:
    """Where sample `i` lies when an odd length first repeats its last sample, and then wraps."""
    period = n + (n & 1)
    while i < 0:
        i += period
    while i >= period:
        i -= period
    return min(i, n - 1)


@inline
def extended(x: np.ndarray, start: int, n: int, i: int, mode: int) -> float:
    """Sample `i`, at any distance, of the signal ``x[start : start + n]``."""
    if mode == PERIODIZATION:
        return x[start + periodized_index(i, n)]
    if 0 <= i < n:
        return x[start + i]
    if mode == ZERO:
        return 0.0
    if mode == PERIODIC:
        return x[start + i % n]
    first, last = start, start + n - 1
    if mode == CONSTANT or (mode == SMOOTH and n == 1):
        return x[first if i < 0 else last]
    if mode == SMOOTH:
        if i < 0:
            return x[first] - i * (x[first] - x[first + 1])
        return x[last] + (i - n + 1) * (x[last] - x[last - 1])
    # The rest are mirrors, which a filter longer than the signal meets more than once.
    between_samples = 1 if mode in (SYMMETRIC, ANTISYMMETRIC) else 0
    offset, sign = 0.0, 1.0
    while not 0 <= i < n:
        if mode == ANTIREFLECT:
            offset += 2 * sign * x[first if i < 0 else last]
        if mode >= ANTISYMMETRIC:
            sign = -sign
        i = -i - between_samples if i < 0 else 2 * (n - 1) + between_samples - i
    return offset + sign * x[start + i]
