"""Features that come with the signals, such as their timing, joined to those that are measured."""

import numpy as np

from fastwave.features.pooling import fit_scaling
from fastwave.features.scaling import scaled

#: The extra features' variance, as a share of that of the measured ones.
EXTRA_SHARE = 0.25


def extra_scaling(extra: np.ndarray, width: int) -> np.ndarray:
    """(2, columns) means and gains, for use beside `width` standardised features."""
    affine = np.array(fit_scaling(extra))
    affine[1] *= np.sqrt(EXTRA_SHARE * width / max(extra.shape[1], 1))
    return affine


def with_extra(features: np.ndarray, extra: np.ndarray, affine: np.ndarray) -> np.ndarray:
    if not extra.shape[1]:
        return features
    return np.hstack([features, scaled(extra, affine)], dtype=np.float32)
