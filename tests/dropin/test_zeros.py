"""Callers test details for exact zeros, so a constant must give them wherever PyWavelets does."""

import numpy as np
import pytest
import pywt

import fastwave as fw
import fastwave.pywt as ours
from fastwave.wavelets.discrete.kernels import decompose

pytestmark = pytest.mark.filterwarnings("ignore:Level value")
NAMES = pywt.wavelist(kind="discrete")
CONSTANTS = np.r_[1, 255, 0.3, np.random.default_rng(0).normal(size=14)]


@pytest.mark.parametrize("dtype", ["f8", "f4"])
@pytest.mark.parametrize("mode", pywt.Modes.modes)
def test_constants_give_pywavelets_zeros(mode, dtype):
    rows, zeros = np.tile(CONSTANTS.astype(dtype)[:, None], 45), 0
    for wavelet in NAMES:
        for data, axis in ((rows, 1), (rows[:3], 1), (rows.T, 0)):  # one for each kernel
            theirs = np.concatenate(pywt.wavedec(data, wavelet, mode, 2, axis), axis) == 0
            mine = np.concatenate(fw.wavedec(data, wavelet, mode, 2, axis), axis) == 0
            assert np.array_equal(mine, theirs)
            zeros += theirs.sum()
    assert zeros > 10_000


@pytest.mark.parametrize("value", CONSTANTS[:5])
def test_every_transform_gives_a_constant_no_haar_detail(value):
    x = np.full((32, 32), value)
    details = [
        fw.dwt_features(x, "haar", 2)[:, 8:],
        *fw.modwt(x[:, :29], "haar", 3)[1:],
        *ours.wavedec2(x, "haar")[1],
        *ours.swt2(x, "haar", 2)[0][1],
        ours.WaveletPacket(x, "haar")["ad"].data,
        ours.cwt(x[0], [1], "morl")[0][:, 10:-10],
    ]
    assert not any(detail.any() for detail in details)


def test_no_filter_length_needs_its_own_compile():
    x = np.arange(200.0)
    ours.dwt(x, "haar")
    compiled = len(decompose.signatures)
    x.setflags(write=False)
    for number, wavelet in enumerate(NAMES):
        ours.wavedec(x, wavelet, number % 9, number % 3 + 1)
    assert len(decompose.signatures) == compiled
