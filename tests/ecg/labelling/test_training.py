"""The script that trains the default model, on simulated patients."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from data_scripts.default_model import distortions, examples, fitting
from data_scripts.default_model.gradients import gradients
from data_scripts.default_model.hearts import make_bank, make_heart
from data_scripts.default_model.tape import Tape
from fastwave import detect_beats
from fastwave.classifiers.perceptron import forward
from fastwave.ecg.default.model import DefaultModel
from fastwave.ecg.default.network import class_scores
from fastwave.ecg.detection.matching import match_beats
from fastwave.ecg.features.matrix import Features
from fastwave.ecg.labels import AAMI


def as_tape(one):
    classes = np.array([AAMI[label] for label in one.labels])
    signals = np.column_stack([one.signal, np.gradient(one.signal) * 4])
    return Tape(signals, one.fs, one.peaks, classes, one.flutter)


def share_found(tape):
    found, _ = match_beats(tape.peaks, detect_beats(tape.signals, tape.fs), 0.1 * tape.fs)
    return len(found) / len(tape.peaks)


@pytest.mark.parametrize("name", ["swaying_rate", "shifting_st", "other_device", "lead_off"])
def test_the_labels_stay_on_their_beats(patients, name):
    tape = as_tape(patients[4])
    one = getattr(distortions, f"with_{name}")(tape, np.random.default_rng(1))
    assert not np.array_equal(one.signals, tape.signals)
    assert len(one.classes) == len(one.peaks) == len(tape.peaks)
    assert share_found(one) > 0.97


def test_made_up_patients_have_beats_where_they_say(patients):
    bank, rng = make_bank(as_tape(patients[4])), np.random.default_rng(0)
    hearts = [make_heart(bank, [bank], 80, rng) for _ in range(12)]
    assert np.mean([share_found(one) for one in hearts]) > 0.97
    assert set(np.concatenate([one.classes for one in hearts])) >= set("NSV")


def test_gradients_match_differences():
    rng = np.random.default_rng(0)
    shapes = fitting.layer_shapes(5, 4, fitting.Settings(hidden=6, state=3))
    weights, biases = ([rng.normal(0, 0.6, x[cut:]) for x in shapes] for cut in (0, 1))
    batch = Features(
        rng.normal(size=(2, 3, 6, 5)), rng.normal(size=(3, 6, 4)), rng.random((2, 3, 6))
    )
    codes, importance = rng.integers(5, size=(3, 6)), rng.random((3, 6))

    def loss():
        scores = class_scores(
            batch, lambda i, x: forward(x, weights[2 * i :][:2], biases[2 * i :][:2])
        )
        own = np.take_along_axis(scores, codes[..., None], -1)[..., 0]
        return np.mean(importance * (np.log(np.exp(scores).sum(-1)) - own))

    slopes = gradients(weights, biases, batch, codes, importance)
    for part, slope in zip(weights + biases, slopes, strict=True):
        before, step = loss(), 1e-7 * rng.normal(size=part.shape)
        part += step
        assert_allclose(loss() - before, (slope * step).sum(), rtol=1e-3, atol=1e-12)


def test_a_short_training_learns_a_new_patients_ventricular_beats(patients, monkeypatch):
    monkeypatch.setattr(examples, "_EXCERPTS", 1)
    monkeypatch.setattr(examples, "_HEARTS", 2)
    tape = as_tape(patients[0])
    made = examples.tape_examples(tape, make_bank(tape), [], 0)
    network = fitting.fit_network(made, fitting.Settings(members=1, steps=150, hidden=16, state=8))
    new = patients[4]
    beats = DefaultModel(network=network, records={}).label_recording(new, new.peaks)
    assert np.mean(beats.labels[new.labels == "V"] == "V") > 0.7
    assert np.mean(beats.labels[new.labels == "N"] == "N") > 0.9
