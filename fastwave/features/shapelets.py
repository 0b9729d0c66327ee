"""How closely, and how often, a signal resembles short pieces of the training signals.

These pieces are shapelets (Ye and Keogh, 2009). Here they are drawn at random, from Haar's
approximation of each level, so that a long pattern costs no more than a short one.
"""

from dataclasses import dataclass

import numpy as np

from fastwave._jit.compiler import borrowing_kernel, inline
from fastwave._jit.panels import aligned_zeros
from fastwave._jit.simd import LANES, filled, fma, load, maximum, sqrt, store, total
from fastwave.features.pooling import MAX_LEVELS
from fastwave.wavelets.discrete.rounding import item

#: A piece's points, which fill one vector, and the shapelets at one level of one channel.
POINTS, COUNT = LANES, 128
#: A piece is divided by the root of its energy plus this share of the usual energy, so that a
#: quiet one stays small and is not taken for a pattern.
_DAMPING = 0.3
#: Keeps the rounding of a flat signal from being scaled up.
_LEAST_FLOOR = 1e-10
#: Added to a distance before its logarithm. Pieces have a norm of 1 at most.
_NEAR = np.float32(0.05)
#: The pieces from which a level's shapelets and usual energy come.
_DRAWN = 512
#: Pieces that are compared at a time, and the half energy of those that fill up the last group.
_GROUP, _FAR = 4, 1e9


def shapelet_levels(length: int) -> int:
    """How many levels have pieces that fit into a signal."""
    return int(np.clip(np.log2(max(length - 1, 1) / (POINTS - 1)) + 1, 1, MAX_LEVELS))


@inline
def _accumulate(row: np.ndarray, sums: np.ndarray) -> int:
    """Write the running sums, and give the row's length without the padding."""
    n = len(row)
    while n > 1 and np.isnan(row[n - 1]):
        n -= 1
    running = 0.0
    for t in range(n):
        running += row[t]
        sums[t + 1] = running
    return n


@inline
def _sum_to(row: np.ndarray, sums: np.ndarray, n: int, t: int) -> float:
    """The sum of the samples before `t`, of a row whose ends are repeated."""
    if t < 0:
        return t * np.float64(row[0])
    return sums[t] if t <= n else sums[n] + (t - n) * np.float64(row[n - 1])


