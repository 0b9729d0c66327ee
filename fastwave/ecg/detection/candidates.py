"""The detector's first stage: every bump of QRS-band energy, measured and located."""

import functools

import numpy as np

from fastwave._jit.compiler import inline, kernel
from fastwave._jit.threads import together
from fastwave.ecg.conditioning import filtered, gaussian, resample
from fastwave.ecg.gaps import fill_missing, inside_spans

#: `height` is the envelope at the bump and `background` its usual value nearby. `crest` and
#: `trough` are the sizes of the largest deflections up and down. Times are in seconds.
CANDIDATE = np.dtype(
    [
        (name, np.float64)
        for name in ("time", "height", "background", "crest_time", "crest", "trough_time", "trough")
    ]
)

#: Every signal is resampled to this rate, so that one set of filters serves all.
_RATE = 180.0
#: Blocks keep the work in cache and memory flat. The margin covers the longest filter.
_BLOCK_S, _MARGIN_S = 120.0, 2.0
#: A candidate is the envelope's highest point within this many samples.
_SPACING = round(0.1 * _RATE)
#: How far a crest may lie from its candidate, and how far the finer filter may then move it.
_CREST_REACH, _TIP_REACH = round(0.08 * _RATE), round(0.028 * _RATE)
#: The background is a geometric mean, which beats barely lift, of every fourth sample.
_STRIDE = 4
#: Bumps below this share of the signal's range are rounding error.
_ROUNDING = 1e-10


def _band(narrow_s: float, wide_s: float) -> np.ndarray:
    """A band-pass as a difference of Gaussians, which barely rings."""
    radius = round(3 * wide_s * _RATE)
    return gaussian(narrow_s * _RATE, radius) - gaussian(wide_s * _RATE, radius)


def _without_hum(taps: np.ndarray) -> np.ndarray:
    """Add a null at 55 Hz to a filter, which damps mains hum at both 50 and 60 Hz."""
    notch = np.array([1, -2 * np.cos(2 * np.pi * 55 / _RATE), 1])
    return np.convolve(taps, notch / notch.sum())


_QRS_BAND = _without_hum(_band(0.006, 0.011))  # about 10 to 32 Hz
_WAVE_BAND = _band(0.008, 0.06)  # keeps whole deflections, to choose among them
_TIP_BAND = _band(0.0125, 0.025)  # peaks where the MIT-BIH annotations sit
_ENVELOPE_TAPS = gaussian(0.027 * _RATE, 12)
_BACKGROUND_TAPS = np.full(61, 1 / 61)  # 1.4 s


def find_candidates(signal: np.ndarray, fs: float, spans: np.ndarray) -> np.ndarray:
    """The `CANDIDATE` records of a signal that is not empty, outside its unusable `spans`."""
    length, margin = round(_BLOCK_S * fs), round(_MARGIN_S * fs)
    step = fs / _RATE
    starts, ends = spans.T.copy()

    def in_block(start: int) -> np.ndarray:
        # All blocks share one resampling grid, so that neighbours agree on a bump at their seam.
        origin = int(max(start - margin, 0) / step)
        first, last = int(origin * step), start + length + margin
        nearby = spans[np.searchsorted(ends, first) : np.searchsorted(starts, last)]
        raw = _without_gaps(signal[first:last], nearby - first)
        block = np.empty(int((raw.size - 1) / step))
        resample(raw, origin * step - first, step, block)
        candidates = _measure(block, origin)
        at = np.rint(candidates["time"] * fs)
        own = (at >= start) & (at < start + length) & ~inside_spans(at, nearby)
        return candidates.compress(own).view(np.float64)

    blocks = (functools.partial(in_block, start) for start in range(0, signal.size, length))
    return np.concatenate(together(*blocks)).view(CANDIDATE)


def _without_gaps(signal: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """With straight lines over the spans, so that their edges do not look like beats."""
    if not len(spans) and np.isfinite(signal).all():
        return signal
    block = np.array(signal, np.float64)
    for start, end in np.maximum(spans, 0):
        block[start:end] = np.nan
    fill_missing(block)
    return block


def _measure(block: np.ndarray, origin: int) -> np.ndarray:
    """The candidates of a resampled block that starts `origin` samples into the signal."""
    scale = np.ptp(block)
    if not 0 < scale < np.inf:
        return np.empty(0, CANDIDATE)
    block *= 1 / scale  # so that no gain makes the squares overflow
    band, waves, tips = filtered(block, _QRS_BAND, _WAVE_BAND, _TIP_BAND)
    [envelope] = filtered(np.square(band, out=band), _ENVELOPE_TAPS)
    np.sqrt(envelope, out=envelope)
    at = np.empty(block.size, np.int64)
    at = at[: _find_summits(envelope, at)]
    [log_background] = filtered(np.log(envelope[::_STRIDE] + _ROUNDING), _BACKGROUND_TAPS)

    candidates = np.empty(at.size, CANDIDATE)
    candidates["time"] = (origin + at) / _RATE
    candidates["height"] = scale * envelope[at]
    candidates["background"] = scale * np.exp(log_background[at // _STRIDE])
    positions, sizes = np.empty((2, at.size))
    for name, sign in ("crest", 1.0), ("trough", -1.0):
        _find_crests(waves, tips, sign, at, positions, sizes)
        candidates[f"{name}_time"] = (origin + positions) / _RATE
        candidates[name] = scale * sizes
    return candidates


@kernel
def _find_summits(envelope: np.ndarray, at: np.ndarray) -> int:
    """Write the samples that top their neighbourhood to `at`, and return their number."""
    crests = 0
    for i in range(1, envelope.size - 1):  # without a branch, which would be hard to predict
        height, at[crests] = envelope[i], i
        crests += (envelope[i - 1] < height) & (height >= envelope[i + 1]) & (height > _ROUNDING)
    count = 0
    for k in range(crests):
        i, top = at[k], 0.0
        for j in range(max(i - _SPACING, 0), min(i + _SPACING + 1, envelope.size)):
            top = max(top, envelope[np.uint64(j)])
        at[count] = i
        count += top <= envelope[i]
    return count


@inline
def _highest(values: np.ndarray, sign: float, centre: int, reach: int) -> int:
    """The highest sample within reach that has two neighbours."""
    top, height = centre, sign * values[centre]
    for i in range(max(centre - reach, 1), min(centre + reach + 1, values.size - 1)):
        value = sign * values[np.uint64(i)]
        if value > height:
            top, height = i, value
    return top


@kernel
def _find_crests(
    waves: np.ndarray,
    tips: np.ndarray,
    sign: float,
    at: np.ndarray,
    positions: np.ndarray,
    sizes: np.ndarray,
) -> None:
    """The size and position of the largest deflection of one sign near each candidate."""
    for k in range(at.size):
        crest = _highest(waves, sign, at[k], _CREST_REACH)
        tip = _highest(tips, sign, crest, _TIP_REACH)
        # A parabola through three samples recovers the resolution that resampling gave up.
        rise, fall = sign * (tips[tip] - tips[tip - 1]), sign * (tips[tip] - tips[tip + 1])
        shift = (rise - fall) / (2 * (rise + fall)) if min(rise, fall) > 0 else 0.0
        positions[k], sizes[k] = tip + shift, sign * waves[crest]
