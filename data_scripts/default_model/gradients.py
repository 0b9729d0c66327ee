"""Backpropagation through the default model's network."""

import numpy as np

from fastwave.ecg.default.network import GATE, REACHES, class_scores, lead_weights, neighbours
from fastwave.ecg.features.matrix import Features


class _Perceptrons:
    """They remember what passed through them, so that slopes can be sent back."""

    def __init__(self, weights: list[np.ndarray], biases: list[np.ndarray]) -> None:
        self._weights, self._biases = weights, biases
        self._inputs: dict[int, np.ndarray] = {}
        self.outputs: dict[int, np.ndarray] = {}
        self.slopes = [*weights, *biases]

    def __call__(self, number: int, values: np.ndarray) -> np.ndarray:
        rows = values.reshape(-1, values.shape[-1])
        for layer in 2 * number, 2 * number + 1:
            self._inputs[layer] = np.maximum(rows, 0) if layer % 2 else rows
            rows = self._inputs[layer] @ self._weights[layer] + self._biases[layer]
        self.outputs[number] = rows.reshape(*values.shape[:-1], -1)
        return self.outputs[number]

    def back(self, number: int, slope: np.ndarray, wanted: int) -> np.ndarray:
        """From the slope of its outputs, that of its first `wanted` inputs."""
        rows = slope.reshape(-1, slope.shape[-1])
        for layer in 2 * number + 1, 2 * number:
            self.slopes[layer] = self._inputs[layer].T @ rows
            self.slopes[layer + len(self._weights)] = np.ones(len(rows), rows.dtype) @ rows
            if layer % 2:
                rows = rows @ self._weights[layer].T * (self._inputs[layer] > 0)
        return (rows @ self._weights[2 * number][:wanted].T).reshape(*slope.shape[:-1], wanted)


def gradients(
    weights: list[np.ndarray],
    biases: list[np.ndarray],
    features: Features,
    codes: np.ndarray,
    importance: np.ndarray,
) -> list[np.ndarray]:
    """Of the mean weighted cross-entropy: for each of the `weights`, then each of the `biases`."""
    perceptrons = _Perceptrons(weights, biases)
    scores = class_scores(features, perceptrons)
    slope = np.exp((scores - scores.max(axis=-1, keepdims=True)).clip(min=-20))
    slope /= slope.sum(axis=-1, keepdims=True)
    slope -= codes[..., None] == np.arange(scores.shape[-1])
    slope *= importance[..., None] / codes.size

    width, beats = len(biases[3]), codes.shape[-1]
    slope = perceptrons.back(2 + len(REACHES), slope, width)
    for number, reach in reversed(list(enumerate(REACHES, 2))):
        own, *sides = np.split(perceptrons.back(number, slope, 3 * width), 3, axis=-1)
        slope = slope + own
        for side, at in zip(sides, neighbours(beats, reach), strict=True):
            slope += np.eye(beats, dtype=slope.dtype)[:, at] @ side
    slope = perceptrons.back(1, slope, width)

    values, gates = np.split(perceptrons.outputs[0], 2, axis=-1)
    shares = lead_weights(gates, features.shares)
    of_values = slope * shares
    of_gates = of_values * (values - (shares * values).sum(axis=0)) * (np.abs(gates) < GATE)
    perceptrons.back(0, np.concatenate([of_values, of_gates], axis=-1), 0)
    return perceptrons.slopes
