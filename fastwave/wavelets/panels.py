"""The periodized transform of signals held as panels: 16 of them side by side in the lanes.

A search transforms the same few beats thousands of times, which repays holding them so.
"""

import numpy as np

from fastwave._jit import inline, kernel
from fastwave._simd import filled, fma, load, store
from fastwave.wavelets.extension import periodized_index


@inline
def _filter(
    source: np.ndarray, places: np.ndarray, count: int, bank: np.ndarray, out: np.ndarray, at: int
) -> None:
    """Write `count` outputs of the filter `bank`. Four share each tap and most loads."""
    for m in range(0, count, 4):
        y0 = y1 = y2 = y3 = filled(out, 0)
        for phase in range(2):
            first = 2 * m + phase
            x0 = load(source, (places[np.uint64(first)], 0))
            x1 = load(source, (places[np.uint64(first + 2)], 0))
            x2 = load(source, (places[np.uint64(first + 4)], 0))
            for k in range(len(bank) >> 1):
                x3 = load(source, (places[np.uint64(first + 2 * k + 6)], 0))
                tap = bank[np.uint64(2 * k + phase)]
                y0, y1 = fma(x0, tap, y0), fma(x1, tap, y1)
                y2, y3 = fma(x2, tap, y2), fma(x3, tap, y3)
                x0, x1, x2 = x1, x2, x3
        for offset, y in ((3, y3), (2, y2), (1, y1), (0, y0)):  # past the end, the last is redone
            store(out, (at + min(m + offset, count - 1), 0), y)


@kernel
def decompose_panels(
    panels: np.ndarray, n: int, rec_lo: np.ndarray, starts: np.ndarray, out: np.ndarray
) -> None:
    """Transform signals of `n` samples with the orthonormal bank of `rec_lo`.

    A panel holds a run of `n` columns for each channel. ``starts[channel, band]``, approximation
    first, is the column of `out` where a band goes, or -1 for one that is left out.
    """
    taps, level = len(rec_lo), starts.shape[1] - 1
    banks = np.empty((2, taps), np.float32)
    for k in range(taps):
        banks[0, k], banks[1, k] = rec_lo[k], rec_lo[taps - 1 - k] * (1 - 2 * (k & 1))
    places = np.empty((level, n + taps + 8), np.int64)
    for depth in range(level):
        length = ((n - 1) >> depth) + 1
        for i in range(length + taps + 8):
            places[depth, i] = periodized_index(i + 1 - taps // 2, length)
    carried = np.empty((2, (n + 1) // 2, panels.shape[2]), np.float32)
    for panel in range(len(panels)):
        for channel in range(len(starts)):
            source, target = panels[panel, channel * n :], out[panel]
            for depth in range(level):
                count, detail_at = ((n - 1) >> depth + 1) + 1, starts[channel, level - depth]
                if detail_at >= 0:
                    _filter(source, places[depth], count, banks[1], target, detail_at)
                if depth < level - 1:
                    _filter(source, places[depth], count, banks[0], carried[depth & 1], 0)
                    source = carried[depth & 1]
                elif starts[channel, 0] >= 0:
                    _filter(source, places[depth], count, banks[0], target, starts[channel, 0])
            if level == 0:
                for i in range(n):
                    store(target, (starts[channel, 0] + i, 0), load(source, (i, 0)))
