"""One split of a band that lies in the work array of `measures`, in either of its layouts.

The band is continued in place past its ends. The approximation is written over it, a little
further down, so that a whole tree needs little more room than its signal.
"""

import numpy as np

from fastwave._jit.compiler import inline
from fastwave._jit.shuffles import even_lanes, odd_lanes
from fastwave._jit.simd import filled, load, prefetch, store
from fastwave.features.measures import ENERGY, WIDTH
from fastwave.wavelets.discrete.extension import SYMMETRIC, extended_lanes, taps_inside
from fastwave.wavelets.discrete.rounding import item, plus, times, weigh

#: Coefficients of one signal that are made at a time, from samples held in the first-level cache.
BLOCK = 512
#: The most values that a loop writes outside a band.
OVERRUN = 4 * WIDTH


@inline
def extend(work: np.ndarray, at: int, n: int, unit: int, first: int, stop: int, mode: int) -> None:
    """Continue a band of `n` samples down to sample `first`, and up to sample `stop`."""
    if mode == SYMMETRIC and unit > 1 and -first <= stop - n <= n:  # the usual case, without tests
        i, end = 0, at + n * WIDTH
        while i < (stop - n) * WIDTH:
            store(work, at - WIDTH - i, load(work, at + i))
            store(work, end + i, load(work, end - WIDTH - i))
            i += WIDTH
        return
    i = first if first else n
    while i < stop:
        value = extended_lanes(work, at, unit, n, i, mode)
        store(work, at + i * unit if unit > 1 else ENERGY, value)
        if unit == 1:  # only the first lane is wanted, and no result is kept during a split
            work[np.uint64(at + i)] = item(work, ENERGY)
        i = i + 1 if i + 1 else n


@inline
def unweave(work: np.ndarray, at: int, pairs: int, even_at: int, odd_at: int) -> None:
    """Put every other sample of one signal in a row, where a vector can load them."""
    m = 0
    while m < pairs:
        a, b = load(work, at + 2 * m), load(work, at + 2 * m + WIDTH)
        store(work, even_at + m, even_lanes(a, b))
        store(work, odd_at + m, odd_lanes(a, b))
        m += WIDTH


@inline
def filter_directly(
    work: np.ndarray,
    bank: np.ndarray,
    source: tuple[int, int, int, int],
    target: tuple[int, int, int],
    coming: int,
    pace: int,
) -> int:
    """Both filters, rounded as `weigh` does, for taps that need not be evenly spaced in memory.

    `source` is the place of the first output's newest sample, the steps back by one tap and by
    two, and the step to the next vector of outputs. The rest is as for `filter_lattice`.
    """
    at, one_back, two_back, apart = source
    low_at, high_at, size = target
    m = 0
    while m < size:
        prefetch(coming)
        prefetch(coming + pace)
        low = high = next_low = next_high = filled(work, 0)
        k, here = len(bank), at
        while k > 0:
            for phase in range(2):
                k, place = k - 2, here - phase * one_back
                h, g = item(bank, k), item(bank, k + 1)
                x, y = load(work, place), load(work, place + apart)
                low, next_low = plus(low, times(x, h)), plus(next_low, times(y, h))
                high, next_high = plus(high, times(x, g)), plus(next_high, times(y, g))
            here -= two_back
        store(work, low_at + m, low)
        store(work, low_at + m + WIDTH, next_low)
        store(work, high_at + m, high)
        store(work, high_at + m + WIDTH, next_high)
        m, at, coming = m + 2 * WIDTH, at + 2 * apart, coming + 2 * pace
    return coming


@inline
def redo_overhanging(
    work: np.ndarray,
    bank: np.ndarray,
    band: tuple[int, int, int, int],
    target: tuple[int, int, int],
    mode: int,
) -> None:
    """PyWavelets sums in another order where a filter reaches past the end of the band.

    `band` is its place, its length, its unit, and the first sample that the filters meet.
    """
    at, n, unit, first = band
    low_at, high_at, size = target
    taps = len(bank) >> 1
    m = (n - taps - first >> 1) + 1 if n - taps >= first else 0
    while m * unit < size:
        inside = taps_inside(first + 2 * m, n, taps, mode)
        if inside == taps:  # this mode keeps the plain order
            return
        low, high, _, _ = weigh(work, at + (first + 2 * m) * unit, unit, unit, bank, inside)
        store(work, low_at + m * unit, low)  # along one signal, the next turn mends the other lanes
        store(work, high_at + m * unit, high)
        m += 1
