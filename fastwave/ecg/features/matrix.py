"""The features as one matrix. A stored model counts on their order and their meaning."""

import numpy as np

from fastwave.ecg.features.shape import shape_features
from fastwave.ecg.features.sustained import sustained_runs
from fastwave.ecg.features.timing import timing_features
from fastwave.ecg.survey.survey import Part

WIDTH = 142


def describe(part: Part) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """(beats, `WIDTH`) float32, and the same by name, with "sustained" besides."""
    timing = timing_features(part)
    named = timing | shape_features(part, timing)
    matrix = np.array(list(named.values()), np.float32).T
    return matrix, named | {"sustained": sustained_runs(np.exp(named["rr"]), part.irregular)}
