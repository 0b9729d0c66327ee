"""The continuous transform: overlap-save convolution, in tiles that stay in cache, on all cores.

The filters meet the signal's differences, which keeps an offset from costing digits. A Fourier
transform spreads rounding and NaN over its block, so both are put right afterwards.
"""

import functools
import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fastwave._jit.threads import for_chunks
from fastwave.wavelets.continuous.sampling import centred
from fastwave.wavelets.discrete.buffers import CHUNK, temporary

#: Values in the inverse Fourier transforms of one tile.
TILE = 1 << 16
Tile = tuple[slice, ...]


def fast_sizes(least: int, most: int) -> list[int]:
    """Lengths that Fourier transforms like, from `least` up to the first that reaches `most`."""
    sizes = sorted(odd << power for odd in (1, 3, 5) for power in range(1, most.bit_length() + 2))
    stop = next(size for size in sizes if size >= most)
    return [size for size in sizes if least <= size <= stop]


@functools.lru_cache(maxsize=256)
def _block_size(n: int, half: int) -> int:
    """The cheapest for filters that reach `half` samples either way. They need a transform too."""
    sizes = fast_sizes(min(max(3 * half, 256), n + 2 * half), min(n, 1 << 13) + 16 * half)
    return min(
        sizes, key=lambda size: (math.ceil(n / (size - 2 * half)) + 1) * size * math.log(size)
    )


class _Group:
    """Neighbouring scales with filters of like length, which share the signal's spectra."""

    def __init__(self, filters: list[np.ndarray], out: np.ndarray) -> None:
        self.filters, self.out, self.n = filters, out, out.shape[-1]
        self.half = min(max(map(len, filters)) // 2, self.n)
        self.size = _block_size(self.n, self.half)
        self.hop = self.size - 2 * self.half
        self.blocks = -(-self.n // self.hop)
        self.complex = out.dtype.kind == "c"

    def prepare(self, steps: np.ndarray) -> None:
        forward = np.fft.fft if self.complex else np.fft.rfft
        padded = np.zeros((*steps.shape[:-1], self.blocks * self.hop + 2 * self.half), steps.dtype)
        padded[..., self.half : self.half + self.n + 1] = steps
        self.spectra = forward(sliding_window_view(padded, self.size, -1)[..., :: self.hop, :])
        self.gains = forward(centred(self.filters, self.half), self.size)[:, None, None, None]

    def tiles(self) -> Iterator[Tile]:
        """Slices of the scales, the slabs, the values in a sample, and the blocks."""
        room, cuts = TILE // self.size, []
        for count in (self.blocks, *self.out.shape[2::-1]):
            step = min(max(room, 1), count)
            cuts.append([slice(at, at + step) for at in range(0, count, step)])
            room //= step
        return itertools.product(*reversed(cuts))

    def fill(self, tile: Tile) -> None:
        gains, spectra = self.gains[tile[0]], self.spectra[tile[1:]]
        shape = (len(gains), *spectra.shape)
        product = np.multiply(gains, spectra, out=temporary("product", shape, spectra.dtype))
        blocks: np.ndarray
        if self.complex:
            blocks = np.fft.ifft(product, out=product)
        else:
            blocks = temporary("blocks", (*shape[:-1], self.size), self.out.dtype)
            np.fft.irfft(product, self.size, out=blocks)
        valid = blocks[..., 2 * self.half :]
        out = self.out[tile[:3]][..., tile[3].start * self.hop : tile[3].stop * self.hop]
        blocks, rest = divmod(out.shape[-1], self.hop)
        complete = out[..., : blocks * self.hop].reshape(*shape[:3], blocks, self.hop)
        complete[:] = valid[..., :blocks, :]
        if rest:
            out[..., -rest:] = valid[..., blocks, :rest]


def _run(jobs: list[Callable[[], None]], threaded: bool) -> None:
    for_chunks(lambda a, b: [job() for job in jobs[a:b]], len(jobs), 1 if threaded else len(jobs))


def _shortest_to_touch(marked: np.ndarray) -> np.ndarray:
    """For each output, the fewest taps that reach one of the `marked` differences."""
    places, far = np.arange(marked.shape[-1]), 1 << 60
    before = np.maximum.accumulate(np.where(marked, places, -far), -1)[..., :-1]
    after = np.minimum.accumulate(np.where(marked, places, far)[..., ::-1], -1)[..., -2::-1]
    return np.minimum(2 * (places[:-1] - before) + 1, 2 * (after - places[:-1]))


def _overwrite(
    out: np.ndarray, filters: list[np.ndarray], moving: np.ndarray, bad: np.ndarray
) -> None:
    """Write 0 where a filter meets a constant, and NaN where it meets what is not finite."""
    if not moving.all():
        needed = _shortest_to_touch(moving)
        longest = needed.max()
        for row, taps in zip(out, filters, strict=True):
            if len(taps) < longest:
                row[len(taps) < needed] = 0
    if bad.any():
        needed = _shortest_to_touch(bad)
        for row, taps in zip(out, filters, strict=True):
            row[len(taps) >= needed] = complex(np.nan, np.nan) if out.dtype.kind == "c" else np.nan


def transform(x: np.ndarray, filters: list[np.ndarray], axis: int, dtype: np.dtype) -> np.ndarray:
    """(scales, *x.shape) coefficients of type `dtype`, for a working array with zeros around it."""
    result = np.empty((len(filters), *x.shape), dtype)
    if not result.size:
        return result
    signals = x.reshape(math.prod(x.shape[:axis]), x.shape[axis], -1).swapaxes(1, 2)
    out = result.reshape(len(filters), len(signals), x.shape[axis], -1).swapaxes(2, 3)
    steps = np.zeros((*signals.shape[:2], x.shape[axis] + 1), x.dtype)
    steps[..., :-1] = signals
    with np.errstate(invalid="ignore", over="ignore"):
        steps[..., 1:] -= signals
    moving, bad = steps != 0, ~np.isfinite(steps)
    steps[bad] = 0
    groups, first = [], 0
    for _, run in itertools.groupby(filters, lambda taps: (len(taps) - 2 | 63).bit_length()):
        members = list(run)
        groups.append(_Group(members, out[first : first + len(members)]))
        first += len(members)
    threaded = result.size > CHUNK // 4
    _run([functools.partial(group.prepare, steps) for group in reversed(groups)], threaded)
    _run([functools.partial(g.fill, tile) for g in groups for tile in g.tiles()], threaded)
    _overwrite(out, filters, moving, bad)
    return result
