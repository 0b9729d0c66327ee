"""Principal components as plain arrays."""

from dataclasses import dataclass

import numpy as np

from fastwave._jit.threads import serial_libraries

#: An axis with less than this share of the first one's spread holds only rounding.
_ROUNDING = 1e-5


@dataclass(frozen=True, eq=False)
class Projection:
    mean: np.ndarray
    axes: np.ndarray

    def __call__(self, X: np.ndarray) -> np.ndarray:
        with serial_libraries():
            return (X - self.mean) @ self.axes.T


def fit_projection(X: np.ndarray, components: int) -> Projection:
    """The first `components` principal axes, or as many as the signals really vary along."""
    from sklearn.utils.extmath import randomized_svd

    mean, count = X.mean(axis=0, dtype=np.float64), min(components, *X.shape)
    with serial_libraries():
        _, sizes, axes = randomized_svd(X - mean, count, random_state=0)
    return Projection(mean, axes[: max(1, int((sizes > _ROUNDING * sizes[0]).sum()))])
