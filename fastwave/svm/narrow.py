"""The RBF kernel matrix from 16-bit integers, which multiply at twice the rate of float32.

The sums are exact, so the matrix is that of beats moved by a rounding. It serves only where that
move is below the solver's own tolerance. They are also the same in any order, so a large matrix
is worked out only where the solver looks: a support vector's row, in the columns of its pairs.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types

from fastwave._jit.compiler import inline, kernel
from fastwave._jit.panels import aligned_zeros, panel_count
from fastwave._jit.simd import (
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
#: From so many beats on, the solver looks at less than half of the matrix.
LAZY_BEATS = 700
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


class Rows(NamedTuple):
    """Rounded beats, and which (row, class) blocks of their kernel matrix are known and wanted."""

    pairs: np.ndarray
    halves: np.ndarray
    #: Takes half a squared distance to the kernel's exponent of 2.
    rate: np.ndarray
    starts: np.ndarray
    known: np.ndarray
    wanted: np.ndarray
    #: The pair of classes for which each row was last fetched.
    last_pair: np.ndarray


def new_rows(starts: np.ndarray, width: int) -> Rows:
    """Room for beats of `width` features, of which class c begins at ``starts[c]``."""
    count, blocks = panel_count(starts[-1]), (starts[-1], len(starts) - 1)
    pairs = aligned_zeros(count + 1, (width + 1) // 2, LANES).view(np.int32)  # one to gather in
    halves, rate = aligned_zeros(count, LANES).view(np.int32), np.zeros(1, np.float32)
    known = np.zeros(blocks, bool)
    return Rows(pairs, halves, rate, starts, known, known.copy(), np.zeros(starts[-1], np.int32))


@inline
def _values(rows: Rows, panel: int, half: int, products: Any) -> Any:
    """The kernel between a panel and a beat that has `half` of a squared length."""
    distance = _to_float(load(rows.halves, (panel, 0)) + half - products)
    return exp2(maximum(distance, 0) * rows.rate[0])


@inline
def _panels_of(rows: Rows, c: int) -> tuple[int, int]:
    return rows.starts[c] // LANES, (rows.starts[c + 1] + LANES - 1) // LANES


@inline
def fetch(rows: Rows, K: np.ndarray, row: int, c: int) -> None:
    """Make sure of that row in the columns of class `c`."""
    rows.wanted[row, c] = True
    if not rows.known[row, c]:
        rows.known[row, c] = True
        pairs, own, lane = rows.pairs, np.uint64(row // LANES), np.uint64(row % LANES)
        first, last = _panels_of(rows, c)
        for panel in range(first, last):
            sums = filled(pairs, 0)
            for pair in range(np.uint64(pairs.shape[1])):
                x = filled(pairs, pairs[own, pair, lane])
                sums = sums + pair_products(x, load(pairs, (panel, pair, 0)))
            store(K, (row, panel * LANES), _values(rows, panel, rows.halves[own, lane], sums))


@kernel
def round_beats(panels: np.ndarray, gamma: float, rows: Rows) -> bool:
    """Fill `rows`, or return False if 16 bits are too few for `gamma`."""
    centre = np.empty(panels.shape[1], np.float32)
    longest = _longest(panels, centre)
    if not (longest > 1e-20 and gamma * longest < _REACH):
        return False
    scale = np.float32(_LENGTH / np.sqrt(longest))
    _round(panels, centre, scale, rows.pairs, rows.halves)
    rows.rate[0] = -2 * gamma / np.log(2) / np.float64(scale) ** 2
    return True


@kernel
def whole_matrix(rows: Rows, out: np.ndarray) -> None:
    """Fill a `square_matrix`. Half is worked out, and mirrored."""
    sums, tile = np.empty((2, LANES, LANES), np.int32), np.empty((2, LANES, LANES), np.float32)
    count, turned, flat = len(rows.halves), tile.reshape(-1), out.reshape(-1)
    for left in range(0, count, 2):
        sides = (left, min(left + 1, count - 1))
        for panel in range(left, count):
            sum_pair_products(rows.pairs, panel, rows.pairs, sides[0], sides[1], sums)
            for side in range(2):
                for lane in range(LANES):
                    products, half = load(sums, (side, lane, 0)), rows.halves[panel, lane]
                    store(tile, (side, lane, 0), _values(rows, sides[side], half, products))
            mirror(turned, panel, sides, flat, out.shape[1])


@kernel
def likely_rows(rows: Rows, K: np.ndarray) -> None:
    """Work out the blocks that the last wavelet needed, since 16 rows at once are faster."""
    pairs, spare, sums = rows.pairs, len(rows.pairs) - 1, np.empty((2, LANES, LANES), np.int32)
    rows.last_pair[:] = 0
    for c in range(rows.known.shape[1]):
        likely, (first, last) = np.flatnonzero(rows.wanted[:, c]), _panels_of(rows, c)
        for row in range(len(rows.known)):
            rows.known[row, c], rows.wanted[row, c] = rows.wanted[row, c], False
        for start in range(0, len(likely), LANES):
            group = likely[start : start + LANES]
            for lane, row in enumerate(group):
                for pair in range(pairs.shape[1]):
                    pairs[spare, pair, lane] = pairs[row // LANES, pair, row % LANES]
            for left in range(first, last, 2):
                sides = (left, min(left + 1, last - 1))
                sum_pair_products(pairs, spare, pairs, sides[0], sides[1], sums)
                for lane, row in enumerate(group):
                    half = rows.halves[row // LANES, row % LANES]
                    for side in range(2):
                        values = _values(rows, sides[side], half, load(sums, (side, lane, 0)))
                        store(K, (row, sides[side] * LANES), values)
