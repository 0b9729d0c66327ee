"""The probabilistic neural network: a sum of Gaussians over each class's training signals."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fastwave.svm.blocks import distance_blocks, kernel_sums

#: Training signals that are left out in turn to choose the width.
_TRIALS = 6000


@dataclass(frozen=True, eq=False)
class Parzen:
    """`codes` numbers the class of each of the `vectors`; `width` is the Gaussians' sigma."""

    vectors: np.ndarray
    codes: np.ndarray
    width: float

    def __post_init__(self) -> None:
        if (
            self.vectors.ndim != 2
            or self.codes.shape != (len(self.vectors),)
            or self.codes.min() < 0
        ):
            raise ValueError("the network's arrays do not fit each other")

    def predict(self, X: np.ndarray) -> np.ndarray:
        return _classify(self.vectors, self.codes, X, [self.width])[0]


def _classify(
    vectors: np.ndarray,
    codes: np.ndarray,
    X: np.ndarray,
    widths: Sequence[float],
    groups: tuple[np.ndarray, np.ndarray] | None = None,
) -> np.ndarray:
    """(widths, signals) classes. Of the vectors' `groups`, a signal's own is left out."""
    classes = np.unique(codes)
    members = (codes == classes[:, None]).astype(np.float64)
    out = np.empty((len(widths), len(X)), np.int64)

    def use(block: np.ndarray, start: int, stop: int) -> None:
        if groups is not None:
            block[:, : stop - start][groups[0][:, None] == groups[1][start:stop]] = 1e25
        block -= block.min(axis=0)  # the nearest signal then counts 1, so that no sum underflows
        for row, width in enumerate(widths):
            rate = np.float32(min(0.5 / width**2, 1e12))
            out[row, start:stop] = kernel_sums(block * rate, members, stop - start).argmax(axis=1)

    distance_blocks(vectors, X, 1.0, use)
    return classes[out]


def fit_parzen(
    X: np.ndarray, codes: np.ndarray, groups: np.ndarray, widths: Sequence[float]
) -> Parzen:
    """With the width that does best with each signal's group left out; of equals, the widest."""
    widths = sorted(widths, reverse=True)
    trials = np.arange(0, len(X), -(-len(X) // _TRIALS))
    hits = (_classify(X, codes, X[trials], widths, (groups, groups[trials])) == codes[trials]).sum(
        axis=1
    )
    return Parzen(X, codes, float(widths[hits.argmax()]))
