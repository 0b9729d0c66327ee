"""A stationary transform fused with its pooling: one row's bands at a time, in cache.

A *stage* is one filter bank at one level. It splits the signal's Haar approximation of that level,
and splits again both halves and the detail's envelope. Each of its *probes* marks the samples of
one band beyond a threshold, as bits, so that counting them and their coincidences costs little.
"""

from typing import Any

import numpy as np

from fastwave._core.bits import count_bits, positive_bits, shifted
from fastwave._core.jit import inline, kernel
from fastwave._core.simd import (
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
from fastwave.wavelets.stationary.taps import filter_pair

#: The rows of the work space. A is a low-pass filter, D a high-pass one, and E the envelope |D|.
BANDS = ("A", "D", "AD", "DA", "DD", "EA", "ED", "E", "input")
_A, _D, _AD, _DA, _DD, _EA, _ED, _E, _INPUT = range(len(BANDS))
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
def _extend(band: np.ndarray, pad: int, n: int, reach: int) -> None:
    """Repeat the first and the last sample."""
    first, last = filled(band, band[pad]), filled(band, band[pad + n - 1])
    for t in range(0, reach + LANES, LANES):
        store(band, pad - LANES - t, first)
        store(band, pad + n + t, last)


@inline
def _filter(
    source: np.ndarray, target: np.ndarray, pad: int, n: int, step: int, taps: np.ndarray
) -> None:
    """Centred on the filter's energy, so that no band is shifted out of the row."""
    moment = energy = np.float32(1e-30)
    for tap in range(len(taps)):
        moment, energy = moment + tap * taps[tap] ** 2, energy + taps[tap] ** 2
    start = pad - int(step * moment / energy + 0.49)
    for t in range(0, n, LANES):
        store(target, pad + t, filter_pair(source, start + t, step, taps, taps)[0])


@inline
def _descend(bands: np.ndarray, pad: int, n: int, level: int) -> None:
    """Replace the approximation by Haar's next one, which stays centred to half a sample."""
    signal, step = bands[_INPUT], 1 << level
    _extend(signal, pad, n, step)
    before, after = pad - step // 2, pad + step - step // 2
    for t in range(0, n, LANES):
        store(bands[_A], pad + t, (load(signal, before + t) + load(signal, after + t)) * 0.5)
    for t in range(0, n, LANES):
        store(signal, pad + t, load(bands[_A], pad + t))


@inline
def _split(
    bands: np.ndarray, pad: int, n: int, level: int, low: np.ndarray, high: np.ndarray
) -> Any:
    """Fill the stage's bands, and give the mean envelope. NaN follows each, and marks no bit."""
    step, reach = 1 << level, len(low) << level
    _extend(bands[_INPUT], pad, n, reach)
    _filter(bands[_INPUT], bands[_A], pad, n, step, low)
    _filter(bands[_INPUT], bands[_D], pad, n, step, high)
    size = zero = filled(low, 0)
    store(bands[_D], pad + n, zero)
    for t in range(0, n, LANES):
        detail = load(bands[_D], pad + t)
        store(bands[_E], pad + t, maximum(detail, zero - detail))
        size = size + maximum(detail, zero - detail)
    for source, target, taps in (
        (_A, _AD, 1),
        (_D, _DA, 0),
        (_D, _DD, 1),
        (_E, _EA, 0),
        (_E, _ED, 1),
    ):
        if source == _A or not taps:
            _extend(bands[source], pad, n, 2 * reach)
        _filter(bands[source], bands[target], pad, n, 2 * step, high if taps else low)
    for band in range(_INPUT):
        store(bands[band], pad + n, filled(low, np.nan))
    return total(size) / np.float32(n) + _MARGIN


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
    excess, offset = filled(band, 0), -sign * limit - _MARGIN
    for t in range(0, n, LANES):
        beyond = fma(load(band, pad + t), sign, offset)
        excess = excess + maximum(beyond, 0)
        bits[np.uint64(t) >> np.uint64(4)] = positive_bits(beyond)
    return total(excess)


@inline
def _count(words: np.ndarray, n: int, pairs: np.ndarray, out: np.ndarray) -> None:
    """Each probe's marks and runs of marks, and how often one's mark follows another's."""
    used = np.uint64((n + 63) // 64)
    one = np.uint64(1)
    for probe in range(_COUNT):
        own, marks, runs = words[probe], 0, 0
        for word in range(used):
            marks += count_bits(own[word])
            runs += count_bits(own[word] & ~shifted(own[word], own[word + one], 1))
        out[probe], out[_COUNT + probe] = marks, runs
    for pair in range(PAIRS):
        first, second = words[np.uint64(pairs[pair, 0])], words[np.uint64(pairs[pair, 1])]
        lag, both = pairs[pair, 2], 0
        skip = min(np.uint64(lag >> 6), used)
        for word in range(used - skip):
            later = shifted(second[word + skip], second[word + skip + one], lag)
            both += count_bits(first[word] & later)
        out[3 * _COUNT + pair] = both


@inline
def _peaks(detail: np.ndarray, pad: int, n: int) -> tuple[Any, Any]:
    high = low = zero = filled(detail, 0)
    for t in range(0, n, LANES):
        values = load(detail, pad + t)
        high, low = maximum(values, high), maximum(zero - values, low)
    return largest(high), largest(low)


@kernel
def sample_bands(
    X: np.ndarray, stages: tuple, places: np.ndarray, bands: np.ndarray, out: np.ndarray
) -> None:
    """Write (stages, probes, rows, places): each probe's band at those shares of each row."""
    filters, sizes, levels = stages
    pad = (sizes.max() << levels[-1] + 1) + 2 * LANES
    for row in range(len(X)):
        n, level = _start(bands[_INPUT], X[row], pad), 0
        for stage in range(len(levels)):
            while level < levels[stage]:
                _descend(bands, pad, n, level)
                level += 1
            low, high = filters[stage, 0, : sizes[stage]], filters[stage, 1, : sizes[stage]]
            size = _split(bands, pad, n, level, low, high)
            for probe in range(_COUNT):
                unit = size if probe >= _COUNT - RELATIVE else np.float32(1)
                for place in range(places.shape[1]):
                    value = bands[PROBES[probe], pad + int(places[row, place] * n)]
                    out[stage, probe, row, place] = value / unit


@kernel
def pool_rows(
    X: np.ndarray,
    stages: tuple,
    probes: tuple,
    bands: np.ndarray,
    words: np.ndarray,
    out: np.ndarray,
) -> None:
    """Write (rows, stages, FEATURES), each the root of a mean over the row."""
    filters, sizes, levels = stages
    limits, signs, pairs = probes
    pad, bits = (sizes.max() << levels[-1] + 1) + 2 * LANES, words.view(np.uint16)
    for row in range(len(X)):
        n, level = _start(bands[_INPUT], X[row], pad), 0
        _mark_windows(words, n)
        for stage in range(len(levels)):
            while level < levels[stage]:
                _descend(bands, pad, n, level)
                level += 1
            low, high = filters[stage, 0, : sizes[stage]], filters[stage, 1, : sizes[stage]]
            size, own = _split(bands, pad, n, level, low, high), out[row, stage]
            for probe in range(_COUNT):
                unit = size if probe >= _COUNT - RELATIVE else np.float32(1)
                limit, band = limits[stage, probe] * unit, bands[PROBES[probe]]
                excess = _probe(band, pad, n, signs[stage, probe], limit, bits[probe])
                own[2 * _COUNT + probe] = excess / unit
            _count(words, n, pairs[stage], own)
            highest, lowest = _peaks(bands[_D], pad, n)
            own[FEATURES - 3], own[FEATURES - 2], own[FEATURES - 1] = (
                highest * n,
                lowest * n,
                size * n,
            )
            for at in range(0, FEATURES, LANES):
                store(own, at, sqrt(load(own, at) * (np.float32(1) / np.float32(n))))


@kernel
def standardise(features: np.ndarray, mean: np.ndarray, gain: np.ndarray) -> None:
    """In place, for (rows, columns) in whole vectors."""
    for row in range(len(features)):
        for at in range(0, len(mean), LANES):
            score = (load(features, (row, at)) - load(mean, at)) * load(gain, at)
            store(features, (row, at), minimum(maximum(score, -_CLIP), _CLIP))
