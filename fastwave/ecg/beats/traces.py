"""A signal made ready for cutting, and the kernel that cuts it."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from fastwave._jit.compiler import inline, kernel
from fastwave.ecg.conditioning import running_percentile
from fastwave.ecg.gaps import fill_missing

#: The baseline is the 600 ms median of the 200 ms median, taken at about `_BASELINE_RATE`.
_BASELINE_S = (0.2, 0.6)
_BASELINE_RATE = 90.0
#: How far the low-pass filter reaches to each side, in periods of its cut-off.
_FILTER_PERIODS = 2
_BLOCK = 1 << 15
#: Values of each phase that are filtered at a time, which stay in cache.
_CACHED = 1 << 15


class Trace(NamedTuple):
    """float32 samples without gaps or baseline wander, and their rate."""

    values: np.ndarray
    fs: float


def _polyphase(values: np.ndarray, up: int, down: int, taps: np.ndarray) -> np.ndarray:
    """``scipy.signal.resample_poly`` with repeated ends, which is slow to import.

    Stored models depend on its rounding, so this adds the same products in the same order.
    """
    radius, count = len(taps) // 2, -(-len(values) * up // down)
    pad, cycles = radius // up + 1, -(-count // up)
    out, step = np.zeros((cycles, up), np.float32), _CACHED
    for first in range(0, cycles, step):
        size = min(step, cycles - first)
        start, stop = first * down - pad, (first + size + 1) * down + pad
        block = values[max(start, 0) : stop]
        if len(block) < stop - start:
            block = np.pad(block, (max(-start, 0), max(stop - len(values), 0)), "edge")
        turns = [block[turn::down].copy() for turn in range(down)]
        for phase in range(up):
            centre, sums = phase * down + radius, np.zeros(size, np.float32)
            for sample in range(-((len(taps) - 1 - centre) // up), centre // up + 1):
                at, turn = divmod(sample + pad, down)
                sums += turns[turn][at : at + size] * taps[centre - sample * up]
            out[first : first + size, phase] = sums
    return out.ravel()[:count]


def make_trace(signal: np.ndarray, fs: float, rate: float, cutoff: float) -> Trace:
    """Resample to about `rate`, keeping what lies below `cutoff` Hz, and remove the baseline."""
    values = np.empty(len(signal), np.float32)
    finite = signal[np.isfinite(signal).argmax()]
    with np.errstate(over="ignore", invalid="ignore"):
        np.subtract(signal, finite, out=values, casting="unsafe")  # keeps an offset out of float32
    if not np.isfinite(values).all():
        fill_missing(values)
    up, down = Fraction(rate / fs).limit_denominator(200).as_integer_ratio()
    if up != down:
        cutoff = min(cutoff, 0.45 * fs)
        radius = round(_FILTER_PERIODS * fs * up / cutoff)
        taps = np.sinc(2 * cutoff / (fs * up) * np.arange(-radius, radius + 1))
        taps *= np.kaiser(len(taps), 5.0)
        values = _polyphase(values, up, down, (taps / taps.sum()).astype(np.float32) * up)
    trace = Trace(np.ascontiguousarray(values, np.float32), fs * up / down)
    _remove_baseline(trace)
    return trace


def _remove_baseline(trace: Trace) -> None:
    step = max(1, round(trace.fs / _BASELINE_RATE))
    baseline = trace.values[::step]
    for seconds in _BASELINE_S:
        baseline = running_percentile(baseline, 50, int(seconds * trace.fs / step) | 1, "edge")
    for start in range(0, len(baseline), _BLOCK):
        knots = baseline[start : start + _BLOCK + 1].astype(np.float64)
        slopes = np.diff(knots, append=knots[-1]) / step
        for phase in range(step):
            block = trace.values[start * step + phase : (start + _BLOCK) * step : step]
            block -= slopes[: len(block)] * phase + knots[: len(block)]


@inline
def _value_at(values: np.ndarray, position: float) -> float:
    """Catmull-Rom interpolation, holding the values at the ends."""
    last = len(values) - 1
    position = min(max(position, 0.0), float(last))
    i = int(position)
    t = position - i
    a, b = values[max(i - 1, 0)], values[i]
    c, d = values[min(i + 1, last)], values[min(i + 2, last)]
    return b + 0.5 * t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)))


@kernel
def _cut(values: np.ndarray, anchors: np.ndarray, middle: int, out: np.ndarray) -> None:
    for beat in range(len(out)):
        centre, early, late = anchors[beat, 0], anchors[beat, 1], anchors[beat, 2]
        for i in range(out.shape[1]):
            out[beat, i] = _value_at(
                values, centre + (i - middle) * (early if i < middle else late)
            )


def cut(
    trace: Trace,
    times: np.ndarray,
    points: tuple[int, int],
    before: float | np.ndarray,
    after: float | np.ndarray,
) -> np.ndarray:
    """A row for each of `times`: `points` values over the seconds `before` it and `after` it."""
    columns = np.broadcast_arrays(times, before / points[0], after / points[1])
    out = np.empty((len(times), sum(points)), np.float32)
    _cut(trace.values, np.column_stack(columns) * trace.fs, points[0], out)
    return out
