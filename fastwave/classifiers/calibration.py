"""Class probabilities from scores: a softmax with one slope, which keeps the scores' order."""

import numpy as np

from fastwave.classifiers.labels import Labels

#: The slope stays within these, for scores that aim at ±1.
_FLATTEST, _STEEPEST = 0.01, 100.0


def softmax(scores: np.ndarray, slope: float) -> np.ndarray:
    powers = np.exp(slope * (scores - scores.max(axis=1, keepdims=True)))
    return powers / powers.sum(axis=1, keepdims=True)


def fit_slope(held_out: np.ndarray, labels: Labels) -> float:
    """The slope with the least log loss on (rows, classes) scores that no fit has seen.

    Each label is doubted a little, as in Platt (1999), or rows that are all classed rightly would
    ask for certainty.
    """
    doubt = 1 / (len(labels) + 2)
    wanted = np.where(labels.targets > 0, 1 - doubt, doubt / (labels.classes - 1))
    low, high = _FLATTEST, _STEEPEST
    for _ in range(12):  # the loss is convex, so bisect on the sign of its derivative
        slope = float(np.sqrt(low * high))
        excess = np.sum((softmax(held_out, slope) - wanted) * held_out, axis=1)
        low, high = (low, slope) if np.sum(labels.weights * excess) > 0 else (slope, high)
    return slope


def class_shifts(labels: Labels, slope: float) -> np.ndarray:
    """What to add to each class's score, to multiply its probability by its weight."""
    logs = np.log(labels.class_weights)
    return (logs - logs.mean()) / slope
