"""What a model asks of its classifier."""

from typing import Protocol

import numpy as np
import pywt

#: Values that a classifier is given at a time, so that its memory does not grow with the signals.
_BLOCK = 1 << 22


class Classifier(Protocol):
    def predict(self, X: np.ndarray, extra: np.ndarray) -> np.ndarray:
        """Each signal's class number."""


class Stored(Classifier, Protocol):
    """A classifier that a model file can hold."""

    @property
    def classes(self) -> int: ...

    @property
    def transform(self) -> tuple[pywt.Wavelet, int] | None:
        """Its foremost wavelet and level, if it has any."""


def _blocks(X: np.ndarray, count: int) -> list[slice]:
    step = _BLOCK // int(np.prod(X.shape[1:])) + 1
    return [slice(start, start + step) for start in range(0, count, step)]


def classify(
    classifier: Classifier, X: np.ndarray, extra: np.ndarray, rows: np.ndarray
) -> np.ndarray:
    """The class numbers of the signals `rows`, a block at a time."""
    codes = np.empty(len(rows), np.int32)
    for block in _blocks(X, len(rows)):
        codes[block] = classifier.predict(X[rows[block]], extra[rows[block]])
    return codes


def probabilities(classifier: Classifier, X: np.ndarray, extra: np.ndarray) -> np.ndarray | None:
    """(signals, classes), from a classifier that has a method of this name."""
    if (estimate := getattr(classifier, "probabilities", None)) is None:
        return None
    return np.concatenate([estimate(X[block], extra[block]) for block in _blocks(X, len(X))])
