"""The default model that comes with the package."""

import csv
import json
import re
import socket
from base64 import b64decode
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fastwave as fw
from fastwave.ecg.default import loading, pooling
from fastwave.ecg.recording import Recording
from fastwave.ecg.survey.quality import novelty, quick_novelty


@pytest.fixture(scope="module")
def model():
    return fw.load_model()


@pytest.fixture(scope="module")
def leads(patients):
    """Two views of a heart with V beats."""
    signal = patients[4].signal
    return np.column_stack([signal, np.roll(signal, 5) - 0.5 * signal])


def label(signals, fs=360, peaks=None):
    recording = Recording(name="", signal=np.zeros(1), fs=fs).with_signals(signals)
    return loading.default_model().label_recording(recording, peaks)


def kinds(beats):
    return [one.kind for one in beats.episodes]


@pytest.mark.long
def test_it_needs_no_data_and_no_network(cli, recordings, monkeypatch, tmp_path):
    monkeypatch.delenv("FASTWAVE_DATA", raising=False)
    monkeypatch.setattr(socket.socket, "connect", None)
    loading.default_model.cache_clear()
    cli("predict", recordings / "sim04.npz", "--out", tmp_path)
    scores = json.loads((tmp_path / "summary.json").read_text())["scores"]
    assert scores["classes"]["V"]["f1"] > 0.9
    assert loading.WEIGHTS.stat().st_size < 2_000_000
    assert "PhysioNet" in loading.default_model().credit


