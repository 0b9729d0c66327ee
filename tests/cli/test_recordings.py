"""The commands on folders of clips, long recordings and logs."""

import csv
import json
import re
import shlex
import subprocess
import sys

import numpy as np
import pytest
import soundfile
from numpy.testing import assert_allclose

import fastwave as fw

PITCH = {"low": 300, "high": 1100}
RNG = np.random.default_rng(0)


def tone(name, count, rate=8000):
    phase = 2 * np.pi * PITCH[name] / rate * np.arange(count) + RNG.uniform(0, 6)
    return 0.5 * np.sin(phase) + RNG.normal(0, 0.05, count)


def table(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def words_of(*texts):
    return re.sub(r'src="[^"]*"', "", "".join(texts))


@pytest.fixture(scope="module")
def sounds(tmp_path_factory):
    root = tmp_path_factory.mktemp("sounds")
    for name in PITCH:
        (root / name).mkdir()
        for number in range(4):
            both = np.c_[RNG.normal(0, 0.1, 640), tone(name, 640)]
            soundfile.write(root / name / f"{number}.wav", both, 8000)
    return root


@pytest.fixture(scope="module")
def windowed(cli, sounds, tmp_path_factory):
    out = tmp_path_factory.mktemp("windowed")
    return out, cli("run", sounds, "--window", 128, "--step", 64, "--channels", 1, "--out", out)


def test_files_are_held_out_and_nothing_speaks_of_ecg(windowed):
    out, said = windowed
    train, test = table(out / "train.csv"), table(out / "predictions.csv")
    assert (len(train), len(test)) == (36, 36)
    assert not {row["record"] for row in train} & {row["record"] for row in test}
    assert all(row["predicted"] == row["label"] for row in test)
    assert "Method fixed-wavelets, protocol by-group" in said.stdout
    text = words_of(said.output, (out / "report.html").read_text("utf-8"))
    assert not re.findall(r"(?i)beats|patient|\bECG", text)


@pytest.mark.parametrize("rate", [8000, 16000])
def test_a_new_recording_gets_the_models_window_channels_and_rate(cli, windowed, tmp_path, rate):
    mono = np.r_[tone("low", rate // 10, rate), tone("high", rate // 10, rate)]
    soundfile.write(tmp_path / "new.wav", np.c_[np.zeros_like(mono), mono], rate)
    cli("predict", windowed[0], tmp_path / "new.wav", "--out", tmp_path / "labels")
    rows = table(tmp_path / "labels/new.csv")
    assert [int(row["start"]) for row in rows] == [64 * rate // 8000 * i for i in range(24)]
    assert_allclose([float(row["time_s"]) for row in rows], np.arange(24) * 0.008)
    assert [row["label"] for row in rows[:11] + rows[13:]] == ["low"] * 11 + ["high"] * 11
    assert all(0.5 <= float(row["probability"]) <= 1 for row in rows)
    report = (tmp_path / "labels/report.html").read_text("utf-8")
    assert "new.wav: labels over time" in report
    assert "Sensitivity" not in report  # nothing was scored


def test_a_folder_is_one_table_of_labels_and_a_bad_file_stops_no_other(cli, windowed, tmp_path):
    for name in "low", "high":
        (tmp_path / "new" / name).mkdir(parents=True)
        soundfile.write(
            tmp_path / "new" / name / "a.wav", np.c_[np.zeros(128), tone(name, 128)], 8000
        )
    (tmp_path / "new/low/bad.wav").write_text("no sound")
    said = cli("predict", windowed[0], tmp_path / "new", "--out", tmp_path / "labels", status=2)
    assert re.search(r"Error: .*bad\.wav: is no sound file", said.stderr)
    assert "OA 100.00 %" in said.stdout
    rows = table(tmp_path / "labels/new.csv")
    assert [(row["file"], row["label"]) for row in rows] == [
        ("high/a.wav", "high"),
        ("low/a.wav", "low"),
    ]


def log(path, columns="x,y", runs=8):
    labels = np.repeat(["low", "high"] * (runs // 2), 200)
    named = {
        "x": np.concatenate([tone(name, 200) for name in labels[::200]]),
        "y": RNG.normal(size=len(labels)),
    }
    values = [named.get(name, named["y"]) for name in columns.split(",")]
    lines = (",".join(map(str, row)) for row in zip(*values, labels, strict=True))
    path.write_text(f"{columns},activity\n" + "\n".join(lines))
    return path


@pytest.mark.long
def test_one_log_is_split_in_time_and_its_model_finds_channels_by_name(cli, tmp_path):
    with pytest.raises(fw.InputError, match="Give --window"):
        cli("run", log(tmp_path / "a.csv"))
    said = cli("run", tmp_path / "a.csv", "--window", 50, "--step", 25, "--out", tmp_path / "run")
    assert "nothing here shows that the model works on a new recording" in said.stdout
    train, test = (
        [int(row["sample"]) for row in table(tmp_path / "run" / name)]
        for name in ("train.csv", "predictions.csv")
    )
    assert np.abs(np.subtract.outer(train, test)).min() >= 50
    said = cli(
        "predict", tmp_path / "run", log(tmp_path / "b.csv", "y,z,x", 2), "--out", tmp_path / "b"
    )
    assert "OA 100.00 %" in said.stdout
    said = cli(
        "predict",
        tmp_path / "run",
        log(tmp_path / "c.csv", "x,z", 2),
        "--out",
        tmp_path / "c",
        status=2,
    )
    assert "lacks the channel 'y'" in said.stderr


@pytest.mark.long
def test_measures_are_written_with_their_names(cli, tmp_path):
    path, out = log(tmp_path / "a.csv", runs=2), tmp_path / "f.csv"
    cli("features", path, "--features", "energy,p25", "--window", 100, "--level", 2, "--out", out)
    rows = table(out)
    assert list(rows[0])[:6] == [
        "record",
        "sample",
        "label",
        "x_a2_energy",
        "x_a2_p25",
        "x_d2_energy",
    ]
    expected = fw.band_features(
        fw.load_dataset(path, window=100).X, "db4", 2, features=["energy", "p25"]
    )
    assert_allclose(
        [list(map(float, list(row.values())[3:])) for row in rows], expected.reshape(4, -1)
    )
    with pytest.raises(fw.InputError, match="'enrgy'"):
        cli("features", path, "--features", "enrgy", "--window", 100, "--out", tmp_path / "g.csv")


def test_each_clip_is_measured_to_its_own_end(cli, tmp_path):
    clips = {"low": tone("low", 300), "high": tone("high", 500)}
    for name, clip in clips.items():
        (tmp_path / "set" / name).mkdir(parents=True)
        np.save(tmp_path / "set" / name / "a.npy", clip)
    cli("features", tmp_path / "set", "--features", "rms", "--out", tmp_path / "f.npy")
    expected = [
        fw.band_features(clips[name], "db4", 4, features=["rms"])[:, 0] for name in ("high", "low")
    ]
    assert_allclose(np.load(tmp_path / "f.npy"), expected)


def test_features_checks_every_row_against_the_model(cli, request, tmp_path):
    X = RNG.normal(size=(30, 24))
    X[[7, 9], 20:] = np.nan
    np.savez(tmp_path / "a.npz", X=X, y=np.arange(30) % 2)
    model = request.config.rootpath / "tests/fixtures/format-2/pooled.npz"
    with pytest.raises(fw.InputError, match=r"Row 7 .* ends early"):
        cli("features", tmp_path / "a.npz", "--model", model, "--out", tmp_path / "f.npy")


def test_a_numeric_target_is_pointed_to_regression(cli, tmp_path):
    np.savez(tmp_path / "a.npz", X=RNG.normal(size=(40, 32)), y=RNG.normal(size=40))
    np.savetxt(tmp_path / "a.csv", RNG.normal(size=(40, 33)), delimiter=",")
    for name in "a.npz", "a.csv":
        with pytest.raises(fw.InputError, match=r"only classifies.*RidgeCV"):
            cli("run", tmp_path / name)


@pytest.mark.long
def test_a_run_on_a_table_loads_no_ecg_code_but_its_names(tmp_path):
    X = [tone(name, 64) for name in list(PITCH) * 20]
    np.savez(tmp_path / "a.npz", X=X, y=list(PITCH) * 20, groups=np.arange(40) // 10)
    program = """
import sys
from fastwave.cli.commands import app
app(["run", "a.npz"], standalone_mode=False)
print(sorted(name for name in sys.modules if name.startswith("fastwave.ecg.")))"""
    done = subprocess.run(
        [sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert done.stdout.splitlines()[-1] == "['fastwave.ecg.labels']"


@pytest.mark.parametrize("number", range(10))
def test_public_layouts_score_with_no_group_on_both_sides(cli, data, tmp_path, number):
    case = table(data / "field/datasets/cases.csv")[number]
    said = cli(
        "run",
        data / "field/datasets" / case["path"],
        *shlex.split(case["flags"]),
        "--out",
        tmp_path,
    )
    results = json.loads((tmp_path / "results.json").read_bytes())
    assert results["data"]["beats"] == int(case["signals"])
    assert results["summary"]["predicted"]["oa"]["mean"] >= 90
    train, test = (
        {row["record"] for row in table(tmp_path / name)}
        for name in ("train.csv", "predictions.csv")
    )
    assert not (int(case["groups"]) and train & test)
    assert not re.findall(r"(?i)beat|patient", said.output)


def test_a_log_without_known_labels_hears_nothing_of_ecg(cli, tmp_path):
    np.savetxt(
        tmp_path / "a.csv",
        RNG.normal(size=(300, 3)),
        delimiter=",",
        header="F3,F4,eye",
        comments="",
    )
    with pytest.raises(fw.InputError, match=r"a\.csv: has no label\. Sort the files"):
        cli("run", tmp_path / "a.csv")


def test_a_model_that_is_forgotten_or_misplaced_is_named(cli, windowed, sounds, tmp_path):
    said = cli("predict", sounds / "low/0.wav", "--out", tmp_path, status=2)
    assert "give their model first" in said.stderr
    with pytest.raises(fw.InputError, match="Give it first"):
        cli("predict", sounds / "low/0.wav", windowed[0])
    with pytest.raises(fw.InputError, match="predict_beats"):
        fw.load_model(windowed[0]).predict(np.zeros(128), 8000)
    with pytest.raises(fw.InputError, match="The folders are the groups"):
        cli("run", sounds, "--group-column", "folder")


@pytest.mark.long
def test_a_model_of_clips_doubts_a_long_recording_and_draws_no_false_offset(cli, tmp_path):
    for name in PITCH:
        (tmp_path / "clips" / name).mkdir(parents=True)
        for number in range(4):
            clip = 0.2 * tone(name, 600 + 10 * number)
            clip[300] = 0.9  # which moves the middle of the range far from the mean
            soundfile.write(tmp_path / f"clips/{name}/{number}.wav", clip, 8000)
    cli("run", tmp_path / "clips", "--out", tmp_path / "run")
    details = json.loads((tmp_path / "run/results.json").read_text())["seeds"][0]["details"]
    assert np.argmax(details["spectra"]["decibels"]["high"]) > 0
    soundfile.write(tmp_path / "long.wav", 0.2 * tone("low", 3000), 8000)
    said = cli("predict", tmp_path / "run", tmp_path / "long.wav", "--out", tmp_path / "labels")
    assert re.search(r"gets one label.*--window 6\d0", " ".join(said.stderr.split()))
