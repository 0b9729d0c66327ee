import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.linear_model import RidgeClassifier
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks

import fastwave as fw
from fastwave.features.subbands import band_statistics, split_bands

X = np.random.default_rng(0).normal(size=(20, 75))
CHANNELS = X.reshape(5, 4, 75)
NEW = [fw.WaveletTransformer(output=["energy", "p25"]), fw.ScatteringTransformer(2, 1)]


def test_bands_are_chosen_by_name():
    a3, _, d2, _ = pywt.wavedec(X, "db2", "periodization", 3)
    transformer = fw.WaveletTransformer("db2", 3, bands=["d2", "a3"]).fit(X)
    assert_allclose(transformer.transform(X), np.hstack([a3, d2]), atol=1e-12)
    assert transformer.get_feature_names_out()[[0, 10]].tolist() == ["a3_0", "d2_0"]


@pytest.mark.parametrize("tree", ["two-band", "full"])
@pytest.mark.parametrize("wavelet", ["haar", "sym5", "bior2.2"])
def test_round_trip(tree, wavelet):
    transformer = fw.WaveletTransformer(wavelet, 3, tree=tree)
    assert_allclose(transformer.inverse_transform(transformer.fit_transform(X)), X, atol=1e-9)


def test_bands_left_out_come_back_as_zeros():
    parts = [fw.WaveletTransformer(bands=bands).fit(X) for bands in ("approximation", "details")]
    assert_allclose(sum(part.inverse_transform(part.transform(X)) for part in parts), X, atol=1e-9)


def test_the_full_tree_is_pywavelets_packet():
    packet = pywt.WaveletPacket(X[0], "db3", "periodization", 3)
    bands = split_bands(X, "db3", 3, full=True)
    assert list(bands) == [node.path for node in packet.get_level(3)]
    for path, band in bands.items():
        assert_allclose(band[0], packet[path].data, atol=1e-12)


def test_statistics_match_their_naive_twin():
    naive = [[x.var(), (np.correlate(x, x, "full") / (x @ x)).var(), x.min() / x.max()] for x in X]
    assert_allclose(band_statistics(X), naive)
    assert band_statistics(np.zeros((1, 4))).tolist() == [[0, 0, 0]]


