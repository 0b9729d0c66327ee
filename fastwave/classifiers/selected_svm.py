"""An SVM on some of the plain features, scaled to [0, 1]."""

from dataclasses import dataclass

import numpy as np

from fastwave.features.scaling import scaled
from fastwave.svm.machine import Machine


def unit_scaled(X: np.ndarray, extra: np.ndarray, affine: np.ndarray) -> np.ndarray:
    return scaled(np.hstack([X, extra]), affine)


@dataclass(frozen=True, eq=False)
class SelectedSvm:
    affine: np.ndarray
    columns: np.ndarray
    machine: Machine

    @property
    def classes(self) -> int:
        return self.machine.classes

    @property
    def transform(self) -> None:
        return None

    def predict(self, X: np.ndarray, extra: np.ndarray) -> np.ndarray:
        return self.machine.predict(unit_scaled(X, extra, self.affine)[:, self.columns])
