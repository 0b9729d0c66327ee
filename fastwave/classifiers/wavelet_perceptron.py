"""A perceptron on the principal components of several wavelets' bands."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pywt

from fastwave.classifiers.pca import Projection
from fastwave.classifiers.perceptron import Perceptron
from fastwave.wavelets.discrete.transform import band_slices, dwt_features
from fastwave.wavelets.filters import wavelet_from_angles

LEVEL = 4


def joined_bands(X: np.ndarray, angles: Sequence[np.ndarray]) -> list[np.ndarray]:
    """All the wavelets' approximations, and all their details. With no wavelet, the signals."""
    if not angles:
        return [X]
    edge = band_slices(X.shape[1], LEVEL)[f"a{LEVEL}"].stop
    features = [dwt_features(X, wavelet_from_angles(one), LEVEL) for one in angles]
    return [np.hstack([one[:, part] for one in features]) for part in (np.s_[:edge], np.s_[edge:])]


@dataclass(frozen=True, eq=False)
class WaveletPerceptron:
    angles: tuple[np.ndarray, ...]
    projections: tuple[Projection, ...]
    perceptron: Perceptron

    @property
    def classes(self) -> int:
        return len(self.perceptron.biases[1])

    @property
    def transform(self) -> tuple[pywt.Wavelet, int]:
        return wavelet_from_angles(self.angles[0]), LEVEL

    def predict(self, X: np.ndarray, extra: np.ndarray) -> np.ndarray:
        pairs = zip(self.projections, joined_bands(X, self.angles), strict=True)
        return self.perceptron.predict(np.hstack([*(pca(band) for pca, band in pairs), extra]))