def test_statistics_through_the_transformer():
    transformer = fw.WaveletTransformer("haar", 2, tree="full", output="statistics").fit(X)
    assert transformer.get_feature_names_out()[3] == "ad_variance"
    assert_allclose(
        transformer.transform(X)[:, 3], split_bands(X, "haar", 2, True)["ad"].var(axis=1)
    )
    assert not hasattr(transformer, "inverse_transform")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"bands": ["d9"]}, "a4, d4"),
        ({"bands": []}, "bands is"),
        ({"tree": "oak"}, "two-band, full"),
        ({"output": "power"}, "'power' in output.*coefficients"),
        ({"output": ["energy", "energy"]}, "once"),
        ({"tree": "stationary"}, "only measures"),
        ({"level": -1}, "level is -1"),
        ({"level": 30, "tree": "full"}, "at most 10"),
        ({"wavelet": "morl"}, "not a discrete"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(fw.InputError, match=message):
        fw.WaveletTransformer(**settings).fit(X)


@pytest.mark.parametrize(
    ("tree", "band"), [("two-band", "d2"), ("full", "ad"), ("stationary", "d2")]
)
def test_measures_are_those_of_band_features(tree, band):
    measures = ["std", "p5"]
    expected = fw.band_features(
        CHANNELS, "db2", 2, features=measures, tree=tree, mode="periodization"
    )
    transformer = fw.WaveletTransformer("db2", 2, tree=tree, output=measures)
    table = transformer.set_output(transform="pandas").fit_transform(CHANNELS)
    assert_array_equal(table, expected.reshape(5, -1))
    assert_array_equal(table[f"ch3_{band}_p5"], expected[:, 3, 1, 1])
    table = transformer.set_params(bands=band, output="std").fit_transform(CHANNELS[:, 0])
    assert table.columns.tolist() == [f"{band}_std"]
    assert_allclose(table.iloc[:, 0], expected[:, 0, 1, 0])


@pytest.mark.parametrize("output", ["coefficients", "statistics"])
@pytest.mark.parametrize("tree", ["two-band", "full"])
def test_each_channel_is_transformed_alone(output, tree):
    transformer = fw.WaveletTransformer("db2", 2, tree=tree, output=output)
    expected = transformer.fit_transform(X).reshape(5, -1)
    assert_array_equal(transformer.fit_transform(CHANNELS), expected)
    names = transformer.get_feature_names_out(["Fz", "Cz", "Pz", "Oz"])
    assert (len(names), names[-1][:4]) == (expected.shape[1], "Oz_d")
    if output == "coefficients":
        assert_allclose(transformer.inverse_transform(expected), CHANNELS, atol=1e-9)


@pytest.mark.parametrize("transformer", NEW)
@pytest.mark.parametrize("other", [CHANNELS[..., :70], CHANNELS[..., 0], CHANNELS[..., None]])
def test_another_shape_than_was_fitted_is_refused(transformer, other):
    with pytest.raises(fw.InputError, match="has shape"):
        clone(transformer).fit(CHANNELS).transform(other)


def test_scattering_columns_are_named_logarithms():
    paths = fw.scattering(CHANNELS, 4, 1)
    transformer = fw.ScatteringTransformer(4, 1).set_output(transform="pandas")
    table = transformer.fit_transform(CHANNELS)
    assert_allclose(np.exp(table), abs(paths).reshape(5, -1), atol=2e-6)
    assert_allclose(np.exp(table["ch2_s1_f0.175_t3"]), paths[:, 2, 2, 3], atol=2e-6)
    table = transformer.set_params(average=True).fit_transform(CHANNELS[:, 1])
    assert_allclose(np.exp(table["s2_f0.35_f0.04375_mean"]), paths[:, 1, 6].mean(-1), atol=2e-6)


def test_scattering_names_are_distinct_at_the_finest_resolution():
    names = fw.ScatteringTransformer(10, 64, average=True).fit(np.ones((1, 1024)))
    assert len(set(names.get_feature_names_out())) == len(names.get_feature_names_out())


def test_the_floor_follows_each_channels_unit():
    units = np.array([1e-12, 1, 1e6, 0])[:, None]
    transformer = fw.ScatteringTransformer(3, 2)
    expected = transformer.fit_transform(CHANNELS).reshape(5, 4, -1)
    found = transformer.fit_transform(CHANNELS * units).reshape(5, 4, -1)
    assert_allclose(found[:, :3] - np.log(units[:3]), expected[:, :3], atol=1e-2)
    assert np.isfinite(found).all()


@pytest.mark.parametrize("transformer", NEW)
def test_a_pipeline_tells_tones_apart(transformer):
    rng, y = np.random.default_rng(1), np.arange(60) % 2
    phases = np.where(y, 2.2, 0.9)[:, None, None] * np.arange(64) + rng.uniform(0, 7, (60, 2, 1))
    signals = np.sin(phases) + rng.normal(size=phases.shape) / 3
    pipeline = make_pipeline(clone(transformer), RidgeClassifier()).fit(signals[:40], y[:40])
    assert pipeline.score(signals[40:], y[40:]) == 1


@pytest.mark.filterwarnings("ignore:J is")
@estimator_checks.parametrize_with_checks(NEW)
def test_scikit_learns_checks(estimator, check, monkeypatch):
    monkeypatch.setenv("SCIPY_ARRAY_API", "1")  # or one check skips itself
    check(estimator)


@pytest.mark.filterwarnings("ignore:J is", "ignore:X (has|does not have valid) feature names")
@pytest.mark.parametrize("transformer", NEW)
def test_scikit_learns_checks_of_names(transformer):
    name = type(transformer).__name__
    estimator_checks.check_transformer_get_feature_names_out(name, transformer)
    estimator_checks.check_transformer_get_feature_names_out_pandas(name, transformer)
    estimator_checks.check_set_output_transform_pandas(name, transformer)
