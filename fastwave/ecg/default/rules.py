"""From the network's probabilities to labels, with the few rules that it did not learn."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fastwave.ecg.default.pooling import F, N, Q, S, V, move, ventricular_by_shape
from fastwave.ecg.features.matrix import Described
from fastwave.ecg.survey.quality import READABLE
from fastwave.ecg.survey.survey import Survey

#: An interval is early from this log ratio to the one before.
_EARLY = -0.15
#: A beat's own probability of V against S gives way by this share to that of its shape.
_POOLED = 0.7
#: A tachycardia's log intervals lie this far below those on both sides, and under so many seconds.
_SUDDEN, _FAST_S = 0.3, 0.55
#: It lasts so many beats, and its intervals usually change by less than this share.
_SUSTAINED, _STEADY = 20, 0.055
#: The share of the probability of N that goes to S there.
_IN_TACHYCARDIA = 0.9
#: A shape came by degrees if it never jumped in more than so many beats.
_GRADUAL = 100
#: The least confidence of a V in ventricular flutter.
_IN_FLUTTER = 0.6


class Opinion(NamedTuple):
    """(beats, classes) `chances`, and which beats are `early`, and which of the `usual` shape."""

    chances: np.ndarray
    early: np.ndarray
    usual: np.ndarray


def in_tachycardia(named: dict[str, np.ndarray]) -> np.ndarray:
    """In a long, fast and steady run that starts and stops at once, as the sinus node never does.

    Near an irregular episode, such a run is more likely flutter.
    """
    return (
        (np.minimum(named["fall"], named["rise"]) > _SUDDEN)
        & (np.expm1(named["fall_age"]) + np.expm1(named["rise_age"]) > _SUSTAINED + 0.5)
        & (named["rr"] < np.log(_FAST_S))
        & (named["jitter"] < np.log(_STEADY))
        & (named["near_irregular"] == 0)
    )


def _pool_by_shape(chances: np.ndarray, departures: np.ndarray) -> None:
    """In place, let the beats of one shape agree on V against S."""
    ectopic = np.flatnonzero(np.isin(chances.argmax(axis=1), (S, V)))
    on_v = ventricular_by_shape(chances[ectopic], departures[ectopic])
    both = chances[ectopic, S] + chances[ectopic, V]
    chances[ectopic, V] += _POOLED * (both * on_v - chances[ectopic, V])
    chances[ectopic, S] = both - chances[ectopic, V]


def form_opinion(chances: np.ndarray, described: Described) -> Opinion:
    """From the network's probabilities for the beats of one part, which are changed in place."""
    named = described.named
    _pool_by_shape(chances, described.departures)
    move(chances, in_tachycardia(named), N, S, _IN_TACHYCARDIA)
    move(chances, named["irregular"], S, N)  # nothing is early where there is no rhythm
    # A doubtful V is often a conducted beat there too, and so is one whose shape came by degrees.
    early = named["change"] < _EARLY
    gradual = ~early & (named["run_opening"] == 0) & (named["run_length"] > np.log(_GRADUAL))
    conducted = named["irregular"] | gradual
    move(chances, conducted, V, N, 1 - chances[conducted, V])
    return Opinion(chances, early, named["conducted+0"] > 0.5)


def decide(opinions: Sequence[Opinion], survey: Survey) -> tuple[np.ndarray, np.ndarray]:
    """Each beat's class number and its confidence, which is 0 for Q."""
    if not opinions:
        return np.empty(0, np.int64), np.empty(0)
    chances, early, usual = map(np.concatenate, zip(*opinions, strict=True))
    # At a rate that the network has not seen, a beat must be early or of another shape.
    move(chances, survey.odd_rate & ~early, S, N)
    for ectopic in V, F:
        move(chances, survey.odd_rate & usual, ectopic, N)
    codes, confidence = chances.argmax(axis=1), chances.max(axis=1)
    codes[survey.paced | (survey.quality < READABLE)] = Q
    codes[survey.flutter] = V
    confidence[survey.flutter] = np.maximum(chances[survey.flutter, V], _IN_FLUTTER)
    return codes, np.where(codes == Q, 0, confidence)