def test_real_records_get_labels_episodes_and_warnings(cli, model, data, tmp_path):
    names = ["mitdb/119", "mitdb/102", "nstdb/119e06", "field/signals/fast-600.npz"]
    printed = cli("predict", *(data / name for name in names), "--out", tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert "trained on 44 records of mitdb and 39 records of svdb" in printed.stdout
    for warning in (
        "102 has 2,",
        "119e06 is too noisy",
        "outside 30 to 190 a minute",
    ):
        assert warning in printed.stderr
    assert "cut off" not in printed.stderr
    clean, paced, noisy, fast = summary["recordings"].values()
    assert clean["scores"]["classes"]["V"]["f1"] > 0.95
    assert clean["leads"] == ["MLII", "V1"]
    assert paced["counts"]["Q"] > 2000
    assert fast["counts"]["N"] == sum(fast["counts"].values()) >= 199
    noise = [one for one in noisy["episodes"] if one["kind"] == "noise"]
    assert all(0 < (one["start_s"] - 295) % 240 < 130 for one in noise)
    assert sum(one["end_s"] - one["start_s"] for one in noise) > 300
    table, recording = pd.read_csv(tmp_path / "119e06.csv"), fw.read_recording(data / names[2])
    doubted = table[table["quality"] < 0.499]
    assert set(doubted["label"]) == {"N", "V", "Q"}
    assert (doubted["confidence"][doubted["label"] != "Q"] >= 0.8).all()
    assert_array_equal(model.predict(recording.signals, 360)[1], table["label"])


@pytest.mark.filterwarnings("ignore:.*that its header states")
def test_the_hard_files_have_normal_beats_only(data):
    folder = data / "field" / "hard"
    for row in csv.DictReader((folder / "truth.csv").read_text().splitlines()):
        recording, expected = fw.read_recording(folder / row["file"]), int(row["expected_beats"])
        beats = label(recording.signals, recording.fs)
        assert abs(np.sum(beats.labels == "N") - expected) <= max(2, 0.02 * expected), row
        assert np.isin(beats.labels, list("SVF")).sum() <= 0.01 * expected, row
        assert "ventricular" not in kinds(beats), row
        if row["file"].startswith("biphasic"):
            assert np.ptp(beats.rr[1:]) < 0.012
        if row["file"].startswith("movesense"):
            assert kinds(beats) == ["noise"]
            assert beats.episodes[0].end_s - beats.episodes[0].start_s > 9


@pytest.mark.long
def test_order_gain_and_polarity_of_the_leads_change_nothing(model, leads):
    assert_array_equal(
        model.predict(leads[:, ::-1] * [-1024, 0.25], 360), model.predict(leads, 360)
    )


def test_copies_of_a_lead_say_no_more_than_it(leads):
    one, twelve = (label(leads[:, [0] * copies]) for copies in (1, 12))
    assert_array_equal(twelve.labels, one.labels)
    assert_allclose(twelve.confidence, one.confidence, atol=0.02)


@pytest.mark.parametrize("fault", ["noise", "gap", "flat", "hum"])
def test_a_poor_lead_gives_way_beat_by_beat(leads, fault):
    signals, clean = leads.copy(), label(leads)
    for lead, part in enumerate((slice(3000, 18_000), slice(22_000, 40_000))):
        hiss = np.random.default_rng(lead).normal(size=part.stop - part.start)
        noise = signals[part, lead] + np.convolve(hiss, np.hanning(15), "same") / 3
        hum = 0.3 * np.sin(np.arange(len(hiss)) * 2 * np.pi * 50 / 360) + hiss / 500
        signals[part, lead] = {"noise": noise, "gap": np.nan, "flat": 0, "hum": hum}[fault]
    beats = label(signals)
    assert len(beats.peaks) == len(clean.peaks)
    assert np.mean(beats.labels == clean.labels) > 0.97
    assert (kinds(beats), len(beats.spans)) == (kinds(clean), 0)


def test_a_lead_that_is_dead_throughout_changes_nothing(model, leads):
    dead = np.column_stack([np.full(len(leads), np.nan), leads[:, 0], np.ones(len(leads))])
    assert_array_equal(model.predict(dead, 360), model.predict(leads[:, 0], 360))


@pytest.mark.parametrize("rival", [pooling.N, pooling.S])
@pytest.mark.parametrize("copies", [0, 1, 400])
def test_beats_of_one_shape_agree_on_whether_they_are_v(copies, rival):
    on_v = np.tile([0.9, 0.9, 0.3, 0.1, 0.1, 0.7, 0.1], copies)
    chances = np.outer(1 - on_v, np.eye(5)[rival]) + np.outer(on_v, np.eye(5)[pooling.V])
    shapes = np.tile(np.eye(2, 44)[[0, 0, 0, 1, 1, 1, 1]], (copies, 1))
    assert_array_equal(pooling.ventricular_by_shape(chances, shapes) > 0.5, shapes[:, 0] == 1)


@pytest.mark.parametrize(
    ("hiss", "level", "missed", "expected"),
    [
        (0.01, 0, 5, ["pause"]),
        (np.nan, 0, 5, []),
        (0.0002, 0, 5, ["noise"]),
        (0.01, 5, 5, ["noise"]),
        (0.01, 0, 70, ["noise"]),
    ],
)
def test_a_lead_that_is_off_is_no_pause(patients, hiss, level, missed, expected):
    one = patients[0]
    start, end = one.peaks[30] + 180, one.peaks[31 + missed] - 100
    signal, rng = one.signal.copy(), np.random.default_rng(0)
    signal[start:end] = np.linspace(signal[start], signal[end], end - start) + level
    signal[start:end] += hiss * rng.normal(size=end - start)
    assert sorted(set(kinds(label(signal)))) == expected


def test_only_a_tachycardia_that_starts_and_stops_at_once_is_s():
    def labels(intervals):
        pulses, time = np.zeros(round(250 * (sum(intervals) + 1))), np.arange(-60, 61) / 250
        pulses[np.rint(250 * np.cumsum(intervals)).astype(int)] = 1
        beat = np.exp(-((time / 0.015) ** 2)) + 0.12 * np.exp(-(((time + 0.15) / 0.03) ** 2))
        hiss = np.random.default_rng(0).normal(0, 0.005, len(pulses))
        return label(np.convolve(pulses, beat, "same") + hiss, 250).labels

    assert set(labels(np.repeat([0.9, 0.42, 0.9], [60, 300, 60]))[65:355]) == {"S"}
    gradual = np.interp(np.arange(420), [40, 90, 330, 400], [0.9, 0.42, 0.42, 0.9])
    assert set(labels(gradual)) == {"N"}


def test_a_run_whose_beats_all_differ_is_ventricular_and_no_noise(data):
    recording = fw.read_recording(data / "mitdb" / "205")
    beats = label(recording.signals)
    assert set(beats.labels[(beats.peaks > 1462.4 * 360) & (beats.peaks < 1465 * 360)]) == {"V"}
    assert [x.kind for x in beats.episodes if x.start_s < 1462.5 and x.end_s > 1464] == [
        "ventricular"
    ]
    assert not [x for x in beats.episodes if x.kind == "noise" and 1462 < x.end_s < 1466]


@pytest.mark.parametrize("beats", [1, 2, 7, 50])
def test_both_measures_of_novelty_agree(beats):
    windows = np.random.default_rng(beats).standard_normal((108, beats), np.float32).T
    assert_allclose(quick_novelty(windows), novelty(windows), rtol=1e-5)


def test_clipping_gets_a_warning(cli, patients, save_recording, tmp_path):
    for name, limit in ("whole", 9), ("clipped", 0.6):
        path = save_recording(
            tmp_path / f"{name}.npz",
            patients[0],
            signal=patients[0].signal.clip(-9, limit).round(2),
        )
        printed = cli("predict", path, "--out", tmp_path / name)
        assert ("cut off at the limit" in printed.stderr) == (name == "clipped")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("fs", [100, 360, 2000])
@pytest.mark.long
def test_any_scrap_gets_labels_or_none(patients, fs):
    rng = np.random.default_rng(fs)
    scraps = [[], [1.0], np.zeros(5 * fs), np.full(5 * fs, np.nan), np.arange(5 * fs)]
    scraps += [patients[0].signal[:size] for size in (200, 400, 700, 1100, 2000)]
    for size in rng.integers(fs // 5, 8 * fs, 8):
        scraps.append(rng.standard_cauchy((size, rng.integers(1, 4))))
        scraps[-1][rng.integers(size) :][: rng.integers(size), 0] = np.nan
    for scrap in scraps:
        given = np.unique(rng.integers(0, len(scrap), rng.integers(40) + 1)) if len(scrap) else []
        for peaks in None, np.array(given, int):
            beats = label(scrap, fs, peaks)
            scores = np.array([beats.confidence, beats.quality])
            assert scores.shape == (2, len(beats.peaks))
            assert ((scores >= 0) & (scores <= 1)).all()
            assert all(one.start_s < one.end_s for one in beats.episodes)


def test_tables_are_refused(model):
    with pytest.raises(fw.InputError, match="which a table lacks"):
        model.predict_beats(np.zeros((3, 300)))


def test_a_wrong_model_is_not_taken_for_a_recording(cli, request, recordings, tmp_path):
    (tmp_path / "broken.npz").write_text("no model")
    (tmp_path / "results.json").write_text("{}")
    good = request.config.rootpath / "tests/fixtures/format-1/fastwave.npz"
    cases = {
        "no such file": [tmp_path / "modle.npz", recordings],
        "Check the model's": [tmp_path / "folder", recordings],
        "is damaged": [tmp_path / "broken.npz", recordings],
        r"model\.npz: ": [tmp_path, recordings],
        "Give the recordings": [good],
    }
    for message, arguments in cases.items():
        with pytest.raises(fw.InputError, match=message):
            cli("predict", *arguments, "--out", tmp_path / "out")
    cli("predict", recordings / "sim00.npz", "--model", good, "--out", tmp_path / "out")


def test_charts_are_well_formed(cli, data, tmp_path):
    cli("predict", data / "mitdb" / "207", "--out", tmp_path)
    images = re.findall('base64,([^"]+)', (tmp_path / "report.html").read_text("utf-8"))
    words = ["".join(ElementTree.fromstring(b64decode(one)).itertext()) for one in images]
    assert "ventricular" in words[0]
    assert len(words) > 2
