"""The default model, trained on excerpts of a few records."""

import json
import re
import shutil
from base64 import b64decode
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pooch
import pytest
import wfdb
from numpy.testing import assert_array_equal

import fastwave as fw
from fastwave._core.errors import InputWarning
from fastwave._core.progress import silent
from fastwave.ecg.databases import download
from fastwave.ecg.default import loading as default
from fastwave.ecg.default import network, rules, training
from fastwave.ecg.recording import Recording

RECORDS = {"mitdb": ["106", "107", "200", "209", "214"], "svdb": ["821", "823", "855"]}


def use(patch, cache, data):
    patch.setattr(pooch, "os_cache", lambda _: cache)
    patch.setenv("FASTWAVE_DATA", str(data))


@pytest.fixture(scope="module")
def home(data, tmp_path_factory):
    """Holds data/ with five minutes of each of the `RECORDS`, and cache/ with their model."""
    home = tmp_path_factory.mktemp("default")
    for database, names in RECORDS.items():
        (folder := home / "data" / database).mkdir(parents=True)
        for name in names:
            for end in "dat", "atr":
                shutil.copy(data / database / f"{name}.{end}", folder)
            first, *rest = (data / database / f"{name}.hea").read_text().splitlines()
            first = " ".join([*first.split()[:3], str(300 * int(first.split()[2]))])
            (folder / f"{name}.hea").write_text("\n".join([first, *rest, ""]))
            marks = wfdb.rdann(str(folder / name), "atr", sampto=int(first.split()[3]) - 1)
            wfdb.wrann(name, "atr", marks.sample, marks.symbol, write_dir=str(folder))
    with pytest.MonkeyPatch.context() as patch:
        use(patch, home / "cache", home / "data")
        patch.setattr(network, "_MEMBERS", 1)
        default.default_model()
    return home


@pytest.fixture
def model(home, monkeypatch):
    use(monkeypatch, home / "cache", home / "data")
    return fw.load_model()


@pytest.fixture
def trainings(home, model, monkeypatch, tmp_path):
    """With an empty cache, a list that grows whenever the model is trained."""
    calls = []
    use(monkeypatch, tmp_path / "cache", home / "data")
    monkeypatch.setattr(default, "_train", lambda _: calls.append(1) or model._trained)
    return calls


