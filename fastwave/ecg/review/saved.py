"""A review that lives in a folder: its answers, and the files made from them."""

import contextlib
import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock, Timeout

from fastwave._core.errors import InputError
from fastwave._core.files import atomic, writing
from fastwave.ecg.labelling.labeller import Labeller
from fastwave.ecg.labelling.output import Report, write_recording
from fastwave.ecg.labelling.summary import summarise, summarise_batch
from fastwave.ecg.labels import AAMI
from fastwave.ecg.models.recordings import RecordingModel
from fastwave.ecg.recording import Recording
from fastwave.ecg.review.journal import Journal, start_journal
from fastwave.ecg.review.state import Edit, State
from fastwave.prediction.summary import BatchSummary

ANSWERS = "answers.jsonl"


@dataclass(frozen=True)
class SavedReview:
    """Every change of `state` goes through here, and stands only if it reached the disk."""

    state: State
    model: RecordingModel
    folder: Path
    journal: Journal

    def apply(self, samples: np.ndarray, verdict: str) -> Edit:
        edit = self.state.apply(samples, verdict)
        try:
            self.journal.add(self.state.as_stored(edit))
        except InputError:
            self.state.undo()
            raise
        return edit

    def undo(self) -> Edit:
        if self.state.edits:
            self.journal.add_undo()
        return self.state.undo()

    def warnings(self) -> list[str]:
        """What `predict` would say of this recording and model."""
        labeller, recording = Labeller(self.model, class_set=AAMI), self.state.recording
        one = labeller.file_labels(recording, self.state.labelled())
        return summarise_batch(labeller, {recording.name: summarise(one, labeller)}, {}).warnings

    def export(self, report: Report) -> BatchSummary:
        """Write what `predict` writes, and NAME.npz, which `fastwave run` trains on."""
        recording, beats = self.state.recording, self.state.labelled()
        arrays: dict[str, Any] = {"peaks": beats.peaks, "labels": beats.labels}
        arrays |= {name: getattr(recording, name) for name in ("signal", "fs", "lead", "unit")}
        with atomic(self.folder / f"{recording.name}.npz") as file:
            np.savez(file, **arrays)
        source = np.where(self.state.answered, "user", "model").tolist()
        return write_recording(self.folder, self.model, recording, beats, report, source)


def _claim(folder: Path, path: Path, recording: Recording, overwrite: bool) -> Journal | None:
    """The folder's answers about this recording, or None if the folder is free to start in."""
    names = [*(recording.name + end for end in (".csv", ".fw", ".npz")), "summary.json"]
    outputs = [folder / name for name in (*names, "report.html")]
    if path.resolve() in {one.resolve() for one in outputs}:
        raise InputError(f"The labels would replace the recording {path}. Choose another --out.")
    answers = folder / ANSWERS
    if answers.exists():
        try:
            return Journal(answers, recording)
        except InputError:
            if not overwrite:
                raise
    elif not overwrite and (found := [one for one in outputs if one.exists()]):
        raise InputError(
            f"{found[0]} is from other work. Choose another --out, or add --overwrite."
        )
    return None


def _start(answers: Path, recording: Recording) -> Journal:
    """Earlier answers cost somebody's time, so they are renamed and never replaced."""
    if answers.exists():
        names = (answers.with_stem(f"{answers.stem}-{number}") for number in itertools.count(1))
        with writing(answers):
            answers.rename(next(name for name in names if not name.exists()))
    start_journal(answers, recording)
    return Journal(answers, recording)


@contextlib.contextmanager
def open_review(
    path: Path,
    recording: Recording,
    model: RecordingModel,
    folder: Path,
    *,
    existing_beats: bool = False,
    overwrite: bool = False,
) -> Iterator[SavedReview]:
    """Start or resume the review of `recording`, read from `path`, and keep others out of it."""
    if existing_beats and recording.peaks is None:
        raise InputError(f"{path}: has no beat annotations. Leave out --existing-beats.")
    start = model.label_recording(recording, recording.peaks if existing_beats else None)
    lock = FileLock(folder / ".lock", timeout=0)
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire()
        except Timeout as error:
            raise InputError(
                f"Another review is open in {folder}. Finish it, or choose another --out."
            ) from error
    try:
        journal = _claim(folder, path, recording, overwrite) or _start(folder / ANSWERS, recording)
        yield SavedReview(State(recording, start, journal.edits), model, folder, journal)
    finally:
        lock.release()
