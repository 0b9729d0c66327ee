"""Steps on the (beats, classes) probabilities that a network gives."""

import numpy as np

from fastwave._jit.threads import serial_libraries
from fastwave.ecg.survey.complexes import size

N, S, V, F, Q = range(5)
#: At most so many beats vote on what those of their shape are.
_VOTERS = 300
#: A vote falls by e at this squared distance, as a share of the two beats' own from the usual one.
_ALIKE = 0.15


def move(
    chances: np.ndarray, where: np.ndarray, source: int, target: int, share: float | np.ndarray = 1
) -> None:
    """In place, give a share of one class's probability to another."""
    chances[where, target] += share * chances[where, source]
    chances[where, source] *= 1 - share


def ventricular_by_shape(chances: np.ndarray, departures: np.ndarray) -> np.ndarray:
    """The probability of V rather than N or S, by all these beats that have the same shape.

    One shape has one origin, and many pauses and P waves show it better than a single one.
    """
    voters, rows = slice(None, None, len(chances) // _VOTERS + 1), departures.astype(np.float64)
    conducted, ventricular = chances[voters, N] + chances[voters, S], chances[voters, V]
    power = size(rows) ** 2 * rows.shape[1]
    with serial_libraries():
        distance = 2 - 4 * (rows @ rows[voters].T) / (power[:, None] + power[voters])
        votes = np.exp(-distance / _ALIKE) * (conducted + ventricular)
        against = votes @ np.log(conducted / ventricular) / votes.sum(axis=1)
    return 1 / (1 + np.exp(against))