@inline
def _cut(row: np.ndarray, n: int, level: int, space: tuple) -> int:
    """Write the row's pieces, each less its mean, and give their number.

    A point is the mean of 2**level samples. Pieces lie half a point apart, or two samples if that
    is more.
    """
    sums, points, pieces, _ = space
    width, count = 1 << level, 0
    hop, share = 2 if level == 0 else 1, 1 / width
    for shift in range(0, min(width, n), max(width // 2, 2)):
        places = (n - shift + width - 1) >> level
        t = shift - (POINTS * width - 1) // 2
        before = _sum_to(row, sums, n, t)
        for point in range(places + POINTS - 1):
            t += width
            after = _sum_to(row, sums, n, t)
            points[point], before = (after - before) * share, after
        for place in range(0, places, hop):
            piece = load(points, place)
            store(pieces, (count, 0), piece - total(piece) * np.float32(1 / POINTS))
            count += 1
    return count


@inline
def _damp(pieces: np.ndarray, count: int, floor: float, halves: np.ndarray) -> None:
    """Scale the pieces, and write minus half of each one's squared norm."""
    for at in range(count):
        piece = load(pieces, (at, 0))
        energy = total(piece * piece)
        gain = np.float32(1) / (energy + floor)
        store(pieces, (at, 0), piece * np.sqrt(gain))
        halves[at] = np.float32(-0.5) * energy * gain
    for at in range(count, count + _GROUP):
        halves[at] = -_FAR


@inline
def _add_products(
    pieces: np.ndarray, first: int, shapes: np.ndarray, start: int, sums: tuple
) -> tuple:
    """Over half the points, for a group of the flat `pieces`, which share each load."""
    a, b, c, d = sums
    for point in range(start, start + POINTS // 2):
        values, place = load(shapes, point * LANES), first * POINTS + point
        a, b = fma(values, item(pieces, place), a), fma(values, item(pieces, place + POINTS), b)
        c = fma(values, item(pieces, place + 2 * POINTS), c)
        d = fma(values, item(pieces, place + 3 * POINTS), d)
    return a, b, c, d


@inline
def _match(
    pieces: np.ndarray, halves: np.ndarray, count: int, shapes: np.ndarray, out: np.ndarray, at: int
) -> None:
    """For a vector of shapelets, of which `shapes` holds one point after another.

    A score is half of the shapelet's squared norm less the squared distance. A piece counts as an
    occurrence by as much as that distance falls short of half the squared norm.
    """
    norm = filled(shapes, 0)
    for place in range(0, POINTS * LANES, LANES):
        norm = fma(load(shapes, place), load(shapes, place), norm)
    # A maximum with a constant zero would take two instructions.
    quarter, zero = norm * 0.25, norm * 0
    best, often = filled(shapes, -_FAR), zero
    for first in range(0, count, _GROUP):
        a, b = filled(shapes, item(halves, first)), filled(shapes, item(halves, first + 1))
        c, d = filled(shapes, item(halves, first + 2)), filled(shapes, item(halves, first + 3))
        # LLVM unrolls two short loops, but not one over all the points.
        a, b, c, d = _add_products(pieces, first, shapes, 0, (a, b, c, d))
        a, b, c, d = _add_products(pieces, first, shapes, POINTS // 2, (a, b, c, d))
        best = maximum(maximum(maximum(a, b), maximum(c, d)), best)
        for score in (a, b, c, d):
            often = often + maximum(score - quarter, zero)
    store(out, (0, at), sqrt(maximum(norm - best * 2, zero)) + _NEAR)
    store(out, (1, at), sqrt(often / np.float32(count)))


@borrowing_kernel
def _sample(X: np.ndarray, level: int, places: np.ndarray, space: tuple, out: np.ndarray) -> None:
    """Write (rows, places, POINTS): the pieces at those shares of each row's."""
    for row in range(len(X)):
        count = _cut(X[row], _accumulate(X[row], space[0]), level, space)
        for place in range(places.shape[1]):
            store(out, (row, place, 0), load(space[2], (int(places[row, place] * count), 0)))


@borrowing_kernel
def _measure(
    signals: np.ndarray, shapelets: tuple, space: tuple, flat: np.ndarray, out: np.ndarray
) -> None:
    """Write (rows, sets, 2, COUNT)."""
    (channels, levels, floors, shapes), (sums, _, pieces, halves) = shapelets, space
    for row in range(len(out)):
        n = 0
        for own in range(len(levels)):
            signal = signals[channels[own], row]
            if own == 0 or channels[own] != channels[own - 1]:
                n = _accumulate(signal, sums)
            count = _cut(signal, n, levels[own], space)
            _damp(pieces, count, floors[own], halves)
            for vector in range(COUNT // LANES):
                _match(flat, halves, count, shapes[own, vector], out[row, own], vector * LANES)


def _work_space(length: int) -> tuple[np.ndarray, ...]:
    """Room for a row's running sums, its points, its pieces, and their norms."""
    most = length // 2 + 1 + _GROUP
    points, halves = np.zeros(length + POINTS, np.float32), np.zeros(most, np.float32)
    return np.zeros(length + 1), points, aligned_zeros(most, POINTS), halves


@dataclass(frozen=True, eq=False)
class Shapelets:
    """Sets of `COUNT` shapelets, each for one level of one channel.

    `floors` holds the energy that damps each set's pieces. `shapes` is (sets, COUNT / LANES,
    POINTS × LANES), so that a vector holds the same point of several shapelets.
    """

    channels: np.ndarray
    levels: np.ndarray
    floors: np.ndarray
    shapes: np.ndarray

    def check(self, channels: int) -> None:
        """Refuse what a damaged file may hold, before a kernel reads out of bounds."""
        sets = (self.levels.size,)
        shapes = (*sets, COUNT // LANES, POINTS * LANES)
        expected = [(sets, np.int64), (sets, np.int64), (sets, np.float32), (shapes, np.float32)]
        if [(a.shape, a.dtype) for a in self._arrays if a.flags.c_contiguous] != expected:
            raise ValueError("the shapelets' arrays do not fit together")
        ranges = (self.channels, channels), (self.levels, MAX_LEVELS)
        inside = all(values.min() >= 0 and values.max() < end for values, end in ranges)
        if not (inside and self.floors.min() > 0):
            raise ValueError("a set of shapelets is out of range")

    @property
    def _arrays(self) -> tuple[np.ndarray, ...]:
        return self.channels, self.levels, self.floors, self.shapes

    @property
    def width(self) -> int:
        return 2 * COUNT * len(self.levels)

    @classmethod
    def draw(
        cls, signals: np.ndarray, channels: np.ndarray, levels: np.ndarray, rng: np.random.Generator
    ) -> "Shapelets":
        """From (channels, rows, length) signals that `Units` has scaled."""
        _, rows, length = signals.shape
        space, places = _work_space(length), rng.random((len(levels), rows, _DRAWN // rows + 1))
        pieces = np.empty((*places.shape, POINTS), np.float32)
        for channel, level, own, out in zip(channels, levels, places, pieces, strict=True):
            _sample(signals[channel], level, own, space, out)
        energies = np.sum(pieces**2, axis=3)
        # A plain mean over the rows would let one wild sample flatten every other piece.
        means = energies.mean(axis=2)
        usual = np.minimum(
            means, 10 * np.quantile(means, 0.9, axis=1, keepdims=True, method="lower")
        )
        floors = (_DAMPING * usual.mean(axis=1) + _LEAST_FLOOR).astype(np.float32)
        pieces /= np.sqrt(energies + floors[:, None, None])[..., None]
        shapes = np.array([rng.choice(own.reshape(-1, POINTS), COUNT, False) for own in pieces])
        shapes = shapes.reshape(len(levels), -1, LANES, POINTS).transpose(0, 1, 3, 2)
        return cls(channels, levels, floors, shapes.reshape(len(levels), -1, POINTS * LANES))

    def __call__(self, signals: np.ndarray) -> np.ndarray:
        """(rows, width): the log of each shapelet's least distance, and how often it occurs."""
        out = np.empty((signals.shape[1], len(self.levels), 2, COUNT), np.float32)
        space = _work_space(signals.shape[2])
        _measure(signals, self._arrays, space, space[2].reshape(-1), out)
        np.log(out[:, :, 0], out=out[:, :, 0])
        return out.reshape(len(out), -1)
