"""The transform and the measures in one kernel: a band is measured as soon as it is made."""

import numpy as np

from fastwave._jit.compiler import borrowing_kernel, inline
from fastwave._jit.offsets import address_of
from fastwave._jit.shuffles import transpose
from fastwave._jit.simd import filled, load, load_first, store, total, where_less
from fastwave.features import measures
from fastwave.features.band_splits import (
    BLOCK,
    OVERRUN,
    extend,
    filter_directly,
    redo_overhanging,
    unweave,
)
from fastwave.features.lattice import filter_lattice
from fastwave.features.measures import RELATIVE_ENERGY, WIDTH
from fastwave.features.percentiles import percentiles_across, percentiles_along
from fastwave.wavelets.discrete.rounding import item

#: The columns of the table that has a row for each depth, of which 0 is the signal. A band there
#: has LENGTH coefficients. Its detail goes to DETAIL_AT, and its approximation DRIFT below its
#: input, whose samples from FIRST up to STOP the filters meet. The taps are SPACING samples apart
#: in the stationary tree; elsewhere that is 0. The last two are the ends of a sorting network.
LENGTH, DETAIL_AT, DRIFT, FIRST, STOP, SPACING, NETWORK_START, NETWORK_STOP = range(8)
#: A coefficient below this share of its signal's norm may owe much to rounding.
_NOISE = 1e-10


@inline
def _gather(
    x: np.ndarray, layout: tuple[int, ...], row: int, rows: int, work: np.ndarray, at: int
) -> int:
    """Put some rows at `at`, side by side if `unit` says so. Return where the next one begins."""
    n, windows, hop, signal_step, unit, spare = layout
    signal = row // windows
    window = row - signal * windows
    start = signal * signal_step + window * hop
    i, lane = 0, 0
    if rows == WIDTH <= n and (window + WIDTH <= windows or signal_step == windows * hop):
        while i < n:
            i = i if i + WIDTH <= n else n - WIDTH  # the last square overlaps the one before
            transpose(x, start + i, hop, work, at + i * WIDTH, WIDTH)
            i += WIDTH
        return start + WIDTH * hop
    while lane < unit:  # these rows are not evenly spaced until they are copied
        i, to = 0, at if unit == 1 else spare + lane * n
        while i + WIDTH < n:
            store(work, to + i, load(x, start + i))
            i += WIDTH
        store(work, to + i, load_first(x, start + i, n - i))
        if lane + 1 < rows or unit == 1:  # spare lanes repeat the last row
            signal, window = (signal, window + 1) if window + 1 < windows else (signal + 1, 0)
        lane, start = lane + 1, signal * signal_step + window * hop
    i = 0
    while unit > 1 and i < n:
        transpose(work, spare + i, n, work, at + i * WIDTH, WIDTH)
        i += WIDTH
    return start


@inline
def _write(
    work: np.ndarray,
    results: int,
    size: int,
    columns: np.ndarray,
    out: np.ndarray,
    rows: tuple[int, int],
) -> None:
    """Finish the `size` vectors at `results`, and turn them into rows of `out`."""
    all_energy, column = load(work, RELATIVE_ENERGY), 0
    for i in range(size):
        at = results + i * WIDTH
        if item(columns, column) == RELATIVE_ENERGY:
            store(work, at, load(work, at) / where_less(all_energy, measures.TINY, 1.0, all_energy))
        column = column + 1 if column + 1 < len(columns) else 0
        for lane in range(WIDTH):
            if lane < rows[1]:
                out[np.uint64((rows[0] + lane) * size + i)] = item(work, at + lane)


