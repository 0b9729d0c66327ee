"""All that band features can work out before they see the data, and how the work is shared out."""

import functools
import math

import numpy as np
import pywt

from fastwave._jit.simd import BYTES
from fastwave._jit.threads import for_chunks
from fastwave.features import band_kernels as kernels
from fastwave.features.band_kernels import measure_bands
from fastwave.features.band_splits import BLOCK, OVERRUN
from fastwave.features.lattice import NO_LATTICE, idle_stages, lattice_of
from fastwave.features.measures import MEASURES, PERCENTILES, WIDTH, quantile_of
from fastwave.features.memory import check_memory
from fastwave.features.percentiles import sorting_network
from fastwave.features.signals import result_type, some_signals
from fastwave.wavelets.discrete.banks import band_lengths, interleaved
from fastwave.wavelets.discrete.buffers import frozen, scratch
from fastwave.wavelets.discrete.extension import PERIODIC, first_sample

#: Rows go side by side in the lanes if there are so many, and they stay in the second-level cache.
FEWEST_ACROSS, LONGEST_ACROSS = 4, 2048
#: Past this length of a band, selection beats a sorting network.
LONGEST_SORTED = 1100
#: Samples that repay waking a thread, the most between two looks for Ctrl-C, and those that are
#: converted or gathered at a time.
CHUNK, LARGEST_CHUNK, PIECE = 1 << 17, 1 << 20, 1 << 17
_DOUBLE = np.dtype(np.float64)