def test_predict_needs_no_model(cli, model, data, tmp_path):
    names = ["mitdb/119", "mitdb/102", "nstdb/119e06", "field/signals/fast-600.npz"]
    printed = cli("predict", *(data / name for name in names), "--out", tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert "default model, trained on 4 records of mitdb and 3 records of svdb" in printed.stdout
    for warning in (
        "102 has 2,",
        "119e06 is too noisy",
        "outside 30 to 190 a minute",
        "only 7 records",
    ):
        assert warning in printed.stderr
    clean, paced, noisy, fast = summary["recordings"].values()
    assert clean["scores"]["classes"]["V"]["f1"] > 0.95
    assert paced["counts"]["Q"] > 2000
    assert fast["counts"]["N"] == sum(fast["counts"].values()) >= 199
    noise = [one for one in noisy["episodes"] if one["kind"] == "noise"]
    assert all(0 < (one["start_s"] - 295) % 240 < 130 for one in noise)
    assert sum(one["end_s"] - one["start_s"] for one in noise) > 600
    table, recording = pd.read_csv(tmp_path / "119e06.csv"), fw.read_recording(data / names[2])
    assert set(table["label"][table["quality"] < 0.499]) == {"Q"}
    assert_array_equal(model.predict(recording.signal, 360)[1], table["label"])


def test_the_negative_gets_the_same_labels(model, data):
    signal = fw.read_recording(data / "field" / "signals" / "upright.npz").signal
    assert_array_equal(model.predict(-signal, 360), model.predict(signal, 360))


@pytest.mark.parametrize("copies", [0, 1, 400])
def test_beats_of_one_shape_share_their_odds_of_v_against_s(copies):
    on_v = np.tile([0.9, 0.9, 0.3, 0.1, 0.1, 0.7, 0.1], copies)
    odds = np.outer(1 - on_v, np.eye(5)[rules.S]) + np.outer(on_v, np.eye(5)[rules.V])
    shapes = np.tile(np.eye(2, 44)[[0, 0, 0, 1, 1, 1, 1]], (copies, 1))
    assert_array_equal(rules.pooled(odds, shapes) > 0.5, shapes[:, 0] == 1)


def test_a_pause_is_quiet_and_has_no_gap(model, patients):
    one, rng = patients[0], np.random.default_rng(0)
    start, end = one.peaks[30] + 180, one.peaks[36] - 100
    line = np.linspace(one.signal[start], one.signal[end], end - start)
    for filling, expected in (rng.normal(0, 0.01, len(line)), ["pause"]), (np.nan, []):
        signal = one.signal.copy()
        signal[start:end] = line + filling
        beats = model._trained.label_recording(Recording(name="", signal=signal, fs=360), None)
        assert [each.kind for each in beats.episodes] == expected


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("fs", [100, 360, 2000])
def test_any_scrap_gets_labels_or_none(model, patients, fs):
    rng = np.random.default_rng(fs)
    scraps = [[], [1.0], np.zeros(5 * fs), np.full(5 * fs, np.nan), np.arange(5 * fs)]
    scraps += [patients[0].signal[:size] for size in (200, 400, 700, 1100, 2000)]
    for size in rng.integers(fs // 5, 8 * fs, 12):
        scraps.append(rng.standard_cauchy(size))
        scraps[-1][rng.integers(size) :][: rng.integers(size)] = np.nan
    for scrap in scraps:
        given = np.unique(rng.integers(0, len(scrap), rng.integers(40) + 1)) if len(scrap) else []
        for peaks in None, np.array(given, int):
            recording = Recording(name="", signal=np.asarray(scrap), fs=fs)
            beats = model._trained.label_recording(recording, peaks)
            scores = np.array([beats.confidence, beats.quality])
            assert scores.shape == (2, len(beats.peaks))
            assert ((scores >= 0) & (scores <= 1)).all()
            assert all(one.start_s < one.end_s for one in beats.episodes)


def test_tables_are_refused(model):
    with pytest.raises(fw.InputError, match="which a table lacks"):
        model.predict_beats(np.zeros((3, 300)))


def test_training_says_nothing_of_each_record(home, caplog):
    path = home / "data" / "mitdb" / "107.hea"
    with caplog.at_level("INFO", "fastwave"):
        training.read_examples([path], silent)
        fw.read_recording(path)
    assert len(caplog.messages) == 1


def test_calls_at_once_train_once(trainings):
    with ThreadPoolExecutor(4) as pool:
        assert {one.method for one in pool.map(lambda _: fw.load_model(), range(4))} == {"default"}
    assert len(trainings) == 1


def test_only_damage_or_new_records_train_again(trainings, data, monkeypatch, tmp_path):
    fw.load_model()
    monkeypatch.delenv("FASTWAVE_DATA")
    fw.load_model()
    assert len(trainings) == 1
    [path] = (tmp_path / "cache").glob("*.npz")
    path.write_bytes(path.read_bytes()[:-99])
    fw.load_model()
    monkeypatch.setenv("FASTWAVE_DATA", str(data))
    fw.load_model()
    assert len(trainings) == 3


def test_a_cache_that_cannot_be_written_is_a_warning(trainings, tmp_path):
    (tmp_path / "cache").touch()
    with pytest.warns(InputWarning, match="trained again"):
        assert fw.load_model().classes == tuple("NSVFQ")


def test_without_data_it_says_what_to_do(cli, recordings, monkeypatch, tmp_path):
    def offline(name, **_):
        raise fw.InputError(f"Cannot download {name}.")

    use(monkeypatch, tmp_path / "cache", tmp_path)
    monkeypatch.setattr(download, "locate", offline)
    with pytest.raises(fw.InputError, match=r"default model .* Cannot download mitdb. Or give"):
        cli("predict", recordings, "--out", tmp_path / "out")
    assert not (tmp_path / "out").exists()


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


def test_charts_are_well_formed(cli, model, data, tmp_path):
    cli("predict", data / "mitdb" / "207", "--out", tmp_path)
    images = re.findall('base64,([^"]+)', (tmp_path / "report.html").read_text("utf-8"))
    words = ["".join(ElementTree.fromstring(b64decode(one)).itertext()) for one in images]
    assert "ventricular" in words[0]
    assert len(words) > 2
