"""The transform and the measures in one kernel: a band is measured as soon as it is made.

Everything lies in one flat work array, as `measures` describes. A split writes its approximation
over its input, a little further down, and its detail to a place that belongs to its depth.
"""

from typing import Any

import numpy as np

from fastwave._jit.compiler import borrowing_kernel, inline
from fastwave._jit.shuffles import even_lanes, odd_lanes, transpose
from fastwave._jit.simd import filled, fma, load, prefetch, store, where_less
from fastwave.features import measures
from fastwave.features.measures import RELATIVE_ENERGY, WIDTH
from fastwave.features.percentiles import percentiles_across, percentiles_along
from fastwave.wavelets.discrete.extension import (
    SYMMETRIC,
    extended,
    extended_lanes,
    first_sample,
    taps_inside,
)
from fastwave.wavelets.discrete.rounding import item, plus, times, weigh

#: The columns of the table that has a row for each depth: the coefficients in a band, where the
#: detail goes, how far below its input the approximation goes, the samples between two taps (0
#: if the band is halved instead), and the ends of its sorting network. Depth 0 is the signal.
LENGTH, DETAIL_AT, DRIFT, SPACING, NETWORK_START, NETWORK_STOP = range(6)
#: Coefficients of one signal that are made at a time, from samples held in the first-level cache.
BLOCK = 480
#: The most values that a loop writes past the end of a band.
OVERRUN = 4 * WIDTH


def _filters(fused: bool) -> Any:
    """Twelve sums hide the wait for a fused product. Eight leave registers for rounded ones."""
    vectors = 3 if fused else 2
    add = inline(
        (lambda c, x, h: fma(x, h, c)) if fused else (lambda c, x, h: plus(c, times(x, h)))
    )

    @inline
    def apply(
        work: np.ndarray, bank: np.ndarray, source: Any, target: Any, coming: int, pace: int
    ) -> int:
        """Both filters, newest sample first as in PyWavelets.

        `source` is the place of the first output's newest sample, the steps back by one tap and
        by two, and the step to the next vector of outputs. `target` is the places of the two
        bands, and their size. Meanwhile memory is fetched from `coming` on, `pace` bytes a vector.
        """
        at, one_back, two_back, apart = source
        low_at, high_at, size = target
        m = 0
        while m < size:
            for _ in range(vectors):
                prefetch(coming)
                coming += pace
            a0 = a1 = a2 = d0 = d1 = d2 = filled(work, 0)
            k, here = len(bank), at
            while k > 0:
                for phase in range(2):
                    h, g = item(bank, k - 2 - 2 * phase), item(bank, k - 1 - 2 * phase)
                    x = load(work, here - phase * one_back)
                    a0, d0 = add(a0, x, h), add(d0, x, g)
                    x = load(work, here - phase * one_back + apart)
                    a1, d1 = add(a1, x, h), add(d1, x, g)
                    if fused:
                        x = load(work, here - phase * one_back + 2 * apart)
                        a2, d2 = add(a2, x, h), add(d2, x, g)
                k, here = k - 4, here - two_back
            store(work, low_at + m, a0)
            store(work, low_at + m + WIDTH, a1)
            store(work, high_at + m, d0)
            store(work, high_at + m + WIDTH, d1)
            if fused:
                store(work, low_at + m + 2 * WIDTH, a2)
                store(work, high_at + m + 2 * WIDTH, d2)
            m, at = m + vectors * WIDTH, at + vectors * apart
        return coming

    return apply


_filter_fused, _filter_rounded = _filters(True), _filters(False)


@inline
def _extend(work: np.ndarray, at: int, n: int, unit: int, first: int, stop: int, mode: int) -> None:
    """Continue a band of `n` samples down to sample `first`, and up to sample `stop`."""
    if mode == SYMMETRIC and unit > 1 and max(-first, stop - n) <= n:  # short bands feel the rest
        end = at + n * WIDTH
        for i in range(0, max(-first, stop - n) * WIDTH, WIDTH):
            store(work, at - WIDTH - i, load(work, at + i))
            store(work, end + i, load(work, end - WIDTH - i))
        return
    i = first if first else n
    while i < stop:
        if unit == 1:
            work[np.uint64(at + i)] = extended(work, at, unit, n, i, mode)
        else:
            store(work, at + i * unit, extended_lanes(work, at, unit, n, i, mode))
        i = i + 1 if i + 1 else n


@inline
def _gather(x: np.ndarray, rows: Any, row: int, count: int, work: np.ndarray, at: int) -> int:
    """Put `count` rows side by side at `at`. Return where in `x` the row after them begins."""
    n, windows, hop, signal_step = rows
    signal, window = divmod(row, windows)
    start = signal * signal_step + window * hop
    if count == WIDTH <= n and (window + WIDTH <= windows or signal_step == windows * hop):
        for block in range(0, n, WIDTH):
            i = min(block, n - WIDTH)  # the last square overlaps the one before
            transpose(x, start + i, hop, work, at + i * WIDTH, WIDTH)
        return start + WIDTH * hop
    for lane in range(WIDTH):
        for i in range(n):
            work[np.uint64(at + i * WIDTH + lane)] = item(x, start + i)
        if lane + 1 < count:
            signal, window = (signal, window + 1) if window + 1 < windows else (signal + 1, 0)
            start = signal * signal_step + window * hop
    return start + hop


