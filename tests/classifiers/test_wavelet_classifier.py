"""`WaveletClassifier`, and what `PooledWaveletClassifier` shares with it."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.calibration import CalibratedClassifierCV
from sklearn.metrics import log_loss
from sklearn.utils.estimator_checks import parametrize_with_checks
from threadpoolctl import threadpool_limits

import fastwave as fw
from fastwave.classifiers import experts, stack
from fastwave.classifiers.labels import Labels


def pooled(**settings):
    return fw.PooledWaveletClassifier(wavelets=["haar", "db2"], **settings)


both = pytest.mark.parametrize("make", [fw.WaveletClassifier, pooled])


def tones(rows, seed=0, noise=1.0, length=64, classes=3):
    rng, y = np.random.default_rng(seed), np.arange(rows) % classes
    phases = np.arange(length) * (0.5 + 0.3 * y[:, None]) + rng.uniform(0, 6, (rows, 1))
    return np.sin(phases) + rng.normal(0, noise, (rows, length)), y


TRAIN, TEST = tones(90), tones(300, 1)


@parametrize_with_checks([fw.WaveletClassifier()])
def test_scikit_learns_checks(estimator, check, monkeypatch):
    monkeypatch.setenv("SCIPY_ARRAY_API", "1")  # or one check skips itself
    check(estimator)


def test_classes_that_differ_only_in_how_channels_relate():
    rng, y = np.random.default_rng(0), np.arange(200) % 2
    X = rng.normal(size=(200, 3, 64))
    X[:, 2] += np.where(y, 1, -1)[:, None] * X[:, 0]
    model = fw.WaveletClassifier().fit(X[:80], y[:80])
    assert model.shares_["relations"] > 0.8
    assert model.score(X[80:], y[80:]) > 0.97


def test_a_feature_that_is_steady_within_classes_gains_weight():
    rng, y = np.random.default_rng(0), TRAIN[1]
    columns = np.c_[y + rng.normal(0, 0.1, 90), rng.normal(size=90), np.full(90, 0.3)]
    steady, noisy, constant = experts.steady_gains(columns.astype(np.float32), Labels.of(y))
    assert steady > 3 * noisy
    assert constant == pytest.approx(noisy, rel=0.05)


def test_the_gains_do_not_flatter_the_held_out_outputs():
    noise, labels = np.random.default_rng(0).normal(size=(60, 3000)), Labels.of(np.arange(60) % 2)
    [linear] = experts.fit_exactly([noise.astype(np.float32)], labels)
    assert np.mean(linear.held_out.argmax(axis=1) == labels.codes) < 0.65


@both
def test_probabilities_agree_with_the_labels_and_are_calibrated(make):
    model = make().fit(*TRAIN)
    probabilities = model.predict_proba(TEST[0])
    assert_array_equal(probabilities.argmax(axis=1), model.predict(TEST[0]))
    theirs = CalibratedClassifierCV(make()).fit(*TRAIN).predict_proba(TEST[0])
    assert log_loss(TEST[1], probabilities) <= log_loss(TEST[1], theirs)


@both
@pytest.mark.parametrize("large", [False, True])
@pytest.mark.long
def test_groups_keep_a_model_that_only_knows_recordings_from_being_sure(make, large, monkeypatch):
    monkeypatch.setattr(stack, "EXACT_ROWS", 100 if large else 1000)
    monkeypatch.setattr(experts, "_MAX_WIDTH", 500)
    rng, groups = np.random.default_rng(0), np.arange(480) // 4
    groups = rng.permutation(groups)
    X = rng.normal(size=(120, 64))[groups] + rng.normal(0, 0.05, (480, 64))
    new = rng.normal(size=(100, 64))
    sure = [make().fit(X, groups % 2, groups=g).predict_proba(new).max(1) for g in (None, groups)]
    assert sure[1].mean() < sure[0].mean() - 0.1


@both
def test_neighbours_stand_in_for_groups_that_are_not_given(make):
    rng, groups = np.random.default_rng(0), np.arange(240) // 4
    X = rng.normal(size=(60, 64))[groups] + rng.normal(0, 0.05, (240, 64))
    assert make().fit(X, groups % 2).predict_proba(rng.normal(size=(100, 64))).max(1).mean() < 0.65


@both
def test_a_class_weight_is_that_weight_on_each_of_its_signals(make):
    weighted = make(class_weight={1: 8}).fit(*TRAIN).predict_proba(TEST[0])
    each = make().fit(*TRAIN, sample_weight=np.where(TRAIN[1] == 1, 8e200, 1e200))
    assert_allclose(each.predict_proba(TEST[0]), weighted, atol=1e-4)
    assert weighted[:, 1].mean() > make().fit(*TRAIN).predict_proba(TEST[0])[:, 1].mean() + 0.02


@both
def test_balanced_weights_find_more_of_a_rare_class(make):
    X, y = tones(400, noise=1.8, classes=2)
    rows, rare = (y == 0) | (np.arange(400) < 40), tones(400, 1, noise=1.8, classes=2)[0][1::2]
    found = [make(class_weight=w).fit(X[rows], y[rows]).predict(rare) for w in (None, "balanced")]
    assert found[1].mean() > found[0].mean() + 0.2


@both
def test_signals_without_weight_are_left_out(make):
    X, y = np.vstack([TRAIN[0], TEST[0]]), np.r_[TRAIN[1], np.full(300, 7)]
    model = make().fit(X, y, sample_weight=y < 7)
    assert_array_equal(model.predict_proba(TEST[0]), make().fit(*TRAIN).predict_proba(TEST[0]))


@both
@pytest.mark.parametrize("channels", [(), (2,)])
def test_a_list_of_unequal_signals_is_the_padded_array(make, channels):
    rng, y = np.random.default_rng(0), TRAIN[1]
    listed = [x[: 30 + n % 35] + rng.normal(0, 0.1, (*channels, 1)) for n, x in enumerate(TRAIN[0])]
    padded = np.full((90, *channels, 64 if make is pooled else 80), np.nan)
    for row, signal in zip(padded, listed, strict=True):
        row[..., : signal.shape[-1]] = signal
    model = make().fit(pd.Series(listed), y)
    scores = model.decision_function(listed)
    assert_array_equal(make().fit(padded, y).decision_function(padded), scores)
    assert_array_equal(model.decision_function(listed[5:6]), scores[5:6])
    assert model.predict([listed[0][..., :1], np.tile(listed[1], 9)])[1] == y[1]


@both
@pytest.mark.parametrize("rows", [300, 1100])
@pytest.mark.long
def test_threads_change_no_score(make, rows, monkeypatch):
    monkeypatch.setattr(stack, "EXACT_ROWS", 1000)
    monkeypatch.setattr(experts, "_LANDMARKS", 300)
    monkeypatch.setattr(experts, "_MAX_WIDTH", 600)
    X, y = tones(rows, length=16)
    with threadpool_limits(1):
        scores = make(n_jobs=1).fit(X, y).decision_function(X)
    with threadpool_limits(2):
        assert_array_equal(make().fit(X, y).decision_function(X), scores)


def test_a_fit_in_blocks_is_as_good_as_an_exact_one(monkeypatch):
    X, y = tones(600, 2, noise=1.3)
    tests = tones(900, 3, noise=1.3)
    exact = fw.WaveletClassifier().fit(X, y).score(*tests)
    monkeypatch.setattr(stack, "EXACT_ROWS", 100)
    monkeypatch.setattr(experts, "_LANDMARKS", 200)
    monkeypatch.setattr(experts, "_MAX_WIDTH", 1000)
    assert fw.WaveletClassifier().fit(X, y).score(*tests) > exact - 0.03 > 0.75


def test_units_repeats_and_pickling_change_nothing():
    model = fw.WaveletClassifier().fit(*TRAIN)
    scores = model.decision_function(TEST[0])
    assert_array_equal(pickle.loads(pickle.dumps(model)).decision_function(TEST[0]), scores)
    X, y = np.tile(TRAIN[0] * 2.0**-100, (2, 1)), np.tile(TRAIN[1], 2)
    moved = fw.WaveletClassifier().fit(X, y)
    assert_array_equal(moved.decision_function(TEST[0] * 2.0**-100), scores)


@pytest.mark.parametrize("shape", [(2, 1), (6, 2, 1), (6, 3), (8, 70, 9)])
@pytest.mark.parametrize("spread", [0, 1])
def test_tiny_and_constant_sets_give_probabilities(shape, spread):
    X = np.random.default_rng(0).normal(5, spread, shape)
    probabilities = fw.WaveletClassifier().fit(X, np.arange(len(X)) % 2).predict_proba(X + 1e12)
    assert_allclose(probabilities.sum(axis=1), 1)


def test_one_wild_sample_spoils_no_other_signal():
    X = TRAIN[0].copy()
    X[3, 10] = 1e30
    usual = fw.WaveletClassifier().fit(*TRAIN).score(*TEST)
    assert fw.WaveletClassifier().fit(X, TRAIN[1]).score(*TEST) > usual - 0.04


@pytest.mark.parametrize(
    ("settings", "arguments", "message"),
    [
        ({"class_weight": "even"}, {}, "class_weight is 'even'"),
        ({"class_weight": {0: -1}}, {}, "positive numbers"),
        ({"class_weight": {"0": 2}}, {}, "names '0', which is no class"),
        ({}, {"sample_weight": -np.ones(90)}, "sample_weight holds -1"),
        ({}, {"sample_weight": TRAIN[1] == 0}, "all but one class"),
        ({}, {"groups": [1, 2]}, r"groups has shape \(2,\)"),
        ({}, {"groups": np.r_[np.nan, np.ones(89)]}, "A group is missing"),
        ({}, {"X": [*TRAIN[0][1:], np.ones((2, 9))]}, "Signal 89 .* same channels"),
        ({}, {"X": [*TRAIN[0][1:], []]}, "Signal 89"),
        ({}, {"X": [[[1, 2], [3]]] * 90}, "channels differ in length"),
        ({}, {"X": [*TRAIN[0][1:], ["a"]]}, "Signal 89 .* holds"),
    ],
)
def test_bad_input_is_named(settings, arguments, message):
    with pytest.raises(fw.InputError, match=message):
        fw.WaveletClassifier(**settings).fit(**{"X": TRAIN[0], "y": TRAIN[1]} | arguments)
