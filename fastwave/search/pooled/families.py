"""The banks that a pooled search chooses from, as functions of a particle's coordinates.

All coordinates are angles, also those that stand for a choice among several things.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fastwave.search.angles import FAMILIES, standard_angles
from fastwave.wavelets.filters import TRUE_WAVELET_SUM, as_wavelet, lowpass

TURN = 2 * np.pi
#: The named wavelets that the baseline chooses from, the shortest first.
STANDARD = (
    *("haar", "db2", "db3", "coif1", "db4", "sym4", "db5", "sym5"),
    *("db6", "sym6", "coif2", "db7", "sym7", "db8", "sym8"),
)
#: How far a starting particle is from a standard wavelet, in radians.
_NEAR = 0.2


def pick(angles: np.ndarray, count: int) -> np.ndarray:
    """Which of `count` things each angle stands for."""
    return np.minimum(angles / TURN * count, count - 1).astype(np.int64)


@functools.cache
def named_bank(name: str) -> np.ndarray:
    """(2, taps): the low-pass and the high-pass filter."""
    return np.array(as_wavelet(name).filter_bank[2:])


class Named:
    """One coordinate, for the name."""

    size = 1

    def banks(self, x: np.ndarray) -> list[np.ndarray]:
        return [named_bank(STANDARD[index]) for index in pick(x[:, 0], len(STANDARD))]

    def start(self, count: int, rng: np.random.Generator) -> np.ndarray:
        return rng.uniform(0, TURN, (count, self.size))


@dataclass(frozen=True)
class Orthonormal:
    """The coordinates are the order, whether it is a true wavelet, and the angles."""

    orders: Sequence[int]

    @property
    def size(self) -> int:
        return 2 + max(self.orders)

    def _orders(self, x: np.ndarray) -> np.ndarray:
        return np.take(self.orders, pick(x[:, 0], len(self.orders)))

    def banks(self, x: np.ndarray) -> list[np.ndarray]:
        banks = []
        for angles, order, true in zip(x[:, 2:], self._orders(x), pick(x[:, 1], 2), strict=True):
            low = lowpass(angles[:order] + true * _shortfall(angles[:order]) / order)
            banks.append(np.array([low, low[::-1] * (-1.0) ** np.arange(len(low))]))
        return banks

    def start(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Half are anywhere, and half near a standard wavelet, whose smoothness is hard to find."""
        x, families = rng.uniform(0, TURN, (count, self.size)), list(FAMILIES)
        for near, order in zip(x[::2], self._orders(x[::2]).tolist(), strict=True):
            standard = standard_angles(families[rng.integers(len(families))], order)
            near[2 : 2 + order] = rng.normal(standard, _NEAR)
        return x


def _shortfall(angles: np.ndarray) -> float:
    """What the angles' sum lacks of a true wavelet's, the short way round."""
    return (TRUE_WAVELET_SUM - angles.sum() + np.pi) % TURN - np.pi


Family = Named | Orthonormal
