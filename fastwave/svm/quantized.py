"""The RBF kernel from features rounded to 16-bit integers, which multiply twice as fast as float32.

The sums are exact, so the kernel is that of samples moved by a rounding, in whatever order it is
worked out. It serves only where that move is below the solver's own tolerance.
"""

from typing import Any, NamedTuple

import numpy as np

from fastwave._jit.compiler import borrowing_kernel, inline
from fastwave._jit.integers import half_products, products, to_float
from fastwave._jit.offsets import flat
from fastwave._jit.panels import aligned_zeros, panel_count
from fastwave._jit.shuffles import transpose
from fastwave._jit.simd import (
    LANES,
    filled,
    fma,
    has_wide_registers,
    largest,
    load,
    maximum,
    reinterpret,
    store,
    total,
)
from fastwave.svm.pairwise import exp2

#: The longest sample's length once it is rounded. Half a squared distance then fits 31 bits. No
#: one feature passes half of it, so that the sum of two fits 16 bits.
_LENGTH = 32_000.0
#: Gamma times its squared length may be this, which keeps the kernel's error below 4e-4.
_REACH = 32.0
#: With fewer features the distances cost little; with more, their roundings could overflow.
QUANTIZED_WIDTHS = range(64, 100_000)
#: Adding this to a float32 rounds it to a whole number, and leaves that in the low bits.
_ROUNDER = 1.5 * 2**23


class Quantized(NamedTuple):
    """Samples rounded to 16 bits, with two features in each int32."""

    #: As panels, and again with a row for each sample.
    panels: np.ndarray
    rows: np.ndarray
    #: Half of each sample's `products` with itself.
    half_norms: np.ndarray
    #: The mean sample, which was taken off, and what each feature was then multiplied by.
    centre: np.ndarray
    gains: np.ndarray
    #: One number, which takes half a squared distance to the kernel's logarithm to base 2.
    rate: np.ndarray
    #: Room for the numbers of the rows that `fill_panel` is to work out.
    chosen: np.ndarray


