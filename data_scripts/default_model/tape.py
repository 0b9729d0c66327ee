"""A labelled recording, as the training changes and cuts it."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from fastwave import read_recording
from fastwave.ecg.labels import AAMI


class Tape(NamedTuple):
    """(samples, leads), the beats' samples and AAMI classes, and (k, 2) samples of flutter."""

    signals: np.ndarray
    fs: float
    peaks: np.ndarray
    classes: np.ndarray
    flutter: np.ndarray

    def excerpt(self, start: int, end: int) -> "Tape":
        inside = (self.peaks >= start) & (self.peaks < end)
        peaks, classes = self.peaks[inside] - start, self.classes[inside]
        return Tape(self.signals[start:end], self.fs, peaks, classes, self.flutter - start)

    def random_excerpt(self, seconds: float, rng: np.random.Generator) -> "Tape":
        length = min(round(seconds * self.fs), len(self.signals))
        start = int(rng.integers(len(self.signals) - length + 1))
        return self.excerpt(start, start + length)

    def heights(self) -> np.ndarray:
        """Of each lead's usual complex."""
        around = self.peaks[:200, None] + np.arange(-round(0.06 * self.fs), round(0.06 * self.fs))
        return np.median(np.ptp(self.signals[around.clip(0, len(self.signals) - 1)], axis=1), 0)


def read_tape(path: Path) -> Tape:
    recording = read_recording(path)
    classes = np.array([AAMI.get(symbol, "Q") for symbol in recording.labels.tolist()], "U1")
    return Tape(recording.signals, recording.fs, recording.peaks, classes, recording.flutter)


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))
