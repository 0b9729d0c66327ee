"""What a model asks of its classifier."""

from typing import Protocol

import numpy as np
import pywt

#: Values that a classifier is given at a time, so that its memory does not grow with the beats.
_BLOCK = 1 << 22


class Classifier(Protocol):
    def predict(self, X: np.ndarray, timing: np.ndarray) -> np.ndarray:
        """Each beat's class number."""


class Stored(Classifier, Protocol):
    """A classifier that a model file can hold."""

    @property
    def classes(self) -> int: ...

    @property
    def transform(self) -> tuple[pywt.Wavelet, int] | None:
        """Its foremost wavelet and level, if it has any."""


def classify(
    classifier: Classifier, X: np.ndarray, timing: np.ndarray, rows: np.ndarray
) -> np.ndarray:
    """The class numbers of the beats `rows`, a block at a time."""
    codes, step = np.empty(len(rows), np.int32), _BLOCK // int(np.prod(X.shape[1:])) + 1
    for start in range(0, len(rows), step):
        block = rows[start : start + step]
        codes[start : start + step] = classifier.predict(X[block], timing[block])
    return codes
