"""One level of the stationary transform and of its inverse, along any axis, for any length.

The data is slabs of `size` values, flat, and each wraps round. Tap k meets the value at
``lead - k * step`` from the output's own place, so the axes after the transformed one only
lengthen the step. Both kernels fill the places from `first` to `last`, in order: what a vector
stores too much is overwritten by the next.
"""

import numpy as np

from fastwave._jit.compiler import borrowing_kernel, inline
from fastwave._jit.simd import lanes, load, load_first, store, store_first
from fastwave.wavelets.discrete.rounding import weigh
from fastwave.wavelets.stationary.taps import fused_filter


@inline
def _gather(
    x: np.ndarray, start: int, size: int, newest: int, step: int, taps: int, work: np.ndarray
) -> None:
    """Copy a vector for each tap, oldest first and two vectors apart, wrapping round the slab."""
    width, at = lanes(x), newest % size
    for tap in range(taps):
        to = (taps - 1 - tap) * 2 * width
        if at + width <= size:
            store(work, to, load(x, start + at))
        else:
            store(work, to, load_first(x, start + at, size - at))
            store(work, to + size - at, load_first(x, start, size))
        at += size - step if at < step else -step


@borrowing_kernel
def split_shifts(
    x: np.ndarray,
    size: int,
    lead: int,
    step: int,
    bank: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    work: np.ndarray,
    first: int,
    last: int,
) -> None:
    """Both bands, rounded as PyWavelets rounds them. `bank` is as for `weigh`."""
    width, taps, zero = lanes(x), len(bank) >> 1, np.int64(0)
    oldest = lead - (taps - 1) * step
    start, at = first - first % size, first
    while at < last:
        newest = at - start + lead
        if newest >= (taps - 1) * step and newest + width <= size:
            stop = min(last, start + size - lead - width + 1)
            while at + 2 * width <= stop:
                a, d, next_a, next_d = weigh(x, at + oldest, step, width, bank, taps)
                store(low, at, a)
                store(low, at + width, next_a)
                store(high, at, d)
                store(high, at + width, next_d)
                at += 2 * width
            while at < stop:
                a, d, _, _ = weigh(x, at + oldest, step, zero, bank, taps)
                store_first(low, at, a, last - at)
                store_first(high, at, d, last - at)
                at += width
        else:
            past = 0 if newest < size else min(taps, (newest - size) // step + 1)
            _gather(x, start, size, newest, step, taps, work)
            a, d, _, _ = weigh(work, zero, 2 * width, zero, bank, taps - past)
            store_first(low, at, a, last - at)
            store_first(high, at, d, last - at)
            # The order holds until one more tap has passed the end.
            run = width if past == taps else min(width, size + past * step - newest)
            at = min(at + run, start + size)
        if at == start + size:
            start = at


@borrowing_kernel
def merge_shifts(
    low: np.ndarray,
    high: np.ndarray,
    size: int,
    lead: int,
    step: int,
    lowpass: np.ndarray,
    highpass: np.ndarray,
    out: np.ndarray,
    work: np.ndarray,
    first: int,
    last: int,
) -> None:
    """The sum of each band through its own filter.

    The filters are reversed: their small taps come last, and round less when they are added first.
    """
    width, taps = lanes(out), len(lowpass)
    oldest = lead - (taps - 1) * step
    start, at = first - first % size, first
    while at < last:
        newest = at - start + lead
        if newest >= (taps - 1) * step and newest + width <= size:
            a = fused_filter(low, at + oldest, step, lowpass)
            d = fused_filter(high, at + oldest, step, highpass)
        else:
            _gather(low, start, size, newest, step, taps, work)
            a = fused_filter(work, np.int64(0), 2 * width, lowpass)
            _gather(high, start, size, newest, step, taps, work)
            d = fused_filter(work, np.int64(0), 2 * width, highpass)
        store_first(out, at, a + d, last - at)
        at = min(at + width, start + size)
        if at == start + size:
            start = at
