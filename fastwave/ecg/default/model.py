"""The default model, which labels a recording as a whole, from all of its leads."""

from dataclasses import dataclass

import numpy as np

from fastwave._jit.threads import serial_libraries
from fastwave.ecg.conditioning import check_rate
from fastwave.ecg.default.network import CLASSES, Network
from fastwave.ecg.default.rules import Opinion, decide, form_opinion, with_readable_runs
from fastwave.ecg.detection.detect import find_beats_in_leads
from fastwave.ecg.features.matrix import LEAD_FEATURES, SHARED_FEATURES, Features, describe
from fastwave.ecg.gaps import common_spans, inside_spans, unusable_spans
from fastwave.ecg.labelled import Labelled, whole_beats
from fastwave.ecg.labels import AAMI
from fastwave.ecg.models.recordings import RecordingModel
from fastwave.ecg.recording import Recording
from fastwave.ecg.survey.leads import survey_leads
from fastwave.ecg.survey.views import Views
from fastwave.formats.archive import Part


@dataclass(frozen=True, eq=False, kw_only=True)
class DefaultModel(RecordingModel):
    """`records` names those that it was trained on, by database, and `credit` their makers."""

    network: Network
    records: dict[str, tuple[str, ...]]
    credit: str = ""
    method = "default"
    classes = CLASSES
    class_set = AAMI
    every_lead = True

    @property
    def trained_on(self) -> dict[str, int]:
        return {database: len(names) for database, names in self.records.items()}

    def try_out(self) -> None:
        beat = Features(
            np.ones((1, 1, LEAD_FEATURES)), np.ones((1, SHARED_FEATURES)), np.ones((1, 1))
        )
        if self.network.probabilities(beat).shape != (1, len(CLASSES)):
            raise ValueError("its classes do not fit their names")

    def _opinion(self, views: Views) -> Opinion:
        described = describe(views)
        return form_opinion(self.network.probabilities(described.features), described)

    def label_recording(self, recording: Recording, peaks: np.ndarray | None) -> Labelled:
        signals, fs = recording.signals, check_rate(recording.fs)
        gaps = [unusable_spans(lead, fs) for lead in signals.T]
        given = find_beats_in_leads(signals, fs, gaps) if peaks is None else peaks
        peaks = given[~inside_spans(given, common_spans(gaps))]
        with serial_libraries():  # the products are small, and their sums must not vary
            seen, opinions = survey_leads(signals, fs, peaks, gaps, self._opinion)
        codes, confidence = decide(opinions, seen)
        return whole_beats(with_readable_runs(seen, codes), codes, confidence, CLASSES, len(given))


_SCALES = dict.fromkeys(("lead_mean", "lead_spread", "shared_mean", "shared_spread"), np.ndarray)
_NETWORK = Part(
    "lead_network", Network, {**_SCALES, "weights": [np.ndarray], "biases": [np.ndarray]}, since=3
)
DEFAULT_MODEL = Part(
    "default_model",
    DefaultModel,
    {"network": _NETWORK, "records": {str: [str]}, "credit": str},
    since=3,
)
