import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import pywt
import wfdb
from numpy.testing import assert_allclose, assert_array_equal

import fastwave as fw
from fastwave.ecg.labelling import batch
from fastwave.ecg.labelling.output import write_recording
from fastwave.ecg.models.storage import read_model
from fastwave.jobs.folder import Folder
from fastwave.reports.labels.report import labels_report


def summary(out):
    return json.loads((out / "summary.json").read_text("utf-8"))


def test_raw_ecg_is_labelled_and_scored(cli, trained, recordings, patients, tmp_path):
    cli("predict", trained()[0] / "model.npz", recordings, "--out", tmp_path)
    table, marks = pd.read_csv(tmp_path / "sim01.csv"), wfdb.rdann(str(tmp_path / "sim01"), "fw")
    assert list(table) == ["sample", "time_s", "label", "rr_s", "confidence", "quality"]
    assert table[["confidence", "quality"]].stack().between(0, 1).all()
    assert (marks.sample.tolist(), marks.symbol) == (
        table["sample"].tolist(),
        table["label"].tolist(),
    )
    assert_allclose(table["time_s"], patients[1].peaks / 360, atol=0.08)
    rate = 60 * 360 / np.diff(patients[1].peaks).mean()
    assert summary(tmp_path)["recordings"]["sim01"]["heart_rate"] == pytest.approx(rate, abs=0.1)
    assert summary(tmp_path)["scores"]["oa"] > 95
    assert (tmp_path / "report.html").read_text("utf-8").count("<figure") == 16


def test_gaps_are_counted_and_their_beats_missed(cli, trained, patients, save_recording, tmp_path):
    one, signal = patients[0], patients[0].signal.copy()
    first, second = one.peaks[[10, 40]] + 40
    signal[first : first + 3600], signal[second : second + 1800] = np.nan, 0
    path = save_recording(tmp_path / "gappy.npz", one, signal=signal, lead="V5")
    printed = cli("predict", trained()[0], path, "--existing-beats", "--out", tmp_path / "out")
    assert printed.stdout.splitlines()[2].split()[-2:] == ["2", "15.0"]
    assert "has the lead V5, but the model was trained on MLII" in printed.stderr
    table, lost = pd.read_csv(tmp_path / "out" / "gappy.csv"), ~(np.abs(signal[one.peaks]) > 0)
    assert_array_equal(table["sample"], one.peaks[~lost])
    assert (table["rr_s"].isna().sum(), summary(tmp_path / "out")["scores"]["missed"]) == (
        3,
        lost.sum(),
    )


def test_a_bad_file_does_not_stop_the_batch(cli, request, recordings, tmp_path):
    model = request.config.rootpath / "tests/fixtures/format-1/fastwave.npz"
    (tmp_path / "bad.edf").write_text("no ECG")
    np.savez(tmp_path / "flat.npz", signal=np.zeros(5000), fs=360)
    files = [
        tmp_path / "bad.edf",
        tmp_path / "flat.npz",
        tmp_path / "absent",
        recordings / "sim00.npz",
    ]
    printed = cli("predict", model, *files, "--out", tmp_path / "out", status=2).stderr
    assert printed.count("Error: ") == 2
    assert "trained on simulated data" in printed
    assert "flat has no beats" in printed
    assert list(summary(tmp_path / "out")["recordings"]) == ["flat", "sim00"]


def test_nothing_of_the_users_is_replaced(cli, trained, patients, recordings, tmp_path):
    model = trained()[0]
    np.savetxt(tmp_path / "own.csv", patients[0].signal[:4000])
    with pytest.raises(fw.InputError, match="would replace the recording"):
        cli("predict", model, tmp_path / "own.csv", "--fs", 360, "--out", tmp_path, "--overwrite")
    with pytest.raises(fw.InputError, match=r"report\.html is from other"):
        cli("predict", model, recordings, "--out", model)
    for folder in "ab":
        (tmp_path / folder).mkdir()
        shutil.copy(recordings / "sim00.npz", tmp_path / folder)
    for _ in range(2):  # the same command may be given again
        cli("predict", model, tmp_path / "a", tmp_path / "b", "--out", tmp_path / "a" / ".out")
    assert list(summary(tmp_path / "a" / ".out")["recordings"]) == ["a-sim00", "b-sim00"]


def test_real_files_of_every_form_are_labelled(cli, trained, data, tmp_path):
    model, expected = trained()[0], pd.read_csv(data / "exports" / "expected-beats.csv")
    cli("predict", model, data / "exports", "--out", tmp_path / "a", status=2)
    assert "--fs" in summary(tmp_path / "a")["failed"]["adc-counts"]
    for name in summary(tmp_path / "a")["recordings"]:
        times = pd.read_csv(tmp_path / "a" / f"{name}.csv")["time_s"].to_numpy()
        assert len(times) <= 33
        assert all(np.abs(times - time).min() < 0.05 for time in expected["time_s"][1:-1])
    cli("predict", model, data / "wfdb-forms", "--out", tmp_path / "b", status=2)
    forms = summary(tmp_path / "b")
    assert (len(forms["recordings"]), len(forms["failed"])) == (7, 2)  # two hold no ECG
    assert all(50 < one["heart_rate"] < 140 for one in forms["recordings"].values())


