"""The packet trees of many signals, with the signals in the lanes.

A few signals at a time go through their whole tree, depth first, so that most levels are
neither turned back into rows nor written to main memory.
"""

import functools
import itertools

import numpy as np
from pywt import Wavelet

from fastwave._jit.compiler import borrowing_kernel
from fastwave._jit.offsets import address_of
from fastwave._jit.simd import BYTES, LANES, lanes
from fastwave.wavelets.discrete.banks import band_lengths, interleaved
from fastwave.wavelets.discrete.buffers import CHUNK, flat, fresh, frozen, scratch, spread
from fastwave.wavelets.discrete.forward import decomposition
from fastwave.wavelets.discrete.lanes import halve, read_rows, write_band

#: The longest signals for which the work array stays in the second-level cache.
_LONGEST = 4096


@borrowing_kernel
def decompose_trees(
    x: np.ndarray,
    bank: np.ndarray,
    mode: int,
    layout: np.ndarray,
    top: np.ndarray,
    leaves: np.ndarray,
    work: np.ndarray,
    first_row: int,
    last_row: int,
) -> None:
    """Fill `top` and `leaves`, which are flat (nodes, rows, coefficients), in natural order.

    `layout` has a row for the signal and for each level: its length, and where in `work` the signal
    or that level's detail lies. As in `decompose_lanes`, the last rows may take earlier ones along.
    """
    width, taps, levels, n = lanes(x), len(bank) >> 1, len(layout) - 1, layout[0, 0]
    rows = len(x) // n
    for group in range(first_row, last_row, width):
        row = max(0, min(group, last_row - width))
        read_rows(x, row, n, work, layout[0, 1])
        fetched = 0
        for leaf in range(0, 1 << levels, 2):
            start = levels  # the level at which this leaf's path last takes a detail
            while start and not (leaf >> (levels - start)) & 1:
                start -= 1
            at = layout[start, 1]
            for level in range(start + 1, levels + 1):
                length, count, detail = layout[level - 1, 0], layout[level, 0], layout[level, 1]
                out, node, size = (top, 0, count) if level == 1 else (leaves, leaf, layout[-1, 0])
                low = (node * rows + row) * size
                high, coming = low + rows * size, (row + width) * n + min(fetched, n) * width
                ahead = address_of(out, low), address_of(out, high), address_of(x, coming)
                halve(work, at, length, count, bank, mode, detail, ahead)
                at, fetched = at - taps, fetched + count
                if level == 1 or level == levels:
                    write_band(work, at, count, out, low, count)
                    write_band(work, detail, count, out, high, count)


def suits_trees(x: np.ndarray, axis: int, levels: int) -> bool:
    """Whether `x` is a large batch of real signals along its last axis, with levels to spare."""
    is_batch = x.size > CHUNK and axis == x.ndim - 1 and LANES <= x.shape[axis] <= _LONGEST
    return is_batch and levels > 2 and x.dtype.kind == "f"


class Trees:
    """The `leaves` of a working array that `suits_trees`, in natural order, and the levels above.

    Those are worked out when one is first asked for. They come from a first level that nobody else
    holds, so changing the signals or a node in the meantime does not affect them.
    """

    def __init__(self, x: np.ndarray, wavelet: Wavelet, mode: int, levels: int) -> None:
        n, taps, self.wavelet, self.mode = x.shape[-1], wavelet.dec_len, wavelet, mode
        lengths = [n, *band_lengths(n, taps, mode, levels)[:0:-1]]
        #: Of the signals, and of a node at each level.
        self.shapes = [(*x.shape[:-1], length) for length in lengths]
        self.top, self.leaves = (fresh((1 << k, *self.shapes[k]), x.dtype) for k in (1, levels))
        margin = (levels + 1) * taps
        rooms = [margin + max(length, taps) + taps for length in lengths]
        *starts, size = itertools.accumulate(rooms, initial=margin)
        layout, bank = np.array([lengths, starts]).T.copy(), interleaved(wavelet, x.dtype, False)
        arguments = frozen(x), bank, mode, layout, flat(self.top), flat(self.leaves)

        def work(a: int, b: int) -> None:
            decompose_trees(*arguments, scratch("work", size * BYTES // x.itemsize, x.dtype), a, b)

        spread(work, x.size // n, n)

    @functools.cached_property
    def inner(self) -> dict[str, np.ndarray]:
        """The bands above the leaves, by their paths."""
        bands = dict(zip("ad", self.top, strict=True))
        for level, shape in enumerate(self.shapes[1:-2], 1):
            plan = decomposition(shape, self.top.dtype, len(shape) - 1, self.wavelet, self.mode, 1)
            for path in [path for path in bands if len(path) == level]:
                bands[f"{path}a"], bands[f"{path}d"] = plan.pair(bands[path])
        return bands
