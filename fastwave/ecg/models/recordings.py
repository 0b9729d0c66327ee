"""What labels a recording's beats, and how a model of signals becomes such a model."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pywt

from fastwave._core.errors import InputError
from fastwave._jit.threads import serial_libraries, together
from fastwave.data.labels import ClassSet
from fastwave.ecg.beats.cuts import CUTS, cut_recording, locate_beats
from fastwave.ecg.gaps import inside_spans
from fastwave.ecg.labelled import Labelled, whole_beats
from fastwave.ecg.recording import Recording
from fastwave.ecg.survey.survey import survey
from fastwave.models.confidence import judge
from fastwave.models.signal_model import SignalModel, usual_amplitude


class RecordingModel(ABC):
    """`class_set` maps reference labels to the `classes` that it gives."""

    method: str
    classes: tuple[str, ...]
    class_set: ClassSet
    simulated: bool = False
    #: Whether it reads all of a recording's leads, or only the main one.
    every_lead: bool = False

    @property
    def trained_on(self) -> dict[str, int]:
        """The number of records of each database, where the model keeps that."""
        return {}

    @property
    def transform(self) -> tuple[pywt.Wavelet, int] | None:
        """Its foremost wavelet and level, if it has any."""
        return None

    @property
    def stored(self) -> Any:
        """What its file holds."""
        return self

    @property
    def of_rows(self) -> SignalModel:
        """The model that labels beats which are already cut."""
        raise InputError(
            "The default model sees each beat in its recording's context, which a table lacks. "
            "Give a recording, or a model that `fastwave run` trained on tables."
        )

    def require_ecg(self) -> None:
        """Refuse a model that cannot label a recording's beats."""
        if isinstance(self.stored, SignalModel) and self.stored.cut is None:
            raise InputError(
                "The model was trained on a table, or on signals other than heartbeats, and cannot "
                "label an ECG. Give signals like its own, in Python to predict_beats."
            )

    @abstractmethod
    def label_recording(self, recording: Recording, peaks: np.ndarray | None) -> Labelled:
        """Without `peaks` they are detected."""


@dataclass(frozen=True, eq=False)
class BeatModel(RecordingModel):
    """What `fastwave run` trains: the detector, the cut that `model` names, and that model."""

    model: SignalModel

    def __post_init__(self) -> None:
        shared = ("method", "classes", "class_set", "simulated")
        vars(self).update({name: getattr(self.model, name) for name in shared})

    @property
    def transform(self) -> tuple[pywt.Wavelet, int] | None:
        return self.model.classifier.transform

    @property
    def stored(self) -> SignalModel:
        return self.model

    @property
    def of_rows(self) -> SignalModel:
        if self.model.cut and len(CUTS[self.model.cut].shape) > 1:
            raise InputError(
                "The model sees each beat in its recording's context, which a table lacks. "
                "Give a recording, or train a model on tables."
            )
        return self.model

    def label_recording(self, recording: Recording, peaks: np.ndarray | None) -> Labelled:
        self.require_ecg()
        cut = self.model.cut
        assert cut is not None
        found, spans = locate_beats(recording, peaks)
        outside = found[~inside_spans(found, spans)]
        with serial_libraries():  # idle BLAS threads would spin on the cores that these need
            beats, seen = together(
                lambda: cut_recording(recording, found, spans, cut),
                lambda: survey(recording.signal, recording.fs, outside, spans),
            )
        codes, confidence = judge(self.model.classifier, beats.X, beats.timing)
        # The cut's intervals stop at annotated flutter too, unlike the survey's.
        seen = replace(seen, rr=beats.rr.before, height=usual_amplitude(beats.X))
        return whole_beats(seen, codes, confidence, self.classes, len(beats.peaks))
