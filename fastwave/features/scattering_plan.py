"""Scattering for signals of one length: its filters, the rate of each path, and the segments.

A wavelet is narrow, so its output is computed at a rate that suits its band. The only error
beyond rounding is then that the modulus, which widens a band, aliases.
"""

import functools
import math
from collections.abc import Sequence

import numpy as np
import scipy.fft

from fastwave._jit.simd import BYTES, LANES
from fastwave._jit.threads import for_chunks
from fastwave.features.fourier import POINT, fourier_tables
from fastwave.features.memory import check_memory
from fastwave.features.morlet import (
    SIGMA,
    Morlet,
    Path,
    band_bins,
    band_gains,
    duration,
    gaussian,
    padded_length,
    scattering_paths,
)
from fastwave.features.scattering_kernels import TOGETHER, scatter
from fastwave.features.signals import result_type, some_signals
from fastwave.wavelets.discrete.buffers import scratch, temporary

#: How far above its band, in the wavelet's deviations, the spectrum of a modulus still counts:
#: where it is only averaged, and where the second order, which may be faint, is drawn from it.
ALIAS_AVERAGED, ALIAS_FILTERED = 12.0, 20.0
#: At a high Q the second order draws on that spectrum's tail, which falls only as a power. The
#: rate is then so many times the top of the second order's bands.
ALIAS_TAIL = 4.6
#: Narrow bands have few beats for errors to average out over. They cost little, so get more points.
_LOW_RATE, _FEWEST_POINTS = 1 / 8, 256
#: Deviations in time over which the average is taken, and by which segments overlap.
_AVERAGE_REACH, _OVERLAP = 4.5, 5.0
#: Shorter segments would cost more in Python than they save.
_SHORTEST_SEGMENT = 2048
#: Vectors of memory that a point of a segment takes, in all the work arrays.
_ARRAYS = 10
_SINGLE, _DOUBLE = np.dtype(np.float32), np.dtype(np.float64)


