"""The general model, which labels a recording as a whole."""

from dataclasses import dataclass, field

import numpy as np

from fastwave.ecg.conditioning import check_rate
from fastwave.ecg.default.network import CLASSES, Network
from fastwave.ecg.default.rules import NEEDED, decide
from fastwave.ecg.detection.detect import find_beats
from fastwave.ecg.features.matrix import WIDTH, describe
from fastwave.ecg.gaps import inside_spans, unusable_spans
from fastwave.ecg.labelled import Labelled, whole_beats
from fastwave.ecg.labels import AAMI
from fastwave.ecg.models.recordings import RecordingModel
from fastwave.ecg.recording import Recording
from fastwave.ecg.survey.survey import survey


@dataclass(frozen=True, eq=False, kw_only=True)
class General(RecordingModel):
    """`records` names those that it was trained on, by database, and `passed_over` the rest."""

    classifier: Network
    records: dict[str, tuple[str, ...]]
    passed_over: tuple[str, ...] = ()
    method: str = "default"
    classes: tuple[str, ...] = CLASSES
    class_set: dict[str, str] = field(default_factory=lambda: AAMI)

    @property
    def trained_on(self) -> dict[str, int]:
        return {database: len(names) for database, names in self.records.items()}

    def try_out(self) -> None:
        if self.classifier.odds(np.ones((1, WIDTH))).shape != (1, len(self.classes)):
            raise ValueError("its classes do not fit their names")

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