@borrowing_kernel
def measure_bands(
    x: np.ndarray,
    out: np.ndarray,
    work: np.ndarray,
    windows: int,
    signal_step: int,
    row: int,
    last_row: int,
    depths: np.ndarray,
    bank: np.ndarray,
    lattice: np.ndarray,
    columns: np.ndarray,
    quantiles: np.ndarray,
    network: np.ndarray,
    hop: int,
    unit: int,
    mode: int,
    full: bool,
    passes: int,
    results: int,
    spare: int,
    pace: int,
) -> None:
    """Fill the flat (rows, bands, columns) `out`, from `row` up to `last_row`.

    The flat `x` has signals `signal_step` apart, and in each of them `windows` rows, `hop` apart.
    `columns` has the place in `work` of each measure, and `passes` the bits of those to run.
    `work` has a vector for each value of a row at `results`. At `spare` it has room for the rows
    that go side by side, or else for the even and the odd samples of a `BLOCK`.
    """
    level, taps = len(depths) - 1, len(bank) >> 1
    bands, odd_at = 1 << level if full else level + 1, spare + BLOCK + taps + OVERRUN
    step = hop if windows > 1 else signal_step
    layout = depths[0, LENGTH], windows, step, signal_step, unit, spare
    by_lattice = len(lattice) > 0
    while row < last_row:
        rows, at = unit if row + unit < last_row else last_row - row, depths[0, DETAIL_AT]
        coming = address_of(x, _gather(x, layout, row, rows, work, at))
        all_energy, least = filled(work, 0), filled(work, np.inf)
        for turn in range(bands):
            # The two-band tree gives its details first. The full one is walked depth first.
            depth, deepest, band = turn, turn + (turn < level), level - turn
            if full:
                depth, deepest, band = level, level, turn
                while depth and not turn >> level - depth & 1:
                    depth -= 1
                at = depths[depth, DETAIL_AT]
            while depth < deepest:
                n, depth, here = depths[depth, LENGTH], depth + 1, depths[depth + 1]
                first, spacing, size = here[FIRST], here[SPACING] * unit, here[LENGTH] * unit
                low_at, high_at, oldest = at - here[DRIFT], here[DETAIL_AT], at + first * unit
                extend(work, at, n, unit, first, here[STOP], mode)
                target, done = (low_at, high_at, size), 0
                if by_lattice:
                    coming = filter_lattice(work, lattice, taps, oldest, target, coming, pace)
                else:
                    back, apart = (spacing, WIDTH) if spacing else (unit, 2 * WIDTH)
                    source, part = (oldest + (taps - 1) * back, back, 2 * back, apart), size
                    while done < size:
                        if unit == 1 and not spacing:
                            part = BLOCK if done + BLOCK < size else size - done
                            unweave(work, oldest + 2 * done, part + (taps >> 1) - 1, spare, odd_at)
                            source = odd_at + (taps >> 1) - 1, odd_at - spare, unit, unit * WIDTH
                        block = low_at + done, high_at + done, part
                        coming = filter_directly(work, bank, source, block, coming, pace)
                        done += part
                    if not spacing:
                        redo_overhanging(work, bank, (at, n, unit, first), target, mode)
                at = low_at

            here = depths[deepest]
            start, count = at if full or not band else here[DETAIL_AT], here[LENGTH]
            end = start + count * unit
            energy = measures.measure_energy(work, start, end, unit)
            all_energy = all_energy + energy
            if by_lattice and passes & measures.FAINTEST:
                least = measures.faintest(work, start, end, least)
            if passes & measures.SUMS:  # this and the next count on the zeros after the band
                measures.measure_sums(work, start, end, unit, count)
            if passes & measures.LOGARITHMS:
                measures.measure_entropy(work, start, end, unit)
            if passes & measures.MOMENTS:
                measures.measure_moments(work, start, end, unit, count)
            if passes & measures.EXTREMES:
                measures.measure_extremes(work, start, end, unit)
            if passes & measures.NEIGHBOURS:
                measures.measure_neighbours(work, start, end, unit)
            if passes & measures.TRIPLES:
                measures.measure_teager(work, start, end, unit, count)
            if len(quantiles) and unit > 1:
                ends = here[NETWORK_START], here[NETWORK_STOP]
                percentiles_across(work, start, count, quantiles, network, ends[0], ends[1])
            elif len(quantiles) and item(work, measures.ENERGY) >= 0:  # NaN has no rank
                percentiles_along(work, start, count, quantiles)
            for column in range(len(columns)):  # where the energy is NaN, so is every measure
                result = where_less(-1.0, energy, load(work, item(columns, column)), energy)
                store(work, results + (band * len(columns) + column) * WIDTH, result)

        if total(where_less(least * least, all_energy * _NOISE**2, 1.0, 0.0)):
            by_lattice = False  # do these rows again, and the rest, with PyWavelets' rounding
            continue
        store(work, RELATIVE_ENERGY, all_energy)
        _write(work, results, bands * len(columns), columns, out, (row, rows))
        row += unit
