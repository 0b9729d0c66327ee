"""From the network's odds to labels: what a beat's place in the recording adds to them."""

import numpy as np

from fastwave.ecg.features.sustained import NEAR_IRREGULAR
from fastwave.ecg.features.timing import shifted
from fastwave.ecg.gaps import widened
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


def _move(
    odds: np.ndarray, where: np.ndarray, source: int, target: int, share: float | np.ndarray = 1
) -> None:
    odds[where, target] += share * odds[where, source]
    odds[where, source] *= 1 - share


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
    return codes, np.where(codes == Q, 0, confidence)
