"""The features as one matrix. A stored model counts on their order and their meaning."""

import numpy as np

from fastwave.ecg.features.shape import shape_features
from fastwave.ecg.features.timing import timing_features
from fastwave.ecg.survey.survey import Part


def named_features(part: Part) -> dict[str, np.ndarray]:
    timing = timing_features(part)
    return timing | shape_features(part, timing)


def feature_matrix(part: Part) -> np.ndarray:
    """(beats, features) float32."""
    return np.array(list(named_features(part).values()), np.float32).T.copy()