def _whole_vectors(size: int) -> int:
    return -(-size // WIDTH) * WIDTH


def _depths(lengths: list[int], taps: int, mode: int, stationary: bool) -> np.ndarray:
    """The kernel's table, with what the filters need to know."""
    depths = np.zeros((len(lengths), 8), np.int64)
    depths[:, kernels.LENGTH], n, first = lengths, lengths[0], first_sample(taps, mode)
    for depth, row in enumerate(depths[1:]):
        reach = first, first + 2 * row[kernels.LENGTH] + taps - 2
        if stationary:  # a step need not go round more than once
            row[kernels.SPACING] = spacing = pow(2, depth, n) or n
            reach = (1 - taps // 2) * spacing, n + taps // 2 * spacing
        row[kernels.FIRST], row[kernels.STOP] = reach
    return depths


def _lay_out(depths: np.ndarray, start: int, taps: int, unit: int, full: bool) -> int:
    """Give each depth its place in the work array, from `start` on. Return the array's size."""
    lengths, spacings = depths[:, kernels.LENGTH].tolist(), depths[1:, kernels.SPACING].tolist()
    reaches = [taps // 2 * spacing if spacing else 2 * taps for spacing in spacings]
    drifts = [_whole_vectors(reach * unit) + OVERRUN for reach in reaches]
    depths[1:, kernels.DRIFT] = drifts
    after = max(drifts, default=0) + 2 * OVERRUN
    if not full:  # each detail is measured before the next is made, so they share one place
        depths[1:, kernels.DETAIL_AT] = start = start + OVERRUN
        start += _whole_vectors((max(lengths[1:], default=0) + taps) * unit) + OVERRUN
    for depth in range(len(depths) - 1 if full else 0, -1, -1):
        depths[depth, kernels.DETAIL_AT] = start = start + sum(drifts[depth:]) + OVERRUN
        start += _whole_vectors(max(lengths[depth:]) * unit) + after
    return start


def _networks(depths: np.ndarray, lengths: set[int], quantiles: list[float]) -> np.ndarray:
    """The sorting networks of bands of these lengths, joined. Their ends go into `depths`."""
    joined = np.empty(0, np.int32)
    for length in lengths:
        start = len(joined)
        joined = np.concatenate([joined, sorting_network(length, tuple(quantiles))])
        depths[depths[:, kernels.LENGTH] == length, kernels.NETWORK_START :] = start, len(joined)
    return joined


class BandPlan:
    """Band features of arrays of one shape and type. The arguments must have been checked.

    A row is a window, or a whole signal where `window` is None.
    """

    def __init__(
        self,
        shape: tuple[int, ...],
        dtype: np.dtype,
        wavelet: pywt.Wavelet,
        level: int,
        features: tuple[str, ...],
        tree: str,
        mode: int,
        window: int | None = None,
        step: int | None = None,
    ) -> None:
        self.length, self.signals = shape[-1], math.prod(shape[:-1])
        self.n = n = window or self.length
        self.hop = min(step or n, self.length)
        self.windows = (self.length - n) // self.hop + 1
        self.rows = self.signals * self.windows
        full, stationary = tree == "full", tree == "stationary"
        bands = 1 << level if full else level + 1
        self.row_size, self.dtype = bands * len(features), result_type(dtype)
        self.shape = (*shape[:-1], *([self.windows] if window else []), bands, len(features))
        check_memory(
            max(self.rows, 1) * self.row_size * self.dtype.itemsize,
            f"The result, of shape {self.shape},",
            "Give fewer signals at a time, a larger step or a lower level.",
        )
        self.in_place = dtype == _DOUBLE

        taps, bank = wavelet.dec_len, interleaved(wavelet, _DOUBLE, False)
        if stationary:
            mode, bank, lengths = PERIODIC, bank * (1 / np.sqrt(2)), [n] * (level + 1)
        else:
            lengths = [n, *band_lengths(n, taps, mode, level)[:0:-1]]
        measured = lengths[-1:] if full or not level else lengths[1:]
        quantiles = sorted({q for q in map(quantile_of, features) if q is not None})
        across = self.rows >= FEWEST_ACROSS and n <= LONGEST_ACROSS
        across &= not quantiles or max(measured) <= LONGEST_SORTED
        self.unit = unit = WIDTH if across else 1

        lattice = lattice_of(wavelet) if across and not stationary else NO_LATTICE
        depths = _depths(lengths, taps, mode, stationary)
        depths[:, kernels.STOP] += 2 * idle_stages(taps) if len(lattice) else 0
        results = PERCENTILES + len(quantiles) * WIDTH
        spare = results + self.row_size * WIDTH
        spared = (n + 1) * WIDTH if across else _whole_vectors(2 * (BLOCK + taps + OVERRUN))
        self.room = _lay_out(depths, spare + spared, taps, unit, full)
        check_memory(self.room * 8, "The bands of one signal", "Give a window, or a lower level.")
        network = _networks(depths, set(measured) if across and quantiles else set(), quantiles)

        order = [*MEASURES, *quantiles]
        columns = [
            order.index(name if name in MEASURES else quantile_of(name)) for name in features
        ]
        made = sum(length << depth * full for depth, length in enumerate(lengths[1:]))
        #: The arguments of `measure_bands` from `depths` on.
        self.settings = (
            depths,
            bank,
            lattice,
            np.array(columns) * WIDTH,
            np.array(quantiles, float),
            network,
            self.hop,
            unit,
            mode,
            full,
            functools.reduce(int.__or__, (MEASURES.get(name, 0) for name in features)),
            results,
            spare,
            min(BYTES, -(-BYTES * min(n, self.hop) // max(made, 1))),  # the next rows, in time
        )
        self.cost = max(n, made, self.row_size)
        self.small = self.rows * self.cost <= CHUNK

    def __call__(self, X: np.ndarray, n_jobs: int | None = -1) -> np.ndarray:
        out = np.empty(self.shape, self.dtype)
        flags = X.flags
        if not (self.in_place and flags.c_contiguous and flags.aligned):
            self._convert_pieces(X, out.ravel(), n_jobs)
        elif self.small:
            self._measure(frozen(X), out.ravel(), self.windows, self.length, 0, self.rows)
        else:
            rows = min(max(self.rows * self.cost // 8, CHUNK), LARGEST_CHUNK) // self.cost
            given = frozen(X), out.ravel(), self.windows, self.length
            work = functools.partial(self._measure, *given)
            for_chunks(work, self.rows, self._whole_groups(rows), n_jobs)
        return out

    def _whole_groups(self, rows: int) -> int:
        return max(1, rows // self.unit) * self.unit

    def _measure(
        self, x: np.ndarray, out: np.ndarray, windows: int, signal_step: int, first: int, last: int
    ) -> None:
        work = scratch("bands", self.room, _DOUBLE)
        measure_bands(x, out, work, windows, signal_step, first, last, *self.settings)

    def _convert_pieces(self, X: np.ndarray, out: np.ndarray, n_jobs: int | None) -> None:
        """For other types and layouts: copy a few signals, or a stretch of one, at a time."""
        rows = self._whole_groups(PIECE // max(self.cost, self.hop))
        signals, windows = max(1, rows // self.windows), min(rows, self.windows)
        stretches = -(-self.windows // windows)

        def work(piece: int, stop: int) -> None:
            if piece == stop:
                return
            signal, window = piece // stretches * signals, piece % stretches * windows
            count = min(windows, self.windows - window)
            samples = slice(window * self.hop, (window + count - 1) * self.hop + self.n)
            given = some_signals(X, signal, min(signal + signals, self.signals), samples)
            x = scratch("signals", given.size, _DOUBLE)[: given.size]
            x.reshape(given.shape)[...] = given
            size = len(given) * count * self.row_size
            results = scratch("measures", size, _DOUBLE)[:size]
            self._measure(frozen(x), results, count, given.shape[1], 0, len(given) * count)
            with np.errstate(over="ignore"):  # what float32 cannot hold is infinite, as in a kernel
                out[(signal * self.windows + window) * self.row_size :][:size] = results

        for_chunks(work, -(-self.signals // signals) * stretches, 1, n_jobs)
