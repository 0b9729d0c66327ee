"""Where each QRS complex starts and ends."""

import math

import numpy as np
from numpy.typing import ArrayLike

from fastwave._errors import InputError
from fastwave._jit import inline, kernel
from fastwave.ecg.conditioning import check_rate, check_samples, check_signal, gaussian

_RATE = 250.0
_REACH = 45
_RADIUS = 7
_P = np.array([1.5, 1.0, 0.08, 0.08, 1.0, 1.0, 2.0, 2.0, 0.0, 0.0, 0.0, 0.0])


def qrs_bounds(signal: ArrayLike, fs: float, peaks: ArrayLike) -> np.ndarray:
    """Onset and offset samples."""
    from fastwave.ecg.gaps import bridge_dropouts

    samples, fs, peaks = bridge_dropouts(signal, fs), check_rate(fs), check_samples(peaks, "peaks")
    ext = np.empty((peaks.size, 2))
    taps = gaussian(_P[0], _RADIUS)
    _extents(samples, fs / _RATE, peaks, taps, _P, ext)
    return (
        np.rint(peaks[:, None] + ext * fs / _RATE * [-1, 1])
        .astype(np.int64)
        .clip(0, samples.size - 1)
    )


@inline
def _cut(signal, peak, step, window):
    centre = window.size // 2
    base = signal[peak]
    for side in (-1, 1):
        value = 0.0
        for k in range(centre + 1):
            at = peak + side * k * step
            if 0 <= at < signal.size - 1:
                i = int(at)
                v = signal[i] - base + (at - i) * (signal[i + 1] - signal[i])
                if math.isfinite(v):
                    value = v
            window[centre + side * k] = value


@inline
def _walk(activity, side, threshold, cap, growth):
    total = best = 0.0
    extent = 0.0
    for k in range(1, _REACH + 1):
        total += min(activity[_REACH + side * k] / (threshold * (1 + growth * k / 25)), cap) - 1
        if total > best:
            best, extent = total, k
    return extent


@kernel
def _extents(signal, step, peaks, taps, p, out):
    n = 2 * _REACH + 1
    window = np.empty(n + 2 + 2 * _RADIUS)
    smooth, activity = np.empty(n + 2), np.empty(n)
    for b in range(peaks.size):
        _cut(signal, peaks[b], step, window)
        for i in range(n + 2):
            s = 0.0
            for k in range(taps.size):
                s += taps[k] * window[i + k]
            smooth[i] = s
        top = 0.0
        for i in range(n):
            slope = (smooth[i + 2] - smooth[i]) / 2
            bend = (smooth[i + 2] - 2 * smooth[i + 1] + smooth[i]) * p[1]
            activity[i] = math.sqrt(slope * slope + bend * bend)
            if abs(i - _REACH) < 20:
                top = max(top, activity[i])
        r = 0.0
        for i in range(n):
            r += 1 / (activity[i] + 0.01 * top)
        noise = n / r
        out[b, 0] = _walk(activity, -1, p[2] * top + p[4] * noise, p[6], p[8]) + p[10]
        out[b, 1] = _walk(activity, 1, p[3] * top + p[5] * noise, p[7], p[9]) + p[11]
