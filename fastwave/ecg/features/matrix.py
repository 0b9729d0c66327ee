"""All features of some beats: those of each lead, and those that the leads share.

A stored model counts on their order and their meaning.
"""

from typing import NamedTuple

import numpy as np

from fastwave.ecg.features.atria import atrial_features
from fastwave.ecg.features.runs import rate_run_features, shape_run_features
from fastwave.ecg.features.shape import shape_features
from fastwave.ecg.features.timing import aberrancy_features, early_usual, shifted, timing_features
from fastwave.ecg.gaps import widened
from fastwave.ecg.rhythm import window_mean
from fastwave.ecg.survey.complexes import size, unit
from fastwave.ecg.survey.views import View, Views

#: How many features each lead has, and how many the leads share.
LEAD_FEATURES, SHARED_FEATURES = 112, 79
#: A beat's twins are so many nearest neighbours, among about so many candidates.
_TWINS, _CANDIDATES = 6, 320
#: A focus fires again and again, so these are also averaged over a beat's twins, and over all
#: beats of its shape: first the shared features, and then each lead's.
_SHARED_MEANS = (
    *("rr+0", "change", "change_next", "pair", "sinus_next"),
    *("usual_earlier", "pause_excess"),
)
_LEAD_MEANS = (
    *("p_match", "p_size", "local_height", "local_width", "duration_ratio"),
    *("slope_excess", "start_excess", "whole_distance_excess"),
)
#: Each lead gets these as well, since they say how far a T wave overlaps the next P wave.
_WITH_EACH_LEAD = ("rr", "rr+0", "rr+1")
#: Within so many beats of an irregular episode, a fast and steady run is often flutter.
_NEAR_IRREGULAR = 300

Named = dict[str, np.ndarray]


class Features(NamedTuple):
    """float32 `leads` (leads, beats, features) and `shared` (beats, features).

    `shares` (leads, beats) weigh the leads, and add up to 1 for each beat.
    """

    leads: np.ndarray
    shared: np.ndarray
    shares: np.ndarray


class Described(NamedTuple):
    """With the shared features by name, and how each beat departs from the usual one."""

    features: Features
    named: Named
    departures: np.ndarray


class _Peers(NamedTuple):
    """The beats that are like each one: (beats, exemplars) weights, and (twins, beats) indices."""

    exemplars: np.ndarray
    alike: np.ndarray
    support: np.ndarray
    twins: np.ndarray

    def means(self, known: Named, names: tuple[str, ...]) -> Named:
        columns = np.array([known[name] for name in names], np.float32)
        of_shape = (columns[:, self.exemplars] @ self.alike.T + 0.05 * columns) / self.support
        of_twins = columns[:, self.twins].mean(axis=1)
        return {
            f"{kind}_{name}": column
            for kind, means in (("alike", of_shape), ("twin", of_twins))
            for name, column in zip(names, means, strict=True)
        }


def _twins(departures: np.ndarray) -> np.ndarray:
    """(twins, beats). Odd beats are rare, so they are candidates more often than usual ones."""
    picked = np.arange(len(departures))
    if len(picked) > _CANDIDATES:
        chances = size(departures).astype(np.float64)
        chances = np.minimum(chances / np.median(chances), 4) ** 2 + 0.5
        steps = (np.cumsum(chances) * (_CANDIDATES / chances.sum()) + 0.5).astype(np.int64)
        picked = np.flatnonzero(np.diff(steps, prepend=0))
    others = departures[picked]
    distance = departures @ (-2 * others.T)
    distance += (others * others).sum(axis=1)
    twins, beats = [], np.arange(len(departures))
    for _ in range(min(_TWINS, len(picked) // 8 + 1)):  # a few minima cost less than a partition
        twins.append(distance.argmin(axis=1))
        distance[beats, twins[-1]] = np.inf
    return picked[np.array(twins)]


def _lead_features(
    view: View,
    departures: np.ndarray,
    shared: Named,
    run_age: np.ndarray,
    atrial: np.ndarray,
    peers: _Peers,
) -> Named:
    found = shape_features(view.complexes, view.p_waves, view.novelty, shared["sinus"])
    found |= peers.means(found, _LEAD_MEANS)
    waves = unit(view.p_waves)
    agreement = size((waves[peers.exemplars].T @ peers.alike.T).T)
    found["alike_p_agreement"] = agreement * 4.7 / (peers.support + 1)
    # The mean of a beat's twins has little noise.
    rows = np.ascontiguousarray(departures)
    mean = rows[peers.twins].mean(axis=0)
    apart, spread = np.log(size(mean) + 1e-3), np.log(size(rows - mean) + 1e-3)
    found |= {"twin_distance": apart - np.median(apart), "twin_contrast": apart - spread}
    found |= atrial_features(
        view.complexes, view.p_waves, shared["rr"], run_age, peers.twins, atrial
    )
    found["lead_noise"] = np.log(view.noise + 1e-3)
    return found | {name: shared[name] for name in _WITH_EACH_LEAD}


def describe(views: Views) -> Described:
    shares, first = np.array([view.share for view in views.leads]), views.leads[0].complexes
    each = [view.complexes.departures() for view in views.leads]
    departures = np.hstack([one * x[:, None] for one, x in zip(each, np.sqrt(shares), strict=True)])
    support = first.alike @ np.ones(len(first.exemplars), np.float32) + np.float32(0.05)
    peers = _Peers(first.exemplars, first.alike, support, _twins(departures))

    named = timing_features(views.before, views.conducted, views.rhythm)
    atrial = early_usual(named, views.conducted)
    named |= aberrancy_features(named, views.conducted, atrial)
    of_runs, run_age = rate_run_features(named["rr"])
    leads = [
        _lead_features(*pair, named, run_age, atrial, peers)
        for pair in zip(views.leads, each, strict=True)
    ]
    like_last = (shares * [1.003 - np.exp(lead["like-1"]) for lead in leads]).sum(axis=0)
    named |= peers.means(named, _SHARED_MEANS) | of_runs
    named |= shape_run_features(like_last, views.conducted, named)
    named |= {f"conducted{lag:+}": shifted(views.conducted, lag) for lag in (-1, 0, 1)}
    named |= {
        "conducted_nearby": window_mean(views.conducted, 16, 16),
        "irregular": views.rhythm.irregular,
        "irregular_nearby": window_mean(views.rhythm.irregular, 100, 100),
        "near_irregular": widened(views.rhythm.irregular, _NEAR_IRREGULAR),
        "quality": views.quality,
        "support": np.log(support / len(first.exemplars) + 0.003),
        "beats": np.full(len(support), np.log(len(first.exemplars))),
    }
    features = Features(
        np.array([list(lead.values()) for lead in leads], np.float32).transpose(0, 2, 1),
        np.array(list(named.values()), np.float32).T,
        shares,
    )
    return Described(features, named, departures)
