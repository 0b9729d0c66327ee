"""The transform kernels for signals that lie one after another in memory.

A level copies a block of the signal into its even and its odd samples, extended at the ends.
The filters then slide over those without a stride or a branch, in every mode.
"""

import numpy as np

from fastwave._core.jit import inline, kernel
from fastwave._core.simd import (
    LANES,
    evens,
    filled,
    fma,
    lanes,
    load,
    load_first,
    odds,
    store,
    store_first,
    weave_high,
    weave_low,
)
from fastwave.wavelets.discrete.extension import PERIODIC, PERIODIZATION, extended, first_sample
from fastwave.wavelets.discrete.lanes import SHORT, decompose_lanes

#: Coefficients per block: both halves of a block stay in the first-level cache.
BLOCK = 1024


@inline
def _split(
    x: np.ndarray, start: int, n: int, first: int, pairs: int, mode: int, halves: np.ndarray
) -> None:
    """Write `pairs` pairs of samples, from sample `first` on, to the two rows of `halves`."""
    step = lanes(x)
    inside = min(max(0, (1 - first) >> 1), pairs)
    outside = max(inside, min(pairs, (n - first) >> 1))
    for m in range(inside, outside, step):
        at = start + first + 2 * m
        left = 2 * (outside - m)
        if left >= 2 * step:
            a, b = load(x, at), load(x, at + step)
        else:
            a, b = load_first(x, at, left), load_first(x, at + step, left - step)
        store(halves, (0, m), evens(a, b))
        store(halves, (1, m), odds(a, b))
    for edge in range(inside + pairs - outside):
        m = edge if edge < inside else edge - inside + outside
        halves[0, m] = extended(x, start, n, first + 2 * m, mode)
        halves[1, m] = extended(x, start, n, first + 2 * m + 1, mode)


@inline
def _filter(
    halves: np.ndarray,
    count: int,
    bank: np.ndarray,
    approximation: np.ndarray,
    approximation_at: int,
    detail: np.ndarray,
    detail_at: int,
) -> None:
    """Apply both filters at `count` positions, two vectors at a time to share each tap."""
    step = lanes(halves)
    for m in range(0, count, 2 * step):
        low = high = next_low = next_high = filled(halves, 0)
        for k in range(len(bank) >> 2):
            for phase in range(2):
                here, ahead = load(halves, (phase, m + k)), load(halves, (phase, m + k + step))
                tap = np.uint64(4 * k + 2 * phase)  # unsigned: no check for a negative index
                low_tap, high_tap = bank[tap], bank[tap + np.uint64(1)]
                low, next_low = fma(here, low_tap, low), fma(ahead, low_tap, next_low)
                high, next_high = fma(here, high_tap, high), fma(ahead, high_tap, next_high)
        left = count - m
        store_first(approximation, approximation_at + m, low, left)
        store_first(detail, detail_at + m, high, left)
        if left > step:
            store_first(approximation, approximation_at + m + step, next_low, left - step)
            store_first(detail, detail_at + m + step, next_high, left - step)


