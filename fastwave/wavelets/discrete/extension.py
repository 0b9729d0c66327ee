"""PyWavelets' nine ways to continue a signal past its ends."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fastwave._core.jit import inline
from fastwave._core.simd import filled, lanes, load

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


def _extension(read: Callable[..., Any], nothing: Callable[..., Any]) -> Any:
    @inline
    def extended(x: np.ndarray, start: int, n: int, i: int, mode: int) -> Any:
        """Sample `i`, at any distance, of the signal ``x[start : start + n]``."""
        first, last = start, start + n - 1
        if mode in (PERIODIZATION, PERIODIC):
            period = n + (n & 1) if mode == PERIODIZATION else n  # which repeats an odd last sample
            while i < 0:
                i += period
            while i >= period:
                i -= period
            return read(x, min(start + i, last))
        if 0 <= i < n:
            return read(x, start + i)
        if mode == ZERO:
            return nothing(x)
        if mode == CONSTANT or (mode == SMOOTH and n == 1):
            return read(x, first if i < 0 else last)
        if mode == SMOOTH:
            if i < 0:
                return read(x, first) - i * (read(x, first) - read(x, first + 1))
            return read(x, last) + (i - n + 1) * (read(x, last) - read(x, last - 1))
        # The rest are mirrors, which a filter longer than the signal meets more than once.
        between_samples = 1 if mode in (SYMMETRIC, ANTISYMMETRIC) else 0
        offset, sign = nothing(x), 1.0
        while not 0 <= i < n:
            if mode == ANTIREFLECT:
                offset = offset + 2 * sign * read(x, first if i < 0 else last)
            if mode >= ANTISYMMETRIC:
                sign = -sign
            i = -i - between_samples if i < 0 else 2 * (n - 1) + between_samples - i
        return offset + sign * read(x, start + i)

    return extended


#: For one signal, and for signals side by side in the lanes, where positions count vectors.
extended = _extension(inline(lambda x, i: x[i]), inline(lambda x: 0.0))
extended_lanes = _extension(
    inline(lambda x, i: load(x, i * lanes(x))), inline(lambda x: filled(x, 0))
)


@inline
def first_sample(taps: int, mode: int) -> int:
    """The sample that the filters' first tap meets for the first coefficient."""
    return 1 - taps // 2 if mode == PERIODIZATION else 2 - taps
