"""The transform along one axis: which kernel suits a shape, and how its work is shared out."""

import functools
import itertools

import numpy as np
import pywt

from fastwave._jit.simd import BYTES
from fastwave.wavelets.discrete.banks import band_lengths, interleaved
from fastwave.wavelets.discrete.buffers import (
    CHUNK,
    REAL,
    around,
    flat,
    frozen,
    resized,
    scratch,
    spread,
)
from fastwave.wavelets.discrete.columns import TILE, halve_columns
from fastwave.wavelets.discrete.extension import first_sample
from fastwave.wavelets.discrete.kernels import decompose, half_room
from fastwave.wavelets.discrete.lanes import decompose_lanes, lanes_room, suits_lanes

#: A long signal is cut into stretches of about so many values, which go through so many levels.
STRETCH, DEPTH = 1 << 13, 5


class Decomposition:
    """All that can be worked out before the data is seen, so that a small call does little.

    The details lie one after another in one array, deepest first. With `side_by_side`, each
    signal's bands lie together instead, and the approximation shares that array.
    """

    def __init__(
        self,
        shape: tuple[int, ...],
        dtype: np.dtype,
        axis: int,
        wavelet: pywt.Wavelet,
        mode: int,
        level: int,
        side_by_side: bool = False,
    ) -> None:
        self.wavelet, self.mode, self.level, self.taps = wavelet, mode, level, wavelet.dec_len
        self.dtype, self.real = dtype, REAL[dtype]
        self.slabs, self.n, self.inner = slabs, n, inner = around(shape, dtype, axis)
        self.bank = interleaved(wavelet, self.real, False)
        self.lengths = lengths = band_lengths(n, self.taps, mode, level)
        self.shapes = [resized(shape, axis, length) for length in lengths]
        sizes = [length * inner for length in lengths]
        if side_by_side:
            starts, steps = [0, *itertools.accumulate(sizes[:-1])], [sum(sizes)] * len(sizes)
        else:
            starts, steps = [0, 0, *itertools.accumulate(s * slabs for s in sizes[1:-1])], sizes
        self.layout = np.array(list(zip(lengths, starts, steps, strict=True)))
        parts = dtype.itemsize // self.real.itemsize
        self.detail_size = slabs * sum(sizes[1:]) // parts
        ends = [start // parts for start in starts[1:]] + [self.detail_size]
        self.places = [slice(*pair) for pair in itertools.pairwise(ends)]
        self.wide = inner * self.real.itemsize >= BYTES
        self.lanes = inner == 1 and suits_lanes(slabs, n, self.real.itemsize)
        self.long = n * inner > CHUNK and n > self.taps << DEPTH + 6
        self.small = slabs * n * inner <= CHUNK and not (self.wide or self.lanes) and inner > 0
        self.shift, self.room = first_sample(self.taps, mode), half_room(self.taps, inner)
        self.work = 2 * self.room + (2 * max(sizes) if level > 1 else 0)

    def pair(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The approximation of a working array, and its details: flat, if of several levels."""
        low = np.empty(self.shapes[0], self.dtype)
        high = np.empty(self.shapes[0] if self.level == 1 else self.detail_size, self.dtype)
        self.run(x, low, high)
        return low, high

    def bands(self, x: np.ndarray) -> list[np.ndarray]:
        """``[cA_n, cD_n, ..., cD_1]`` of a working array."""
        low, high = self.pair(x)
        if self.level == 1:
            return [low, high]
        details = [high[place] for place in self.places]
        if x.ndim == 1:
            return [low, *details]
        return [low, *map(np.ndarray.reshape, details, self.shapes[1:])]

    def run(
        self, x: np.ndarray, low: np.ndarray, high: np.ndarray, n_jobs: int | None = -1
    ) -> None:
        """Fill `low` with the approximation, and `high` with the details."""
        x, low, high = frozen(x), flat(low), flat(high)
        if self.small:
            self._rows(x, low, high, 0, self.slabs)
        elif not len(x):
            return
        elif self.wide:
            self._columns(x, low, high)
        elif self.long:
            for slab, signal in enumerate(x.reshape(self.slabs, -1)):
                starts = self.layout[:, 1] + slab * self.layout[:, 2]
                self._long(signal, low[starts[0] :], high, starts[1:], n_jobs)
        else:
            work = functools.partial(self._lanes if self.lanes else self._rows, x, low, high)
            spread(work, self.slabs, self.n * self.inner, n_jobs)

    def _rows(self, x: np.ndarray, low: np.ndarray, high: np.ndarray, a: int, b: int) -> None:
        n, inner, work = self.n, self.inner, scratch("work", self.work, self.real)
        geometry = x, n, inner, n * inner, self.shift
        decompose(*geometry, self.bank, self.mode, self.layout, low, high, work, self.room, a, b)

    def _lanes(self, x: np.ndarray, low: np.ndarray, high: np.ndarray, a: int, b: int) -> None:
        work = scratch("work", lanes_room(self.n, self.taps, self.level), self.real)
        decompose_lanes(x, self.n, self.bank, self.mode, self.layout, low, high, work, a, b)

    def halve_rows(
        self, x: np.ndarray, n: int, count: int, low: np.ndarray, high: np.ndarray, *rows: int
    ) -> None:
        """One level of `wide` data, flat: `halve_columns` with these filters."""
        work = scratch("work", self.taps * TILE, self.real)
        halve_columns(x, n, self.inner, count, self.bank, self.mode, low, high, work, *rows)

    def _columns(self, x: np.ndarray, low: np.ndarray, high: np.ndarray) -> None:
        n = self.n
        for band in range(self.level, 0, -1):
            count, start, step = self.layout[band].tolist()
            size = self.slabs * step
            target = low if band == 1 else scratch(("carried", band & 1), size, self.real)[:size]
            work = functools.partial(self.halve_rows, x, n, count, target, high[start:], 0)
            spread(work, self.slabs * count, 2 * self.inner)
            x, n = frozen(target), count

    def _long(
        self, x: np.ndarray, low: np.ndarray, high: np.ndarray, starts: np.ndarray, jobs: int | None
    ) -> None:
        """One signal, whose details go to `starts` in `high`, `DEPTH` levels at a time."""
        depth = min(self.level, DEPTH)
        if depth == self.level:
            self._stretches(x, low, high, starts, jobs)
            return
        middle = np.empty((self.lengths[-depth], self.inner), self.real)
        self._stretches(x, middle.ravel(), high, starts[-depth:], jobs)
        rest = self._like(middle, self.level - depth)
        if rest.long:
            rest._long(frozen(middle), low, high, starts[:-depth], jobs)
            return
        places = [low, *(high[start:] for start in starts[:-depth])]
        for place, band in zip(places, rest.bands(middle), strict=True):
            place[: band.size] = band.ravel()

    def _like(self, signal: np.ndarray, level: int) -> "Decomposition":
        return decomposition(signal.shape, self.real, 0, self.wavelet, self.mode, level)

    def _stretches(
        self, x: np.ndarray, low: np.ndarray, high: np.ndarray, starts: np.ndarray, jobs: int | None
    ) -> None:
        """A level for each of `starts`, in stretches that overlap, and so need no extension.

        The coefficients that they leave come from a short signal made of the two ends.
        """
        inner, taps, depth = self.inner, self.taps, len(starts)
        # For each band and then the signal: a stretch's length, the first one's start, their step.
        step = max(STRETCH // inner >> depth, 8 * taps)
        spans = [(step, taps, step)] * 2
        for _ in range(depth):
            length, first, step = spans[-1]
            spans.append((2 * length + taps - 2, 2 * first + self.shift, 2 * step))
        (length, first, step), margin = spans.pop(), 2 * taps + 2 << depth
        count = (self.n - margin - first - length) // step + 1
        layout = np.array(spans) * [1, inner, inner]
        layout[1:, 1] += starts
        geometry = x[first * inner :], length, inner, step * inner, 0

        def stretches(a: int, b: int) -> None:
            work = scratch("work", 2 * self.room + length * inner, self.real)
            decompose(*geometry, self.bank, self.mode, layout, low, high, work, self.room, a, b)

        spread(stretches, count, step * inner, jobs)
        resumed = first + count * step >> depth << depth
        ends = np.concatenate([x[: margin * inner], x[resumed * inner :]]).reshape(-1, inner)
        places = [low, *(high[start:] for start in starts)]
        lengths = band_lengths(self.n, taps, self.mode, depth)
        bands = self._like(ends, depth).bands(ends)
        for place, band, total, (_, head, hop) in zip(places, bands, lengths, spans, strict=True):
            rows, tail = place[: total * inner].reshape(total, inner), head + count * hop
            rows[:head], rows[tail:] = band[:head], band[tail - total :]


decomposition = functools.lru_cache(maxsize=512)(Decomposition)