def test_features_are_pywavelets_coefficients_and_the_timing(cli, trained, recordings, tmp_path):
    source, model = recordings / "sim00.npz", trained("wavelet-pso")[0]
    beats = fw.load_beats(source)
    cli("features", source, "--wavelet", "sym5", "--level", 2, "--out", tmp_path / "f.csv")
    cli("features", source, "--model", model, "--out", tmp_path / "f.npy")
    table = pd.read_csv(tmp_path / "f.csv")
    assert [*table.columns[:4], table.columns[-1]] == [
        "record",
        "sample",
        "label",
        "a2_0",
        "rr_mean_s",
    ]
    made = {
        "sym5": (table.iloc[:, 3:], 2),
        fw.load_model(model).wavelet: (np.load(tmp_path / "f.npy"), 3),
    }
    for wavelet, (features, level) in made.items():
        bands = pywt.wavedec(beats.X, wavelet, "periodization", level)
        assert_allclose(features, np.hstack([*bands, beats.timing]), atol=1e-5)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--out f.npy", "either --wavelet"),
        ("--wavelet db4 --out f.xls", "ends in .npy or .csv"),
        ("--wavelet db99 --out f.npy", "not a discrete wavelet"),
        ("--wavelet db4 --out old.npy", "add --overwrite"),
    ],
)
def test_features_refuses(cli, recordings, tmp_path, monkeypatch, flags, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "old.npy").touch()
    with pytest.raises(fw.InputError, match=message):
        cli("features", recordings / "sim00.npz", *flags.split())


def test_another_unit_and_unknown_labels_are_warned_of(
    cli, trained, patients, save_recording, tmp_path
):
    labels = np.r_[["F"] * 3, patients[0].labels[3:]]
    path = save_recording(
        tmp_path / "a.npz", patients[0], signal=200 * patients[0].signal, labels=labels
    )
    said = {
        method: cli("predict", trained(method)[0], path, "--out", tmp_path / method).stderr
        for method in ("wavelet-pso", "fastwave")
    }
    assert ["times as tall" in text for text in said.values()] == [True, False]
    model = Path(__file__).parents[2] / "fixtures/format-1/fastwave.npz"
    assert "no class for them: A, F" in cli("predict", model, path, "--out", tmp_path / "nv").stderr


def test_edited_labels_are_written_with_their_source(request, patients, tmp_path):
    model = read_model(request.config.rootpath / "tests/fixtures/format-1/fastwave.npz")
    beats = model.label_recording(patients[0], None)
    peaks = np.delete(beats.peaks, np.s_[20:23])
    labels = np.where(np.isin(np.arange(len(peaks)), [5, 6, 7]), "V", "N")
    labels[0] = "Q"
    edited = beats.edited(peaks, labels, np.ones(len(peaks)))
    write_recording(tmp_path, model, patients[0], edited, labels_report, ["user"] * len(peaks))
    table = pd.read_csv(tmp_path / "sim00.csv")
    assert (table["label"].tolist(), list(table)[-1]) == (labels.tolist(), "source")
    episodes = summary(tmp_path)["recordings"]["sim00"]["episodes"]
    assert [one["kind"] for one in episodes] == ["ventricular", "pause"]
    times = [[one["start_s"], one["end_s"]] for one in episodes]
    assert_allclose(times, peaks[[[5, 7], [19, 20]]] / 360, atol=0.16)


def test_a_checkpoint_without_the_new_columns_is_done_again(
    cli, request, recordings, tmp_path, monkeypatch
):
    model = request.config.rootpath / "tests/fixtures/format-1/fastwave.npz"
    command = "predict", model, recordings / "sim00.npz", "--out", tmp_path
    with monkeypatch.context() as patch:
        fields = {k: v for k, v in batch._CHECKPOINT.fields.items() if k != "confidence"}
        patch.setattr(batch, "_CHECKPOINT", replace(batch._CHECKPOINT, fields=fields))
        patch.setattr(Folder, "finish", lambda *_: None)
        cli(*command)
    assert len(list(tmp_path.glob("checkpoints-*/*.npz"))) == 1
    cli(*command)
    assert pd.read_csv(tmp_path / "sim00.csv")["confidence"].notna().all()


@pytest.mark.parametrize("kept", [slice(None, 60), slice(60, None)])
def test_beats_in_an_unlabelled_end_are_not_false(
    cli, trained, patients, save_recording, tmp_path, kept
):
    one = patients[0]
    path = save_recording(tmp_path / "a.npz", one, peaks=one.peaks[kept], labels=one.labels[kept])
    cli("predict", trained()[0], path, "--out", tmp_path / "out")
    summary = json.loads((tmp_path / "out/summary.json").read_bytes())
    assert sum(summary["recordings"]["a"]["counts"].values()) > len(one.peaks) - 3
    assert summary["scores"]["false"] == 0
