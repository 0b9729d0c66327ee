"""One yes-or-no question about every beat, as a Gaussian process with a probit likelihood.

The model's label sets each beat's prior mean, and answers move the beats that resemble them.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from fastwave.ecg.review.features import by_column

#: The chance that an answer is a slip, whatever the beat.
_SLIP = 0.01
#: The sweeps of expectation propagation. The first ones trust every answer, so that several
#: which agree against a firm prior are not all written off as slips.
_SWEEPS, _DAMPING = (0.0,) * 3 + (_SLIP,) * 5, 0.7
#: The range of a prior mean's size.
_FAINTEST, _FIRMEST = 0.3, 15.0
#: The kernels are wide, so that one answer can overturn the model. Most beats are surer than that
#: implies, by about this factor.
_SURER = 2.1
_BLOCK = 2048


class Beats(NamedTuple):
    """Beats' features, and the class number that the model gave each."""

    features: np.ndarray
    opinions: np.ndarray

    def at(self, rows: np.ndarray | slice) -> "Beats":
        return Beats(self.features[rows], self.opinions[rows])

    def joined(self, more: "Beats") -> "Beats":
        return Beats(*map(np.concatenate, zip(self, more, strict=True)))


@dataclass(frozen=True, kw_only=True)
class Question:
    """Whether a beat is of class `code`, or else of one with a lower number.

    The prior mean is the `bias` of the model's label plus the `signs` in the beat's features, and
    always on the model's side. Beats covary by a Matérn kernel of height `spread` over the
    features times their `scales`, and by `shared` if the model gave them one label. `worth`
    weighs this question's errors when the next beat is chosen.
    """

    code: int
    bias: tuple[float, ...]
    signs: Mapping[str, float]
    scales: Mapping[str, float]
    spread: float
    shared: float
    worth: float


class _Points(NamedTuple):
    """Beats as one question sees them."""

    mean: np.ndarray
    places: np.ndarray
    opinions: np.ndarray


def _points(question: Question, beats: Beats) -> _Points:
    features, opinions = beats
    lean = np.array(question.bias, np.float32)[opinions] + features @ by_column(question.signs)
    lean = _FIRMEST * np.tanh(lean / _FIRMEST)
    side = np.where(opinions == question.code, 1, -1)
    mean = np.where(opinions > question.code, lean, side * np.maximum(side * lean, _FAINTEST))
    scales = by_column(question.scales)
    return _Points(mean, features[:, scales > 0] * scales[scales > 0], opinions)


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
    precision, pull, shift = np.zeros((3, len(yes)))
    variance, inverse = np.diag(kernel), identity
    for slip in _SWEEPS:
        # Each answer's beat as the other answers see it, and then as its own answer moves it.
        others_variance = 1 / np.maximum(1 / variance - precision, 1e-6)
        others_shift = others_variance * (shift / variance - pull)
        width = np.sqrt(1 + others_variance)
        z = np.maximum(sign * (others_shift + mean) / width, -8)
        ratio = (1 - 2 * slip) * _density(z) / (slip + (1 - 2 * slip) * ndtr(z))
        narrowing = np.clip(ratio * (ratio + z), 1e-3, 0.999) / width**2
        left = 1 - narrowing * others_variance
        precision += _DAMPING * (narrowing / left - precision)
        pull += _DAMPING * ((sign * ratio / width + others_shift * narrowing) / left - pull)
        inverse = np.linalg.inv(identity + precision[:, None] * kernel)
        covariance = kernel @ inverse
        variance, shift = np.maximum(np.diag(covariance), 1e-6), covariance @ pull
    return inverse @ pull, inverse * precision


class Posterior:
    """What the answers imply for `beats`: each one's `z`, whose normal integral is its chance.

    `lean` is its prior mean.
    """

    def __init__(self, question: Question, beats: Beats, taught: Beats, yes: np.ndarray) -> None:
        self._question, self._beats = question, beats
        self._taught = _points(question, taught)
        exact = self._taught._replace(places=self._taught.places.astype(np.float64))
        weights, inverse = propagate(self._kernel(exact, exact), exact.mean, yes)
        weights, self._inverse = weights.astype(np.float32), inverse.astype(np.float32)
        self.lean, self.z, self._variance = np.empty((3, len(beats.opinions)))
        prior = question.spread**2 + question.shared**2 + 1
        for start in range(0, len(self.z), _BLOCK):
            part = slice(start, start + _BLOCK)
            points = _points(question, beats.at(part))
            kernel = self._kernel(points, self._taught)
            explained = np.einsum("ij,ij->i", kernel @ self._inverse, kernel)
            self._variance[part] = 1 + np.maximum(prior - explained, 0)
            self.lean[part], self.z[part] = points.mean, points.mean + kernel @ weights
        self.z *= _SURER / np.sqrt(self._variance)

    def _kernel(self, a: _Points, b: _Points) -> np.ndarray:
        squares = _squares(a.places)[:, None] + _squares(b.places) - 2 * a.places @ b.places.T
        distance = np.sqrt(np.maximum(squares, 0))
        kernel = self._question.spread**2 * (1 + distance) * np.exp(-distance) + 1
        kernel += np.float32(self._question.shared**2) * (a.opinions[:, None] == b.opinions)
        return kernel

    def doubts(self) -> np.ndarray:
        """How near each beat is to changing sides, times the question's worth."""
        return self._question.worth * _density(self.z)

    def gains(self, rows: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """How far an answer about each of `rows` is expected to move the doubtful among the rest.

        Each of them stands for `weights` beats.
        """
        points = _points(self._question, self._beats.at(rows))
        kernel = self._kernel(points, self._taught)
        covariance = self._kernel(points, points) - kernel @ self._inverse @ kernel.T
        np.fill_diagonal(covariance, 0)
        z, variance = self.z[rows], self._variance[rows]
        chance = _SLIP + (1 - 2 * _SLIP) * ndtr(z)
        news = _density(z) ** 2 / (chance * (1 - chance) * variance)
        return self._question.worth * news * ((weights * _density(z) / variance) @ covariance**2)
