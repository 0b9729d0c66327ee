"""A trained classifier with all that labelling a recording needs."""

from dataclasses import dataclass, replace

import numpy as np
import pywt

from fastwave._core.arrays import check_finite, is_padded
from fastwave._core.errors import InputError
from fastwave._core.text import counted
from fastwave._jit.threads import serial_libraries, together
from fastwave.ecg.beats.cuts import CUTS, cut_recording, locate_beats
from fastwave.ecg.gaps import inside_spans
from fastwave.ecg.labelled import Labelled, whole_beats
from fastwave.ecg.labels import ClassSet
from fastwave.ecg.recording import Recording
from fastwave.ecg.survey.survey import survey
from fastwave.models.classifier import Stored, classify
from fastwave.models.confidence import judge


def beat_amplitude(X: np.ndarray) -> float:
    """The usual height of these beats, which shows their unit; 0 if there are none."""
    some, axes = X[:: len(X) // 1000 + 1], tuple(range(1, X.ndim))
    return float(np.median(np.nanmax(some, axes) - np.nanmin(some, axes))) if len(X) else 0.0


@dataclass(frozen=True, eq=False)
class Trained:
    """What a model file holds.

    Its beats have `length` samples and `timing` features; `cut` is None if they came from a table.
    `amplitude` is their `beat_amplitude`, and `class_set` maps reference labels to `classes`. With
    `new_patients` the settings were chosen on held-out records. A table's rows have `channels`,
    and a `ragged` model takes rows of any length.
    """

    method: str
    classifier: Stored
    classes: tuple[str, ...]
    class_set: ClassSet
    cut: str | None
    length: int
    timing: int
    amplitude: float
    leads: tuple[str, ...]
    simulated: bool
    new_patients: bool
    channels: int = 1
    ragged: bool = False

    @property
    def trained_on(self) -> dict[str, int]:
        """The number of records of each database, where the model keeps that."""
        return {}

    def label(self, X: np.ndarray, timing: np.ndarray) -> np.ndarray:
        """Each beat's class number."""
        return classify(self.classifier, X, timing, np.arange(len(X)))

    def label_table(self, X: np.ndarray, timing: np.ndarray) -> np.ndarray:
        if self.cut and len(CUTS[self.cut].shape) > 1:
            raise InputError(
                "The model sees each beat in its recording's context, which a table lacks. "
                "Give a recording, or train a model on tables."
            )
        X = X[:, 0] if X.ndim == 3 and X.shape[1] == 1 else X
        if (channels := X.shape[1] if X.ndim == 3 else 1) != self.channels:
            raise InputError(
                f"The rows have {counted(channels, 'channel')}, but the model takes "
                f"{self.channels}. Give rows like its own."
            )
        length = self.length if self.ragged else X.shape[-1]
        if (length, timing.shape) != (self.length, (len(X), self.timing)):
            raise InputError(
                f"The rows have {X.shape[-1]} samples and {timing.shape[1]} timing features, but "
                f"the model takes {self.length} and {self.timing}. Give rows like its own."
            )
        if not self.ragged and is_padded(X):
            raise InputError(
                f"Row {np.argwhere(np.isnan(X[..., -1]))[0, 0]} (counting from 0) ends early, but "
                f"the model takes {self.length} samples. Give rows like its own."
            )
        if not self.ragged:
            check_finite(X, "the table")
        return self.label(X, timing)

    def label_recording(self, recording: Recording, peaks: np.ndarray | None) -> Labelled:
        """Without `peaks` they are detected."""
        if self.cut is None:
            raise InputError(
                "The model was trained on a table, and cannot cut a recording into rows like its "
                "own. Give a table, or train a model on recordings."
            )
        (found, spans), cut = locate_beats(recording, peaks), self.cut
        outside = found[~inside_spans(found, spans)]
        with serial_libraries():  # idle BLAS threads would spin on the cores that these need
            beats, seen = together(
                lambda: cut_recording(recording, found, spans, cut),
                lambda: survey(recording.signal, recording.fs, outside, spans),
            )
        codes, confidence = judge(self.classifier, beats.X, beats.timing)
        # Its own intervals stop at annotated flutter too.
        seen = replace(seen, rr=beats.rr.before, height=beat_amplitude(beats.X))
        return whole_beats(seen, codes, confidence, self.classes, len(beats.peaks))


def model_transform(model: Trained) -> tuple[pywt.Wavelet, int]:
    if not model.classifier.transform:
        raise InputError(f"A model of {model.method} has no wavelet. Give one of another method.")
    return model.classifier.transform
