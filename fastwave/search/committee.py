"""One or more SVMs, each on its own wavelet's features, that vote with their summed decisions."""

from dataclasses import dataclass

import numpy as np
import pywt

from fastwave.search.embedding import Embedding
from fastwave.svm.machine import Machine, votes
from fastwave.wavelets.filters import wavelet_from_angles


@dataclass(frozen=True, eq=False)
class Committee:
    embeddings: tuple[Embedding, ...]
    machines: tuple[Machine, ...]

    @property
    def classes(self) -> int:
        return self.machines[0].classes

    @property
    def transform(self) -> tuple[pywt.Wavelet, int]:
        first = self.embeddings[0]
        return wavelet_from_angles(first.angles), first.representation.level

    def decide(self, X: np.ndarray, timing: np.ndarray) -> np.ndarray:
        members = zip(self.embeddings, self.machines, strict=True)
        return np.sum([machine.decide(embed(X, timing)) for embed, machine in members], axis=0)

    def predict(self, X: np.ndarray, timing: np.ndarray) -> np.ndarray:
        return votes(self.decide(X, timing), self.classes).argmax(axis=1)
