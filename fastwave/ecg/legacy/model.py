"""The model of one lead that version 0.1 trained on first use, and how it was stored."""

from dataclasses import dataclass

import numpy as np

from fastwave.classifiers.perceptron import Perceptron, mean_probabilities
from fastwave.ecg.conditioning import check_rate
from fastwave.ecg.detection.detect import find_beats
from fastwave.ecg.gaps import inside_spans, unusable_spans
from fastwave.ecg.labelled import Labelled, whole_beats
from fastwave.ecg.labels import AAMI
from fastwave.ecg.legacy.features import WIDTH, describe
from fastwave.ecg.legacy.rules import NEEDED, decide
from fastwave.ecg.models.recordings import RecordingModel
from fastwave.ecg.recording import Recording
from fastwave.ecg.survey.survey import survey_with_parts
from fastwave.formats.archive import Part

#: Standardised features level off at the first, and no probability exceeds the second.
_LIMIT, _CEILING = 5, 0.99


@dataclass(frozen=True, eq=False, kw_only=True)
class LegacyModel(RecordingModel):
    """`records` names those that it was trained on, by database, and `passed_over` the rest.

    Each layer of the `classifier` has a first axis of members, whose probabilities are averaged.
    """

    classifier: Perceptron
    records: dict[str, tuple[str, ...]]
    passed_over: tuple[str, ...] = ()
    method = "default"
    classes = ("N", "S", "V", "F", "Q")
    class_set = AAMI

    @property
    def trained_on(self) -> dict[str, int]:
        return {database: len(names) for database, names in self.records.items()}

    def try_out(self) -> None:
        if self._probabilities(np.ones((1, WIDTH))).shape != (1, len(self.classes)):
            raise ValueError("its classes do not fit their names")

    def _probabilities(self, features: np.ndarray) -> np.ndarray:
        mean = mean_probabilities(self.classifier.scores(features, _LIMIT))
        return _CEILING * mean + (1 - _CEILING) / len(self.classes)

    def label_recording(self, recording: Recording, peaks: np.ndarray | None) -> Labelled:
        signal, fs = recording.signal, check_rate(recording.fs)
        spans = unusable_spans(signal, fs)
        given = find_beats(signal, fs, spans, sift=True) if peaks is None else peaks
        peaks = given[~inside_spans(given, spans)]
        seen, parts = survey_with_parts(signal, fs, peaks, spans)
        codes, confidence = np.empty(0, np.int64), np.empty(0)
        if len(peaks):
            probabilities, needed = [], []
            for part in parts:
                matrix, named = describe(part)
                probabilities.append(self._probabilities(matrix))
                needed.append({name: named[name] for name in NEEDED})
            joined = {name: np.concatenate([one[name] for one in needed]) for name in NEEDED}
            codes, confidence = decide(np.concatenate(probabilities), joined, seen, parts)
        return whole_beats(seen, codes, confidence, self.classes, len(given))


_LAYERS = {
    "mean": np.ndarray,
    "spread": np.ndarray,
    "weights": [np.ndarray],
    "biases": [np.ndarray],
}
LEGACY_MODEL = Part(
    "general_model",
    LegacyModel,
    {
        "classifier": Part("network", Perceptron, _LAYERS, since=2),
        "records": {str: [str]},
        "passed_over": [str],
    },
    since=2,
)
