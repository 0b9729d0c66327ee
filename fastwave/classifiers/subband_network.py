"""A probabilistic neural network on the statistics of wavelet subbands."""

from dataclasses import dataclass

import numpy as np
import pywt

from fastwave.classifiers.parzen import Parzen
from fastwave.features.subbands import band_statistics, split_bands

_LEVEL = 2


@dataclass(frozen=True, eq=False)
class Subbands:
    """The statistics of some `bands` under a filter `bank`; the band "a0" is the whole segment."""

    bank: np.ndarray
    bands: tuple[str, ...]
    timed: bool

    @property
    def wavelet(self) -> pywt.Wavelet:
        return pywt.Wavelet("subbands", self.bank.tolist())

    def __call__(self, X: np.ndarray, extra: np.ndarray) -> np.ndarray:
        segments = X - X.mean(axis=1, dtype=np.float64, keepdims=True)
        full = self.bands[0].isalpha()
        bands = {"a0": segments} | split_bands(segments, self.wavelet, _LEVEL, full)
        columns = [band_statistics(bands[name]) for name in self.bands]
        return np.column_stack([*columns, segments.var(axis=1), *([extra] if self.timed else [])])


@dataclass(frozen=True, eq=False)
class SubbandNetwork:
    subbands: Subbands
    mean: np.ndarray
    spread: np.ndarray
    network: Parzen

    @property
    def classes(self) -> int:
        return int(self.network.codes.max()) + 1

    @property
    def transform(self) -> tuple[pywt.Wavelet, int]:
        return self.subbands.wavelet, _LEVEL

    def predict(self, X: np.ndarray, extra: np.ndarray) -> np.ndarray:
        return self.network.predict(np.tanh((self.subbands(X, extra) - self.mean) / self.spread))
