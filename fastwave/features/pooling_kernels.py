"""A stationary transform fused with its pooling: one row's bands at a time, in cache.

A *stage* is one filter bank at one level. It splits the signal's Haar approximation of that level,
and splits again both halves and the detail's envelope. Each of its *probes* marks the samples of
one band beyond a threshold, as bits, so that counting them and their coincidences costs little.
"""

from typing import Any

import numpy as np

from fastwave._jit.bits import count_both, store_signs
from fastwave._jit.compiler import borrowing_kernel, inline, kernel
from fastwave._jit.simd import (
    LANES,
    filled,
    fma,
    largest,
    load,
    maximum,
    minimum,
    sqrt,
    store,
    total,
)
from fastwave.wavelets.discrete.rounding import item
from fastwave.wavelets.stationary.taps import fused_filter

#: The rows of the work space. A is a low-pass filter, D a high-pass one, and E the envelope |D|.
BANDS = ("A", "D", "AD", "DA", "DD", "EA", "ED", "E", "input")
_A, _D, _AD, _DA, _DD, _EA, _ED, _E, _INPUT = range(len(BANDS))
#: Each band's source, its own row, and whether its filter is the high-pass one.
_TREE = (
    (_INPUT, _A, 0),
    (_INPUT, _D, 1),
    (_A, _AD, 1),
    (_D, _DA, 0),
    (_D, _DD, 1),
    (_E, _EA, 0),
    (_E, _ED, 1),
)
#: Each probe's band. The last `RELATIVE` thresholds are multiples of the row's mean envelope.
PROBES = (_D, _D, _D, _D, _A, _A, _AD, _DA, _DA, _DD, _DD, _EA, _ED, _ED, _D, _D, _D)
RELATIVE = 3
#: Stretches of a row, in eighths. They follow the probes as further rows of bits.
WINDOWS = ((0, 4), (4, 8), (2, 6), (0, 2), (6, 8), (2, 4), (4, 6), (1, 7))
PAIRS = 42
_COUNT = len(PROBES)
#: Per stage: each probe's share, runs and excess; each pair's share; the detail's size and peaks.
FEATURES = 3 * _COUNT + PAIRS + 3
#: A flat stretch sits exactly on its threshold, where rounding must not decide.
_MARGIN = np.float32(2e-6)
#: In standard deviations, so that one odd row cannot outvote the other features.
_CLIP = 5.0


@inline
def _extend(band: np.ndarray, pad: int, n: int, before: int, after: int) -> None:
    """Repeat the first and the last sample."""
    first, last = filled(band, item(band, pad)), filled(band, item(band, pad + n - 1))
    for t in range(0, before, LANES):
        store(band, pad - LANES - t, first)
    for t in range(0, after + LANES, LANES):
        store(band, pad + n + t, last)


@inline
def _filter(
    source: np.ndarray, target: np.ndarray, pad: int, n: int, step: int, taps: np.ndarray, lead: int
) -> None:
    """Each output starts `lead` samples early. Three vectors at a time share each tap."""
    t = 0
    while t + 2 * LANES < n:
        first = second = third = filled(taps, 0)
        at = pad - lead + t
        for tap in range(len(taps)):
            weight = item(taps, tap)
            first = fma(load(source, at), weight, first)
            second = fma(load(source, at + LANES), weight, second)
            third = fma(load(source, at + 2 * LANES), weight, third)
            at += step
        for place, values in enumerate((first, second, third)):
            store(target, pad + t + place * LANES, values)
        t += 3 * LANES
    while t < n:
        store(target, pad + t, fused_filter(source, pad - lead + t, step, taps))
        t += LANES


@inline
def _descend(bands: np.ndarray, pad: int, n: int, level: int) -> None:
    """Replace the approximation by Haar's next one, which stays centred to half a sample."""
    signal, step = bands[_INPUT], 1 << level
    _extend(signal, pad, n, step, step)
    before, after = pad - step // 2, pad + step - step // 2
    for t in range(0, n, LANES):
        store(bands[_A], pad + t, (load(signal, before + t) + load(signal, after + t)) * 0.5)
    for t in range(0, n, LANES):
        store(signal, pad + t, load(bands[_A], pad + t))


@inline
def _split(bands: np.ndarray, pad: int, n: int, stages: tuple, stage: int) -> tuple[Any, Any, Any]:
    """Fill the stage's bands, and give the detail's mean size and its peaks.

    NaN follows each band, and adds to no sum.
    """
    filters, sizes, levels, leads = stages
    size = highest = lowest = zero = filled(bands, 0)
    for source, target, high in _TREE:
        deeper = source != _INPUT
        step, own = 1 << levels[stage] + deeper, leads[stage, np.int64(deeper)]
        if source == _A or not high:
            after = (sizes[stage] - 1) * step - min(own[0], own[1])
            _extend(bands[source], pad, n, max(own[0], own[1]), after)
        taps = filters[stage, high, : sizes[stage]]
        _filter(bands[source], bands[target], pad, n, step, taps, own[high])
        if target == _D:
            store(bands[_D], pad + n, zero)
            for t in range(0, n, LANES):
                detail = load(bands[_D], pad + t)
                store(bands[_E], pad + t, maximum(detail, zero - detail))
                size = size + maximum(detail, zero - detail)
                highest, lowest = maximum(detail, highest), maximum(zero - detail, lowest)
    for band in range(_E):
        store(bands[band], pad + n, filled(bands, np.nan))
    return total(size) / np.float32(n) + _MARGIN, largest(highest), largest(lowest)


