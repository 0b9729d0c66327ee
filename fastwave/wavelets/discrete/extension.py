"""PyWavelets' nine ways to continue a signal past its ends."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba.extending import register_jitable

from fastwave._jit.compiler import inline
from fastwave._jit.simd import filled, load
from fastwave.wavelets.discrete.rounding import item, plus, times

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
_PLAIN_ORDER = 1 << ZERO | 1 << CONSTANT | 1 << SMOOTH


@inline
def copied_from(i: int, n: int, mode: int) -> int:
    """The sample that sample `i` is a plain copy of, or -1. Mirrors may be met more than once."""
    while not 0 <= i < n:
        if mode == PERIODIC:
            i += n if i < 0 else -n
        elif mode == PERIODIZATION:  # which repeats an odd last sample
            i = n - 1 if i == n and n & 1 else i + (n + (n & 1)) * (1 if i < 0 else -1)
        elif mode == SYMMETRIC:
            i = -1 - i if i < 0 else 2 * n - 1 - i
        elif mode == REFLECT:
            i = -i if i < 0 else 2 * n - 2 - i
        elif mode == CONSTANT:
            i = 0 if i < 0 else n - 1
        else:
            return -1
    return i


def _extension(read: Callable[..., Any], nothing: Callable[..., Any]) -> Any:
    @inline
    def extended(x: np.ndarray, start: int, step: int, n: int, i: int, mode: int) -> Any:
        """Sample `i`, at any distance, of the `n` that lie `step` apart from ``x[start]`` on."""
        source = copied_from(i, n, mode)
        if source >= 0:
            return read(x, start + source * step)
        if mode == ZERO:
            return nothing(x, 0)
        edge = read(x, start if i < 0 else start + (n - 1) * step)
        if mode == SMOOTH:
            if n == 1:
                return edge
            slope = edge - read(x, start + (1 if i < 0 else n - 2) * step)
            return plus(edge, times(slope, -i if i < 0 else i - n + 1))
        # Each mirror of the two other modes turns the signal over: about 0, or about its end.
        between = 1 if mode == ANTISYMMETRIC else 0
        pivot, sign, end = edge, 1, edge
        while not 0 <= i < n:
            nearest = read(x, start if i < 0 else start + (n - 1) * step)
            pivot, end, sign = plus(pivot, times(nearest - end, sign)), nearest, -sign
            i = -i - between if i < 0 else 2 * (n - 1) + between - i
        value = read(x, start + i * step)
        return times(value, sign) if between else plus(pivot, times(value - end, sign))

    return extended


#: For one signal, and for signals side by side in the lanes.
extended = _extension(item, inline(lambda x, value: x.dtype.type(value)))
extended_lanes = _extension(load, filled)


@register_jitable
def first_sample(taps: int, mode: int) -> int:
    """The sample that the filters' first tap meets for the first coefficient."""
    return 1 - taps // 2 if mode == PERIODIZATION else 2 - taps


@inline
def taps_inside(first: int, n: int, taps: int, mode: int) -> int:
    """For `rounding`: how many of the samples from `first` on are not added ahead of the rest."""
    return taps if first + taps <= n or (_PLAIN_ORDER >> mode) & 1 else n - first
