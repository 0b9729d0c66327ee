"""The shapes of detected complexes, beside the usual one of their stretch of the recording."""

from typing import NamedTuple

import numpy as np

from fastwave._jit.compiler import inline, kernel

_STEP_S = 1 / 180
#: In steps to each side: a complex, the search for its sharpest bend, for its best match with
#: the usual complex, and for its steepest slopes; and all that those need.
_CORE, _TIP, _SHIFT, _FLANK, _RADIUS = 10, 6, 8, 14, 21
#: About so many beats share a usual complex.
_GROUP = 28


class Shapes(NamedTuple):
    """For each beat.

    `match` is 1 for the usual complex, in shape and size. It compares curvature, which movement
    barely has. `flank` is the log of the gentler of its rise and fall, over the usual complex's.
    `times` are where the match is best, and `height` is the usual complex's.
    """

    match: np.ndarray
    flank: np.ndarray
    times: np.ndarray
    height: np.ndarray


def sample_around(
    signal: np.ndarray, fs: float, times: np.ndarray, points: int, step_s: float
) -> np.ndarray:
    """A row of means over `points` steps centred on each time, less its mean. Gaps count as 0."""
    out = np.empty((len(times), points))
    _sample(signal, times * fs, step_s * fs, out)
    return out


@kernel
def _sample(signal: np.ndarray, centres: np.ndarray, step: float, out: np.ndarray) -> None:
    parts, last = min(int(step + 0.9), 4), signal.size - 1
    for beat in range(len(out)):
        row, start, total = out[beat], centres[beat] - step * out.shape[1] / 2, 0.0
        for i in range(row.size):
            value = 0.0
            for part in range(parts):
                place = min(max(start + (i + (part + 0.5) / parts) * step, 0.0), last - 1e-6)
                whole = np.uint64(place)
                low = signal[whole]
                value += low + (place - whole) * (signal[whole + np.uint64(1)] - low)
            row[i] = value / parts
            total += row[i]
        for i in range(row.size):
            row[i] = row[i] - total / row.size if np.isfinite(total) else 0.0


def measure_shapes(
    signal: np.ndarray, fs: float, times: np.ndarray, sharpness: np.ndarray
) -> Shapes:
    """Of two shapes that are as common, the one of greater `sharpness` is the usual one."""
    rows = sample_around(signal, fs, times, 2 * _RADIUS + 1, _STEP_S)
    unit = 1 / (np.abs(rows).max() or 1)
    rows *= unit
    match, flank, shift, height = np.empty((4, len(times)))
    edges = np.linspace(0, len(times), max(round(len(times) / _GROUP), 1) + 1).astype(np.int64)
    _compare(rows, sharpness, edges, match, flank, shift, height)
    return Shapes(match, flank, times + shift * _STEP_S, height / unit)


@inline
def _likeness(first: np.ndarray, second: np.ndarray) -> float:
    product = energy = 1e-30
    for i in range(first.size):
        product += first[i] * second[i]
        energy += first[i] * first[i] + second[i] * second[i]
    return max(2 * product / (energy + 1e-20), 0.0)


@inline
def _describe(row: np.ndarray, bend: np.ndarray) -> tuple[int, float, float, float]:
    """Fill in the smoothed curvature. Returns where it peaks, the rise, the fall and the height."""
    tip, rise, fall, low, high = _RADIUS, 1e-12, 1e-12, 0.0, 1e-12
    for i in range(3, row.size - 3):
        outer = row[i - 3] + row[i + 3] + 2 * (row[i - 2] + row[i + 2])
        bend[i] = outer - row[i - 1] - row[i + 1] - 4 * row[i]
    for i in range(_RADIUS - _TIP, _RADIUS + _TIP + 1):
        tip = i if abs(bend[i]) > abs(bend[tip]) else tip
    for i in range(_RADIUS - _FLANK, _RADIUS + _FLANK + 1):
        slope = 1.6 * (row[i + 1] - row[i - 1]) + row[i + 2] - row[i - 2]
        rise, fall = max(rise, slope), max(fall, -slope)
        low, high = min(low, row[i]), max(high, row[i])
    return tip, rise, fall, high - low


@kernel
def _compare(
    rows: np.ndarray,
    sharpness: np.ndarray,
    edges: np.ndarray,
    match: np.ndarray,
    flank: np.ndarray,
    shift: np.ndarray,
    height: np.ndarray,
) -> None:
    most, width = 2 * _GROUP, 2 * _CORE + 1
    bends, cores = np.empty((most, rows.shape[1])), np.empty((most, width))
    alike, merit, usual = np.empty((most, most)), np.empty(most), np.empty(width)
    for group in range(edges.size - 1):
        first, count = edges[group], edges[group + 1] - edges[group]
        for i in range(count):
            tip, rise, fall, height[first + i] = _describe(rows[first + i], bends[i])
            for k in range(width):
                cores[i, k] = bends[i, tip - _CORE + k]
            flank[first + i] = np.log(min(rise, fall))
            merit[i] = sharpness[first + i] * (min(rise, fall) / max(rise, fall)) ** 2
            alike[i, i] = 1e-9
            for j in range(i):
                alike[i, j] = alike[j, i] = _likeness(cores[i], cores[j]) ** 4
        medoid, best = 0, 0.0
        for i in range(count):
            support = 0.0
            for j in range(count):
                support += merit[i] * merit[j] * alike[i, j]
            if support > best:
                medoid, best = i, support
        alike[medoid, medoid] = 1.0
        usual[:] = total = usual_flank = usual_height = 0.0
        for j in range(count):
            total += alike[medoid, j]
        for j in range(count):
            weight = alike[medoid, j] / total
            usual_flank += weight * flank[first + j]
            usual_height += weight * height[first + j]
            for k in range(width):
                usual[k] += weight * cores[j, k]
        for i in range(count):
            flank[first + i] -= usual_flank
            height[first + i], match[first + i] = usual_height, -1.0
            for step in range(-_SHIFT, _SHIFT + 1):
                value = _likeness(usual, bends[i, _RADIUS - _CORE + step :])
                if value > match[first + i]:
                    match[first + i], shift[first + i] = value, step
