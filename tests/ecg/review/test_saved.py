import csv
import json
import os
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import fastwave as fw
from fastwave.ecg.labels import AAMI
from fastwave.ecg.models.storage import read_model
from fastwave.ecg.review.saved import open_review
from fastwave.ecg.review.snapping import find_moves
from fastwave.ecg.review.state import State
from fastwave.reports.labels.report import labels_report

MODEL = Path(__file__).parents[2] / "fixtures/format-1/subband-pnn.npz"
RELEASED = Path(__file__).parents[2] / "fixtures/format-2"


@pytest.fixture
def opened(tmp_path, patients):
    def reopen(recording=patients[0], folder=tmp_path, path=Path("ecg.npz"), **options):
        return open_review(path, recording, read_model(MODEL), folder, **options)

    return reopen


def snapshot(state):
    return state.peaks.tolist(), state.labels.tolist(), state.answered.tolist(), state.ask()


def edit_in_every_way(review):
    """Returns the snapshot before each edit."""
    peaks, history = review.state.peaks, []
    for samples, verdict in [
        (peaks[[3]], "S"),
        (peaks[[4]], "skip"),
        (peaks[[5]], "remove"),
        (peaks[[9]] + 120, "Q"),
        (peaks[20:60], "N"),
        (peaks[[21]], "V"),
    ]:
        history.append(snapshot(review.state))
        review.apply(samples, verdict)
    return history


def test_resuming_restores_every_edit_and_undo_still_reaches_back(opened):
    with opened() as review:
        history = edit_in_every_way(review)
        review.apply(review.state.peaks[[70]], "F")
        review.undo()
        last, changes = snapshot(review.state), [edit.changed for edit in review.state.edits]
    with opened() as review:
        assert snapshot(review.state) == last
        assert [edit.changed for edit in review.state.edits] == changes
        while history:
            review.undo()
            assert snapshot(review.state) == history.pop()


def test_answers_follow_beats_that_another_detector_placed_elsewhere(opened, patients):
    with opened() as review:
        review.apply(review.state.peaks[[3]], "F")
        sample = review.state.peaks[3]
    with opened(replace(patients[0], peaks=patients[0].peaks + 5), existing_beats=True) as review:
        [moved] = review.state.peaks[review.state.answered]
        assert 0 < moved - sample < 10
        assert np.diff(review.state.peaks).min() > 100


@pytest.mark.parametrize("shift_s", [0, 0.03, -0.12])
def test_a_released_answers_file_resumes_wherever_the_beats_now_are(opened, tmp_path, shift_s):
    """It was begun on one lead, with a model of the default kind and its detector."""
    shutil.copy(RELEASED / "answers.jsonl", tmp_path)
    expected = json.loads((RELEASED / "answers-expected.json").read_text())
    recording = fw.read_recording(RELEASED / "answers-recording.npz")
    assert recording.leads == ("II", "V1")
    found, shift = fw.detect_beats(recording.signal, recording.fs), round(shift_s * recording.fs)
    moved = replace(recording, peaks=np.delete(found, 22) + shift, labels=None)
    with opened(moved, existing_beats=True) as review:
        state = review.state
        assert state.labels[state.answered].tolist() == list(expected["answered"].values())
        places = np.array(list(expected["answered"]), int)
        assert np.abs(state.peaks[state.answered] - places).max() <= abs(shift) + 2
        assert np.diff(state.peaks).min() > 0.15 * recording.fs  # no beat is there twice
        if abs(shift_s) < 0.05:
            assert np.abs(state.peaks - expected["removed"]).min() > 50
        first, second = state.peaks[state.answered][:2]
        review.apply(np.array([first]), "F")
        review.apply(np.array([second]), "remove")
        last = snapshot(state)
    with opened(moved, existing_beats=True) as review:
        assert snapshot(review.state) == last


def test_a_released_answers_file_resumes_with_the_default_model_on_every_lead(tmp_path):
    shutil.copy(RELEASED / "answers.jsonl", tmp_path)
    expected = json.loads((RELEASED / "answers-expected.json").read_text())
    recording = fw.read_recording(path := RELEASED / "answers-recording.npz")
    with open_review(path, recording, fw.load_model()._trained, tmp_path) as review:
        state = review.state
    assert state.labels[state.answered].tolist() == list(expected["answered"].values())
    assert np.diff(state.peaks).min() > 0.15 * recording.fs
    assert np.abs(state.peaks - expected["removed"]).min() > 0.15 * recording.fs


def test_a_mark_that_the_user_moved_stays_one_beat():
    removed, added = [np.array([1000])], [np.array([1080])]
    for peak, moves in (1000, {}), (1045, {1080: 1045}), (1100, {1080: 1100}):
        assert find_moves(np.array([200, peak]), 1000, added, removed) == moves
    assert find_moves(np.array([200, 1100]), 1000, [], removed) == {}


def test_removing_a_false_beat_frees_the_next_from_being_early(patients):
    patient = patients[0]
    start = read_model(MODEL).label_recording(patient, patient.peaks)
    row = next(i for i in range(9, 99) if set(patient.labels[i - 2 : i + 2]) == {"N"})
    peaks = np.insert(start.peaks, row, start.peaks[row] - 130)
    labels = np.insert(np.array([AAMI[label] for label in patient.labels]), row, "V")
    labels[row + 1] = "S"
    state = State(patient, start.edited(peaks, labels, np.ones(len(peaks))))
    assert state.apply(peaks[[row]], "remove").changed >= 2
    assert (state.peaks[row], state.labels[row]) == (peaks[row + 1], "N")
    assert state.place(peaks[row]) not in state.peaks
    with pytest.raises(fw.InputError, match="a beat at that place already"):
        state.place(state.peaks[row] + 10)


