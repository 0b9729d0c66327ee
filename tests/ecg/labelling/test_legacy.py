"""A default model that version 0.1 trained keeps its labels.

That release made the fixtures, from simulated recordings and with a small network.
"""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import fastwave as fw
from fastwave.ecg.legacy.sustained import sustained_runs
from fastwave.ecg.simulate import simulate

FIXTURES = Path(__file__).parents[2] / "fixtures" / "format-2"


@pytest.mark.parametrize("stored", ["default.npz", "default.pickle"])
def test_it_gives_the_labels_that_it_gave(stored):
    path, expected = FIXTURES / stored, json.loads((FIXTURES / "default.json").read_text())
    model = fw.load_model(path) if path.suffix == ".npz" else pickle.loads(path.read_bytes())
    for one in simulate(6, patients=6, minutes=1.5):
        signal = one.signal.copy()
        signal[9000:12000] += np.random.default_rng(0).normal(0, 0.4, 3000)
        signal[20000:20500] = np.nan
        peaks, labels = model.predict(np.column_stack([signal, one.signal[::-1]]), one.fs)
        assert {"peaks": " ".join(map(str, peaks)), "labels": "".join(labels)} == expected[one.name]


def test_predict_takes_it_as_the_model(cli, recordings, tmp_path):
    printed = cli("predict", FIXTURES / "default.npz", recordings / "sim00.npz", "--out", tmp_path)
    assert "trained on only 10 records" in printed.stderr
    assert (tmp_path / "sim00.csv").exists()


def test_a_sustained_run_starts_at_once():
    sudden, none = np.repeat([0.9, 0.4, 0.9], 40), np.zeros(120, bool)
    assert_array_equal(sustained_runs(sudden, none), sudden < 0.5)
    assert not sustained_runs(np.interp(np.arange(120), [20, 50], [0.9, 0.4]), none).any()
    assert not sustained_runs(sudden, np.arange(120) < 10).any()