def new_quantized(size: int, width: int) -> Quantized:
    """Room for `size` samples of `width` features."""
    count, pairs = panel_count(size), panel_count((width + 1) // 2) * LANES
    shapes = (count, pairs, LANES), (count * LANES, pairs), (count * LANES,)
    panels, rows, half_norms = (aligned_zeros(*shape).view(np.int32) for shape in shapes)
    chosen = np.zeros((count + 1) * LANES, np.uint32)
    centre, gains = aligned_zeros(width), aligned_zeros(width)
    return Quantized(panels, rows, half_norms, centre, gains, aligned_zeros(1), chosen)


@inline
def _longest(features: np.ndarray, centre: np.ndarray, gains: np.ndarray) -> float:
    """Fill `centre` with the mean sample, and give the square of what `_LENGTH` must stand for."""
    longest = widest = filled(centre, 0)
    count = len(features)
    for feature in range(len(centre)):
        sums = filled(centre, 0)
        for panel in range(count):
            sums = sums + load(features, (panel, feature, 0))
        centre[feature] = total(sums) / (count * LANES)
    for panel in range(0, count, 2):  # two sums at a time, since each waits for its last term
        first = second = filled(centre, 0)
        for feature in range(len(centre)):
            x = load(features, (panel, feature, 0)) - centre[feature]
            y = load(features, (min(panel + 1, count - 1), feature, 0)) - centre[feature]
            x, y = x * gains[feature], y * gains[feature]
            x, y = x * x, y * y
            first, second, widest = first + x, second + y, maximum(maximum(x, y), widest)
        longest = maximum(first, maximum(second, longest))
    return largest(maximum(longest, widest * 4))


@inline
def _rounded(panel: np.ndarray, feature: int, centre: np.ndarray, gains: np.ndarray) -> Any:
    x = load(flat(panel), feature * LANES) - centre[np.uint64(feature)]
    return reinterpret(fma(x, gains[np.uint64(feature)], _ROUNDER))


@inline
def _passes(samples: Quantized) -> range:
    """The first pair of every four features. Zeros fill the last four."""
    return range(0, (len(samples.centre) + 1) >> 1, 2)


@inline
def _columns(panels: np.ndarray, at: int) -> tuple:
    return load(panels, at * LANES), load(panels, (at + 1) * LANES)


@borrowing_kernel
def quantize(features: np.ndarray, gains: np.ndarray, gamma: float, out: Quantized) -> bool:
    """Round the panels `features` into `out`, or return False if 16 bits are too few for gamma.

    The first features count times their `gains`, which spares a pass that would scale them.
    """
    centre, scales, stride, width = out.centre, out.gains, out.rows.shape[1], len(out.centre)
    for feature in range(width):
        scales[feature] = gains[feature] if feature < len(gains) else 1
    longest = _longest(features, centre, scales)
    if not (longest > 1e-20 and gamma * longest < _REACH):
        return False
    scale = np.float32(_LENGTH / np.sqrt(longest))
    out.rate[0] = -2 * gamma / np.log(2) / np.float64(scale) ** 2
    for feature in range(width):
        scales[feature] *= scale
    panels, rows = flat(out.panels), flat(out.rows)
    for panel in range(len(features)):
        norms, start = filled(rows, 0), panel * stride * LANES
        own = features[panel]
        for pair in range(width >> 1):
            low = _rounded(own, 2 * pair + 1, centre, scales) & 0xFFFF
            both = _rounded(own, 2 * pair, centre, scales) << 16 | low
            store(panels, start + pair * LANES, both)
        if width & 1:
            last = _rounded(own, width - 1, centre, scales) << 16
            store(panels, start + (width >> 1) * LANES, last)
        for pair in _passes(out):
            four = _columns(panels, panel * stride + pair)
            norms = norms + products(four, four)
        store(out.half_norms, panel * LANES, norms >> 1)
        for pair in range(0, stride, LANES):
            transpose(panels, start + pair * LANES, LANES, rows, start + pair, stride)
    return True


@inline
def _term(multiply: Any, rows: np.ndarray, at: int, columns: Any) -> Any:
    four = filled(rows, rows[np.uint64(at)]), filled(rows, rows[np.uint64(at + 1)])
    return multiply(four, columns)


@inline
def _add_terms(
    sums: tuple, multiply: Any, rows: np.ndarray, starts: tuple, pair: int, columns: Any
) -> tuple:
    return (
        sums[0] + _term(multiply, rows, starts[0] + pair, columns),
        sums[1] + _term(multiply, rows, starts[1] + pair, columns),
        sums[2] + _term(multiply, rows, starts[2] + pair, columns),
        sums[3] + _term(multiply, rows, starts[3] + pair, columns),
    )


@inline
def _store_kernel(samples: Quantized, K: np.ndarray, row: int, panel: int, sums: Any) -> None:
    halves = load(samples.half_norms, panel * LANES) + samples.half_norms[row] - sums
    store(K, (row, panel * LANES), exp2(to_float(maximum(halves, 0)) * samples.rate[0]))


@inline
def fill_row(samples: Quantized, K: np.ndarray, row: int, first: int, last: int) -> None:
    """One row of `K`, in the columns of the panels `first` to `last`."""
    rows, panels, stride = flat(samples.rows), flat(samples.panels), samples.rows.shape[1]
    for panel in range(first, last):
        sums = filled(rows, 0)
        for pair in _passes(samples):
            columns = _columns(panels, panel * stride + pair)
            sums = sums + _term(products, rows, row * stride + pair, columns)
        _store_kernel(samples, K, row, panel, sums)


@inline
def _four(chosen: np.ndarray, at: int, factor: int) -> tuple:
    first, second = chosen[np.uint64(at)], chosen[np.uint64(at + 1)]
    third, fourth = chosen[np.uint64(at + 2)], chosen[np.uint64(at + 3)]
    return first * factor, second * factor, third * factor, fourth * factor


@borrowing_kernel
def fill_panel(samples: Quantized, K: np.ndarray, first: int, last: int, panel: int) -> None:
    """The rows ``samples.chosen[first:last]`` in one panel's columns, and up to 7 that follow."""
    rows, panels, stride = flat(samples.rows), flat(samples.panels), samples.rows.shape[1]
    zero, chosen = filled(rows, 0), samples.chosen
    # Eight sums would not fit narrower registers. The compiler drops the four that are not stored.
    for at in range(first, last, 8 if has_wide_registers() else 4):
        starts, more_starts = _four(chosen, at, stride), _four(chosen, at + 4, stride)
        sums = more_sums = (zero, zero, zero, zero)
        for pair in _passes(samples):
            columns = _columns(panels, panel * stride + pair)
            sums = _add_terms(sums, products, rows, starts, pair, columns)
            more_sums = _add_terms(more_sums, products, rows, more_starts, pair, columns)
        for i in range(4):
            _store_kernel(samples, K, chosen[np.uint64(at + i)], panel, sums[i])
            if has_wide_registers():
                _store_kernel(samples, K, chosen[np.uint64(at + 4 + i)], panel, more_sums[i])


@inline
def _fill_top(samples: Quantized, K: np.ndarray, panel: int) -> None:
    """The upper half of a panel's square on the diagonal. Its right half mirrors the lower one."""
    rows, panels, stride = flat(samples.rows), flat(samples.panels), samples.rows.shape[1]
    zero, first, middle = filled(rows, 0), panel * LANES, panel * LANES + LANES // 2
    for at in range(first, middle, 4):
        starts, sums = _four(samples.chosen, at, stride), (zero, zero, zero, zero)
        for pair in _passes(samples):
            columns = _columns(panels, panel * stride + pair)
            sums = _add_terms(sums, half_products, rows, starts, pair, columns)
        for i in range(4):
            _store_kernel(samples, K, at + i, panel, sums[i])
    for row in range(first, middle):
        for column in range(middle, first + LANES):
            K[np.uint64(row), np.uint64(column)] = K[np.uint64(column), np.uint64(row)]


@borrowing_kernel
def fill_matrix(samples: Quantized, K: np.ndarray) -> None:
    """All of a `square_matrix`. The lower half is worked out, and mirrored."""
    size, flat_K, step = len(samples.rows), flat(K), K.shape[1]
    for row in range(size):
        samples.chosen[row] = row
    for left in range(0, size, LANES):
        fill_panel(samples, K, left + LANES // 2, size, left // LANES)
        _fill_top(samples, K, left // LANES)
        for top in range(left + LANES, size, LANES):
            transpose(flat_K, top * step + left, step, flat_K, left * step + top, step)
