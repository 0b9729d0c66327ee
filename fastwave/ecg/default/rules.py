"""From the network's odds to labels: what a beat's place in the recording adds to them."""

import numpy as np

from fastwave._jit.threads import serial_libraries
from fastwave.ecg.features.sustained import NEAR_IRREGULAR
from fastwave.ecg.features.timing import shifted
from fastwave.ecg.gaps import widened
from fastwave.ecg.survey.complexes import size
from fastwave.ecg.survey.quality import READABLE
from fastwave.ecg.survey.survey import Survey

N, S, V, F, Q = range(5)
#: The features that the rules look at.
NEEDED = ("change", "whole", "whole_distance_excess", "width_ratio", "support", "sustained")
#: An interval is early from this log ratio to the one before.
_EARLY = -0.15
#: The share of the odds on N that goes to S in a sustained run.
_SUSTAINED = 0.9
#: In an irregular episode many a wide beat is conducted: doubtful odds on V lose up to this share.
_ABERRANT = 0.6
#: The confidence of a V that a rule gives against the odds.
_BY_RULE = 0.6
#: At most so many beats have a say in what those of their shape are.
_VOTERS = 1000
#: A say falls by e at this squared distance, as a share of the two beats' own from the usual one.
_ALIKE = 0.25


def _move(
    odds: np.ndarray, where: np.ndarray, source: int, target: int, share: float | np.ndarray = 1
) -> None:
    odds[where, target] += share * odds[where, source]
    odds[where, source] *= 1 - share


def pooled(odds: np.ndarray, departures: np.ndarray) -> np.ndarray:
    """For ectopic beats, the chance of V against S by the odds on all those of the same shape.

    One shape has one origin, and many pauses and P waves show it better than a single one.
    """
    voters, rows = slice(None, None, len(odds) // _VOTERS + 1), departures.astype(np.float64)
    power = size(rows) ** 2 * rows.shape[1]
    with serial_libraries():
        distance = 2 - 4 * (rows @ rows[voters].T) / (power[:, None] + power[voters])
        say = np.exp(-distance / _ALIKE) * (odds[voters, S] + odds[voters, V])
        against = say @ np.log(odds[voters, S] / odds[voters, V]) / say.sum(axis=1)
    return 1 / (1 + np.exp(against))


def decide(
    odds: np.ndarray, features: dict[str, np.ndarray], survey: Survey
) -> tuple[np.ndarray, np.ndarray]:
    """Each beat's class number and its confidence, which is 0 for Q."""
    odds, in_step = odds.copy(), features["change"] > _EARLY
    _move(odds, features["sustained"], N, S, _SUSTAINED)
    # Nothing is early where there is no rhythm. Beside that, a fast, steady rhythm is a part of it.
    _move(odds, survey.irregular | (widened(survey.irregular, NEAR_IRREGULAR) & in_step), S, N)
    _move(odds, survey.irregular, V, N, _ABERRANT * (1 - odds[survey.irregular, V]))
    # At a rate that the network has not seen, a beat must be early or of another shape.
    _move(odds, survey.odd_rate & in_step, S, N)
    for ectopic in V, F:
        _move(odds, survey.odd_rate & (features["whole"] < np.log(0.15)), ectopic, N)
    codes, confidence = odds.argmax(axis=1), odds.max(axis=1)

    # A run may alternate between two shapes, one of them only a little wider than the usual.
    distance, wider = features["whole_distance_excess"], features["width_ratio"]
    between = (codes == N) & (shifted(codes, -1) == V) & (shifted(codes, 1) == V)
    in_run = between & (distance > 0.7) & (wider > 0.1) & (odds[:, V] > 0.005)
    # A rare, wide shape on time is a slow ventricular run or a passing block. One lead cannot tell.
    codes[(codes == N) & (distance > 1) & (wider > 0.15) & (features["support"] < -2.5)] = Q
    codes[in_run], confidence[in_run] = V, _BY_RULE
    codes[survey.paced | (survey.quality < READABLE)] = Q
    confidence[survey.flutter] = np.maximum(odds[survey.flutter, V], _BY_RULE)
    codes[survey.flutter] = V

    # Between S and V, where the rules have left both open.
    either = np.isin(codes, (S, V)) & (odds[:, S] > 0) & (odds[:, V] > 0)
    either, first = either & ~in_run & ~survey.flutter, 0
    for part in survey.parts:
        own = np.flatnonzero(either[first : first + len(part.times)])
        beats, first = first + own, first + len(part.times)
        on_v = pooled(odds[beats], part.complexes.departures()[own])
        codes[beats] = np.where(on_v > 0.5, V, S)
        shared = (odds[beats, S] + odds[beats, V]) * np.maximum(on_v, 1 - on_v)
        confidence[beats] = (shared + odds[beats, codes[beats]]) / 2
    return codes, np.where(codes == Q, 0, confidence)
