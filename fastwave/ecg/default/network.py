"""The default model's network: from the features of any number of leads to class probabilities.

1. One perceptron reads each lead, and gives values and a gate for each value.
2. The values are averaged over the leads, by their gates and the leads' shares. So the order of the
   leads does not matter, and a lead that is given twice says no more than once.
3. A second perceptron joins them with the features that the leads share.
4. Further ones let each beat see what was made of its neighbours, and the last gives the classes.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fastwave._jit.threads import serial_libraries
from fastwave.classifiers.perceptron import forward, mean_probabilities
from fastwave.ecg.features.matrix import Features

#: What a beat may be. The last stands for a bump that is no beat.
CLASSES = ("N", "S", "V", "F", "Q")
#: How many beats away the neighbours are in each round of step 4.
REACHES = (1, 2)
#: A gate multiplies or divides a lead's share by at most e to this power.
GATE = 2.5
#: Standardised features level off here.
LIMIT = 5
#: Patients who were held out show that no label is surer than this.
_CEILING = 0.99


def lead_weights(gates: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """For each value of each lead. They add up to 1 over the leads."""
    weights = np.exp(gates.clip(-GATE, GATE)) * shares[..., None]
    return weights / weights.sum(axis=0)


def neighbours(beats: int, reach: int) -> list[np.ndarray]:
    """The indices of the beats so far before and after each, or else of the first and the last."""
    return [(np.arange(beats) + lag).clip(0, beats - 1) for lag in (-reach, reach)]


def class_scores(
    features: Features, perceptron: Callable[[int, np.ndarray], np.ndarray]
) -> np.ndarray:
    """(..., beats, `CLASSES`) for standardised features, which may have further axes of batches.

    ``perceptron(number, values)`` applies one of the perceptrons, which are numbered in order.
    """
    values, gates = np.split(perceptron(0, features.leads), 2, axis=-1)
    pooled = (lead_weights(gates, features.shares) * values).sum(axis=0)
    state = perceptron(1, np.concatenate([pooled, features.shared], axis=-1))
    for number, reach in enumerate(REACHES, 2):
        sides = [state[..., at, :] for at in neighbours(state.shape[-2], reach)]
        state = state + perceptron(number, np.concatenate([state, *sides], axis=-1))
    return perceptron(2 + len(REACHES), state)


@dataclass(frozen=True, eq=False)
class Network:
    """`weights` and `biases` have an array for each layer, whose first axis is the members.

    Each perceptron has two layers.
    """

    lead_mean: np.ndarray
    lead_spread: np.ndarray
    shared_mean: np.ndarray
    shared_spread: np.ndarray
    weights: tuple[np.ndarray, ...]
    biases: tuple[np.ndarray, ...]

    def standardised(self, features: Features) -> Features:
        return features._replace(
            leads=((features.leads - self.lead_mean) / self.lead_spread).clip(-LIMIT, LIMIT),
            shared=((features.shared - self.shared_mean) / self.shared_spread).clip(-LIMIT, LIMIT),
        )

    def _perceptron(self, member: int, number: int, values: np.ndarray) -> np.ndarray:
        layers = slice(2 * number, 2 * number + 2)
        weights, biases = (
            [x[member] for x in each[layers]] for each in (self.weights, self.biases)
        )
        return forward(values, weights, biases)

    def probabilities(self, features: Features) -> np.ndarray:
        """(beats, `CLASSES`) for consecutive beats: the mean of the members'."""
        features = self.standardised(features)
        members = [functools.partial(self._perceptron, x) for x in range(len(self.weights[0]))]
        with serial_libraries():
            scores = np.array([class_scores(features, member) for member in members])
        return _CEILING * mean_probabilities(scores) + (1 - _CEILING) / len(CLASSES)
