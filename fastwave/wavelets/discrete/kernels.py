"""The transform with lanes along time, for signals with fewer channels than a vector has lanes.

A level copies a block of the signal into its even and its odd samples, extended at the ends.
The filters then slide over those without a stride or a branch, in every mode.

A sample is `inner` values in a row: one, or the parts of a complex number, or a pixel's colours.
"""

import numpy as np
from numba.extending import register_jitable

from fastwave._jit.compiler import borrowing_kernel, inline, kernel
from fastwave._jit.offsets import address_of
from fastwave._jit.shuffles import even_lanes, odd_lanes
from fastwave._jit.simd import (
    BYTES,
    LANES,
    filled,
    lanes,
    load,
    load_first,
    prefetch,
    store,
    store_first,
)
from fastwave.wavelets.discrete.extension import PERIODIZATION, extended, first_sample, taps_inside
from fastwave.wavelets.discrete.lanes import decompose_lanes, lanes_room, suits_lanes
from fastwave.wavelets.discrete.rounding import item, plus, times

#: Values per block: both halves of a block stay in the first-level cache.
BLOCK = 1024


@register_jitable
def half_room(taps: int, inner: int) -> int:
    """Values that half of a block may take up, in whole vectors."""
    return (BLOCK + taps // 2 * inner) // LANES * LANES + 5 * LANES


@inline
def _split(
    x: np.ndarray,
    start: int,
    n: int,
    inner: int,
    first: int,
    pairs: int,
    mode: int,
    work: np.ndarray,
    room: int,
) -> None:
    """Write `pairs` pairs of samples, from sample `first` on, to `work` at 0 and at `room`."""
    width = lanes(x)
    inside = min(max(0, (1 - first) >> 1), pairs)
    outside = max(inside, min(pairs, (n - first) >> 1))
    m = inside
    while m < outside:
        at, left = start + (first + 2 * m) * inner, 2 * (outside - m)
        if inner > 1:
            a, b = load_first(x, at, inner), load_first(x, at + inner, inner)
        else:
            if left >= 2 * width:
                a, b = load(x, at), load(x, at + width)
            else:
                a, b = load_first(x, at, left), load_first(x, at + width, left - width)
            a, b = even_lanes(a, b), odd_lanes(a, b)
        store(work, m * inner, a)
        store(work, room + m * inner, b)
        m += 1 if inner > 1 else width
    for channel in range(inner):
        i = 0 if inside else 2 * outside
        while i < 2 * pairs:
            value = extended(x, start + channel, inner, n, first + i, mode)
            work[(i & 1) * room + (i >> 1) * inner + channel] = value
            i = 2 * outside if i + 1 == 2 * inside else i + 1


@inline
def _filter(
    work: np.ndarray,
    room: int,
    inner: int,
    size: int,
    bank: np.ndarray,
    approximation: np.ndarray,
    approximation_at: int,
    detail: np.ndarray,
    detail_at: int,
    coming: int,
) -> None:
    """Work out `size` values of each band, two vectors at a time to share each tap.

    Memory would idle meanwhile, so the next block is prefetched from the address `coming`.
    """
    width = lanes(work)
    for m in range(0, size, 2 * width):
        for line in range(4):
            prefetch(coming + 2 * m * work.itemsize + line * BYTES)
        low = high = next_low = next_high = filled(work, 0)
        tap, at = len(bank), m + (len(bank) >> 2) * inner
        while tap > 0:
            at -= inner
            for half in (room, 0):
                tap -= 2
                here, ahead = load(work, at + half), load(work, at + half + width)
                h, g = item(bank, tap), item(bank, tap + 1)
                low, next_low = plus(low, times(here, h)), plus(next_low, times(ahead, h))
                high, next_high = plus(high, times(here, g)), plus(next_high, times(ahead, g))
        left = size - m
        store_first(approximation, approximation_at + m, low, left)
        store_first(detail, detail_at + m, high, left)
        if left > width:
            store_first(approximation, approximation_at + m + width, next_low, left - width)
            store_first(detail, detail_at + m + width, next_high, left - width)


@inline
def _overhanging(
    work: np.ndarray, room: int, at: int, inner: int, bank: np.ndarray, inside: int
) -> tuple[float, float]:
    """One coefficient of each band, with the samples from `inside` on added first."""
    low = high = work.dtype.type(0)
    taps = len(bank) >> 1
    for term in range(taps):
        k = inside + term if inside + term < taps else taps - 1 - term
        value = item(work, (k & 1) * room + (k >> 1) * inner + at)
        low, high = (
            plus(low, times(value, item(bank, 2 * k))),
            plus(high, times(value, item(bank, 2 * k + 1))),
        )
    return low, high


@borrowing_kernel
def decompose(
    x: np.ndarray,
    n: int,
    inner: int,
    hop: int,
    shift: int,
    bank: np.ndarray,
    mode: int,
    layout: np.ndarray,
    approximations: np.ndarray,
    details: np.ndarray,
    work: np.ndarray,
    room: int,
    first_row: int,
    last_row: int,
) -> None:
    """Take rows of `n` samples, `hop` values apart, through every level while each is in cache.

    `shift` is the `first_sample`. `bank` holds the reversed low-pass and high-pass taps,
    interleaved. `layout` has a row per band, approximation first: its length, its start in its
    flat array, and its step from row to row. `work` holds two halves of `room` values each and,
    for several levels, twice the longest band.
    """
    taps, levels = len(bank) >> 1, len(layout) - 1
    most, spare = BLOCK // inner, (len(work) >> 1) - room
    for row in range(first_row, last_row):
        source, source_at, length, band = x, row * hop, n, levels
        while band > 0:
            count, detail_at = layout[band, 0], layout[band, 1] + row * layout[band, 2]
            target, target_at = work, 2 * room + (band & 1) * spare
            if band == 1:
                target, target_at = approximations, layout[0, 1] + row * layout[0, 2]
            done = 0
            while done < count:
                block, first = min(most, count - done), 2 * done + shift
                pairs = block + (taps >> 1) - 1
                low_at, high_at = target_at + done * inner, detail_at + done * inner
                _split(source, source_at, length, inner, first, pairs, mode, work, room)
                coming = address_of(source, source_at + (first + 2 * pairs) * inner)
                _filter(
                    work, room, inner, block * inner, bank, target, low_at, details, high_at, coming
                )
                for m in range(block - 1, -1, -1):
                    inside = taps_inside(first + 2 * m, length, taps, mode)
                    if inside == taps:
                        break
                    for at in range(m * inner, (m + 1) * inner):
                        low, high = _overhanging(work, room, at, inner, bank, inside)
                        target[low_at + at], details[high_at + at] = low, high
                done += block
            source, source_at, length, band = target, target_at, count, band - 1


@kernel
def dwt_kernel(X: np.ndarray, dec_lo: np.ndarray, dec_hi: np.ndarray, level: int) -> np.ndarray:
    """`dwt_features` on one thread, for calling from your own ``@njit`` code.

    Parameters
    ----------
    X : ndarray of shape (signals, samples)
        float32 or float64.
    dec_lo : ndarray of shape (taps,)
        The low-pass decomposition filter, of even length.
    dec_hi : ndarray of shape (taps,)
        The high-pass decomposition filter.
    level : int
        How many times to split the approximation, from 1 to 64.

    Returns
    -------
    ndarray of shape (signals, coefficients)
        The bands side by side, in the type of `X`.

    Examples
    --------
    >>> import numpy as np
    >>> import pywt
    >>> import fastwave as fw
    >>> dec_lo, dec_hi = np.array(pywt.Wavelet("haar").filter_bank[:2])
    >>> fw.dwt_kernel(np.array([[1.0, 3.0, 5.0, 7.0]]), dec_lo, dec_hi, 2).round(2).tolist()
    [[8.0, -4.0, -1.41, -1.41]]
    """
    rows, n = X.shape
    if n == 0 or not 1 <= level <= 64:
        raise ValueError("dwt_kernel needs at least one sample and a level from 1 to 64.")
    if len(dec_lo) != len(dec_hi) or len(dec_lo) % 2 or len(dec_lo) == 0:
        raise ValueError("dwt_kernel needs two filters of the same even length.")
    bank = np.empty(2 * len(dec_lo), X.dtype)
    for k in range(len(dec_lo)):
        bank[2 * k], bank[2 * k + 1] = dec_lo[-1 - k], dec_hi[-1 - k]
    layout = np.zeros((level + 1, 3), np.int64)
    for band in range(level + 1):
        layout[band, 0] = ((n - 1) >> min(level, level + 1 - band, 63)) + 1
        layout[band, 1] = layout[:band, 0].sum()
    layout[:, 2] = layout[:, 0].sum()
    out = np.empty((rows, layout[0, 2]), X.dtype)
    x, flat = np.ascontiguousarray(X).reshape(-1), out.reshape(-1)
    taps, zero, mode = len(dec_lo), np.int64(0), np.int64(PERIODIZATION)
    if suits_lanes(rows, n, X.itemsize):
        work = np.zeros(lanes_room(n, taps, level), X.dtype)
        decompose_lanes(x, n, bank, mode, layout, flat, flat, work, zero, rows)
    else:
        room, shift = half_room(taps, 1), first_sample(taps, PERIODIZATION)
        work = np.zeros(2 * room + n + 1, X.dtype)
        decompose(x, n, zero + 1, n, shift, bank, mode, layout, flat, flat, work, room, zero, rows)
    return out
