"""Beats grouped by shape."""

from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from fastwave.ecg.review.features import by_column

_SCALES = {"qrs": 0.5, "form": 1.0, "t": 0.25}
#: A group's beats lie within this distance of its centre.
_RADIUS = 0.5
#: Centres are chosen among this many beats, and a group has at least `_FEWEST` of those.
_DRAWN, _FEWEST, _MAX_GROUPS = 1500, 2, 24
#: The number of the beats that fit no group.
OTHERS = -1


class Shapes(NamedTuple):
    """Each beat's group, and its distance from the centre."""

    groups: np.ndarray
    distances: np.ndarray


def group_shapes(features: np.ndarray) -> Shapes:
    """Cover the beats with balls, always taking the one that holds the most that are left."""
    scales = by_column(_SCALES, features)
    places = features[:, scales > 0] * scales[scales > 0]
    groups, distances = np.full(len(places), OTHERS), np.zeros(len(places))
    for group in range(_MAX_GROUPS):
        left = np.flatnonzero(groups == OTHERS)
        if len(left) < _FEWEST:
            break
        drawn = places[left[:: len(left) // _DRAWN + 1]]
        near = cdist(drawn[:: len(drawn) // 300 + 1], drawn) < _RADIUS
        fullest = near[near.sum(axis=1).argmax()]
        reach = np.linalg.norm(places[left] - drawn[fullest].mean(axis=0), axis=1)
        inside = reach < _RADIUS
        if inside.sum() < _FEWEST:
            break
        groups[left[inside]], distances[left[inside]] = group, reach[inside]
    return Shapes(groups, distances)