class ScatteringPlan:
    """The arguments must have been checked.

    A lane holds the whole padded signal, as a circle, or a segment of it whose ends are dropped.
    Segments keep the work in cache, and let one long signal fill all the lanes and cores.
    """

    def __init__(self, length: int, J: int, Q: int, T: int, order: int) -> None:
        self.length, self.T, self.paths = length, T, scattering_paths(J, Q, order)
        spreads = [duration(SIGMA / 2**J)] * order + [duration(SIGMA / T)]
        margin = math.ceil(_OVERLAP * math.hypot(*spreads))
        self._check_room(min(length, 2 * margin), 1)  # before the padding, which takes some
        self.padded = max(2, padded_length(length, T))
        self.left = (self.padded - length) // 2
        # Where T exceeds 2**J, Kymatio keeps one sample in so many, counted from the padding's.
        kept = 1 << max(T.bit_length() - 1 - J, 0)
        first = self.left + (-self.left % kept if T % kept == 0 else 0)
        self.times = max(1, -(-(self.left + length - first) // T))

        self.size, self.segments = self._cheapest_cut(margin)
        self.times_each = -(-self.times // self.segments)
        #: Where in the padded signal the first segment starts, and in it the first average lies.
        self.start, self.first = (
            (0, first) if self.size == self.padded else (first - margin, margin)
        )
        self.blocks = -(-self.times_each // TOGETHER)
        self._check_room(self.size, self.blocks * TOGETHER)

    def _check_room(self, size: int, times: int) -> None:
        room = BYTES * (_ARRAYS * size + len(self.paths) * times)
        check_memory(room, "The work on one signal", "Give a smaller J or Q, or another T.")

    def _cheapest_cut(self, margin: int) -> tuple[int, int]:
        """The size of a segment, and their number."""
        cuts, size = [(self.padded, 1)], self.padded // 2
        while size >= max(_SHORTEST_SEGMENT, 2 * margin + self.T):
            cuts.append((size, -(-self.times // ((size - 2 * margin - 1) // self.T + 1))))
            size //= 2
        # Larger transforms have more stages, and reach slower caches.
        return min(cuts, key=lambda cut: cut[0] * cut[1] * cut[0].bit_length() ** 2)

    def _points(self, path: Path, children: Sequence[Path]) -> int:
        """At how many points of a segment a path's last modulus is taken."""
        rate = ALIAS_AVERAGED * (SIGMA / self.T + (path[-1].sigma if path else 0))
        if children:
            top = max(wavelet.frequency + 3 * wavelet.sigma for _, wavelet in children)
            rate = max(rate, top + ALIAS_FILTERED * path[-1].sigma, ALIAS_TAIL * top)
        rate = max(rate, min(2 * rate, _LOW_RATE * (2 if children else 1)))
        return min(self.size, 1 << math.ceil(math.log2(max(rate * self.size, _FEWEST_POINTS))))

    def _averages(self, points: int) -> tuple[np.ndarray, np.ndarray]:
        """The (blocks, taps, TOGETHER) weights of a segment's points, and each block's first."""
        apart, deviation = self.size // points, duration(SIGMA / self.T)
        centres = self.first + self.T * np.arange(self.blocks * TOGETHER).reshape(-1, TOGETHER)
        reach = math.ceil(_AVERAGE_REACH * deviation)
        taps = min(points, (2 * reach + (TOGETHER - 1) * self.T) // apart + 2)
        starts = (centres[:, 0] - reach) // apart
        times = (starts[:, None, None] + np.arange(taps)[:, None]) * apart - centres[:, None]
        weights = gaussian(times, deviation, self.size) * apart
        return np.where(weights > 1e-12, weights, 0).astype(_SINGLE), starts  # no subnormal product

    @functools.cached_property
    def _tables(self) -> tuple[np.ndarray, ...]:
        """The last arguments of `scatter`. Each first-order step is followed by its children's."""
        size, numbers = self.size, {path: number for number, path in enumerate(self.paths)}
        steps: list[list[int]] = []
        gains: list[np.ndarray] = []
        averages: dict[int, tuple[np.ndarray, np.ndarray]] = {}
        gains_of = functools.cache(functools.partial(band_gains, size=size))

        def add(path: Path, points: int, source: int) -> int:
            """Add a step that reads a signal of `source` points. Return its highest bin."""
            bins = band_bins(path[-1] if path else Morlet(0, SIGMA / self.T), size)
            gain = gains_of(path[-1]) if path else np.ones(len(bins))
            if (known := source if path else points) < size:
                bins, gain = bins[2 * abs(bins) < known], gain[2 * abs(bins) < known]
            gains.append(np.where(abs(gain) > 1e-12, gain, 0) / (source * max(len(path), 1)))
            if points not in averages:
                averages[points] = self._averages(points)
            before = list(averages)[: list(averages).index(points)]
            source_at = (size // 2 + 1) * POINT if len(path) == 2 else 0
            filtering = [source_at, source, bins[0], len(bins), sum(map(len, gains[:-1]))]
            averaging = [sum(averages[n][0].size for n in before), len(before) * self.blocks]
            taps = averages[points][0].shape[1]
            steps.append([numbers[path], *filtering, points, taps, *averaging, 0])
            return min(int(abs(bins).max()), source // 2)

        for path in (path for path in self.paths if len(path) < 2):
            children = [pair for pair in self.paths if len(pair) == 2 and pair[:1] == path]
            points = self._points(path, children)
            add(path, points, size)
            parent = steps[-1]
            for child in children:
                parent[-1] = max(parent[-1], add(child, self._points(child, []), points) + 1)
        weights, starts = (
            np.concatenate(part, axis=None) for part in zip(*averages.values(), strict=True)
        )
        return (
            np.array(steps),
            np.concatenate(gains, dtype=_SINGLE),
            weights,
            starts,
            *fourier_tables(size),
        )

    def _places(self, segment: int) -> np.ndarray:
        """The samples of the signal that make up a segment."""
        start = self.start + segment * self.times_each * self.T
        places = abs(np.arange(start, start + self.size) % self.padded - self.left)
        return np.minimum(places, 2 * self.length - 2 - places).clip(0)  # a lone sample is repeated

    def _segments(self, X: np.ndarray, first: int, last: int) -> np.ndarray:
        """Segments in float64, counted through the first of every signal, then the second."""
        signals = X.size // self.length
        given = temporary("segments", (last - first, self.size), _DOUBLE)
        for segment, rows, lanes in self._runs(signals, first, last):
            places = self._places(segment)
            low, high = int(places.min()), int(places.max())
            stretch = some_signals(X, rows.start, rows.stop, slice(low, high + 1))
            given[lanes] = stretch.take(places - low, axis=1)
        return given

    @staticmethod
    def _runs(signals: int, first: int, last: int) -> list[tuple[int, slice, slice]]:
        """For each segment's number among these: its signals, and their lanes."""
        runs = []
        for segment in range(first // signals, (last - 1) // signals + 1):
            before = segment * signals
            a, b = max(first, before), min(last, before + signals)
            runs.append((segment, slice(a - before, b - before), slice(a - first, b - first)))
        return runs

    def __call__(self, X: np.ndarray, n_jobs: int | None = -1) -> np.ndarray:
        """(..., paths, times) of the real (..., length) array."""
        signals, dtype = X.size // self.length, result_type(X.dtype)
        shape = (*X.shape[:-1], len(self.paths), self.times)
        check_memory(
            math.prod(shape) * dtype.itemsize,
            f"The result, of shape {shape},",
            "Give fewer signals at a time, or a larger T.",
        )
        out, spoilt = np.empty((signals, *shape[-2:]), dtype), np.zeros(signals, bool)
        tables, size = self._tables, self.size

        def work(first: int, last: int) -> None:
            given = self._segments(X, first, last)
            peaks = np.maximum(given.max(axis=1), -given.min(axis=1))
            finite = np.isfinite(peaks)
            # The first transform is in float64, so that a faint band keeps its digits beside a
            # strong one. The scale puts every band's squares well within float32's range.
            scales = np.where(finite & (peaks > 1e-290), peaks * 2.0**-40, 1.0)
            half = scipy.fft.rfft(given, workers=1).view(_DOUBLE)
            spectra = scratch("spectra", (size + 2) * POINT, _SINGLE)
            z = scratch("points", size * POINT, _SINGLE)
            envelope = scratch("envelope", size * LANES, _SINGLE)
            paths = temporary("paths", (len(self.paths), self.blocks * TOGETHER, LANES), _SINGLE)
            scatter(half, scales, spectra, z, envelope, paths, *tables)
            for segment, rows, lanes in self._runs(signals, first, last):
                target = out[rows, :, segment * self.times_each :][..., : self.times_each]
                found = paths[:, : target.shape[2], lanes].transpose(2, 0, 1)
                np.multiply(found, scales[lanes, None, None], out=target, casting="same_kind")
                spoilt[rows.start + np.flatnonzero(~finite[lanes])] = True

        if signals:
            for_chunks(work, signals * self.segments, LANES, n_jobs)
        out[spoilt] = np.nan
        return out.reshape(shape)


scattering_plan = functools.lru_cache(maxsize=16)(ScatteringPlan)
