"""One level along an axis that is not the last, with lanes along the axes after it.

The data is (slabs, n, inner), flat, and `inner` is at least a vector. Nothing is transposed: a row
of coefficients is a weighted sum of rows. A row's last vector overlaps the one before.
"""

import numpy as np

from fastwave._jit.compiler import borrowing_kernel, inline
from fastwave._jit.simd import lanes, load, store
from fastwave.wavelets.discrete.extension import (
    copied_from,
    extended_lanes,
    first_sample,
    taps_inside,
)
from fastwave.wavelets.discrete.rounding import weigh

#: Columns at a time for the rows that reach past an end, which are copied first.
TILE = 272


@inline
def _copy_row(
    x: np.ndarray,
    start: int,
    n: int,
    inner: int,
    i: int,
    mode: int,
    size: int,
    work: np.ndarray,
    to: int,
) -> None:
    """Copy `size` columns of row `i`, which may lie past an end."""
    width, source = lanes(x), copied_from(i, n, mode)
    for block in range(0, size, width):
        column = min(block, size - width)
        if source >= 0:
            store(work, to + column, load(x, start + source * inner + column))
        else:
            store(work, to + column, extended_lanes(x, start + column, inner, n, i, mode))


@borrowing_kernel
def halve_columns(
    x: np.ndarray,
    n: int,
    inner: int,
    count: int,
    bank: np.ndarray,
    mode: int,
    low: np.ndarray,
    high: np.ndarray,
    work: np.ndarray,
    origin: int,
    first_row: int,
    last_row: int,
) -> None:
    """Work out rows of both bands, numbered on from slab to slab, each of which gives `count`.

    `low` and `high` start with the row `origin`. `work` holds a `TILE` for each tap.
    """
    taps, width = len(bank) >> 1, lanes(x)
    shift = first_sample(taps, mode)
    slab, m = first_row // count, first_row % count
    for row in range(first_row, last_row):
        first = 2 * m + shift
        within = first >= 0 and first + taps <= n
        inside, size = taps_inside(first, n, taps, mode), inner if within else min(inner, TILE)
        done = 0
        while done < inner:
            left = min(done, inner - size)
            start, to = slab * n * inner + left, (row - origin) * inner + left
            source, at, step = x, start + first * inner, inner
            if not within:
                for k in range(taps):
                    _copy_row(x, start, n, inner, first + k, mode, size, work, k * TILE)
                source, at, step = work, 0, TILE
            for block in range(0, size, 2 * width):
                column = min(block, size - width)
                apart = min(width, size - width - column)
                sums = weigh(source, at + column, step, apart, bank, inside)
                store(low, to + column, sums[0])
                store(low, to + column + apart, sums[2])
                store(high, to + column, sums[1])
                store(high, to + column + apart, sums[3])
            done += size
        m += 1
        if m == count:
            slab, m = slab + 1, 0
