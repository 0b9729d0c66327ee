import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose

import fastwave as fw


def naive(x, name, level):
    wavelet, details = pywt.Wavelet(name), []
    for step in (2**depth for depth in range(level)):
        lags = [(k - wavelet.dec_len // 2) * step % len(x) for k in range(wavelet.dec_len)]
        shifted = np.array([np.roll(x, lag) for lag in lags]) / np.sqrt(2)
        x = wavelet.dec_lo @ shifted
        details.insert(0, wavelet.dec_hi @ shifted)
    return [x, *details]


@pytest.mark.parametrize("wavelet", ["haar", "db4", "coif5", "bior2.4"])
@pytest.mark.parametrize("n", [1, 2, 3, 7, 16, 33, 301])
def test_any_length_at_any_level(wavelet, n):
    x = np.random.default_rng(n).normal(size=n)
    for level in (0, 1, 4, 12, 64):
        bands = fw.modwt(x, wavelet, level)
        assert_allclose(bands, naive(x, wavelet, level), rtol=1e-9, atol=1e-9)
        assert_allclose(fw.imodwt(bands, wavelet), x, atol=1e-9)
        if wavelet != "bior2.4":
            assert np.square(bands).sum() == pytest.approx(x @ x)


@pytest.mark.parametrize("dtype", ["f8", "f4", "c16"])
@pytest.mark.parametrize("axis", [0, 1, -1])
def test_it_is_the_stationary_transform_where_that_exists(dtype, axis):
    x = np.random.default_rng(0).normal(size=(8, 24, 40)).astype(dtype)
    bands = np.array(fw.modwt(x, "sym4", 3, axis=axis))
    expected = pywt.swt(x, "sym4", 3, axis=axis, trim_approx=True, norm=True)
    assert_allclose(bands, np.array(expected), atol=1e-5, strict=True)
    assert_allclose(fw.imodwt(bands, "sym4", axis=axis), x, atol=1e-5, strict=True)


def test_the_bands_alone_add_up_to_the_signal():
    x = np.random.default_rng(0).normal(size=101)
    bands = fw.modwt(x, "db2")
    parts = [fw.imodwt([b if b is kept else None for b in bands], "db2") for kept in bands]
    assert len(parts) == 6
    assert_allclose(sum(parts), x)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fw.modwt([], "db2"), "no samples"),
        (lambda: fw.modwt([1, 2], "morl"), "discrete"),
        (lambda: fw.modwt([1, 2], "db2", -1), "level"),
        (lambda: fw.modwt(["a"], "db2"), "numbers"),
        (lambda: fw.imodwt([], "db2"), "sequence"),
        (lambda: fw.imodwt(np.ones(4), "db2"), "sequence"),
        (lambda: fw.imodwt([None, None], "db2"), "None"),
        (lambda: fw.imodwt([np.ones(4), np.ones(5)], "db2"), "one shape"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(fw.InputError, match=message):
        call()
