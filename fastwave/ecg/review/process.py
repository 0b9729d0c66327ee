"""One yes-or-no decision about every beat, as a Gaussian process with a probit likelihood.

The model's label sets each beat's prior mean, and answers move the beats that resemble them.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from fastwave.ecg.review.features import by_column

#: The probability that an answer is wrong, whatever the beat.
_ERROR_RATE = 0.01
#: The sweeps of expectation propagation. The first ones trust every answer, so that several
#: which agree against a firm prior are not all written off as wrong.
_SWEEPS, _DAMPING = (0.0,) * 3 + (_ERROR_RATE,) * 5, 0.7
#: The bounds of a prior mean's absolute value.
_MIN_PRIOR, _MAX_PRIOR = 0.3, 15.0
#: The prior variance is large, so that answers can overturn the model. It overstates most beats'
#: uncertainty, so z-scores are multiplied by this.
_SHARPENING = 2.1
_BLOCK = 2048


class Beats(NamedTuple):
    """Beats' features, and the class number that the model gave each."""

    features: np.ndarray
    model_codes: np.ndarray

    def at(self, rows: np.ndarray | slice) -> "Beats":
        return Beats(self.features[rows], self.model_codes[rows])

    def joined(self, more: "Beats") -> "Beats":
        return Beats(*map(np.concatenate, zip(self, more, strict=True)))


@dataclass(frozen=True, kw_only=True)
class Decision:
    """Whether a beat is of class `code`, or else of one with a lower number.

    The prior mean is the `bias` of the model's label plus the features times their `coefficients`,
    and always on the model's side. Beats covary by a Matérn kernel of amplitude `spread` over the
    features times their `scales`, and by `shared` if the model gave them one label. `importance`
    weighs this decision's errors when the next question is chosen.
    """

    code: int
    bias: tuple[float, ...]
    coefficients: Mapping[str, float]
    scales: Mapping[str, float]
    spread: float
    shared: float
    importance: float


class _Points(NamedTuple):
    """Beats as one decision sees them."""

    mean: np.ndarray
    coordinates: np.ndarray
    model_codes: np.ndarray


def _points(decision: Decision, beats: Beats) -> _Points:
    features, model_codes = beats
    bias = np.array(decision.bias, np.float32)[model_codes]
    linear = bias + features @ by_column(decision.coefficients, features)
    mean = _MAX_PRIOR * np.tanh(linear / _MAX_PRIOR)
    side = np.where(model_codes == decision.code, 1, -1)
    mean = np.where(model_codes > decision.code, mean, side * np.maximum(side * mean, _MIN_PRIOR))
    scales = by_column(decision.scales, features)
    return _Points(mean, features[:, scales > 0] * scales[scales > 0], model_codes)


def _squares(rows: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->i", rows, rows)


def _density(z: np.ndarray) -> np.ndarray:
    return np.exp(-0.5 * z * z) / np.sqrt(2 * np.pi)


def propagate(kernel: np.ndarray, mean: np.ndarray, yes: np.ndarray) -> tuple[np.ndarray, ...]:
    """Expectation propagation: the weights w and the matrix W of the posterior.

    A beat whose covariances with the answers are k has its mean moved by k·w, and its variance
    lowered by k·W·k.
    """
    sign, identity = np.where(yes, 1.0, -1.0), np.eye(len(yes))
    site_precision, site_shift, mean_change = np.zeros((3, len(yes)))
    variance, inverse = np.diag(kernel), identity
    for error_rate in _SWEEPS:
        # The cavity: each answered beat's distribution without its own answer.
        cavity_variance = 1 / np.maximum(1 / variance - site_precision, 1e-6)
        cavity_mean = cavity_variance * (mean_change / variance - site_shift)
        width = np.sqrt(1 + cavity_variance)
        z = np.maximum(sign * (cavity_mean + mean) / width, -8)
        trust = 1 - 2 * error_rate
        ratio = trust * _density(z) / (error_rate + trust * ndtr(z))
        narrowing = np.clip(ratio * (ratio + z), 1e-3, 0.999) / width**2
        left = 1 - narrowing * cavity_variance
        site_precision += _DAMPING * (narrowing / left - site_precision)
        matched = (sign * ratio / width + cavity_mean * narrowing) / left
        site_shift += _DAMPING * (matched - site_shift)
        inverse = np.linalg.inv(identity + site_precision[:, None] * kernel)
        covariance = kernel @ inverse
        variance, mean_change = np.maximum(np.diag(covariance), 1e-6), covariance @ site_shift
    return inverse @ site_shift, inverse * site_precision


class Posterior:
    """What the answers imply for `beats`: each one's `prior_mean` and its posterior `z`.

    The probability of the decision's class is the normal distribution function of `z`.
    """

    def __init__(self, decision: Decision, beats: Beats, answered: Beats, yes: np.ndarray) -> None:
        self._decision, self._beats = decision, beats
        self._answered = _points(decision, answered)
        exact = self._answered._replace(coordinates=self._answered.coordinates.astype(np.float64))
        weights, inverse = propagate(self._kernel(exact, exact), exact.mean, yes)
        weights, self._inverse = weights.astype(np.float32), inverse.astype(np.float32)
        self.prior_mean, self.z, self._variance = np.empty((3, len(beats.model_codes)))
        prior = decision.spread**2 + decision.shared**2 + 1
        for start in range(0, len(self.z), _BLOCK):
            part = slice(start, start + _BLOCK)
            points = _points(decision, beats.at(part))
            kernel = self._kernel(points, self._answered)
            explained = np.einsum("ij,ij->i", kernel @ self._inverse, kernel)
            self._variance[part] = 1 + np.maximum(prior - explained, 0)
            self.prior_mean[part], self.z[part] = points.mean, points.mean + kernel @ weights
        self.z *= _SHARPENING / np.sqrt(self._variance)

    def _kernel(self, a: _Points, b: _Points) -> np.ndarray:
        x, y = a.coordinates, b.coordinates
        squares = _squares(x)[:, None] + _squares(y) - 2 * x @ y.T
        distance = np.sqrt(np.maximum(squares, 0))
        kernel = self._decision.spread**2 * (1 + distance) * np.exp(-distance) + 1
        kernel += np.float32(self._decision.shared**2) * (a.model_codes[:, None] == b.model_codes)
        return kernel

    def uncertainty(self) -> np.ndarray:
        """How near each beat is to changing sides, times the decision's importance."""
        return self._decision.importance * _density(self.z)

    def gains(self, rows: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """How far an answer about each of `rows` is expected to move the doubtful among the rest.

        Each of them stands for `weights` beats.
        """
        points = _points(self._decision, self._beats.at(rows))
        kernel = self._kernel(points, self._answered)
        covariance = self._kernel(points, points) - kernel @ self._inverse @ kernel.T
        np.fill_diagonal(covariance, 0)
        z, variance = self.z[rows], self._variance[rows]
        probability = _ERROR_RATE + (1 - 2 * _ERROR_RATE) * ndtr(z)
        information = _density(z) ** 2 / (probability * (1 - probability) * variance)
        influence = (weights * _density(z) / variance) @ covariance**2
        return self._decision.importance * information * influence
