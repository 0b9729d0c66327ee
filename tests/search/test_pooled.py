import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.linear_model import RidgeClassifier
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

import fastwave as fw
from fastwave.search.optimizers import OPTIMIZERS
from fastwave.search.pooled.families import STANDARD


def bursts(rows, length=96, seed=0):
    """A chirp that rises, falls or is absent, anywhere in noise."""
    rng, y, t = np.random.default_rng(seed), np.arange(rows) % 3, np.linspace(0, 1, 24)
    X, shapes = (
        rng.normal(0, 0.3, (rows, length)),
        [np.sin(25 * t**2), np.sin(25 * t**2)[::-1], 0 * t],
    )
    for row, start in enumerate(rng.integers(length - 24, size=rows)):
        X[row, start : start + 24] += shapes[y[row]]
    return X, np.array(["up", "down", "none"])[y]


TRAIN, TEST = bursts(60), bursts(90, seed=1)


def small(**settings):
    return fw.PooledWaveletClassifier(**{"n_wavelets": 18} | settings)


@parametrize_with_checks(
    [fw.PooledWaveletClassifier(n_wavelets=2), fw.PooledWaveletTransformer(n_wavelets=2)],
    expected_failed_checks=lambda estimator: {
        "check_sample_weight_equivalence_on_dense_data": "the search and the thresholds draw rows "
        "at random, whatever their weights"
    },
)
def test_scikit_learns_checks(estimator, check, monkeypatch):
    monkeypatch.setenv("SCIPY_ARRAY_API", "1")  # or one check skips itself
    check(estimator)


@pytest.mark.parametrize("optimizer", OPTIMIZERS)
def test_a_pattern_is_found_wherever_it_is(optimizer):
    model = small(optimizer=optimizer).fit(*TRAIN)
    assert model.score(*TEST) > 0.9
    assert len(model.wavelets_) == len(model.levels_) == 18
    assert sum(wavelet.name == "searched" for wavelet in model.wavelets_) == 8
    for wavelet in model.wavelets_:
        assert_allclose(fw.lowpass(fw.angles_from_wavelet(wavelet)), wavelet.rec_lo, atol=1e-6)


def test_the_baseline_has_named_wavelets_alone_and_a_list_is_used_as_given():
    assert {one.name for one in small(wavelets="standard").fit(*TRAIN).wavelets_} <= set(STANDARD)
    own = fw.wavelet_from_angles([0.3, 0.2])
    model = small(wavelets=["bior2.2", own]).fit(*TRAIN)
    assert (model.wavelets_[0].name, model.wavelets_[1]) == ("bior2.2", own)
    assert model.score(*TEST) > 0.8


def test_the_search_finds_the_channel_that_matters():
    def among_noise(X):
        noise = np.random.default_rng(len(X)).normal(size=(len(X), 4, X.shape[1]))
        noise[:, 2] = 1e-6 * X + 5
        return noise

    model = small(n_wavelets=24).fit(among_noise(TRAIN[0]), TRAIN[1])
    assert model.score(among_noise(TEST[0]), TEST[1]) > 0.85
    with pytest.raises(fw.InputError, match="of 50 samples"):
        model.predict(among_noise(TEST[0])[..., :50])


def test_padding_changes_nothing():
    X = np.pad(TRAIN[0], [(0, 0), (0, 9)], constant_values=np.nan)
    X[::5, 90:] = np.nan
    model = small().fit(X, TRAIN[1])
    padded = np.pad(TEST[0], [(0, 0), (0, 40)], constant_values=np.nan)
    assert_array_equal(model.decision_function(padded), model.decision_function(TEST[0]))
    assert model.score(*TEST) > 0.85


def test_a_mask_pads_as_nan_does_and_a_data_frame_keeps_its_checks():
    X, y = TRAIN[0].copy(), TRAIN[1]
    X[::5, 70:] = np.nan
    frame = pd.DataFrame(X).add_prefix("t").astype("Float64")
    model = small(n_wavelets=2).fit(frame, y)
    masked = np.ma.masked_array(np.nan_to_num(X, nan=-999), np.isnan(X))
    scores = small(n_wavelets=2).fit(masked, y).decision_function(masked)
    assert_allclose(model.decision_function(frame), scores, atol=1e-4)
    with pytest.raises(ValueError, match="feature names"):
        model.predict(frame.fillna(0).iloc[:, ::-1])


def test_missing_labels_are_named():
    with pytest.raises(fw.InputError, match="labels are of mixed types"):
        small().fit(TRAIN[0], pd.Series([*TRAIN[1][1:], None]))


def test_threads_units_and_pickling_change_no_label():
    model = small().fit(*TRAIN)
    scores = model.decision_function(TEST[0])
    assert_array_equal(small(n_jobs=1).fit(*TRAIN).decision_function(TEST[0]), scores)
    assert_array_equal(pickle.loads(pickle.dumps(model)).decision_function(TEST[0]), scores)
    moved = small().fit(TRAIN[0] * 2.0**-100, TRAIN[1]).predict(TEST[0] * 2.0**-100)
    assert_array_equal(moved, model.predict(TEST[0]))


def test_a_pickle_of_a_release_predicts_and_clones_but_has_no_probabilities():
    model = small(n_wavelets=2).fit(*TRAIN)
    labels = model.predict(TEST[0])
    del model.class_weight, vars(model._model)["sigmoid"]
    old = pickle.loads(pickle.dumps(model))
    assert_array_equal(old.predict(TEST[0]), labels)
    assert clone(old).class_weight is None
    with pytest.raises(fw.InputError, match="Fit it again"):
        old.predict_proba(TEST[0])


def test_the_transformer_serves_a_pipeline():
    pipeline = make_pipeline(fw.PooledWaveletTransformer(n_wavelets=12), RidgeClassifier(100))
    assert pipeline.fit(*TRAIN).score(*TEST) > 0.85
    assert len(pipeline[0].get_feature_names_out()) == 12 * 96


@pytest.mark.parametrize(
    ("settings", "place", "value", "message"),
    [
        ({}, (3, 10), np.nan, "Row 3 .* column 10. NaN may only pad"),
        ({}, (4, slice(None)), np.nan, "Row 4"),
        ({}, (3, -1), np.inf, "has inf"),
        ({}, (3, 5), 1e200, "column 5. Correct or remove"),
        ({"wavelets": "best"}, (0, 0), 0, "not a discrete wavelet"),
        ({"wavelets": []}, (0, 0), 0, "a list of names"),
        ({"n_wavelets": 0}, (0, 0), 0, "n_wavelets is 0"),
        ({"n_jobs": 0}, (0, 0), 0, "n_jobs is 0"),
    ],
)
def test_bad_input_is_named(settings, place, value, message):
    X = TRAIN[0].copy()
    X[place] = value
    with pytest.raises(fw.InputError, match=message):
        small(**settings).fit(X, TRAIN[1])


def test_real_signals(data):
    train, test = (np.loadtxt(data / f"ucr/Trace/Trace_{part}.tsv") for part in ("TRAIN", "TEST"))
    model = fw.PooledWaveletClassifier().fit(train[:, 1:], train[:, 0])
    assert model.score(test[:, 1:], test[:, 0]) > 0.97
