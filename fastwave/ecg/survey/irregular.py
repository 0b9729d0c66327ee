"""Where the usual beats keep no rhythm, and no P wave comes before them."""

import numpy as np

from fastwave.ecg.conditioning import running_median
from fastwave.ecg.gaps import runs
from fastwave.ecg.rhythm import window_mean
from fastwave.ecg.survey.complexes import Complexes, unit

#: Intervals to each side that are judged together, and the fewest that can be.
_RADIUS, _FEWEST = 16, 7
#: Changes of an interval count up to this share, so that a few early beats do not add up.
_CAP = 0.08
#: A rhythm is irregular from this mean change, while the P waves agree less than this.
_CHANGE, _AGREEMENT = 0.048, 0.6
#: Somewhere in an episode, both go beyond that by these shares.
_CLEARLY = 1.2, 0.8


def disorder(complexes: Complexes, before: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Around each beat, how much the intervals change and how well the P waves agree, from 0 to 1.

    `before` is NaN where an interval is not to be trusted.
    """
    usual = (complexes.conducted > 0.3) & np.isfinite(before)
    between = np.flatnonzero(usual & np.r_[False, complexes.conducted[:-1] > 0.3])
    beats = np.arange(len(before))
    if len(between) < _FEWEST:
        return np.zeros(len(beats)), np.ones(len(beats))
    steps = np.log(before[between])
    # An interval that repeats the last but one is bigeminy, or the rhythm after an early beat.
    change = np.minimum(np.abs(steps[2:] - steps[1:-1]), np.abs(steps[2:] - steps[:-2]))
    change = window_mean(np.minimum(change, _CAP), _RADIUS, _RADIUS)
    # Only late beats, whose P wave is clear of the T wave before.
    late = beats[usual][before[usual] >= 0.97 * running_median(before[usual], 8)]
    mean = window_mean(unit(complexes.p_waves()[late]), _RADIUS // 2, _RADIUS // 2)
    chance = 1 / np.clip(len(late), 2, _RADIUS + 1)
    agreement = ((mean * mean).sum(axis=1) - chance) / (1 - chance)
    return np.interp(beats, between[1:-1], change), np.interp(beats, late, agreement)


def irregular_beats(change: np.ndarray, agreement: np.ndarray) -> np.ndarray:
    """From the `disorder` around each beat."""
    maybe = (change > _CHANGE) & (agreement < _AGREEMENT)
    maybe = window_mean(maybe, _RADIUS, _RADIUS) > 0.5
    clearly = (change > _CLEARLY[0] * _CHANGE) & (agreement < _CLEARLY[1] * _AGREEMENT)
    for first, end in runs(maybe):
        maybe[first:end] = clearly[first:end].sum() >= min(_RADIUS // 2, len(maybe) / 2)
    return maybe
