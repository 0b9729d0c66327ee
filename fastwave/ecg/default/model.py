"""The general model, which labels a recording as a whole."""

from dataclasses import dataclass, field

import numpy as np

from fastwave._core.errors import InputError
from fastwave.ecg.conditioning import check_rate
from fastwave.ecg.default.network import CLASSES, Network
from fastwave.ecg.default.rules import NEEDED, decide
from fastwave.ecg.detection.detect import find_beats
from fastwave.ecg.features.matrix import WIDTH, describe
from fastwave.ecg.gaps import inside_spans, unusable_spans
from fastwave.ecg.labelled import Labelled, whole_beats
from fastwave.ecg.labels import AAMI
from fastwave.ecg.recording import Recording
from fastwave.ecg.survey.survey import survey
from fastwave.models.trained import Trained


@dataclass(frozen=True, eq=False, kw_only=True)
class General(Trained):
    """`records` names those that it was trained on, by database, and `passed_over` the rest."""

    classifier: Network
    records: dict[str, tuple[str, ...]]
    passed_over: tuple[str, ...] = ()
    length: int = WIDTH
    method: str = "default"
    classes: tuple[str, ...] = CLASSES
    class_set: dict[str, str] = field(default_factory=lambda: AAMI)
    cut: str | None = None
    timing: int = 0
    amplitude: float = 0.0
    leads: tuple[str, ...] = ()
    simulated: bool = False
    new_patients: bool = True

    @property
    def trained_on(self) -> dict[str, int]:
        return {database: len(names) for database, names in self.records.items()}

    def label_table(self, X: np.ndarray, timing: np.ndarray) -> np.ndarray:
        raise InputError(
            "The default model sees each beat in its recording's context, which a table lacks. "
            "Give a recording, or a model that `fastwave run` trained on tables."
        )

    def label_recording(self, recording: Recording, peaks: np.ndarray | None) -> Labelled:
        signal, fs = recording.signal, check_rate(recording.fs)
        spans = unusable_spans(signal, fs)
        given = find_beats(signal, fs, spans, sift=True) if peaks is None else peaks
        peaks = given[~inside_spans(given, spans)]
        seen = survey(signal, fs, peaks, spans)
        codes, confidence = np.empty(0, np.int64), np.empty(0)
        if len(peaks):
            odds, needed = [], []
            for part in seen.parts:
                matrix, named = describe(part)
                odds.append(self.classifier.odds(matrix))
                needed.append({name: named[name] for name in NEEDED})
            joined = {name: np.concatenate([one[name] for one in needed]) for name in NEEDED}
            codes, confidence = decide(np.concatenate(odds), joined, seen)
        return whole_beats(seen, codes, confidence, self.classes, len(given))
