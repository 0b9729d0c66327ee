"""A perceptron with one hidden layer: trained by scikit-learn, kept as plain arrays."""

from dataclasses import dataclass

import numpy as np

from fastwave._core.quiet import ignoring
from fastwave._jit.threads import serial_libraries
from fastwave.features.scaling import fit_columns

SOLVERS = ("adam", "lbfgs", "sgd")
#: Passes over the training beats. Stopping there is part of the method, not a failure.
_EPOCHS = 200


@dataclass(frozen=True, eq=False)
class Perceptron:
    """Standardised inputs, rectified hidden units, and an output for each class."""

    mean: np.ndarray
    spread: np.ndarray
    weights: tuple[np.ndarray, np.ndarray]
    biases: tuple[np.ndarray, np.ndarray]

    def predict(self, X: np.ndarray) -> np.ndarray:
        with serial_libraries():
            hidden = (X - self.mean) / self.spread @ self.weights[0] + self.biases[0]
            return (np.maximum(hidden, 0) @ self.weights[1] + self.biases[1]).argmax(axis=1)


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
