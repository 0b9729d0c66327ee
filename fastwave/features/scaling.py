"""Scaling the columns of a feature matrix. The search has a kernel of its own for its panels."""

from typing import NamedTuple

import numpy as np


class Scaling(NamedTuple):
    """Each column's `offset` and `spread`. One that does not vary has a spread of 1."""

    offset: np.ndarray
    spread: np.ndarray
    varies: np.ndarray

    @property
    def gain(self) -> np.ndarray:
        """The factor that follows the offset; 0 for a column that does not vary."""
        return self.varies / self.spread

    @property
    def affine(self) -> np.ndarray:
        """(2, columns): the offsets and the gains, as `scaled` takes them."""
        return np.array([self.offset, self.gain])


def fit_columns(X: np.ndarray, *, minmax: bool = False) -> Scaling:
    """The scaling to mean 0 and variance 1, or with `minmax` to the range from 0 to 1."""
    offset, spread = (X.min(0), np.ptp(X, axis=0)) if minmax else (X.mean(0), X.std(0))
    # A smaller spread is only the rounding of a constant.
    relative, absolute = (1e-5, 1e-12) if X.dtype == np.float32 else (1e-12, 0)
    varies = spread > relative * np.abs(offset) + absolute
    return Scaling(offset, np.where(varies, spread, 1), varies)


def scaled(X: np.ndarray, affine: np.ndarray) -> np.ndarray:
    return (X - affine[0]) * affine[1]
