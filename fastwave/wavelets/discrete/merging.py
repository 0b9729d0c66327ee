"""The kernels of one inverse level. The data is (slabs, n, inner), flat.

A pair of samples comes from the same coefficients, by the even taps and by the odd ones. `bank`
holds the low-pass and high-pass taps, interleaved. Each band is summed on its own, newest
coefficient first, which is how PyWavelets rounds.
"""

from typing import Any

import numpy as np

from fastwave._jit.compiler import borrowing_kernel, inline
from fastwave._jit.shuffles import store_woven, weave_high, weave_low
from fastwave._jit.simd import (
    lanes,
    load,
    load_first,
    store,
    store_first,
)
from fastwave.wavelets.discrete.kernels import BLOCK
from fastwave.wavelets.discrete.rounding import item, plus, times


@inline
def _pair(
    low: np.ndarray, low_at: int, high: np.ndarray, high_at: int, step: int, bank: np.ndarray
) -> tuple[Any, Any]:
    """A vector of even samples and one of odd samples, from the coefficients up to those given."""
    a, d = load(low, low_at), load(high, high_at)
    even, odd = times(a, item(bank, 0)), times(a, item(bank, 2))
    even_detail, odd_detail = times(d, item(bank, 1)), times(d, item(bank, 3))
    tap, back = 4, step
    while tap < len(bank):
        a, d = load(low, low_at - back), load(high, high_at - back)
        even, odd = plus(even, times(a, item(bank, tap))), plus(odd, times(a, item(bank, tap + 2)))
        even_detail = plus(even_detail, times(d, item(bank, tap + 1)))
        odd_detail = plus(odd_detail, times(d, item(bank, tap + 3)))
        tap, back = tap + 4, back + step
    return plus(even, even_detail), plus(odd, odd_detail)


@inline
def _gather(
    x: np.ndarray, start: int, period: int, first: int, size: int, work: np.ndarray, to: int
) -> None:
    """Copy `size` values from `first` on, wrapping round after `period`."""
    while first < 0:
        first += period
    done = 0
    while done < size:
        while first >= period:
            first -= period
        run = min(lanes(x), period - first)
        store(work, to + done, load_first(x, start + first, run))
        done, first = done + run, first + run


@borrowing_kernel
def merge_rows(
    low: np.ndarray,
    high: np.ndarray,
    n: int,
    inner: int,
    length: int,
    shift: int,
    bank: np.ndarray,
    out: np.ndarray,
    work: np.ndarray,
    room: int,
    blocks: int,
    first_block: int,
    last_block: int,
) -> None:
    """With lanes along time. Each slab gives `length` samples in `blocks` blocks, numbered on.

    `shift` samples of the full convolution are left out. `work` holds four times `room`.
    """
    width, reach, late, most = lanes(out), (len(bank) >> 2) - 1, shift & 1, BLOCK // inner
    slab, block = first_block // blocks, first_block % blocks
    readable = min(len(low), len(high))  # a scratch array is longer than the band in it
    # Whole vectors are stored up to here, as what runs over is overwritten by the next block.
    end = (last_block // blocks * length + last_block % blocks * 2 * most) * inner
    for _ in range(first_block, last_block):
        done = block * most
        samples = min(2 * most, length - 2 * done)
        size, first = ((samples + late + 1) >> 1) * inner, (done + (shift >> 1) - reach) * inner
        start, span = slab * n * inner, size + reach * inner
        a, a_at, d, d_at = low, start + first, high, start + first
        if first < 0 or first + span > n * inner or a_at + span + width > readable:
            _gather(low, start, n * inner, first, span, work, np.int64(0))
            _gather(high, start, n * inner, first, span, work, room)
            a, a_at, d, d_at = work, 0, work, room
        to, woven = (slab * length + 2 * done) * inner, inner == 1 and not late
        rest, plain = 0, min(size, (end - to >> 1) - width + 1) if woven else 0
        while rest < plain:  # the usual case has a loop without a branch
            even, odd = _pair(a, a_at + reach + rest, d, d_at + reach + rest, np.int64(1), bank)
            store_woven(out, to + 2 * rest, even, odd)
            rest += width
        for m in range(rest, size, width):
            even, odd = _pair(a, a_at + reach * inner + m, d, d_at + reach * inner + m, inner, bank)
            at = to + 2 * m
            if woven:
                store_first(out, at, weave_low(even, odd), end - at)
                store_first(out, at + width, weave_high(even, odd), end - at - width)
            elif inner == 1:
                store_woven(work, 2 * room + 2 * m, even, odd)
            else:
                store(work, 2 * room + m, even)
                store(work, 3 * room + m, odd)
        i = samples if woven else 0
        while i < samples:
            j, at = i + late, to + i * inner
            place = j if inner == 1 else (j & 1) * room + (j >> 1) * inner
            store_first(out, at, load(work, 2 * room + place), end - at)
            i += width if inner == 1 else 1
        block += 1
        if block == blocks:
            slab, block = slab + 1, 0


@borrowing_kernel
def merge_columns(
    low: np.ndarray,
    high: np.ndarray,
    n: int,
    inner: int,
    length: int,
    shift: int,
    bank: np.ndarray,
    out: np.ndarray,
    work: np.ndarray,
    room: int,
    pairs: int,
    first_pair: int,
    last_pair: int,
) -> None:
    """As `merge_rows`, with lanes along `inner`, and a pair of rows in place of a block."""
    width, reach = lanes(out), (len(bank) >> 2) - 1
    for pair in range(first_pair, last_pair):
        slab, m = pair // pairs, pair % pairs
        newest, sample = m + (shift >> 1), 2 * m - (shift & 1)
        to, wraps = (slab * length + sample) * inner, not reach <= newest < n
        for block in range(0, inner, width):
            column = min(block, inner - width)
            start = slab * n * inner + column
            a, a_at, d, d_at, step = (
                low,
                start + newest * inner,
                high,
                start + newest * inner,
                inner,
            )
            if wraps:
                i = newest % n
                for k in range(reach, -1, -1):
                    store(work, k * width, load(low, start + i * inner))
                    store(work, room + k * width, load(high, start + i * inner))
                    i = i - 1 if i else n - 1
                a, a_at, d, d_at, step = work, reach * width, work, room + reach * width, width
            even, odd = _pair(a, a_at, d, d_at, step, bank)
            if sample >= 0:
                store(out, to + column, even)
            if sample + 1 < length:
                store(out, to + inner + column, odd)
