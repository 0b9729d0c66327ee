"""The detector's second stage: which candidates are beats.

Each candidate is scored against its surroundings, and dynamic programming picks the sequence with
the best total for scores and rhythm. The weights were fitted to the DS1 records of MIT-BIH and to
simulated ECG.
"""

import numpy as np

from fastwave._jit.compiler import inline, kernel
from fastwave.ecg.conditioning import running_median

#: Nearly every cell this long holds a beat, so its tallest candidate shows the beats' size.
_CELL_S = 2.0
#: Running medians reach this many cells, RR intervals and beats to each side.
_LEVEL_RADIUS, _RHYTHM_RADIUS, _POLARITY_RADIUS = 4, 8, 30
#: The size expected of beats never falls below this share of the recording's upper quartile,
#: so that the faint noise of a loose lead or an asystole is not scaled up into beats.
_MIN_LEVEL = 0.2
#: Shares of the beats' height: a candidate is ignored, or is marked down, below the first two;
#: the background counts as at least the third.
_NEGLIGIBLE, _SMALL, _MIN_BACKGROUND = 0.06, 0.3, 0.03
#: A T wave comes this soon after a taller bump, and a P wave this soon before one.
_T_WAVE_S, _P_WAVE_S = 0.447, 0.303

#: Just short of 200 ms, which lies on the candidates' grid, where rounding would decide.
_REFRACTORY_S = 0.198
_SEARCH_BACK_S = 3.0
#: What an RR interval costs: per second below `_FAST_S`, per usual interval below `_EARLY`
#: of one, and per usual interval above one. The last is capped, because pauses are real.
_FAST_S, _FAST_COST = 0.29, 6.0
_EARLY, _EARLY_COST = 0.57, 2.0
_LATE_COST, _PAUSE_COST = 0.85, 1.3

#: Beats are noise where they usually rise less than this far above the background and their
#: intervals usually change by more than this share. A fast, wide rhythm is as faint, but steady.
MIN_CONTRAST, _MAX_JITTER = 2.2, 0.05

#: A deflection against the lead's usual direction must be this much larger to be the peak,
#: so that the peak of a biphasic complex does not hop between its two halves.
_OPPOSITE_RATIO = 1.25
#: The same for a usual complex that is biphasic: its crest and trough are usually within the
#: second ratio of each other, and lie as usual to within so many seconds.
_USUAL_OPPOSITE_RATIO, _BIPHASIC_RATIO, _SAME_LAG_S = 2.0, 1.5, 0.015
#: The usual direction turns only where the other deflection is usually this much larger.
_TURNING_RATIO = 1.2


def evidence(candidates: np.ndarray) -> np.ndarray:
    """Positive where a candidate looks like a beat, and -inf where it is too small to be one."""
    if not candidates.size:
        return np.empty(0)
    level = _beat_level(candidates["time"], candidates["height"])
    visible = candidates["height"] > _NEGLIGIBLE * level
    return np.where(visible, _scores(candidates, level), -np.inf)


