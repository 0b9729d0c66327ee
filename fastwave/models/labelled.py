"""A recording's labelled beats."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fastwave.ecg.episodes import PAUSE_S, RUN_BEATS, Episode, episodes_of
from fastwave.ecg.gaps import runs
from fastwave.ecg.labels import AAMI
from fastwave.ecg.rhythm import rr_intervals


class Labelled(NamedTuple):
    """The whole beats of a recording, and the `spans` of samples that hold no ECG.

    `codes` index `classes`. `confidence` and `quality` run from 0 to 1. `stretches` are the
    episodes that the signal shows, whatever the labels.
    """

    peaks: np.ndarray
    codes: np.ndarray
    classes: tuple[str, ...]
    confidence: np.ndarray
    quality: np.ndarray
    fs: float
    spans: np.ndarray
    stretches: tuple[Episode, ...]
    amplitude: float
    left_out: int

    @property
    def labels(self) -> np.ndarray:
        return np.array(self.classes)[self.codes]

    @property
    def rr(self) -> np.ndarray:
        """Seconds since the beat before; NaN for the first, and after a gap."""
        return rr_intervals(self.peaks / self.fs, self.spans[:, 0] / self.fs).before

    @property
    def episodes(self) -> tuple[Episode, ...]:
        """The `stretches`, the runs of V beats and the pauses, in order."""
        times = self.peaks / self.fs
        found = runs(np.array([AAMI.get(name, name) == "V" for name in self.classes])[self.codes])
        found = found[np.diff(found)[:, 0] >= RUN_BEATS]
        late = np.flatnonzero(self.rr >= PAUSE_S)
        episodes = [
            *self.stretches,
            *episodes_of("ventricular", times[found - (0, 1)]),
            *episodes_of("pause", times[np.column_stack([late - 1, late])]),
        ]
        return tuple(sorted(episodes, key=lambda one: one.start_s))

    def edited(
        self, peaks: np.ndarray, labels: Sequence[str] | np.ndarray, confidence: np.ndarray
    ) -> "Labelled":
        """With other beats or labels. An added beat has the quality of those around it."""
        names, codes = np.unique(np.asarray(labels, str), return_inverse=True)
        quality = np.ones(len(peaks))
        if len(self.peaks):
            quality = np.interp(peaks, self.peaks, self.quality)
        return self._replace(
            peaks=peaks,
            codes=codes,
            classes=tuple(names.tolist()) or self.classes,
            confidence=confidence,
            quality=quality,
        )
