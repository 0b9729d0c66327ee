"""Sums that round as PyWavelets' do, so that a detail is exactly 0 wherever it is there.

Callers test for that: scikit-image leaves the zeros out when it estimates noise. It takes products
that are rounded before they are added, and the same order of terms, which is newest sample first.
Most modes make one exception: samples past the signal's end come first, nearest first.
"""

from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils

from fastwave._jit.compiler import inline
from fastwave._jit.simd import Vector, broadcast, filled, intrinsic, load


@intrinsic
def times(typer: Any, values: Any, factor: Any) -> Any:
    """A number or a vector times a number, in the type of the first. Add it with `plus`."""
    vector = isinstance(values, Vector)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        scalar = context.cast(builder, args[1], factor, values.dtype if vector else values)
        other = broadcast(builder, scalar, values.lanes) if vector else scalar
        return builder.fmul(args[0], other, flags=("nsz",))  # Numba adds no flag to those given

    return values(values, factor), emit


@intrinsic
def plus(typer: Any, a: Any, b: Any) -> Any:
    """A sum that is never fused with a product. On ARM a plain ``+`` is, even with `times`."""
    return a(a, a), lambda context, builder, _, args: builder.fadd(*args, flags=("nsz",))


@intrinsic
def item(typer: Any, array: Any, index: Any) -> Any:
    """``array[index]``, without the test for a negative index."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values = context.make_array(array)(context, builder, args[0])
        checked = context.enable_boundscheck
        return builder.load(
            cgutils.get_item_pointer(context, builder, array, values, args[1:], boundscheck=checked)
        )

    return array.dtype(array, types.intp), emit


@inline
def weigh(x: np.ndarray, at: int, step: int, apart: int, bank: np.ndarray, inside: int) -> Any:
    """Both filters on two vectors, `apart` from each other: low, high, next low, next high.

    Sample k, oldest first, is at ``at + k * step``, and meets ``bank[2 * k]`` and its neighbour.
    Those from `inside` on are added first. Four sums fill half of AVX2's registers; the compiler
    drops those that a caller leaves unused.
    """
    low = high = next_low = next_high = filled(x, 0)
    k = inside
    while 2 * k < len(bank):
        here, there = load(x, at + k * step), load(x, at + k * step + apart)
        h, g = item(bank, 2 * k), item(bank, 2 * k + 1)
        low, next_low = plus(low, times(here, h)), plus(next_low, times(there, h))
        high, next_high = plus(high, times(here, g)), plus(next_high, times(there, g))
        k += 1
    k = inside
    while k > 0:
        k -= 1
        here, there = load(x, at + k * step), load(x, at + k * step + apart)
        h, g = item(bank, 2 * k), item(bank, 2 * k + 1)
        low, next_low = plus(low, times(here, h)), plus(next_low, times(there, h))
        high, next_high = plus(high, times(here, g)), plus(next_high, times(there, g))
    return low, high, next_low, next_high
