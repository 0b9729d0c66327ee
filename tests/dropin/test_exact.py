"""What equals PyWavelets to the bit, through every kernel. `make test-arm` runs this too."""

# ruff: noqa: B023 - each closure is called before its loop moves on

import numpy as np
import pytest
import pywt

import fastwave as fw

#: A shape and an axis for each kernel: one short signal, a few rows, many rows, and columns.
SHAPES = [((48,), 0), ((3, 48), 1), ((17, 48), 1), ((48, 17), 0)]


@pytest.mark.parametrize("dtype", ["f8", "f4"])
@pytest.mark.parametrize("wavelet", ["haar", "db4", "coif1", "bior2.2"])
def test_transforms_round_as_pywavelets_does(same, wavelet, dtype):
    for shape, axis in SHAPES:
        x = np.random.default_rng(0).normal(size=shape).astype(dtype)
        for mode in pywt.Modes.modes:
            bands = same(lambda lib: lib.wavedec(x, wavelet, mode, 2, axis), exact=True)
            if mode != "periodization":
                same(lambda lib: lib.waverec(bands, wavelet, mode, axis), exact=True)
        for norm in (False, True):
            assert same(lambda lib: lib.swt(x, wavelet, 3, axis=axis, norm=norm), exact=True)


def test_a_flat_margin_does_not_stop_scikit_image_from_denoising():
    from skimage.restoration import denoise_wavelet

    image = np.pad(np.random.default_rng(0).normal(0.5, 0.1, (32, 32)), 32, constant_values=0.3)
    expected = denoise_wavelet(image)
    with fw.patch_pywt():
        np.testing.assert_allclose(denoise_wavelet(image), expected, atol=1e-12)
    assert np.abs(expected - image).max() > 0.1