def rhythmic_sequence(times: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """The indices of the best sequence: a first pass finds the rhythm, and a second uses it."""
    chosen = best_sequence(times, scores, np.zeros(times.size))
    if chosen.size > 2:
        intervals = running_median(np.diff(times[chosen]), _RHYTHM_RADIUS)
        chosen = best_sequence(times, scores, np.interp(times, times[chosen[1:]], intervals))
    return chosen


def select(candidates: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """The indices of the beats, given the candidates' `evidence`."""
    visible = np.flatnonzero(scores != -np.inf)
    chosen = visible[rhythmic_sequence(candidates["time"][visible], scores[visible])]
    return chosen[~_only_noise(candidates.take(chosen))]


def _only_noise(beats: np.ndarray) -> np.ndarray:
    """Where the best sequence is only the taller bumps of noise."""
    if not beats.size:
        return np.empty(0, bool)
    faint = running_median(beats["height"] / beats["background"], _RHYTHM_RADIUS) < MIN_CONTRAST
    if beats.size > 2 and faint.any():
        changes = np.abs(np.diff(np.log(np.diff(beats["time"]))))
        faint &= np.pad(running_median(changes, _RHYTHM_RADIUS), 1, mode="edge") > _MAX_JITTER
    return faint


def swing(candidates: np.ndarray) -> np.ndarray:
    """From trough to crest."""
    return np.maximum(
        candidates["crest"] + candidates["trough"], _NEGLIGIBLE * candidates["height"]
    )


def _scores(candidates: np.ndarray, level: np.ndarray) -> np.ndarray:
    """The evidence that each candidate is a beat: for if positive, against if negative."""
    times, heights = candidates["time"].copy(), candidates["height"].copy()
    swings = swing(candidates)  # a wide beat has little energy in the QRS band, but it swings far
    background = np.maximum(candidates["background"], _MIN_BACKGROUND * level)
    return (
        1.17 * np.log(heights / background)
        + 0.35 * np.log(swings / _beat_level(times, swings))
        + 0.75 * np.log(np.minimum(heights / (_SMALL * level), 1))
        + np.log(heights / _tallest_between(times, heights, -_T_WAVE_S, 0.0))
        + np.log(heights / _tallest_between(times, heights, 0.0, _P_WAVE_S))
        - 0.36
    )


def _beat_level(times: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """The usual size of the beats around each candidate."""
    opens_cell = np.diff(np.floor(times / _CELL_S), prepend=-1) > 0
    level = running_median(np.maximum.reduceat(sizes, np.flatnonzero(opens_cell)), _LEVEL_RADIUS)
    return np.maximum(level, _MIN_LEVEL * np.quantile(level, 0.75))[np.cumsum(opens_cell) - 1]


@kernel
def _tallest_between(
    times: np.ndarray, heights: np.ndarray, start: float, end: float
) -> np.ndarray:
    """The tallest candidate from `start` to `end` seconds after each, itself included."""
    tallest = np.empty(times.size)
    first = 0
    for i in range(times.size):
        while times[first] < times[i] + start:
            first += 1
        j, top = first, 0.0
        while j < times.size and times[j] <= times[i] + end:
            j, top = j + 1, max(top, heights[j])
        tallest[i] = top
    return tallest


def best_sequence(
    times: np.ndarray, scores: np.ndarray, usual: np.ndarray, steadiness: float = 0.0
) -> np.ndarray:
    """The indices with the best total of scores less interval costs.

    `usual` is the usual RR interval at each candidate, or 0 where it is not known. With a
    `steadiness`, an interval costs that much times its squared log ratio to the usual one.
    """
    previous, chosen = np.empty(times.size, np.int64), np.zeros(times.size, np.bool_)
    _trace_best(times, scores, usual, steadiness, previous, chosen)
    return np.flatnonzero(chosen)


@inline
def _interval_cost(interval: float, usual: float, steadiness: float) -> float:
    if steadiness > 0:
        return steadiness * min(np.log(interval / usual) ** 2, _PAUSE_COST)
    cost = _FAST_COST * max(_FAST_S - interval, 0.0)
    if usual > 0:
        share = interval / usual
        cost += _EARLY_COST * max(_EARLY - share, 0.0)
        cost += min(_LATE_COST * max(share - 1, 0.0), _PAUSE_COST)
    return cost


@kernel
def _trace_best(
    times: np.ndarray,
    scores: np.ndarray,
    usual: np.ndarray,
    steadiness: float,
    previous: np.ndarray,
    chosen: np.ndarray,
) -> None:
    totals = np.empty(times.size)  # of the best sequence that ends at each candidate
    oldest, distant, last = 0, -1, -1
    for i in range(times.size):
        # Of the candidates beyond the search-back only the best is kept, so time is linear.
        while times[i] - times[oldest] > _SEARCH_BACK_S:
            if distant < 0 or totals[oldest] > totals[distant]:
                distant = oldest
            oldest += 1
        previous[i], best = -1, 0.0
        for k in range(oldest - 1, i):
            j = distant if k < oldest else k
            if j >= 0 and times[i] - times[j] >= _REFRACTORY_S:
                total = totals[j] - _interval_cost(times[i] - times[j], usual[i], steadiness)
                if total > best:
                    previous[i], best = j, total
        totals[i] = best + scores[i]
        if totals[i] > (totals[last] if last >= 0 else 0.0):
            last = i
    while last >= 0:
        chosen[last] = True
        last = previous[last]


def peak_times(beats: np.ndarray) -> np.ndarray:
    """The time of each beat's crest or trough, whichever is its main deflection."""
    if not beats.size:
        return np.empty(0)
    crest, trough = beats["crest"], beats["trough"]
    upright = running_median(crest - trough, _POLARITY_RADIUS) >= 0
    favour = np.where(upright, _OPPOSITE_RATIO, 1 / _OPPOSITE_RATIO)
    return np.where(crest * favour > trough, beats["crest_time"], beats["trough_time"])


def steady_peak_times(beats: np.ndarray) -> np.ndarray:
    """As `peak_times`, but complexes of one shape keep to one deflection while their sizes sway."""
    if not beats.size:
        return np.empty(0)
    least = _NEGLIGIBLE * beats["height"]
    lean = np.log(np.maximum(beats["crest"], least)) - np.log(np.maximum(beats["trough"], least))
    nearby = running_median(lean, _POLARITY_RADIUS)
    direction = np.sign(nearby + np.sign(np.median(lean)) * np.log(_TURNING_RATIO))
    lag = beats["crest_time"] - beats["trough_time"]
    usual = np.abs(lag - running_median(lag, _POLARITY_RADIUS)) < _SAME_LAG_S
    usual &= np.abs(nearby) < np.log(_BIPHASIC_RATIO)
    favour = direction * np.log(np.where(usual, _USUAL_OPPOSITE_RATIO, _OPPOSITE_RATIO))
    return np.where(lean + favour > 0, beats["crest_time"], beats["trough_time"])
