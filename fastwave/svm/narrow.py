"""The RBF kernel matrix from 16-bit integers, which multiply at twice the rate of float32.

The sums are exact, so the matrix is that of beats moved by a rounding. It serves only where that
move is below the solver's own tolerance.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from fastwave._core.jit import inline, kernel
from fastwave._core.simd import (
    BYTES,
    LANES,
    Vector,
    filled,
    fma,
    intrinsic,
    largest,
    load,
    maximum,
    reinterpret,
    store,
    total,
)
from fastwave.svm.pairwise import exp2, mirror
from fastwave.svm.tiles import pair_products, sum_pair_products

#: The longest beat's length in whole numbers. Half a squared distance then fits 31 bits.
_LENGTH = 32_000.0
#: Gamma times its squared length may be this, which keeps the kernel's error below 4e-4.
_REACH = 32.0
#: With fewer features the distances cost little; with more, their roundings could overflow.
NARROW_WIDTHS = range(64, 100_000)
#: Adding this to a float32 rounds it to a whole number, and leaves that in the low bits.
_ROUNDER = 1.5 * 2**23


@intrinsic
def _to_float(typer: Any, vector: Any) -> Any:
    floats = ir.VectorType(ir.FloatType(), LANES)
    return Vector(types.float32)(vector), lambda _, builder, __, args: builder.sitofp(
        args[0], floats
    )


@inline
def _longest(panels: np.ndarray, centre: np.ndarray) -> float:
    """Fill `centre` with the mean beat, and give the greatest squared distance from it."""
    longest = filled(centre, 0)
    for feature in range(len(centre)):
        sums = filled(centre, 0)
        for panel in range(len(panels)):
            sums = sums + load(panels, (panel, feature, 0))
        centre[feature] = total(sums) / (len(panels) * LANES)
    for panel in range(len(panels)):
        squares = filled(centre, 0)
        for feature in range(len(centre)):
            x = load(panels, (panel, feature, 0)) - centre[feature]
            squares = fma(x, x, squares)
        longest = maximum(squares, longest)
    return largest(longest)


@inline
def _round(
    panels: np.ndarray, centre: np.ndarray, scale: float, pairs: np.ndarray, halves: np.ndarray
) -> None:
    """Put two features in each value of `pairs`, and half of each squared length in `halves`."""
    for panel in range(len(panels)):
        lengths = both = filled(pairs, 0)
        for feature in range(len(centre)):
            x = fma(load(panels, (panel, feature, 0)) - centre[feature], scale, _ROUNDER)
            both = both << 16 | reinterpret(x) & 0xFFFF
            if feature & 1 or feature == len(centre) - 1:
                store(pairs, (panel, feature >> 1, 0), both)
                lengths, both = lengths + pair_products(both, both), filled(pairs, 0)
        store(halves, (panel, 0), lengths >> 1)


@kernel
def narrow_kernel(panels: np.ndarray, gamma: float, out: np.ndarray) -> bool:
    """Fill a `square_matrix`, or return False if 16 bits are too few for `gamma`."""
    count, width = panels.shape[:2]
    centre = np.empty(width, np.float32)
    longest = _longest(panels, centre)
    if not (longest > 1e-20 and gamma * longest < _REACH):
        return False
    size = count * ((width + 1) // 2) * LANES
    raw = np.empty(size + LANES, np.int32)
    skip = -np.int64(raw.ctypes.data) % BYTES // 4
    pairs, halves = (
        raw[skip : skip + size].reshape(count, -1, LANES),
        np.empty((count, LANES), np.int32),
    )
    scale = np.float32(_LENGTH / np.sqrt(longest))
    _round(panels, centre, scale, pairs, halves)
    sums, tile = np.empty((2, LANES, LANES), np.int32), np.empty((2, LANES, LANES), np.float32)
    turned, flat = tile.reshape(-1), out.reshape(-1)
    rate = np.float32(-2 * gamma / np.log(2) / np.float64(scale) ** 2)
    for left in range(0, count, 2):
        sides = (left, min(left + 1, count - 1))
        for panel in range(left, count):
            sum_pair_products(pairs, panel, pairs, sides[0], sides[1], sums)
            for side in range(2):
                for lane in range(LANES):
                    both = load(halves, (sides[side], 0)) + halves[panel, lane]
                    half = _to_float(both - load(sums, (side, lane, 0)))
                    store(tile, (side, lane, 0), exp2(maximum(half, 0) * rate))
            mirror(turned, panel, sides, flat, out.shape[1])
    return True
