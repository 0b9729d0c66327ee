"""Every beat's window, and the usual beat of its part of the recording."""

from typing import NamedTuple

import numpy as np

from fastwave.ecg.beats.traces import Trace, cut
from fastwave.ecg.detection.qrs import qrs_bounds
from fastwave.ecg.rhythm import Intervals, on_time

#: A window has so many points before and after the beat's centre, at this rate.
RATE, POINTS = 120.0, (48, 60)
#: Its points in the QRS complex, in a wide one, and in the T wave.
QRS, WIDE, T_WAVE = slice(37, 60), slice(32, 68), slice(62, 92)
#: The complex and most of the T wave.
_BEAT = slice(38, 82)
#: A P wave is looked for in so many points before the usual complex begins.
_P_POINTS = 22
#: Each beat is compared with at most so many others, spread over the part.
_EXEMPLARS = 192
#: How many points a beat may be moved to line up with the usual one.
_MAX_LAG = 5
TINY = np.float32(1e-9)


class Complexes(NamedTuple):
    """Windows in heights of the `usual` beat, turned so that its main deflection points up.

    `alike` weighs the `exemplars` by how like each beat they are, from 0 to 1. `conducted` is how
    like the usual beat each one is, and `height` is that beat's in the trace.
    """

    windows: np.ndarray
    usual: np.ndarray
    height: float
    exemplars: np.ndarray
    alike: np.ndarray
    conducted: np.ndarray

    def p_waves(self) -> np.ndarray:
        """Smoothed, and without their trend, which is mostly the T wave before."""
        onset = qrs_bounds(self.usual, RATE, [POINTS[0]])[0, 0].clip(_P_POINTS + 8, 43) - 1
        waves = self.windows[:, onset - _P_POINTS - 3 : onset]
        return detrended(waves[:, :-3] + 2 * (waves[:, 1:-2] + waves[:, 2:-1]) + waves[:, 3:]) / 6

    def departures(self) -> np.ndarray:
        """How each beat differs from the usual one in size, shape and T wave."""
        return detrended((self.windows - self.usual)[:, _BEAT])


def size(rows: np.ndarray) -> np.ndarray:
    """The root mean square."""
    return np.sqrt(np.einsum("...i,...i->...", rows, rows) / rows.shape[-1]) + TINY


def unit(rows: np.ndarray) -> np.ndarray:
    """Without mean and of length 1, so that a product of two is their correlation."""
    rows = rows - rows.mean(axis=-1, keepdims=True)
    return rows / (size(rows) * rows.shape[-1] ** 0.5)[..., None]


def cosine(rows: np.ndarray, others: np.ndarray) -> np.ndarray:
    """The correlation of rows that have no mean."""
    return np.einsum("...i,...i->...", rows, others) / (size(rows) * size(others) * rows.shape[-1])


def width(windows: np.ndarray) -> np.ndarray:
    """The size of a complex over that of its slope."""
    return size(windows[..., WIDE]) / size(np.diff(windows[..., WIDE]))


def detrended(rows: np.ndarray) -> np.ndarray:
    ramp = unit(np.arange(rows.shape[-1], dtype=np.float32))
    slopes = np.einsum("...i,i->...", rows, ramp)
    return rows - rows.mean(axis=-1, keepdims=True) - slopes[..., None] * ramp


def _windows(trace: Trace, times: np.ndarray) -> np.ndarray:
    return cut(trace, times, POINTS, POINTS[0] / RATE, POINTS[1] / RATE)


def shapes_of(windows: np.ndarray) -> np.ndarray:
    """Part slope, part level, so that a shifted ST segment does not make another shape."""
    return unit(windows[..., WIDE] - 0.7 * windows[..., WIDE.start - 2 : WIDE.stop - 2])


def similarity(correlations: np.ndarray) -> np.ndarray:
    """From 0 to 1: how far two beats whose `shapes_of` correlate so well count as one shape."""
    return np.exp(12 * np.minimum(correlations - 1, 0))


def conduction(correlations: np.ndarray) -> np.ndarray:
    """From 0 to 1: how far a beat that correlates so well with the usual one counts as usual."""
    return np.exp(8 * np.minimum(correlations - 0.95, 0))


def pick_exemplars(beats: int) -> np.ndarray:
    """Steps of the golden ratio never fall in with a pattern such as bigeminy."""
    if beats <= _EXEMPLARS:
        return np.arange(beats)
    return np.unique((np.arange(_EXEMPLARS) * 0.6180339887 % 1 * beats).astype(np.int64))


def timeliness(before: np.ndarray) -> np.ndarray:
    """How well the interval before each beat suits a usual one: long, and not early."""
    return (0.25 + on_time(before)) * before.clip(0.3, 1.2)


def narrowness(windows: np.ndarray) -> np.ndarray:
    """How well each beat's width suits a usual one."""
    widths = width(windows)
    return (np.median(widths) / widths).clip(0.1, 2) ** 2


def lag_matches(windows: np.ndarray, usual: np.ndarray) -> np.ndarray:
    """(beats, lags) correlations with the usual beat, as that is moved from early to late."""
    lags = np.arange(-_MAX_LAG - 1, _MAX_LAG + 2)
    moved = usual[(np.arange(len(usual)) - lags[:, None]) % len(usual)]
    return shapes_of(windows) @ shapes_of(moved).T


def best_lags(match: np.ndarray) -> np.ndarray:
    """Points by which each beat lies after the usual one; 0 for a beat of another shape."""
    best = match[:, 1:-1].argmax(axis=1)
    left, top, right = np.take_along_axis(match, best[:, None] + np.arange(3), axis=1).T
    fraction = (0.5 * (right - left) / np.maximum(2 * top - left - right, 1e-6)).clip(-1, 1)
    return (best - _MAX_LAG + fraction) * ((top - 0.6) / 0.15).clip(0, 1)


def height_and_scale(usual: np.ndarray) -> tuple[float, np.ndarray]:
    """The usual beat's height, and the factor that makes it 1 and turns the beat upright."""
    height = max(np.ptp(usual[WIDE]), TINY)
    return float(height), np.copysign(1 / height, usual[QRS].max() + usual[QRS].min())


def _usual(windows: np.ndarray, merit: np.ndarray) -> np.ndarray:
    shapes = shapes_of(windows)
    alike = similarity(shapes @ shapes.T)
    weights = alike[(alike @ merit).argmax()] * merit
    return (weights / weights.sum()).astype(np.float32) @ windows


def cut_complexes(trace: Trace, times: np.ndarray, rr: Intervals) -> Complexes:
    """The usual beat is common, narrow and on time: a long ventricular run is not all three."""
    exemplars, windows = pick_exemplars(len(times)), _windows(trace, times)
    merit = timeliness(rr.before)[exemplars] * narrowness(windows[exemplars])
    times = times + best_lags(lag_matches(windows, _usual(windows[exemplars], merit))) / RATE
    windows = _windows(trace, times)
    usual, shapes = _usual(windows[exemplars], merit), shapes_of(windows)
    height, scale = height_and_scale(usual)
    conducted = conduction(shapes @ shapes_of(usual))
    alike = similarity(shapes @ shapes[exemplars].T)
    return Complexes(windows * scale, usual * scale, height, exemplars, alike, conducted)
