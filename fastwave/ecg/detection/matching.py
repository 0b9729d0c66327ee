"""Pair detected beats with reference beats."""

import numpy as np
from numpy.typing import ArrayLike

from fastwave._core.errors import InputError
from fastwave._jit.compiler import inline, kernel
from fastwave.ecg.conditioning import check_samples

#: A detected beat this close to a reference beat is that beat, in seconds.
TOLERANCE_S = 0.15


def match_beats(
    reference: ArrayLike, detected: ArrayLike, tolerance_samples: float
) -> tuple[np.ndarray, np.ndarray]:
    """Indices into `reference` and `detected` of one-to-one pairs at most a tolerance apart.

    Both inputs are sample numbers in increasing order. Of two rivals for a beat the nearer
    wins, unless it has another partner within reach, so that no pair is lost.
    """
    first, second = _check_beats(reference, "reference"), _check_beats(detected, "detected")
    if not tolerance_samples >= 0:
        raise InputError(f"The tolerance is {tolerance_samples} samples. Give zero or more.")
    pairs = np.empty((2, min(first.size, second.size)), np.int64)
    count = _pair(first, second, float(tolerance_samples), pairs)
    return pairs[0, :count], pairs[1, :count]


def _check_beats(samples: ArrayLike, name: str) -> np.ndarray:
    beats = check_samples(samples, name)
    if (np.diff(beats) < 0).any():
        raise InputError(f"The {name} beats are out of order. Sort them by sample number.")
    return beats


@inline
def _gives_way(own: np.ndarray, i: int, other: np.ndarray, j: int, tolerance: float) -> bool:
    """Whether own[i + 1] is nearer than own[i] to other[j], and cannot take other[j + 1]."""
    if i + 1 == own.size or abs(own[i + 1] - other[j]) >= abs(own[i] - other[j]):
        return False
    return j + 1 == other.size or abs(own[i + 1] - other[j + 1]) > tolerance


@kernel
def _pair(reference: np.ndarray, detected: np.ndarray, tolerance: float, pairs: np.ndarray) -> int:
    i = j = count = np.int64(0)  # typed, or Numba compiles the callee once more for a literal
    while i < reference.size and j < detected.size:
        lag = detected[j] - reference[i]
        if lag > tolerance or _gives_way(reference, i, detected, j, tolerance):
            i += 1
        elif lag < -tolerance or _gives_way(detected, j, reference, i, tolerance):
            j += 1
        else:
            pairs[0, count], pairs[1, count] = i, j
            i, j, count = i + 1, j + 1, count + 1
    return int(count)