@kernel
def decompose(
    x: np.ndarray,
    n: int,
    bank: np.ndarray,
    mode: int,
    layout: np.ndarray,
    out: np.ndarray,
    first_row: int,
    last_row: int,
) -> None:
    """Take rows of length `n` in the flat `x` through every level, each while it is in cache.

    `bank` holds the reversed low-pass and high-pass taps, interleaved. `layout` has a row per band,
    approximation first: its length, its start in the flat `out`, and its step from row to row.
    """
    taps, levels = len(bank) // 2, len(layout) - 1
    if last_row - first_row >= lanes(x) and lanes(x) <= n <= SHORT:
        decompose_lanes(x, n, bank, mode, layout, out, first_row, last_row)
        return
    shift, longest = first_sample(taps, mode), layout[:, 0].max()
    halves = np.zeros((2, min(longest, BLOCK) + taps // 2 + 3 * LANES), x.dtype)
    carried = np.empty(2 * longest if levels > 1 else 0, x.dtype)
    for row in range(first_row, last_row):
        length, source_at = n, 0
        for band in range(levels, 0, -1):
            count = layout[band, 0]
            detail_at = layout[band, 1] + row * layout[band, 2]
            target_at = longest - source_at
            for done in range(0, count, BLOCK):
                block = min(BLOCK, count - done)
                first, pairs = 2 * done + shift, block + taps // 2 - 1
                if band == levels:
                    _split(x, row * n, length, first, pairs, mode, halves)
                else:
                    _split(carried, source_at, length, first, pairs, mode, halves)
                if band == 1:
                    final_at = layout[0, 1] + row * layout[0, 2]
                    _filter(halves, block, bank, out, final_at + done, out, detail_at + done)
                else:
                    _filter(halves, block, bank, carried, target_at + done, out, detail_at + done)
            length, source_at = count, target_at


@inline
def _gather(
    x: np.ndarray, start: int, n: int, first: int, count: int, bands: np.ndarray, band: int
) -> None:
    """Copy `count` coefficients from `first` on, wrapping round at the ends."""
    inside = min(max(0, -first), count)
    outside = max(inside, min(count, n - first))
    for m in range(inside, outside, lanes(x)):
        store(bands, (band, m), load_first(x, start + first + m, outside - m))
    for edge in range(inside + count - outside):
        m = edge if edge < inside else edge - inside + outside
        bands[band, m] = extended(x, start, n, first + m, PERIODIC)


@kernel
def reconstruct(
    approximation: np.ndarray,
    detail: np.ndarray,
    bank: np.ndarray,
    mode: int,
    out: np.ndarray,
    first_row: int,
    last_row: int,
) -> None:
    """One inverse level. `bank` holds the low-pass and high-pass taps, interleaved."""
    taps, n, step = len(bank) // 2, detail.shape[1], lanes(out)
    reach = taps // 2 - 1
    shift = reach if mode == PERIODIZATION else 2 * reach
    late = shift & 1  # an odd shift swaps the phases, and moves the odd outputs on by one
    bands = np.zeros((2, min(n, BLOCK) + taps // 2 + 2 * LANES), out.dtype)
    low, high = approximation.reshape(-1), detail.reshape(-1)
    for row in range(first_row, last_row):
        for done in range(0, out.shape[1] // 2, BLOCK):
            block = min(BLOCK, out.shape[1] // 2 - done)
            first, count = done + shift // 2 - reach, block + reach + late
            _gather(low, row * approximation.shape[1], n, first, count, bands, 0)
            _gather(high, row * n, n, first, count, bands, 1)
            for m in range(0, block, step):
                even = odd = filled(out, 0)
                for k in range(reach + 1):
                    at = m + reach - k
                    for band in range(2):
                        even = fma(load(bands, (band, at)), bank[4 * k + 2 * late + band], even)
                        tap = bank[4 * k + 2 - 2 * late + band]
                        odd = fma(load(bands, (band, at + late)), tap, odd)
                at, left = 2 * (done + m), 2 * (block - m)
                store_first(out, (row, at), weave_low(even, odd), left)
                if left > step:
                    store_first(out, (row, at + step), weave_high(even, odd), left - step)


@kernel
def reconstruct_levels(
    joined: np.ndarray, lengths: np.ndarray, bank: np.ndarray, mode: int
) -> np.ndarray:
    """One signal from its bands, joined. Empty if their `lengths` do not fit each other."""
    signal, at = joined[: lengths[0]].copy(), lengths[0]
    for n in lengths[1:]:
        length = 2 * n if mode == PERIODIZATION else 2 * n - len(bank) // 2 + 2
        if not 0 <= len(signal) - n <= 1 or length < 1:
            return signal[:0]
        out = np.empty((1, length), joined.dtype)
        low, high = signal.reshape(1, -1), joined[at : at + n].reshape(1, -1)
        reconstruct(low, high, bank, mode, out, np.int64(0), np.int64(1))
        signal, at = out.reshape(-1), at + n
    return signal


@kernel
def dwt_kernel(X: np.ndarray, dec_lo: np.ndarray, dec_hi: np.ndarray, level: int) -> np.ndarray:
    """`dwt_features` on one thread, for calling from your own ``@njit`` code.

    Parameters
    ----------
    X : (signals, samples) array of float32 or float64.
    dec_lo, dec_hi : the decomposition filters, as 1-D arrays of the same even length.
    level : 1 to 64.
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
    flat = np.ascontiguousarray(X).reshape(-1)
    decompose(flat, n, bank, PERIODIZATION, layout, out.reshape(-1), np.int64(0), rows)
    return out
