"""The search's transform: periodized and orthonormal, on panels, with the work array of `lanes`.

It need not round as PyWavelets does, so fusing each product with its sum halves the operations.
Stored models count on its own rounding.
"""

from typing import Any

import numpy as np

from fastwave._jit.compiler import inline, kernel
from fastwave._jit.offsets import flat
from fastwave._jit.simd import BYTES, LANES, filled, fma, has_wide_registers, load, store
from fastwave.wavelets.discrete.extension import PERIODIZATION
from fastwave.wavelets.discrete.lanes import GROUP, extend_ends, lanes_room, signal_at
from fastwave.wavelets.discrete.rounding import item


@inline
def _copy(source: np.ndarray, at: int, count: int, target: np.ndarray, to: int) -> None:
    for i in range(count):
        store(target, (to + i) * LANES, load(source, (at + i) * LANES))


@inline
def _group(x: np.ndarray, at: int, bank: np.ndarray) -> tuple[Any, Any]:
    """Four coefficients of each band, from the samples that start at `at`."""
    a0 = a1 = a2 = a3 = d0 = d1 = d2 = d3 = filled(x, 0)
    k, here = 0, at * LANES
    while k < len(bank):
        for phase in range(2):
            x0, x1 = load(x, here + phase * LANES), load(x, here + (phase + 2) * LANES)
            x2, x3 = load(x, here + (phase + 4) * LANES), load(x, here + (phase + 6) * LANES)
            h, g = item(bank, k + 2 * phase), item(bank, k + 2 * phase + 1)
            a0, a1, a2, a3 = fma(x0, h, a0), fma(x1, h, a1), fma(x2, h, a2), fma(x3, h, a3)
            d0, d1, d2, d3 = fma(x0, g, d0), fma(x1, g, d1), fma(x2, g, d2), fma(x3, g, d3)
        k, here = k + 4, here + 2 * LANES
    return (a0, a1, a2, a3), (d0, d1, d2, d3)


@inline
def _halve(
    x: np.ndarray,
    start: int,
    n: int,
    bank: np.ndarray,
    work: np.ndarray,
    at: int,
    panel: np.ndarray,
    column: int,
) -> None:
    """One level of the signal at `start` in `x`. Only its ends must also be at `at` in `work`.

    The detail goes to that column of the `panel`, or nowhere if it is -1.
    """
    taps, count = len(bank) >> 1, (n + 1) >> 1
    shift = extend_ends(work, at, n, count, taps, np.int64(PERIODIZATION))
    # Eight sums would not fit narrower registers. The compiler drops the four that are not stored.
    size, kept = GROUP if has_wide_registers() else 2, count if column >= 0 else 0
    for m in range(0, count, size):
        first = shift + 2 * m
        source, origin = (x, start) if 0 <= first <= n - taps - 2 * GROUP else (work, at)
        lows, highs = _group(source, origin + first, bank)
        for i in range(size):
            store(work, (at - taps + m + i) * LANES, lows[i])
            if m + i < kept:
                store(panel, (column + m + i) * LANES, highs[i])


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
    raw = np.zeros(lanes_room(n, taps, levels) + LANES, np.float32)
    work = raw[-np.int64(raw.ctypes.data) % BYTES // raw.itemsize :]  # starts on a cache line
    end = min(n, taps + 2 * GROUP)
    for panel in range(len(panels)):
        features = flat(out[panel])
        for channel in range(len(starts)):
            x, start, at, length = flat(panels[panel]), channel * n, signal_at(n, taps, levels), n
            _copy(x, start, end, work, at)
            _copy(x, start + n - end, end, work, at + n - end)
            for band in range(levels, 0, -1):
                _halve(x, start, length, bank, work, at, features, starts[channel, band])
                x, start, at, length = work, at - taps, at - taps, (length + 1) // 2
            if starts[channel, 0] >= 0:
                _copy(x, start, length, features, starts[channel, 0])
