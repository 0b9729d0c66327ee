"""Multilayer perceptrons, kept as plain arrays. scikit-learn trains one of one hidden layer."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fastwave._core.quiet import ignoring
from fastwave._jit.threads import serial_libraries
from fastwave.features.scaling import fit_columns

SOLVERS = ("adam", "lbfgs", "sgd")
#: Passes over the training beats. Stopping there is part of the method, not a failure.
_EPOCHS = 200


def forward(
    values: np.ndarray, weights: Sequence[np.ndarray], biases: Sequence[np.ndarray]
) -> np.ndarray:
    """Through dense layers, all but the last of them rectified.

    Layers with a first axis of several members give each member's result along a first axis.
    """
    for layer, (matrix, bias) in enumerate(zip(weights, biases, strict=True)):
        values = (np.maximum(values, 0) if layer else values) @ matrix + bias[..., None, :]
    return values


def mean_probabilities(scores: np.ndarray) -> np.ndarray:
    """The softmax of (members, rows, classes) scores, averaged over the members."""
    powers = np.exp(scores - scores.max(axis=2, keepdims=True), dtype=np.float64)
    return (powers / powers.sum(axis=2, keepdims=True)).mean(axis=0)


@dataclass(frozen=True, eq=False)
class Perceptron:
    """Standardised inputs, rectified hidden units, and an output for each class."""

    mean: np.ndarray
    spread: np.ndarray
    weights: tuple[np.ndarray, ...]
    biases: tuple[np.ndarray, ...]

    def scores(self, X: np.ndarray, limit: float = np.inf) -> np.ndarray:
        """Standardised inputs level off at the `limit`."""
        with serial_libraries():
            values = ((X - self.mean) / self.spread).clip(-limit, limit)
            return forward(values, self.weights, self.biases)

    def predict(self, X: np.ndarray) -> np.ndarray:
        return self.scores(X).argmax(axis=1)


def fit_perceptron(
    X: np.ndarray, codes: np.ndarray, hidden: int, solver: str, seed: int
) -> Perceptron:
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPClassifier

    mean, spread, _ = fit_columns(X)
    network = MLPClassifier((hidden,), solver=solver, max_iter=_EPOCHS, random_state=seed)
    with serial_libraries(), ignoring(category=ConvergenceWarning):
        network.fit((X - mean) / spread, codes)
    (inner, outer), (inner_bias, bias) = network.coefs_, network.intercepts_
    if len(bias) == 1:  # two classes share one output, which is positive for the second
        outer, bias = np.hstack([-outer, outer]), np.r_[-bias, bias]
    return Perceptron(mean, spread, (inner, outer), (inner_bias, bias))
