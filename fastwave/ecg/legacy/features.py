"""The model's features as one matrix. A stored model counts on their order and their meaning."""

import numpy as np

from fastwave.ecg.features.shape import shape_features
from fastwave.ecg.features.timing import timing_features
from fastwave.ecg.legacy.sustained import sustained_runs
from fastwave.ecg.survey.complexes import Complexes, size, unit
from fastwave.ecg.survey.survey import Part

WIDTH = 142
#: A beat has so many twins, among at most so many candidates.
_TWINS, _CANDIDATES = 8, 1000


def _alike_features(complexes: Complexes, known: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Means over the beats of each one's shape, since a focus fires again and again."""
    exemplars, alike = complexes.exemplars, complexes.alike
    shared = ["rr+0", "change_next", "pair", "p_match_whole", "width_ratio", "qrs_excess"]
    shared += ["p_size", "whole_distance_excess", "duration_ratio"]
    columns = np.column_stack([known[name] for name in shared]).astype(np.float32)
    support = alike.sum(axis=1) + 0.05
    means = (alike @ columns[exemplars] + 0.05 * columns) / support[:, None]
    found = {f"alike_{name}": column for name, column in zip(shared, means.T, strict=True)}
    waves = unit(complexes.p_waves())
    found["alike_p_agreement"] = size(alike @ waves[exemplars]) * 4.7 / (support + 1)
    found["support"] = np.log(support / len(exemplars) + 0.003)
    found["beats"] = np.full(len(alike), np.log(len(exemplars)))
    return found


def _twin_features(complexes: Complexes, known: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Of each beat's nearest neighbours in size, shape and T wave, whose mean has little noise."""
    rows = complexes.departures()
    picked = np.arange(len(rows))[:: len(rows) // _CANDIDATES + 1]
    others = rows[picked]
    distance = (others * others).sum(axis=1) - 2 * rows @ others.T
    count = min(_TWINS, len(picked) // 8 + 1)
    twins = picked[np.argpartition(distance, count - 1, axis=1)[:, :count]]
    mean = rows[twins].mean(axis=1)
    apart, spread = np.log(size(mean) + 1e-3), np.log(size(rows - mean) + 1e-3)
    found = {"twin_distance": apart - np.median(apart), "twin_contrast": apart - spread}
    for name in (
        "rr+0",
        "pair",
        "change_next",
        "p_match",
        "local_height",
        "local_width",
        "slope_excess",
    ):
        found[f"twin_{name}"] = known[name][twins].mean(axis=1)
    return found


def describe(part: Part) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """(beats, `WIDTH`) float32, and the same by name, with "sustained" besides."""
    complexes = part.complexes
    named = timing_features(part.before, complexes.conducted, part.rhythm)
    named |= shape_features(complexes, complexes.p_waves(), part.novelty, named["sinus"])
    named |= _alike_features(complexes, named) | _twin_features(complexes, named)
    matrix = np.array(list(named.values()), np.float32).T
    sustained = sustained_runs(np.exp(named["rr"]), part.rhythm.irregular)
    return matrix, named | {"sustained": sustained}
