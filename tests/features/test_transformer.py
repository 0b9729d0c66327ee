import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose

import fastwave as fw
from fastwave.features.subbands import band_statistics, split_bands

X = np.random.default_rng(0).normal(size=(20, 75))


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
        ({"level": -1}, "level is -1"),
        ({"level": 30, "tree": "full"}, "at most 10"),
        ({"wavelet": "morl"}, "not a discrete"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(fw.InputError, match=message):
        fw.WaveletTransformer(**settings).fit(X)