def test_a_line_cut_short_by_a_crash_is_dropped(opened, tmp_path):
    with opened() as review:
        review.apply(review.state.peaks[[3]], "S")
    with (tmp_path / "answers.jsonl").open("a") as file:
        file.write('{"answer": "V", "samples": [' + "1, " * 50)
    with opened() as review:
        review.apply(review.state.peaks[[4]], "Q")
    with opened() as review:
        assert [edit.verdict for edit in review.state.edits] == ["S", "Q"]


def test_an_editor_may_add_blank_lines_and_drop_the_last_line_end(opened, tmp_path):
    with opened() as review:
        review.apply(review.state.peaks[[3]], "S")
    answers = tmp_path / "answers.jsonl"
    answers.write_bytes(b"\r\n\r\n".join(answers.read_bytes().splitlines()))
    with opened() as review:
        for row in 4, 5:
            review.apply(review.state.peaks[[row]], "Q")
    with opened() as review:
        assert [edit.verdict for edit in review.state.edits] == ["S", "Q", "Q"]


def test_answers_that_another_program_wrote_meanwhile_are_not_replaced(opened, tmp_path):
    answers = tmp_path / "answers.jsonl"
    with opened() as review:
        theirs = '{"answer": "V", "samples": [9], "asked": false, "changed": 1}\n'
        answers.write_text(text := answers.read_text() + theirs)
        with pytest.raises(fw.InputError, match="Another program"):
            review.apply(review.state.peaks[[3]], "S")
        assert (review.state.edits, answers.read_text()) == ([], text)


def test_an_answer_that_misses_the_disk_is_not_taken(opened, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    with opened() as review:
        review.apply(review.state.peaks[[3]], "S")
        before = snapshot(review.state)
        with monkeypatch.context() as patch:
            patch.setattr(os, "fsync", full)
            for change in review.undo, lambda: review.apply(review.state.peaks[[4]], "V"):
                with pytest.raises(fw.InputError, match="No space"):
                    change()
        assert snapshot(review.state) == before
        review.apply(review.state.peaks[[5]], "Q")
    with opened() as review:
        assert [edit.verdict for edit in review.state.edits] == ["S", "Q"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "newer fastwave"),
        ("fastwave answers", "notes", "does not hold"),
        ('"sha256": "', '"sha256": "0', "another recording"),
        ('"S"', '"Z"', "Line 2"),
        ('"samples": [', '"samples": [-', "Line 2"),
        ('{"answer"', '{"undo": true}\n{"answer"', "Line 2"),
    ],
)
def test_other_answers_are_refused_and_never_lost(opened, tmp_path, old, new, message):
    with opened() as review:
        review.apply(review.state.peaks[[3]], "S")
    answers = tmp_path / "answers.jsonl"
    answers.write_text(text := answers.read_text().replace(old, new))
    with pytest.raises(fw.InputError, match=message), opened():
        pass
    assert answers.read_text() == text
    with opened(overwrite=True) as review:
        assert review.state.edits == []
    assert (tmp_path / "answers-1.jsonl").read_text() == text


def test_a_folder_in_use_or_of_other_work_is_refused(opened, tmp_path, patients):
    with opened(), pytest.raises(fw.InputError, match="Another review"), opened():
        pass
    namesake = replace(patients[1], name=patients[0].name)
    with pytest.raises(fw.InputError, match="another recording"), opened(namesake):
        pass
    own = tmp_path / "sim00.npz"
    with pytest.raises(fw.InputError, match="replace the rec"), opened(path=own, overwrite=True):
        pass
    (tmp_path / "answers.jsonl").rename(tmp_path / "summary.json")
    with pytest.raises(fw.InputError, match="other work"), opened():
        pass


def test_run_trains_on_what_was_exported(opened, tmp_path, patients, cli):
    for patient in patients[0], patients[6]:
        with opened(patient, tmp_path / "reviews" / patient.name) as review:
            state = review.state
            for label, rows in ("S", slice(9, 29)), ("Q", slice(40, 60)):
                review.apply(state.peaks[rows], label)
            review.export(labels_report)
    with (review.folder / "sim06.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert ",".join(rows[0]) == "sample,time_s,label,rr_s,confidence,quality,source"
    assert [row["label"] for row in rows] == state.labels.tolist()
    assert [row["source"] == "user" for row in rows] == state.answered.tolist()
    summary = json.loads((review.folder / "summary.json").read_text())
    assert summary["recordings"]["sim06"]["counts"]["Q"] == (state.labels == "Q").sum()
    again = fw.read_recording(review.folder / "sim06.npz")
    assert (again.labels.tolist(), again.lead) == (state.labels.tolist(), "MLII")
    cli(
        "run",
        tmp_path / "reviews",
        "--method",
        "subband-pnn",
        "--out",
        tmp_path / "run",
    )
    assert {"N", "S", "Q"} <= set(fw.load_model(tmp_path / "run/model.npz").classes)