@borrowing_kernel
def measure_bands(
    x: np.ndarray,
    out: np.ndarray,
    work: np.ndarray,
    windows: int,
    signal_step: int,
    first_row: int,
    last_row: int,
    depths: np.ndarray,
    bank: np.ndarray,
    columns: np.ndarray,
    quantiles: np.ndarray,
    network: np.ndarray,
    hop: int,
    unit: int,
    mode: int,
    full: bool,
    fused: bool,
    passes: int,
    halves: int,
    pace: int,
) -> None:
    """Fill the flat (rows, bands, columns) `out`, from `first_row` up to `last_row`.

    The flat `x` has signals `signal_step` apart, and in each of them `windows` rows, `hop` apart.
    `columns` has the place of each result in `work`, and `passes` the bits of those to run.
    From `halves` on, `work` has room for the even and the odd samples of a `BLOCK`.
    """
    level, taps, n = len(depths) - 1, len(bank) >> 1, depths[0, LENGTH]
    bands, hop = 1 << level if full else level + 1, hop if windows > 1 else signal_step
    row_size, odd_half = bands * len(columns), halves + BLOCK + taps + OVERRUN
    for row in range(first_row, last_row, unit):
        rows, at = min(unit, last_row - row), depths[0, DETAIL_AT]
        if unit == 1:
            start = row // windows * signal_step + row % windows * hop
            for i in range(n):
                work[np.uint64(at + i)] = item(x, start + i)
            start += hop
        else:
            start = _gather(x, (n, windows, hop, signal_step), row, rows, work, at)
        coming = np.int64(x.ctypes.data) + start * x.itemsize
        all_energy = filled(work, 0)
        for turn in range(bands):
            # The two-band tree gives its details first. The full one is walked depth first.
            depth, deepest, band = turn, min(turn + 1, level), level - turn
            if full:
                depth, deepest, band = level, level, turn
                while depth and not turn >> level - depth & 1:
                    depth -= 1
                at = depths[depth, DETAIL_AT]
            while depth < deepest:
                length, depth = depths[depth, LENGTH], depth + 1
                count, spacing = depths[depth, LENGTH], depths[depth, SPACING]
                low_at, high_at = at - depths[depth, DRIFT], depths[depth, DETAIL_AT]
                first = first_sample(taps, mode)
                stop, step, apart = first + 2 * count + taps - 2, unit, 2 * WIDTH
                if spacing:
                    first, stop = (1 - taps // 2) * spacing, length + taps // 2 * spacing
                    step, apart = spacing * unit, WIDTH
                _extend(work, at, length, unit, first, stop, mode)
                oldest, done = at + first * unit, 0
                while done < count * unit:
                    size, source = count * unit, (oldest + (taps - 1) * step, step, 2 * step, apart)
                    if unit == 1 and not spacing:  # every other sample must lie in a row
                        size = min(BLOCK, count - done)
                        for m in range(0, size + taps // 2 - 1, WIDTH):
                            pair = oldest + 2 * (done + m)
                            a, b = load(work, pair), load(work, pair + WIDTH)
                            store(work, halves + m, even_lanes(a, b))
                            store(work, odd_half + m, odd_lanes(a, b))
                        source = odd_half + taps // 2 - 1, odd_half - halves, 1, WIDTH
                    target = low_at + done, high_at + done, size
                    if fused:
                        coming = _filter_fused(work, bank, source, target, coming, pace)
                    else:
                        coming = _filter_rounded(work, bank, source, target, coming, pace)
                    done += size
                if not (fused or spacing):  # PyWavelets sums the last few in another order
                    for m in range(max(0, length - taps - first >> 1), count):
                        inside = taps_inside(first + 2 * m, length, taps, mode)
                        if inside < taps:
                            sums = weigh(work, oldest + 2 * m * unit, unit, unit, bank, inside)
                            store(work, low_at + m * unit, sums[0])
                            store(work, high_at + m * unit, sums[1])
                at = low_at

            here = at if full or not band else depths[deepest, DETAIL_AT]
            count = depths[deepest, LENGTH]
            end = here + count * unit
            energy = measures.measure_energy(work, here, end, unit)
            all_energy = all_energy + energy
            if passes & measures.SUMS:  # this and the next count on the zeros after the band
                measures.measure_sums(work, here, end, unit, count)
            if passes & measures.LOGARITHMS:
                measures.measure_entropy(work, here, end, unit)
            if passes & measures.MOMENTS:
                measures.measure_moments(work, here, end, unit, count)
            if passes & measures.EXTREMES:
                measures.measure_extremes(work, here, end, unit)
            if passes & measures.NEIGHBOURS:
                measures.measure_neighbours(work, here, end, unit)
            if passes & measures.TRIPLES:
                measures.measure_teager(work, here, end, unit, count)
            if len(quantiles) and unit > 1:
                start, stop = depths[deepest, NETWORK_START], depths[deepest, NETWORK_STOP]
                percentiles_across(work, here, count, quantiles, network, start, stop)
            elif len(quantiles) and not np.isnan(item(work, measures.ENERGY)):
                percentiles_along(work, here, count, quantiles)
            for column in range(len(columns)):
                result, to = item(columns, column), row * row_size + band * len(columns) + column
                store(work, result, where_less(-1.0, energy, load(work, result), energy))  # NaN
                for lane in range(rows):
                    out[np.uint64(to + lane * row_size)] = item(work, result + lane)

        store(work, measures.ENERGY, all_energy)
        for column in range(len(columns)):
            for lane in range(rows if item(columns, column) == RELATIVE_ENERGY else 0):
                whole, to = item(work, measures.ENERGY + lane), (row + lane) * row_size + column
                for band in range(bands if whole != 0 else 0):
                    out[np.uint64(to + band * len(columns))] /= whole
