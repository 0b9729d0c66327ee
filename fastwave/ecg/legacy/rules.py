"""From the network's probabilities to labels: what a beat's place in the recording adds to them."""

import numpy as np

from fastwave.ecg.default.pooling import F, N, Q, S, V, move, ventricular_by_shape
from fastwave.ecg.features.timing import shifted
from fastwave.ecg.gaps import widened
from fastwave.ecg.legacy.sustained import NEAR_IRREGULAR
from fastwave.ecg.survey.quality import READABLE
from fastwave.ecg.survey.survey import Part, Survey

#: The features that the rules look at.
NEEDED = ("change", "whole", "whole_distance_excess", "width_ratio", "support", "sustained")
#: An interval is early from this log ratio to the one before.
_EARLY = -0.15
#: The share of the probability of N that goes to S in a sustained run.
_SUSTAINED = 0.9
#: In an irregular episode wide beats are often conducted, so a doubtful V loses up to this share.
_ABERRANT = 0.6
#: The confidence of a V that a rule gives against the network.
_BY_RULE = 0.6


def decide(
    chances: np.ndarray, features: dict[str, np.ndarray], survey: Survey, parts: list[Part]
) -> tuple[np.ndarray, np.ndarray]:
    """Each beat's class number and its confidence, which is 0 for Q."""
    chances, in_step = chances.copy(), features["change"] > _EARLY
    move(chances, features["sustained"], N, S, _SUSTAINED)
    # Nothing is early where there is no rhythm. Beside that, a fast, steady rhythm is a part of it.
    move(chances, survey.irregular | (widened(survey.irregular, NEAR_IRREGULAR) & in_step), S, N)
    move(chances, survey.irregular, V, N, _ABERRANT * (1 - chances[survey.irregular, V]))
    # At a rate that the network has not seen, a beat must be early or of another shape.
    move(chances, survey.odd_rate & in_step, S, N)
    for ectopic in V, F:
        move(chances, survey.odd_rate & (features["whole"] < np.log(0.15)), ectopic, N)
    codes, confidence = chances.argmax(axis=1), chances.max(axis=1)

    # A run may alternate between two shapes, one of them only a little wider than the usual.
    distance, wider = features["whole_distance_excess"], features["width_ratio"]
    between = (codes == N) & (shifted(codes, -1) == V) & (shifted(codes, 1) == V)
    in_run = between & (distance > 0.7) & (wider > 0.1) & (chances[:, V] > 0.005)
    # A rare, wide shape on time is a slow ventricular run or a passing block. One lead cannot tell.
    codes[(codes == N) & (distance > 1) & (wider > 0.15) & (features["support"] < -2.5)] = Q
    codes[in_run], confidence[in_run] = V, _BY_RULE
    codes[survey.paced | (survey.quality < READABLE)] = Q
    confidence[survey.flutter] = np.maximum(chances[survey.flutter, V], _BY_RULE)
    codes[survey.flutter] = V

    # Between S and V, where the rules have left both open.
    either = np.isin(codes, (S, V)) & (chances[:, S] > 0) & (chances[:, V] > 0)
    either, first = either & ~in_run & ~survey.flutter, 0
    for part in parts:
        own = np.flatnonzero(either[first : first + len(part.times)])
        beats, first = first + own, first + len(part.times)
        on_v = ventricular_by_shape(chances[beats], part.complexes.departures()[own])
        codes[beats] = np.where(on_v > 0.5, V, S)
        shared = (chances[beats, S] + chances[beats, V]) * np.maximum(on_v, 1 - on_v)
        confidence[beats] = (shared + chances[beats, codes[beats]]) / 2
    return codes, np.where(codes == Q, 0, confidence)
