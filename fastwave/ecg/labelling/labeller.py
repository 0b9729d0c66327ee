"""Labelling one file with a model, and scoring that against the file's own labels."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from fastwave._core.errors import InputError
from fastwave.data.labels import ClassSet
from fastwave.data.reading import Reading
from fastwave.data.tables import read_table
from fastwave.ecg.detection.matching import TOLERANCE_S, match_beats
from fastwave.ecg.episodes import Episode
from fastwave.ecg.gaps import inside_spans
from fastwave.ecg.labelled import Labelled
from fastwave.ecg.labelling.strips import Strip, cut_strips
from fastwave.ecg.models.recordings import RecordingModel
from fastwave.ecg.readers.recordings import read_main_lead, read_recording
from fastwave.ecg.recording import Recording
from fastwave.ecg.sources import is_beat_table
from fastwave.formats.checks import reading
from fastwave.models.signal_model import usual_amplitude
from fastwave.prediction.classes import Classes

#: An end of a recording with no reference beat for this many seconds was never labelled.
_UNLABELLED_S = 10.0


@dataclass(frozen=True, eq=False, kw_only=True)
class FileLabels:
    """The beats' samples and class numbers, with what the summary and the report need.

    `rr` is 0 where a beat has no interval before it. A table has no `fs`, nor what follows it,
    and its `confidence` and `quality` are empty.
    """

    samples: np.ndarray
    codes: np.ndarray
    confusion: np.ndarray | None
    amplitude: float
    unscored: dict[str, int]
    confidence: np.ndarray
    quality: np.ndarray
    fs: float | None = None
    strips: Sequence[Strip] = ()
    rr: np.ndarray = field(default_factory=lambda: np.empty(0))
    episodes: Sequence[Episode] = ()
    lead: str | None = None
    seconds: float | None = None
    gaps: np.ndarray = field(default_factory=lambda: np.empty((0, 2), np.int64))
    beats_left_out: int | None = None
    paced: int | None = None
    odd_rate: int | None = None
    clipped: int | None = None
    leads: Sequence[str] = ()


@dataclass(frozen=True)
class Labeller:
    """A model, and how to read the files that it labels."""

    model: RecordingModel
    lead: str | None = None
    fs: float | None = None
    label_column: str | None = None
    existing_beats: bool = False
    #: Classes in place of the model's own, for labels that were edited.
    class_set: ClassSet | None = None

    @property
    def classes(self) -> Classes:
        if self.class_set:
            return Classes((), self.class_set)
        return Classes(self.model.classes, self.model.class_set)

    def label_file(self, path: Path) -> FileLabels | InputError:
        """A bad file's error is returned, not raised, so that the rest of a batch is finished."""
        try:
            return self._label_table(path) if is_beat_table(path) else self._label_recording(path)
        except InputError as error:
            return error

    def _label_table(self, path: Path) -> FileLabels:
        with reading(path):
            model = self.model.of_rows
        rows = read_table(path, Reading(label_column=self.label_column, shape=(1, model.length)))
        with reading(path):
            codes = self.classes.numbers(model.label(rows.X, rows.extra), model.classes)
        return FileLabels(
            samples=rows.starts,
            codes=codes,
            confusion=self.classes.confusion(self.classes.truth(rows.y), codes),
            amplitude=usual_amplitude(rows.X),
            unscored=self.classes.unscored(rows.y),
            confidence=np.empty(0),
            quality=np.empty(0),
        )

    def _label_recording(self, path: Path) -> FileLabels:
        read = read_recording if self.model.every_lead else read_main_lead
        recording = read(path, lead=self.lead, fs=self.fs)
        with reading(path):
            if self.existing_beats and recording.peaks is None:
                raise InputError("has no beat annotations. Leave out --existing-beats.")
            given = recording.peaks if self.existing_beats else None
            return self.file_labels(recording, self.model.label_recording(recording, given))

    def file_labels(self, recording: Recording, beats: Labelled) -> FileLabels:
        peaks, codes = beats.peaks, self.classes.numbers(beats.codes, beats.classes)
        return FileLabels(
            samples=peaks,
            codes=codes,
            confusion=self._score(recording, peaks, codes),
            fs=recording.fs,
            strips=cut_strips(recording, peaks, codes),
            rr=np.nan_to_num(beats.rr),
            confidence=beats.confidence,
            quality=beats.quality,
            episodes=beats.episodes,
            lead=recording.lead,
            seconds=len(recording.signal) / recording.fs,
            gaps=beats.spans,
            beats_left_out=beats.left_out,
            paced=beats.paced,
            odd_rate=beats.odd_rate,
            clipped=beats.clipped,
            leads=recording.leads if self.model.every_lead else recording.leads[:1],
            amplitude=beats.amplitude,
            unscored=self.classes.unscored(recording.labels),
        )

    def _score(
        self, recording: Recording, peaks: np.ndarray, codes: np.ndarray
    ) -> np.ndarray | None:
        """The confusion matrix: its last row is false beats, and its last column missed ones."""
        if recording.peaks is None or recording.labels is None:
            return None
        none = len(self.classes.names)
        real, found = match_beats(recording.peaks, peaks, TOLERANCE_S * recording.fs)
        predicted = np.full(len(recording.peaks), none)
        predicted[real] = codes[found]
        false = ~inside_spans(peaks, recording.flutter)  # flutter has no beats to be right about
        # Some databases' labels end hours before their signals do.
        first, last = (
            np.min(recording.peaks, initial=len(recording.signal)),
            np.max(recording.peaks, initial=0),
        )
        reach = _UNLABELLED_S * recording.fs
        false &= (peaks >= first) | (first < reach)
        false &= (peaks <= last) | (len(recording.signal) - last < reach)
        false[found] = False
        truth = np.r_[self.classes.truth(recording.labels), np.full(false.sum(), none)]
        return self.classes.confusion(truth, np.r_[predicted, codes[false]])
