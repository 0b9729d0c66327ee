"""The transform of many short signals, side by side in the lanes of a vector.

The flat work array then holds a sample of each signal per vector, so no loop has a tail, and
extending the ends costs one operation for all of them. Positions in it count vectors. Each level
writes its approximation over its input, a filter's length further down, and its detail at 0.
"""

from typing import Any

import numpy as np

from fastwave._core.jit import inline, kernel
from fastwave._core.simd import BYTES, filled, fma, lanes, load, prefetch, store, transpose
from fastwave.wavelets.discrete.extension import PERIODIZATION, extended_lanes, first_sample

#: The longest signals for which the work array stays in cache.
SHORT = 1024
#: Coefficients of each filter that share its taps.
_GROUP = 4


@kernel
def _work_array(like: np.ndarray, n: int, taps: int, levels: int) -> tuple[np.ndarray, int]:
    """A work array that starts on a cache line, and the position for the signal in it."""
    start = n // 2 + (levels + 2) * taps + _GROUP
    size = (start + n + 2 * taps + 2 * _GROUP) * lanes(like)
    raw = np.zeros(size + lanes(like), like.dtype)
    skip = -np.int64(raw.ctypes.data) % BYTES // raw.itemsize
    return raw[skip : skip + size], start


@inline
def _halve(
    work: np.ndarray, at: int, n: int, count: int, bank: np.ndarray, mode: int, ahead: Any
) -> None:
    """One level of the signal at `at`. `bank` is as for `decompose`.

    Memory would idle meanwhile, so `count` lines are prefetched from each of the addresses `ahead`.
    """
    taps, width = len(bank) // 2, lanes(work)
    shift = first_sample(taps, mode)
    for i in range(shift, 0):
        store(work, (at + i) * width, extended_lanes(work, at, n, i, mode))
    for i in range(n, shift + 2 * count + taps - 2):
        store(work, (at + i) * width, extended_lanes(work, at, n, i, mode))
    for m in range(0, count, _GROUP):
        a0 = a1 = a2 = a3 = d0 = d1 = d2 = d3 = filled(work, 0)
        k, here = np.uint64(0), (at + shift + 2 * m) * width  # unsigned: no check for < 0
        while k < len(bank):
            for phase in range(2):
                x0, x1 = load(work, here + phase * width), load(work, here + (phase + 2) * width)
                x2 = load(work, here + (phase + 4) * width)
                x3 = load(work, here + (phase + 6) * width)
                h, g = bank[k + np.uint64(2 * phase)], bank[k + np.uint64(2 * phase + 1)]
                a0, a1, a2, a3 = fma(x0, h, a0), fma(x1, h, a1), fma(x2, h, a2), fma(x3, h, a3)
                d0, d1, d2, d3 = fma(x0, g, d0), fma(x1, g, d1), fma(x2, g, d2), fma(x3, g, d3)
            k, here = k + np.uint64(4), here + 2 * width
        for offset, a, d in ((0, a0, d0), (1, a1, d1), (2, a2, d2), (3, a3, d3)):
            store(work, (at - taps + m + offset) * width, a)
            store(work, (m + offset) * width, d)
            for address in ahead:
                prefetch(address + (m + offset) * BYTES)


@inline
def _write_band(work: np.ndarray, at: int, place: np.ndarray, row: int, out: np.ndarray) -> None:
    """Turn the band at `at` back into rows. `place` is its row of the layout."""
    width, count, first, step = lanes(work), place[0], place[1] + row * place[2], place[2]
    if count >= width:
        for block in range(0, count, width):
            m = min(block, count - width)  # the last square overlaps the one before
            transpose(work, (at + m) * width, width, out, first + m, step)
    else:
        for lane in range(width):
            for m in range(count):
                out[np.uint64(first + lane * step + m)] = work[np.uint64((at + m) * width + lane)]


@kernel
def decompose_lanes(
    x: np.ndarray,
    n: int,
    bank: np.ndarray,
    mode: int,
    layout: np.ndarray,
    out: np.ndarray,
    first_row: int,
    last_row: int,
) -> None:
    """As `decompose`, for at least a vector's worth of rows and of samples."""
    width, taps = lanes(x), len(bank) // 2
    work, start = _work_array(out, n, taps, len(layout) - 1)
    for group in range(first_row, last_row, width):
        row = min(group, last_row - width)
        for block in range(0, n, width):
            i = min(block, n - width)
            transpose(x, row * n + i, n, work, (start + i) * width, width)
        at, length = start, n
        coming = np.int64(x.ctypes.data) + (row + width) * n * x.itemsize
        for band in range(len(layout) - 1, -1, -1):
            count, first, step = layout[band, 0], layout[band, 1], layout[band, 2]
            if band:
                # Bands side by side share the next rows' lines out among them.
                share = (first if step == count else first * width) + (row + width) * step
                going = np.int64(out.ctypes.data) + share * x.itemsize
                _halve(work, at, length, count, bank, mode, (coming, going))
                at, length, coming = at - taps, count, coming + count * BYTES
            _write_band(work, 0 if band else at, layout[band], row, out)


@inline
def _keep_band(work: np.ndarray, at: int, count: int, panel: np.ndarray, column: int) -> None:
    for i in range(count if column >= 0 else 0):
        store(panel, (column + i, 0), load(work, (at + i) * lanes(work)))


@kernel
def decompose_panels(
    panels: np.ndarray, n: int, rec_lo: np.ndarray, starts: np.ndarray, out: np.ndarray
) -> None:
    """The periodized transform, by the orthonormal bank of `rec_lo`, of signals held as panels.

    A panel has a run of `n` columns for each channel. ``starts[channel, band]``, approximation
    first, is the column of `out` where a band goes, or -1 for one that is left out.
    """
    taps, levels = len(rec_lo), starts.shape[1] - 1
    bank = np.empty(2 * taps, np.float32)
    for k in range(taps):
        bank[2 * k], bank[2 * k + 1] = rec_lo[k], rec_lo[taps - 1 - k] * (1 - 2 * (k & 1))
    work, start = _work_array(bank, n, taps, levels)
    for panel in range(len(panels)):
        for channel in range(len(starts)):
            for i in range(n):
                store(work, (start + i) * lanes(work), load(panels, (panel, channel * n + i, 0)))
            at, length = start, n
            for band in range(levels, 0, -1):
                count = (length + 1) // 2
                _halve(work, at, length, count, bank, PERIODIZATION, (np.int64(bank.ctypes.data),))
                _keep_band(work, 0, count, out[panel], starts[channel, band])
                at, length = at - taps, count
            _keep_band(work, at, length, out[panel], starts[channel, 0])
