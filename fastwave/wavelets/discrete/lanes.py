"""The transform of many short signals, side by side in the lanes of a vector.

The flat work array then holds a sample of each signal per vector, so no loop has a tail, and
extending the ends costs one operation for all of them. Positions in it count vectors. Each level
writes its approximation over its input, a filter's length further down.
"""

from typing import Any

import numpy as np
from numba.extending import register_jitable

from fastwave._jit.compiler import borrowing_kernel, inline
from fastwave._jit.offsets import address_of
from fastwave._jit.shuffles import transpose
from fastwave._jit.simd import BYTES, LANES, lanes, load, prefetch, store
from fastwave.wavelets.discrete.extension import extended_lanes, first_sample, taps_inside
from fastwave.wavelets.discrete.rounding import item, plus, times, weigh

#: The longest signals for which the work array stays near the first-level cache.
SHORT = 512
#: The most coefficients of each filter that a kernel works out at once, and may run over by.
GROUP = 4


@register_jitable
def suits_lanes(rows: int, n: int, itemsize: int) -> bool:
    return rows * itemsize >= BYTES and n * itemsize >= BYTES and n <= SHORT


@register_jitable
def signal_at(n: int, taps: int, levels: int) -> int:
    return n // 2 + (levels + 2) * taps + GROUP


@register_jitable
def lanes_room(n: int, taps: int, levels: int) -> int:
    """The size of the work array."""
    return (signal_at(n, taps, levels) + n + 2 * taps + 2 * GROUP) * LANES


@inline
def extend_ends(work: np.ndarray, at: int, n: int, count: int, taps: int, mode: int) -> int:
    """Continue the signal at `at` as far as `count` coefficients reach. Return where they start."""
    width, shift = lanes(work), first_sample(taps, mode)
    i = shift if shift else n
    while i < shift + 2 * count + taps - 2:
        store(work, (at + i) * width, extended_lanes(work, at * width, width, n, i, mode))
        i = i + 1 if i + 1 else n
    return shift


@inline
def _add_both(sums: tuple, x: Any, h: float, g: float) -> tuple:
    return plus(sums[0], times(x, h)), plus(sums[1], times(x, g))


@inline
def _neighbours(work: np.ndarray, at: int, bank: np.ndarray) -> tuple:
    """As `weigh`, for two coefficients in a row that lie inside the signal.

    The second meets each sample two taps before the first does, so each is loaded once.
    """
    width, k = lanes(work), len(bank) - 4
    at += (k >> 1) * width
    h, g, odd = item(bank, k + 2), item(bank, k + 3), load(work, at + 3 * width)
    second, odd = (times(odd, h), times(odd, g)), load(work, at + width)
    first = times(odd, h), times(odd, g)
    h, g = item(bank, k), item(bank, k + 1)
    second, even = _add_both(second, load(work, at + 2 * width), h, g), load(work, at)
    first = _add_both(first, even, h, g)
    while k > 0:
        k, at = k - 4, at - 2 * width
        h, g = item(bank, k + 2), item(bank, k + 3)
        second, odd = _add_both(second, odd, h, g), load(work, at + width)
        first = _add_both(first, odd, h, g)
        h, g = item(bank, k), item(bank, k + 1)
        second, even = _add_both(second, even, h, g), load(work, at)
        first = _add_both(first, even, h, g)
    return first, second


@inline
def halve(
    work: np.ndarray,
    at: int,
    n: int,
    count: int,
    bank: np.ndarray,
    mode: int,
    detail: int,
    ahead: Any,
) -> None:
    """One level of the signal at `at`, whose detail goes to `detail`. `bank` is as for `decompose`.

    Memory would idle meanwhile, so `count` lines are prefetched from each of the addresses `ahead`.
    """
    taps, width = len(bank) >> 1, lanes(work)
    shift = extend_ends(work, at, n, count, taps, mode)
    plain = count
    while plain and taps_inside(shift + 2 * plain - 2, n, taps, mode) < taps:
        plain -= 1
    for m in range(0, plain & -2, 2):
        for address in ahead:
            prefetch(address + m * BYTES)
            prefetch(address + m * BYTES + BYTES)
        first, second = _neighbours(work, (at + shift + 2 * m) * width, bank)
        store(work, (at - taps + m) * width, first[0])
        store(work, (at - taps + m + 1) * width, second[0])
        store(work, (detail + m) * width, first[1])
        store(work, (detail + m + 1) * width, second[1])
    for m in range(plain & -2, count):
        for address in ahead:
            prefetch(address + m * BYTES)
        inside = taps_inside(shift + 2 * m, n, taps, mode)
        low, high, _, _ = weigh(work, (at + shift + 2 * m) * width, width, 0, bank, inside)
        store(work, (at - taps + m) * width, low)
        store(work, (detail + m) * width, high)


@inline
def read_rows(x: np.ndarray, row: int, n: int, work: np.ndarray, at: int) -> None:
    """Lay the rows of `n` samples from `row` on side by side at `at`."""
    width = lanes(x)
    for block in range(0, n, width):
        i = min(block, n - width)
        transpose(x, row * n + i, n, work, (at + i) * width, width)


@inline
def write_band(
    work: np.ndarray, at: int, count: int, out: np.ndarray, first: int, step: int
) -> None:
    """Turn the band at `at` back into rows, which lie `step` apart from ``out[first]`` on."""
    width = lanes(work)
    if count >= width:
        for block in range(0, count, width):
            m = min(block, count - width)  # the last square overlaps the one before
            transpose(work, (at + m) * width, width, out, first + m, step)
    else:
        for lane in range(width):
            for m in range(count):
                out[np.uint64(first + lane * step + m)] = item(work, (at + m) * width + lane)


@inline
def _next_lines(out: np.ndarray, layout: np.ndarray, band: int, row: int) -> int:
    """Where the rows after these will write. Bands side by side share those lines out."""
    count, first, step, width = layout[band, 0], layout[band, 1], layout[band, 2], lanes(out)
    share = (first if step == count else first * width) + (row + width) * step
    return address_of(out, share)


@borrowing_kernel
def decompose_lanes(
    x: np.ndarray,
    n: int,
    bank: np.ndarray,
    mode: int,
    layout: np.ndarray,
    approximations: np.ndarray,
    details: np.ndarray,
    work: np.ndarray,
    first_row: int,
    last_row: int,
) -> None:
    """As `decompose`, for rows that `suits_lanes`. The last few may take earlier ones along."""
    width, taps, levels = lanes(x), len(bank) >> 1, len(layout) - 1
    start = signal_at(n, taps, levels)
    for group in range(first_row, last_row, width):
        row = max(0, min(group, last_row - width))
        read_rows(x, row, n, work, start)
        at, length = start, n
        coming = address_of(x, (row + width) * n)
        for band in range(levels, -1, -1):
            count, first, step = layout[band, 0], layout[band, 1], layout[band, 2]
            if band:
                going = _next_lines(details, layout, band, row)
                ahead = (coming, going, coming, going)
                if band == 1:  # the last level also fetches what is left
                    final = _next_lines(approximations, layout, band - 1, row)
                    ahead = (coming, going, coming + count * BYTES, final)
                halve(work, at, length, count, bank, mode, np.int64(0), ahead)
                at, length, coming = at - taps, count, coming + count * BYTES
            out = details if band else approximations
            write_band(work, 0 if band else at, count, out, first + row * step, step)
