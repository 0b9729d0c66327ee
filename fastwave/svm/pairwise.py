"""Squared distances and RBF kernel values between samples held as panels."""

from typing import Any

import numpy as np

from fastwave._jit.compiler import inline, kernel
from fastwave._jit.panels import aligned_zeros, panel_count
from fastwave._jit.shuffles import transpose
from fastwave._jit.simd import (
    LANES,
    filled,
    fma,
    largest,
    load,
    maximum,
    reinterpret,
    store,
)
from fastwave.svm.tiles import sum_products, sum_squared_differences

#: Products take half the operations of differences, but lose digits on close samples far from the
#: origin. They serve while gamma times the squared lengths is below this, which keeps the kernel's
#: error below 1e-5, and where there are enough features for the time to matter.
_PRODUCT_REACH, _FEW_FEATURES = 64.0, 32
#: Adding this to a float32 rounds it to a whole number, and leaves that plus 127 in the low bits.
_ROUNDER = 1.5 * 2**23 + 127
#: 2**x on [-1/2, 1/2], highest power first: the Chebyshev interpolant, with 2**0 exactly 1.
_POWER_OF_TWO = (
    *np.polynomial.Chebyshev.interpolate(lambda x: np.expm1(x * np.log(2)) / x, 5, (-0.5, 0.5))
    .convert(kind=np.polynomial.Polynomial)
    .coef[::-1],
    1.0,
)


def square_matrix(size: int) -> np.ndarray:
    """Room for the distances among `size` samples.

    The spare panel lets a vector start at any column, and keeps rows off the same cache sets.
    """
    side = panel_count(size) * LANES
    return aligned_zeros(side + LANES, side + LANES)


@kernel
def _norms(panels: np.ndarray) -> np.ndarray:
    """Each sample's squared length, summed as `sum_products` would."""
    norms = np.empty((len(panels), LANES), np.float32)
    for panel in range(len(panels)):
        total = filled(norms, 0)
        for feature in range(panels.shape[1]):
            x = load(panels, (panel, feature, 0))
            total = fma(x, x, total)
        store(norms, (panel, 0), total)
    return norms


@inline
def _tile(
    rows: np.ndarray,
    row_norms: np.ndarray,
    panel: int,
    columns: np.ndarray,
    column_norms: np.ndarray,
    sides: tuple[int, int],
    gamma: float,
    out: np.ndarray,
) -> None:
    """The (2, 16, 16) distances from a panel of rows to the two panels of columns `sides`."""
    wider = maximum(load(column_norms, (sides[0], 0)), load(column_norms, (sides[1], 0)))
    reach = gamma * (largest(load(row_norms, (panel, 0))) + largest(wider))
    if rows.shape[1] < _FEW_FEATURES or not reach < _PRODUCT_REACH:
        sum_squared_differences(rows, panel, columns, sides[0], sides[1], out)
        return
    sum_products(rows, panel, columns, sides[0], sides[1], out)
    for side in range(2):
        for lane in range(LANES):
            lengths = load(column_norms, (sides[side], 0)) + row_norms[panel, lane]
            store(out, (side, lane, 0), maximum(fma(load(out, (side, lane, 0)), -2, lengths), 0))


@kernel
def squared_distances(
    rows: np.ndarray, slots: np.ndarray, columns: np.ndarray, out: np.ndarray, first: int, last: int
) -> None:
    """Write row r's distances to the column panels `first` to `last` in ``out[slots[r]]``.

    The features are to be scaled so that gamma is 1.
    """
    columns, tile = columns[first:last], np.empty((2, LANES, LANES), np.float32)
    row_norms, norms = _norms(rows), _norms(columns)
    for left in range(0, len(columns), 2):
        sides = (left, min(left + 1, len(columns) - 1))
        for panel in range(len(rows)):
            _tile(rows, row_norms, panel, columns, norms, sides, 1.0, tile)
            for lane in range(min(LANES, len(slots) - panel * LANES)):
                for side in range(2):
                    place = (slots[panel * LANES + lane], (first + sides[side]) * LANES)
                    store(out, place, load(tile, (side, lane, 0)))


@kernel
def self_distances(panels: np.ndarray, gamma: float, out: np.ndarray) -> None:
    """Fill a `square_matrix`, precisely enough for `gamma`. Half is worked out, and mirrored."""
    tile, norms = np.empty((2, LANES, LANES), np.float32), _norms(panels)
    turned, flat, step = tile.reshape(-1), out.reshape(-1), out.shape[1]
    for left in range(0, len(panels), 2):
        sides = (left, min(left + 1, len(panels) - 1))
        for panel in range(left, len(panels)):
            _tile(panels, norms, panel, panels, norms, sides, gamma, tile)
            for side in range(2):
                top, column = panel * LANES, sides[side] * LANES
                for lane in range(LANES):
                    store(out, (top + lane, column), load(tile, (side, lane, 0)))
                transpose(turned, side * LANES * LANES, LANES, flat, column * step + top, step)


@inline
def exp2(x: Any) -> Any:
    """2**x for x <= 0. It stops at 2**-60, because denormal numbers would slow the solver."""
    x = maximum(x, -60.0)
    rounded = x + _ROUNDER
    part = x - (rounded - _ROUNDER)
    power = fma(part, _POWER_OF_TWO[0], _POWER_OF_TWO[1])
    for coefficient in _POWER_OF_TWO[2:]:
        power = fma(power, part, coefficient)
    return power * reinterpret(reinterpret(rounded) << 23)


@kernel
def exponentiate(
    distances: np.ndarray, slots: np.ndarray, gamma: float, out: np.ndarray, first: int, last: int
) -> None:
    """``exp(-gamma * distances)`` in the rows `slots` and the column panels `first` to `last`."""
    rate = np.float32(-min(gamma / np.log(2), 1e30))
    for row in slots:
        for column in range(first * LANES, last * LANES, LANES):
            store(out, (row, column), exp2(load(distances, (row, column)) * rate))


@kernel
def accumulate(
    weights: np.ndarray, K: np.ndarray, slots: np.ndarray, out: np.ndarray, start: int, stop: int
) -> None:
    """Add ``weights @ K[slots]`` to the columns `start` to `stop` of `out`, in float64."""
    for row in range(len(slots)):
        values = K[slots[row], start:stop]
        for output in range(len(weights)):
            weight, sums = weights[output, row], out[output, start:stop]
            if weight != 0:
                for column in range(len(sums)):
                    sums[column] += weight * values[column]
