"""The detector's stage for several leads: each votes on every beat that any of them found.

A lead's vote counts for more the cleaner it is around that beat, and for nothing where it is off.
"""

from typing import NamedTuple

import numpy as np

from fastwave.ecg.conditioning import running_median
from fastwave.ecg.detection.false_beats import noise_around
from fastwave.ecg.detection.fast_rates import with_run
from fastwave.ecg.detection.sequence import rhythmic_sequence, swing
from fastwave.ecg.gaps import inside_spans, runs

#: Two leads' marks within this many seconds are one beat.
_SAME_BEAT_S = 0.15
#: A lead with no beat within this many seconds is off, and abstains.
_OFF_S = 3.0
#: Noise, in heights of a beat, counts from about the first of these, and is at most the second.
_CLEAN, _DROWNED = 0.06, 1.0
#: The range of a lead's vote on a beat that it found, and on one that it did not.
_FOUND, _MISSED = (0.3, 3.0), (-1.5, 0.0)
#: The clearest lead places a beat unless another's weight is this many times its own there.
_TAKEOVER = 4.0


class Ballot(NamedTuple):
    """One lead's beats, with a weight for each and whether it is of a `fast` rhythm.

    `bumps` are the times of its candidates and `scores` their evidence. `gaps` are in seconds.
    """

    times: np.ndarray
    weights: np.ndarray
    fast: np.ndarray
    bumps: np.ndarray
    scores: np.ndarray
    gaps: np.ndarray


def _nearest(known: np.ndarray, times: np.ndarray) -> np.ndarray:
    """The index of the nearest of the increasing `known` times."""
    return np.searchsorted((known[1:] + known[:-1]) / 2, times)


def cast_ballot(
    signal: np.ndarray,
    fs: float,
    spans: np.ndarray,
    candidates: np.ndarray,
    scores: np.ndarray,
    times: np.ndarray,
    fast: np.ndarray,
) -> Ballot:
    """For a lead with beats at these `times`, of which there is at least one."""
    bumps = candidates["time"].copy()
    beats = candidates.take(_nearest(bumps, times))
    noise = np.minimum(noise_around(signal, fs, times, running_median(swing(beats), 4)), _DROWNED)
    # The surroundings do not show hiss, which the background in the QRS band does.
    hiss = running_median(beats["background"] / beats["height"], 3) / 3
    weights = (_CLEAN**2 + noise**2 + hiss**2) ** -1.5
    return Ballot(times, weights, fast, bumps, scores, spans / fs)


def _proposals(ballots: list[Ballot]) -> tuple[np.ndarray, list[float]]:
    """The times of all beats that any lead found, and by how much each lead's marks are late."""
    times, delays = ballots[0].times, [0.0]
    for ballot in ballots[1:]:
        apart = ballot.times - times[_nearest(times, ballot.times)]
        same = np.abs(apart) < _SAME_BEAT_S
        delays.append(float(np.median(apart[same])) if same.any() else 0.0)
        times = np.sort(np.r_[times, ballot.times[~same] - delays[-1]])
    return times, delays


def elect(ballots: list[Ballot]) -> np.ndarray:
    """The increasing times of the beats."""
    if len(ballots) < 2:
        return ballots[0].times if ballots else np.empty(0)
    ballots = sorted(ballots, key=lambda ballot: -np.sqrt(ballot.weights).sum())
    times, delays = _proposals(ballots)
    votes, total, firmest = np.zeros((3, len(times)))
    marks = times.copy()
    for ballot, delay in zip(ballots, delays, strict=True):
        beat = _nearest(ballot.times, times + delay)
        apart = np.abs(ballot.times[beat] - delay - times)
        found = (apart < _SAME_BEAT_S) & (
            _nearest(times, ballot.times[beat] - delay) == np.arange(len(times))
        )
        weight = ballot.weights[beat] * (
            found | (apart < _OFF_S) & ~inside_spans(times, ballot.gaps)
        )
        at = np.where(found, ballot.times[beat], times + delay)
        bump = _nearest(ballot.bumps, at)
        score = np.where(
            np.abs(ballot.bumps[bump] - at) < _SAME_BEAT_S, ballot.scores[bump], -np.inf
        )
        votes += weight * np.where(found, score.clip(*_FOUND), score.clip(*_MISSED))
        total += weight
        firmness = found * weight * (_TAKEOVER if ballot is ballots[0] else 1)
        marks = np.where(firmness > firmest, at - delay, marks)
        firmest = np.maximum(firmest, firmness)
    order = np.argsort(marks)
    marks, votes = marks[order], (votes / np.maximum(total, 1e-9))[order]
    return _with_fast_runs(marks[rhythmic_sequence(marks, votes)], ballots)


def _with_fast_runs(times: np.ndarray, ballots: list[Ballot]) -> np.ndarray:
    """Beats too close for the vote are taken from the lead that shows the most of them."""
    for ballot in ballots:
        for first, end in runs(ballot.fast):
            times = with_run(times, ballot.times[first:end])
    return times
