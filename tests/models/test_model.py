import csv
import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.signal import resample_poly

import fastwave as fw
from fastwave.ecg.simulate import simulate
from fastwave.methods.registry import METHODS

FIXTURES = Path(__file__).parent.parent / "fixtures" / "format-1"
RELEASED = [path.stem for path in sorted(FIXTURES.glob("*.npz"))]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.long
def test_a_loaded_model_gives_the_runs_predictions(trained, patients, method):
    out, _ = trained(method)
    with (out / "predictions.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["record"] == "sim02"]
    model, one = fw.load_model(out / "model.npz"), patients[2]
    labels = dict(zip(*model.predict(one.signal, one.fs, peaks=one.peaks), strict=True))
    assert [labels[int(row["sample"])] for row in rows] == [row["predicted"] for row in rows] != []
    assert (model.method, model.wavelet is None) == (
        method,
        method in ("pso-svm", "fixed-wavelets"),
    )


@pytest.mark.parametrize("method", RELEASED)
def test_models_of_format_1_still_give_their_labels(method):
    model, expected = (
        fw.load_model(FIXTURES / f"{method}.npz"),
        json.loads((FIXTURES / "labels.json").read_text()),
    )
    one = simulate(patients=1, minutes=2)[0]
    assert model.simulated
    assert "".join(model.predict(one.signal, one.fs, peaks=one.peaks)[1]) == expected[method]


@pytest.mark.parametrize(("up", "down", "gain"), [(16, 45, 1), (25, 9, 1), (1, 1, 1000)])
def test_rate_and_gain_change_few_labels(trained, patients, up, down, gain):
    model, same = fw.load_model(trained()[0]), []
    for one in patients:
        signal, fs = gain * resample_poly(one.signal, up, down), one.fs * up / down
        labels = model.predict(signal, fs, peaks=np.rint(one.peaks * up / down))[1]
        same += list(labels == model.predict(one.signal, one.fs, peaks=one.peaks)[1])
    assert np.mean(same) > 0.98


def test_cut_beats_are_labelled_if_they_fit(trained, recordings):
    beats, model = fw.load_beats(recordings), fw.load_model(trained("wavelet-pso")[0])
    assert np.mean(model.predict_beats(beats.X, timing=beats.timing) == beats.labels) > 0.9
    with pytest.raises(fw.InputError, match="takes 300 and 3"):
        model.predict_beats(beats.X)
    with pytest.raises(fw.InputError, match="context"):
        fw.load_model(trained()[0]).predict_beats(beats.X)
    with pytest.raises(fw.InputError, match="must increase"):
        model.predict(np.zeros(99), 360, peaks=[5, 100])


def members(path):
    with np.load(path) as archive:
        arrays = dict(archive)
    return json.loads(arrays.pop("manifest").tobytes()), arrays


def save(path, manifest, arrays):
    np.savez(path, manifest=np.frombuffer(json.dumps(manifest).encode(), np.uint8), **arrays)


def test_other_files_get_a_clear_message(tmp_path):
    path, (manifest, arrays) = tmp_path / "model.npz", members(FIXTURES / "fastwave.npz")
    makers = {
        "no such file": lambda: None,
        "version 99.*Upgrade": lambda: save(path, manifest | {"version": 99}, arrays),
        "not a fastwave model": lambda: np.savez(path, x=[1]),
        "is damaged": lambda: path.write_bytes((FIXTURES / "fastwave.npz").read_bytes()[:-99]),
        "is empty": lambda: path.write_bytes(b""),
    }
    for message, make in makers.items():
        make()
        with pytest.raises(fw.InputError, match=f"model.npz: .*{message}"):
            fw.load_model(path)


def places(tree):
    for key in (
        tree if isinstance(tree, dict) else range(len(tree)) if isinstance(tree, list) else ()
    ):
        yield tree, key
        yield from places(tree[key])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.long
def test_fuzzed_models_give_labels_or_a_clear_error(tmp_path, patients, trained, method):
    rng, path, source = (
        np.random.default_rng(0),
        tmp_path / "fuzzed.npz",
        FIXTURES / f"{method}.npz" if method in RELEASED else trained(method)[0] / "model.npz",
    )
    values = [
        None,
        -1,
        0,
        3,
        10**12,
        1e300,
        0.5,
        "",
        "cycle",
        [],
        [0],
        {},
        True,
        {"array": "array_0"},
    ]
    edits = [np.ravel, np.transpose, np.negative, np.zeros_like, np.float32, np.int64, np.sum]
    edits += [
        lambda a: a[:0],
        lambda a: a[1:],
        lambda a: a[..., 1:],
        lambda a: a * np.nan,
        lambda a: a + 999,
    ]
    refused = 0
    for trial in range(120):
        manifest, arrays = members(source)
        if trial % 3 == 0:
            tree, key = (options := list(places(manifest)))[rng.integers(len(options))]
            tree[key] = values[rng.integers(len(values))]
        elif trial % 3 == 1:
            name = rng.choice(list(arrays))
            arrays[name] = edits[rng.integers(len(edits))](arrays[name])
        save(path, manifest, arrays)
        if trial % 3 == 2:
            content = np.fromfile(path, np.uint8)
            content[rng.integers(len(content))] ^= 1 << int(rng.integers(8))
            content.tofile(path)
        try:
            model = fw.load_model(path)
            with np.errstate(all="ignore"):
                peaks, labels = model.predict(patients[0].signal[:3000], 360)
        except fw.InputError:
            refused += 1
        else:
            assert_array_equal(np.isin(labels, model.classes), np.ones(len(peaks)))
    assert 40 < refused < 120


def test_a_beat_that_is_cut_short_gets_no_label(trained, patients):
    peaks = patients[0].peaks[:30]
    signal = patients[0].signal[: peaks[-1] + 5].copy()
    signal[peaks[10] + 5 : peaks[11] - 60] = np.nan
    labelled = fw.load_model(trained()[0]).predict(signal, 360, peaks=peaks)[0]
    assert_array_equal(labelled, np.delete(peaks, [10, 29]))
