"""Class probabilities from scores. One sigmoid serves all classes, and so keeps their order."""

from collections.abc import Callable

import numpy as np
import scipy

from fastwave.classifiers.labels import Labels

#: The bounds of a sigmoid's slope and offset, for scores that aim at ±1.
_SLOPES, _OFFSETS = (0.01, 100.0), (-12.0, 2.0)
#: A sigmoid's slope and offset.
Sigmoid = tuple[float, ...]


def is_sigmoid(sigmoid: Sigmoid) -> bool:
    bounds = _SLOPES, _OFFSETS
    return len(sigmoid) == 2 and all(a <= x <= b for x, (a, b) in zip(sigmoid, bounds, strict=True))


def _log_probabilities(scores: np.ndarray, sigmoid: Sigmoid) -> tuple[np.ndarray, np.ndarray]:
    """After and before they are made to add up to 1."""
    logs = scipy.special.log_expit(sigmoid[0] * scores + sigmoid[1])
    shifted = logs - logs.max(axis=1, keepdims=True)
    return shifted - np.log(np.exp(shifted).sum(axis=1, keepdims=True)), logs


def class_probabilities(scores: np.ndarray, sigmoid: Sigmoid) -> np.ndarray:
    return np.exp(_log_probabilities(scores, sigmoid)[0])


def _log_loss(scores: np.ndarray, labels: Labels, weights: np.ndarray) -> Callable[..., tuple]:
    """As a function of a sigmoid, with its gradient.

    Each label is doubted a little, as in Platt (1999), or rows that are all classed rightly would
    ask for certainty.
    """
    doubt, shares = 1 / (len(labels) + 2), weights[:, None] / weights.sum()
    wanted = shares * np.where(labels.targets > 0, 1 - doubt, doubt / (labels.classes - 1))

    def loss(sigmoid: Sigmoid) -> tuple[float, np.ndarray]:
        logs, alone = _log_probabilities(scores, sigmoid)
        slopes = (wanted - shares * np.exp(logs)) * np.expm1(alone)
        return -float(np.sum(wanted * logs)), np.array([np.sum(slopes * scores), slopes.sum()])

    return loss


def _fit(loss: Callable[..., tuple], offsets: tuple[float, float]) -> Sigmoid:
    start, bounds = [3.0, min(offsets[1], 0.0)], [_SLOPES, offsets]
    found = scipy.optimize.minimize(
        loss, start, jac=True, method="L-BFGS-B", bounds=bounds, tol=1e-7
    )
    return tuple(found.x.tolist())


def calibrate(held_out: np.ndarray, labels: Labels) -> tuple[np.ndarray, Sigmoid]:
    """From (rows, classes) scores that no fit has seen: a shift for each class, and the sigmoid.

    The shifts move the boundaries to where the classes' weights put them.
    """
    shifts = np.log(labels.class_weights / labels.class_weights.max())
    if shifts.any():
        # At the lowest offset a sigmoid is an exponential, so that a shift acts as a factor.
        slope = _fit(_log_loss(held_out, labels, labels.weights), (_OFFSETS[0], _OFFSETS[0]))[0]
        shifts = (shifts - shifts.mean()) / slope
    weights = labels.weights * labels.class_weights[labels.codes]
    return shifts, _fit(_log_loss(held_out + shifts, labels, weights), _OFFSETS)
