"""Find the beats in one ECG lead.

Every bump of QRS-band energy is a candidate. Each is scored against its surroundings, and
dynamic programming picks the sequence with the best total of scores and rhythm.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from fastwave._jit import inline, kernel
from fastwave.ecg.conditioning import check_rate, check_signal, filtered, gaussian, resample
from fastwave.ecg.gaps import fill_missing, inside_spans, unusable_spans

#: Every signal is resampled to this rate, so one set of filters serves all.
_RATE = 180.0
_BLOCK_S = 120.0
_MARGIN_S = 2.0
_MIN_SIGNAL_S = 0.25
_REFRACTORY_S = 0.2
_SEARCH_BACK_S = 3.0
_CELL_S = 2.0


def _band(narrow_s: float, wide_s: float) -> np.ndarray:
    """A band-pass as a difference of Gaussians, which barely rings."""
    radius = round(3 * wide_s * _RATE)
    return gaussian(narrow_s * _RATE, radius) - gaussian(wide_s * _RATE, radius)


_QRS_BAND = _band(0.012, 0.02)
_PEAK_BAND = _band(0.008, 0.04)
_ENVELOPE = gaussian(0.025 * _RATE, 11)
_SPACING = 18
_REACH = 14
_OPPOSITE = 1.5
_W = np.array([1.0, 0.7, 0.3, 0.5, 0.3, 1.0, 0.5, 3.0, 0.36, 0.8, 1.0])

_CANDIDATE = np.dtype(
    [
        ("time", "f8"),
        ("height", "f8"),
        ("background", "f8"),
        ("before", "f8"),
        ("after", "f8"),
        ("crest_time", "f8"),
        ("crest", "f8"),
        ("trough_time", "f8"),
        ("trough", "f8"),
    ]
)


def detect_beats(signal: ArrayLike, fs: float) -> np.ndarray:
    """Find the R peaks of one ECG lead."""
    samples, fs = check_signal(signal), check_rate(fs)
    if samples.size < _MIN_SIGNAL_S * fs:
        return np.empty(0, np.int64)
    spans = unusable_spans(samples, fs)
    candidates = _find_candidates(samples, fs, spans)
    if not candidates.size:
        return np.empty(0, np.int64)
    beats = candidates[_choose(candidates["time"].copy(), _features(candidates), _W)]
    peaks = np.rint(_peak_times(beats) * fs).astype(np.int64).clip(0, samples.size - 1)
    return peaks[~inside_spans(peaks, spans)]


def _find_candidates(samples, fs, spans):
    length, margin = round(_BLOCK_S * fs), round(_MARGIN_S * fs)
    found = []
    for start in range(0, samples.size, length):
        first = max(start - margin, 0)
        block = _without_gaps(samples, first, start + length + margin, spans)
        c = _block_candidates(resample(block, fs / _RATE))
        for name in ("time", "crest_time", "trough_time"):
            c[name] += first / fs
        at = np.rint(c["time"] * fs)
        found.append(c[(at >= start) & (at < start + length) & ~inside_spans(at, spans)])
    return np.concatenate(found)


def _without_gaps(samples, start, end, spans):
    block = np.array(samples[start:end], np.float64)
    first, last = np.searchsorted(spans[:, 1], start), np.searchsorted(spans[:, 0], end)
    for left, right in np.maximum(spans[first:last] - start, 0):
        block[left:right] = np.nan
    fill_missing(block, block.size)
    return block


def _block_candidates(block):
    envelope = np.sqrt(filtered(filtered(block, _QRS_BAND) ** 2, _ENVELOPE))
    at = _summits(envelope, _SPACING)
    c = np.empty(at.size, _CANDIDATE)
    c["time"], c["height"] = at / _RATE, envelope[at]
    coarse = envelope[::4]
    c["background"] = np.exp(filtered(np.log(coarse + 1e-300), np.full(61, 1 / 61))[at // 4])
    c["before"] = _tallest(at, c["height"].copy(), -80, 0)
    c["after"] = _tallest(at, c["height"].copy(), 0, 54)
    shape = filtered(block, _PEAK_BAND)
    c["crest_time"], c["crest"] = _crests(shape, at, _REACH)
    c["trough_time"], c["trough"] = _crests(-shape, at, _REACH)
    return c


@kernel
def _summits(envelope, spacing):
    at = np.empty(envelope.size, np.int64)
    count = 0
    for i in range(1, envelope.size - 1):
        if envelope[i - 1] < envelope[i] >= envelope[i + 1]:
            j, end = max(i - spacing, 0), min(i + spacing + 1, envelope.size)
            while j < end and envelope[j] <= envelope[i]:
                j += 1
            if j == end:
                at[count] = i
                count += 1
    return at[:count]


@kernel
def _tallest(at, heights, lo, hi):
    out = np.empty(at.size)
    first = 0
    for i in range(at.size):
        while at[first] < at[i] + lo:
            first += 1
        j, top = first, 0.0
        while j < at.size and at[j] <= at[i] + hi:
            top = max(top, heights[j])
            j += 1
        out[i] = top
    return out


@kernel
def _crests(shape, at, reach):
    times, heights = np.empty(at.size), np.empty(at.size)
    for k in range(at.size):
        top = at[k]
        for i in range(max(at[k] - reach, 1), min(at[k] + reach + 1, shape.size - 1)):
            if shape[i] > shape[top]:
                top = i
        rise, fall = shape[top] - shape[top - 1], shape[top] - shape[top + 1]
        shift = (rise - fall) / (2 * (rise + fall)) if min(rise, fall) > 0 else 0.0
        times[k], heights[k] = (top + shift) / _RATE, shape[top]
    return times, heights


def _running_median(values, radius):
    if values.size <= 2 * radius + 1:
        return np.full(values.size, np.median(values))
    medians = np.sort(sliding_window_view(values, 2 * radius + 1), axis=1)[:, radius]
    return np.pad(medians, radius, mode="edge")


def _beat_level(times, heights):
    _, firsts, cell = np.unique(times // _CELL_S, return_index=True, return_inverse=True)
    level = _running_median(np.maximum.reduceat(heights, firsts), 4)
    return np.maximum(level, 0.15 * np.quantile(level, 0.8))[cell]


def _features(c):
    h = c["height"]
    level = _beat_level(c["time"], h)
    return np.column_stack(
        [
            np.ones(h.size),
            np.log(h / level),
            np.log(h / np.maximum(c["background"], level * 0.02)),
            np.log(h / c["before"]),
            np.log(h / c["after"]),
        ]
    )


def _choose(times, features, w):
    scores = features @ np.r_[w[0] - 0.5, w[1:5]]
    beats = _best_sequence(times, scores, np.ones(times.size), 0.0, 0.0, w[7], w[8], w[9], w[10])
    if beats.size < 3:
        return beats
    usual = np.interp(times, times[beats[1:]], _running_median(np.diff(times[beats]), 8))
    return _best_sequence(times, scores, usual, w[5], w[6], w[7], w[8], w[9], w[10])


@kernel
def _best_sequence(times, scores, usual, early, late, fast, fast_s, r0, cap):
    totals, previous = np.empty(times.size), np.empty(times.size, np.int64)
    oldest, settled, settled_total = 0, -1, 0.0
    last, last_total = -1, 0.0
    for i in range(times.size):
        while times[i] - times[oldest] > _SEARCH_BACK_S:
            if totals[oldest] > settled_total:
                settled, settled_total = oldest, totals[oldest]
            oldest += 1
        previous[i], best = settled, settled_total - (late * cap if settled >= 0 else 0.0)
        for j in range(oldest, i):
            rr = times[i] - times[j]
            if rr < _REFRACTORY_S:
                break
            r = rr / usual[i]
            total = (
                totals[j]
                - early * max(r0 - r, 0.0)
                - late * min(max(r - 1, 0.0), cap)
                - fast * max(fast_s - rr, 0.0)
            )
            if total > best:
                previous[i], best = j, total
        totals[i] = best + scores[i]
        if totals[i] > last_total:
            last, last_total = i, totals[i]
    chosen = np.empty(times.size, np.int64)
    first = times.size
    while last >= 0:
        first -= 1
        chosen[first] = last
        last = previous[last]
    return chosen[first:]


def _peak_times(beats):
    if not beats.size:
        return np.empty(0)
    crest, trough = beats["crest"], beats["trough"]
    upright = _running_median(crest - trough, 30) >= 0
    use_crest = np.where(upright, crest * _OPPOSITE >= trough, crest > trough * _OPPOSITE)
    return np.where(use_crest, beats["crest_time"], beats["trough_time"])
