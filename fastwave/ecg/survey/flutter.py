"""Where the signal is one large, fast wave, with no baseline between complexes."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fastwave.ecg.beats.traces import Trace
from fastwave.ecg.gaps import merge_spans, runs

#: Every second sample of the trace is used, in frames of so many, so many apart: 2 s and 0.5 s.
_FRAME, _HOP = 120, 30
#: The wave's frequency in Hz, and its least size in heights of the usual beat.
_HZ, _SIZE = (2.4, 8.0), 0.1
#: The share of the power that is in that wave: all through an episode, and in so many frames of it.
_PURE, _CLEARLY, _FRAMES = 0.55, 0.78, 2
_BLOCK = 4096


def flutter_spans(trace: Trace, height: float, slowed: float) -> np.ndarray:
    """(k, 2) seconds of a trace that is `slowed` so many times."""
    from scipy.fft import rfft

    values, fs = trace.values[::2].copy(), trace.fs / 2
    if len(values) < _FRAME:
        return np.empty((0, 2))
    frames, taper = sliding_window_view(values, _FRAME)[::_HOP], np.hanning(_FRAME).astype("f4")
    purity = np.empty(len(frames))
    for start in range(0, len(frames), _BLOCK):
        block = frames[start : start + _BLOCK]
        power = np.abs(rfft((block - block.mean(axis=1, keepdims=True)) * taper)) ** 2
        top = power[:, 1:-1].argmax(axis=1) + 1
        wave = np.take_along_axis(power, top[:, None] + (-1, 0, 1), axis=1).sum(axis=1)
        hz = top * fs / _FRAME * slowed
        shares = ((hz >= _HZ[0]) & (hz <= _HZ[1])) * wave / (power.sum(axis=1) + 1e-30)
        shares[shares > _PURE] *= block[shares > _PURE].std(axis=1) > _SIZE * height
        purity[start : start + _BLOCK] = shares
    found = runs(purity > _PURE)
    clear = np.r_[0, np.cumsum(purity > _CLEARLY)]
    found = found[np.diff(clear[found])[:, 0] >= _FRAMES]
    return merge_spans((found * _HOP + (_HOP, _FRAME - 2 * _HOP)) / fs)
