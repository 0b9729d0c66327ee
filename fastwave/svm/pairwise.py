"""Squared distances and RBF kernel values between beats held as panels."""

from typing import Any

import numpy as np

from fastwave._jit import inline, kernel
from fastwave._panels import aligned_zeros, panel_count
from fastwave._simd import LANES, filled, fma, load, maximum, reinterpret, store

#: Rows that share each loaded column vector.
_TILE = 4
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
    """Room for the distances among `size` beats.

    The spare panel lets a vector start at any column, and keeps rows off the same cache sets.
    """
    side = panel_count(size) * LANES
    return aligned_zeros(side + LANES, side + LANES)


@inline
def _add_square(total: Any, column: Any, value: float) -> Any:
    # Subtracting first costs little, and unlike a dot product loses no digits on close beats.
    difference = column - value
    return fma(difference, difference, total)


@inline
def _tile(
    rows: np.ndarray, row: int, columns: np.ndarray, left: int, right: int, to: Any, out: np.ndarray
) -> None:
    """Distances from four rows to two panels of columns, written to the rows `to` of `out`."""
    panel, lane = np.uint64(row // LANES), np.uint64(row % LANES)
    a0 = a1 = a2 = a3 = b0 = b1 = b2 = b3 = filled(out, 0)
    for feature in range(rows.shape[1]):
        a, b = load(columns, (left, feature, 0)), load(columns, (right, feature, 0))
        at = np.uint64(feature)
        x0, x1 = rows[panel, at, lane], rows[panel, at, lane + np.uint64(1)]
        x2, x3 = rows[panel, at, lane + np.uint64(2)], rows[panel, at, lane + np.uint64(3)]
        a0, b0 = _add_square(a0, a, x0), _add_square(b0, b, x0)
        a1, b1 = _add_square(a1, a, x1), _add_square(b1, b, x1)
        a2, b2 = _add_square(a2, a, x2), _add_square(b2, b, x2)
        a3, b3 = _add_square(a3, a, x3), _add_square(b3, b, x3)
    for target, a, b in ((to[3], a3, b3), (to[2], a2, b2), (to[1], a1, b1), (to[0], a0, b0)):
        store(out, (target, left * LANES), a)
        store(out, (target, right * LANES), b)


@kernel
def squared_distances(
    rows: np.ndarray, slots: np.ndarray, columns: np.ndarray, out: np.ndarray, first: int, last: int
) -> None:
    """Write row r's distances to the column panels `first` to `last` in ``out[slots[r]]``."""
    end = len(slots) - 1
    for left in range(first, last, 2):
        for row in range(0, len(slots), _TILE):
            to = (
                slots[row],
                slots[min(row + 1, end)],
                slots[min(row + 2, end)],
                slots[min(row + 3, end)],
            )
            _tile(rows, row, columns, left, min(left + 1, last - 1), to, out)


@kernel
def self_distances(panels: np.ndarray, out: np.ndarray) -> None:
    """Fill a `square_matrix`. Half is worked out, and mirrored while it is in cache."""
    count = len(panels)
    for left in range(0, count, 2):
        for row in range(left * LANES, count * LANES, _TILE):
            to = (row, row + 1, row + 2, row + 3)
            _tile(panels, row, panels, left, min(left + 1, count - 1), to, out)
            if row % LANES == LANES - _TILE and row >= (left + 2) * LANES:
                top = row - row % LANES
                for column in range(left * LANES, (left + 2) * LANES):
                    for lane in range(LANES):
                        here, there = np.uint64(column), np.uint64(top + lane)
                        out[here, there] = out[there, here]


@inline
def exp2(x: Any) -> Any:
    """2**x for x <= 0. It stops at 2**-60, because denormal numbers would slow the solver."""
    x = maximum(x, -60.0)
    whole = x + _ROUNDER
    part = x - (whole - _ROUNDER)
    power = fma(part, _POWER_OF_TWO[0], _POWER_OF_TWO[1])
    for coefficient in _POWER_OF_TWO[2:]:
        power = fma(power, part, coefficient)
    return power * reinterpret(reinterpret(whole) << 23)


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
