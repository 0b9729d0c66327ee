"""From the network's probabilities to labels, with the few rules that it did not learn."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fastwave.ecg.default.pooling import F, N, Q, S, V, move, ventricular_by_shape
from fastwave.ecg.episodes import RUN_BEATS, beat_spans
from fastwave.ecg.features.matrix import Described
from fastwave.ecg.gaps import inside_spans, merge_spans, without_spans
from fastwave.ecg.survey.quality import READABLE
from fastwave.ecg.survey.survey import Survey, noise_episodes

#: An interval is early from this log ratio to the one before.
_EARLY = -0.15
#: A beat's own probability of V against N and S gives way by this share to that of its shape.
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
#: In noise, down to the first quality, an N or a V keeps its label from the second probability.
_LEGIBLE, _SURE = 0.05, 0.8
#: It takes so many beats to settle what the usual one is like.
_SETTLED = 30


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


def _pool_by_shape(chances: np.ndarray, usual: np.ndarray, departures: np.ndarray) -> None:
    """In place, let the ectopic or unusual beats of one shape agree on V against N and S."""
    likeliest = chances.argmax(axis=1)
    odd = np.flatnonzero(np.isin(likeliest, (S, V)) | ((likeliest == N) & ~usual))
    on_v, conducted = ventricular_by_shape(chances[odd], departures[odd]), chances[odd, :V].sum(1)
    gain = _POOLED * ((conducted + chances[odd, V]) * on_v - chances[odd, V])
    chances[odd, V] += gain
    chances[odd, :V] *= (1 - gain / conducted)[:, None]


def form_opinion(chances: np.ndarray, described: Described) -> Opinion:
    """From the network's probabilities for the beats of one part, which are changed in place."""
    named = described.named
    usual = named["conducted+0"] > 0.5
    _pool_by_shape(chances, usual, described.departures)
    move(chances, in_tachycardia(named), N, S, _IN_TACHYCARDIA)
    move(chances, named["irregular"], S, N)  # nothing is early where there is no rhythm
    # A doubtful V is often a conducted beat there too, and so is one whose shape came by degrees.
    early = named["change"] < _EARLY
    gradual = ~early & (named["run_opening"] == 0) & (named["run_length"] > np.log(_GRADUAL))
    conducted = named["irregular"] | gradual
    move(chances, conducted, V, N, 1 - chances[conducted, V])
    if usual.sum() < _SETTLED:  # a strip hardly shows how far the usual beat varies
        move(chances, np.arange(len(chances)), V, N, 1 - chances[:, V] ** 2)
    return Opinion(chances, early, usual)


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
    readable = survey.quality >= READABLE
    if np.sum(usual & readable) >= _SETTLED:
        readable |= np.isin(codes, (N, V)) & (confidence > _SURE) & (survey.quality >= _LEGIBLE)
    codes[survey.paced | ~readable] = Q
    codes[survey.flutter] = V
    confidence[survey.flutter] = np.maximum(chances[survey.flutter, V], _IN_FLUTTER)
    return codes, np.where(codes == Q, 0, confidence)


def with_readable_runs(survey: Survey, codes: np.ndarray) -> Survey:
    """A run of V beats is no noise, however much its beats differ from each other."""
    times, ventricular = survey.peaks / survey.fs, (codes == V) & ~survey.flutter
    spans = merge_spans(beat_spans(ventricular, times, survey.rr, RUN_BEATS))
    lifted = ventricular & inside_spans(times, spans) & (survey.quality < READABLE)
    if not lifted.any():
        return survey
    noise = np.reshape(
        [(x.start_s, x.end_s) for x in survey.episodes if x.kind == "noise"], (-1, 2)
    )
    others = [one for one in survey.episodes if one.kind != "noise"]
    return replace(
        survey,
        quality=np.where(lifted, READABLE, survey.quality),
        episodes=(*noise_episodes(without_spans(noise, spans)), *others),
    )