@inline
def _start(signal: np.ndarray, row: np.ndarray, pad: int) -> int:
    """Copy a row, and give its length without the padding."""
    n = len(row)
    while n > 1 and np.isnan(row[n - 1]):
        n -= 1
    for t in range(n):
        signal[pad + t] = row[t]
    return n


@inline
def _mark_windows(words: np.ndarray, n: int) -> None:
    for window in range(len(WINDOWS)):
        start, stop = WINDOWS[window][0] * n // 8, WINDOWS[window][1] * n // 8
        for word in range(words.shape[1]):
            low, high = max(start - 64 * word, 0), min(stop - 64 * word, 64)
            ones = ~np.uint64(0) >> np.uint64(64 - high + low) << np.uint64(low)
            words[_COUNT + window, word] = ones if low < high else np.uint64(0)
    for probe in range(_COUNT):
        for word in range(n // 64, words.shape[1]):
            words[probe, word] = 0


@inline
def _probe(band: np.ndarray, pad: int, n: int, sign: float, limit: float, bits: np.ndarray) -> Any:
    """Mark the samples beyond the limit, and give the sum of their excess."""
    shortfall, offset = filled(band, 0), sign * limit + _MARGIN
    for t in range(0, n, LANES):
        short = fma(load(band, pad + t), -sign, offset)
        shortfall = shortfall + minimum(short, 0)
        store_signs(bits, t >> 3, short)
    return -total(shortfall)


@inline
def _count(words: np.ndarray, n: int, pairs: np.ndarray, out: np.ndarray) -> None:
    """Each probe's marks and runs of marks, and how often one's mark follows another's."""
    used, flat = (n + 63) >> 6, words.shape[1]
    inside = ~np.uint64(0) >> np.uint64(-n & 63)
    for probe in range(_COUNT):
        words[probe, np.uint64(used - 1)] &= inside
        marks = count_both(words, probe * flat, probe * flat, 0, used)
        out[probe], out[_COUNT + probe] = (
            marks,
            marks - count_both(words, probe * flat, probe * flat, 1, used),
        )
    for pair in range(PAIRS):
        first, second, lag = pairs[pair, 0], pairs[pair, 1], pairs[pair, 2]
        skip = min(lag >> 6, used)
        out[3 * _COUNT + pair] = count_both(
            words, first * flat, second * flat + skip, lag & 63, used - skip
        )


@borrowing_kernel
def sample_bands(
    X: np.ndarray, stages: tuple, places: np.ndarray, bands: np.ndarray, pad: int, out: np.ndarray
) -> None:
    """Write (stages, probes, rows, places): each probe's band at those shares of each row."""
    levels = stages[2]
    for row in range(len(X)):
        n, level = _start(bands[_INPUT], X[row], pad), 0
        for stage in range(len(levels)):
            while level < levels[stage]:
                _descend(bands, pad, n, level)
                level += 1
            size = _split(bands, pad, n, stages, stage)[0]
            for probe in range(_COUNT):
                unit = size if probe >= _COUNT - RELATIVE else np.float32(1)
                for place in range(places.shape[1]):
                    value = bands[PROBES[probe], pad + int(places[row, place] * n)]
                    out[stage, probe, row, place] = value / unit


@borrowing_kernel
def pool_rows(
    X: np.ndarray,
    stages: tuple,
    probes: tuple,
    bands: np.ndarray,
    pad: int,
    words: np.ndarray,
    out: np.ndarray,
) -> None:
    """Write (rows, stages, FEATURES), each the root of a mean over the row."""
    (limits, signs, pairs), levels = probes, stages[2]
    for row in range(len(X)):
        n, level = _start(bands[_INPUT], X[row], pad), 0
        _mark_windows(words, n)
        for stage in range(len(levels)):
            while level < levels[stage]:
                _descend(bands, pad, n, level)
                level += 1
            (size, highest, lowest), own = _split(bands, pad, n, stages, stage), out[row, stage]
            for probe in range(_COUNT):
                unit = size if probe >= _COUNT - RELATIVE else np.float32(1)
                limit, band = limits[stage, probe] * unit, bands[PROBES[probe]]
                excess = _probe(band, pad, n, signs[stage, probe], limit, words[probe])
                own[2 * _COUNT + probe] = excess / unit
            _count(words, n, pairs[stage], own)
            for place, value in enumerate((highest, lowest, size)):
                own[FEATURES - 3 + place] = value * np.float32(n)
            for at in range(0, FEATURES, LANES):
                store(own, at, sqrt(load(own, at) * (np.float32(1) / np.float32(n))))


@kernel
def standardise(features: np.ndarray, mean: np.ndarray, gain: np.ndarray) -> None:
    """In place, for (rows, columns) in whole vectors."""
    for row in range(len(features)):
        for at in range(0, len(mean), LANES):
            score = (load(features, (row, at)) - load(mean, at)) * load(gain, at)
            store(features, (row, at), minimum(maximum(score, -_CLIP), _CLIP))
