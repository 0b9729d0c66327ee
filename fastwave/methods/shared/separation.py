"""How well a feature tells the classes apart."""

import numpy as np


def between_classes(features: np.ndarray, codes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each of (signals, ...) features' variance between the classes, and its whole variance."""
    centred = features - features.mean(axis=0)
    between = sum(
        np.mean(codes == code) * centred[codes == code].mean(axis=0) ** 2
        for code in np.unique(codes)
    )
    return np.asarray(between), centred.var(axis=0)
