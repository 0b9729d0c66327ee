"""Batches of short signals take another kernel than single ones."""

import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose, assert_array_equal

import fastwave as fw
from fastwave.wavelets.discrete.lanes import SHORT

pytestmark = pytest.mark.filterwarnings("ignore:Level value")


@pytest.mark.parametrize("mode", pywt.Modes.modes)
@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float64, 1e-12), (np.float32, 1e-3)])
def test_batches_match_pywavelets(mode, dtype, tolerance):
    rng = np.random.default_rng(len(mode))
    for n in [8, 15, 16, 17, 300, SHORT, SHORT + 1, *rng.integers(8, 100, 25)]:
        wavelet, level = str(rng.choice(pywt.wavelist(kind="discrete"))), int(rng.integers(1, 4))
        X = rng.normal(size=(rng.integers(16, 40), n)).astype(dtype)
        X[3, rng.integers(n)] = np.nan
        expected = pywt.wavedec(X, wavelet, mode, level)
        for band, twin in zip(fw.wavedec(X, wavelet, mode, level), expected, strict=True):
            assert_allclose(band, twin, atol=tolerance * np.nanmax(np.abs(twin)), rtol=0)


@pytest.mark.parametrize("level", [1, 4, 12])
def test_a_row_does_not_depend_on_its_batch(level):
    X = np.random.default_rng(0).normal(size=(3001, 300))
    batch = fw.dwt_features(X, "db4", level)
    assert_array_equal(batch[-1:], fw.dwt_features(X[-1:], "db4", level))
    assert_array_equal(batch, fw.dwt_features(X, "db4", level, n_jobs=1))
