"""Where the usual beats keep no rhythm, and no P wave comes before them."""

from typing import NamedTuple

import numpy as np

from fastwave._jit.compiler import kernel
from fastwave.ecg.conditioning import running_median
from fastwave.ecg.gaps import runs
from fastwave.ecg.rhythm import window_mean
from fastwave.ecg.survey.complexes import unit

#: Intervals to each side that are averaged, and the fewest that can be judged.
_RADIUS, _FEWEST = 16, 7
#: Changes of an interval count up to this share, so that a few early beats do not add up.
_CAP = 0.08
#: A rhythm is irregular from this mean change, while the P waves agree less than this.
_CHANGE, _AGREEMENT = 0.05, 0.5
#: The points that a unit of each scores, and the points that a change of rhythm costs.
_PER_CHANGE, _PER_AGREEMENT, _SWITCH = 25, 3, 7.0
#: The points against it of a beat that shows nothing, so that no episode spreads over such beats.
_UNKNOWN = 0.05
#: Fewer beats between two other rhythms are more likely a run of early ones.
_SHORTEST = 16


class Disorder(NamedTuple):
    """Around each beat: how much intervals change, how well P waves agree, and the verdict."""

    change: np.ndarray
    agreement: np.ndarray
    irregular: np.ndarray


@kernel
def _best_path(scores: np.ndarray, path: np.ndarray) -> None:
    """Viterbi's: a column for each row, with the greatest sum less `_SWITCH` for each change."""
    for i in range(1, len(scores)):
        switched = scores[i - 1].max() - _SWITCH
        for state in range(scores.shape[1]):
            scores[i, state] += max(scores[i - 1, state], switched)
    state = scores[-1].argmax()
    for i in range(len(scores) - 1, -1, -1):
        best = scores[i].argmax()
        if scores[i, state] < scores[i, best] - _SWITCH:
            state = best
        path[i] = state


def _irregular(steady: np.ndarray, p_wave: np.ndarray) -> np.ndarray:
    """From each beat's points for these two. A rhythm has neither, one or both."""
    scores = np.column_stack([np.zeros(len(steady)), steady, p_wave, steady + p_wave])
    path = np.empty(len(scores), np.int64)
    _best_path(scores, path)
    found = path == 0
    for first, end in runs(found):
        found[first:end] = end - first >= min(_SHORTEST, len(found))
    return found


def _likeness(waves: np.ndarray) -> np.ndarray:
    """Each unit wave's mean correlation with the two to each side."""
    others = np.minimum(np.arange(len(waves)), 2)
    others = others + others[::-1]
    with_itself = (window_mean(waves, 2, 2) * waves).sum(axis=1) * (others + 1)
    return (with_itself - 1) / np.maximum(others, 1)


def disorder(conducted: np.ndarray, p_waves: np.ndarray, before: np.ndarray) -> Disorder:
    """`conducted` is as in `Complexes`. `before` is NaN where an interval is not to be trusted."""
    usual = (conducted > 0.3) & np.isfinite(before)
    between = np.flatnonzero(usual & np.r_[False, conducted[:-1] > 0.3])
    beats = np.arange(len(before))
    if len(between) < _FEWEST:
        return Disorder(np.zeros(len(beats)), np.ones(len(beats)), np.zeros(len(beats), bool))
    steps = np.log(before[between])
    # An interval that repeats the last but one is bigeminy, or the rhythm after an early beat.
    change = np.minimum(np.abs(steps[2:] - steps[1:-1]), np.abs(steps[2:] - steps[:-2]))
    change, timed = np.minimum(change, _CAP), between[1:-1]
    # Only late beats, whose P wave is clear of the T wave before.
    late = beats[usual][before[usual] >= 0.97 * running_median(before[usual], 8)]
    waves = unit(p_waves[late])
    steady, p_wave = np.full((2, len(beats)), _UNKNOWN)
    steady[timed] = _PER_CHANGE * (_CHANGE - change)
    p_wave[late] = _PER_AGREEMENT * (_likeness(waves) - _AGREEMENT)
    mean = window_mean(waves, _RADIUS // 2, _RADIUS // 2)
    chance = 1 / np.clip(len(late), 2, _RADIUS + 1)
    agreement = ((mean * mean).sum(axis=1) - chance) / (1 - chance)
    return Disorder(
        np.interp(beats, timed, window_mean(change, _RADIUS, _RADIUS)),
        np.interp(beats, late, agreement),
        _irregular(steady, p_wave),
    )
