import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose

import fastwave as fw

TIME = np.arange(700)
SLOW, FAST = np.sin(TIME / 9), np.cos(TIME / 1.5)
SCALES = np.geomspace(1, 128, 40)


def error(found, wanted):
    return np.linalg.norm(found - wanted) / np.linalg.norm(wanted)


@pytest.mark.parametrize("scales", [SCALES, np.arange(1, 65)], ids=["geometric", "linear"])
@pytest.mark.parametrize("wavelet", ["morl", "mexh", "gaus1", "cmor1.5-1.0", "cgau4", "shan1-1"])
def test_a_signal_that_the_scales_cover_comes_back(wavelet, scales):
    coefs, _ = pywt.cwt(SLOW + FAST, scales, wavelet)
    assert error(fw.icwt(coefs, scales, wavelet), SLOW + FAST) < 0.02


@pytest.mark.parametrize("wavelet", ["morl", "cmor1.5-1.0"])
@pytest.mark.parametrize("n", [1, 9, 90])
def test_it_is_the_least_squares_solution(wavelet, n):
    """For edited coefficients too. Two scales an octave apart weigh 1 to a half."""
    roots = np.sqrt([1, 0.5])[:, None]
    matrix = (pywt.cwt(np.eye(n), [1, 2], wavelet, axis=0)[0] * roots[..., None]).reshape(-1, n)
    rng = np.random.default_rng(n)
    coefs = pywt.cwt(rng.normal(size=n), [1, 2], wavelet)[0] * rng.uniform(0.5, 1, (2, n))
    wanted = (coefs * roots).ravel()
    best = np.linalg.lstsq(np.r_[matrix.real, matrix.imag], np.r_[wanted.real, wanted.imag])[0]
    assert error(fw.icwt(coefs, [1, 2], wavelet, cutoff=1e-6), best) < 1e-3


def test_blanking_scales_filters_and_thresholding_denoises():
    coefs, frequencies = pywt.cwt(SLOW + FAST, SCALES, "cmor1.5-1.0")
    low = fw.icwt(coefs * (frequencies < 0.045)[:, None], SCALES, "cmor1.5-1.0")
    assert error(low[60:-60], SLOW[60:-60]) < 0.05
    noisy = SLOW + np.random.default_rng(0).normal(0, 0.3, len(TIME))
    coefs = pywt.threshold(pywt.cwt(noisy, SCALES, "morl")[0], 0.8, "hard")
    assert error(fw.icwt(coefs, SCALES, "morl"), SLOW) < error(noisy, SLOW) / 2


@pytest.mark.parametrize("dtype", ["f4", "c16"])
def test_axes_and_types(dtype):
    x = np.array([SLOW, FAST * (1j if dtype == "c16" else 2), 0 * SLOW], dtype).T
    found = fw.icwt(pywt.cwt(x, SCALES, "mexh", axis=0)[0], SCALES, "mexh", axis=0)
    assert_allclose(found, x, atol=0.05, strict=True)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"wavelet": "db2"}, "not a continuous"),
        ({"wavelet": "cgau1"}, "magnitudes"),
        ({"scales": [1, 2, 3]}, "each of the 3 scales"),
        ({"scales": [1, -2]}, "positive"),
        ({"coefs": np.full((2, 9), np.nan)}, "NaN"),
        ({"cutoff": 0}, "cutoff"),
        ({"coefs": (np.ones((2, 9)), np.ones(2))}, "the first of the two"),
    ],
)
def test_bad_input_is_refused(changes, message):
    with pytest.raises(fw.InputError, match=message):
        fw.icwt(**{"coefs": np.ones((2, 9)), "scales": [1, 2], "wavelet": "morl"} | changes)
