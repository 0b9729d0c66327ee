import numpy as np
import pytest
from kymatio.scattering1d.frontend.numpy_frontend import ScatteringNumPy1D
from kymatio.scattering1d.utils import compute_meta_scattering
from numpy.testing import assert_allclose, assert_array_equal

import fastwave as fw
from bench.twins import kymatio_scattering, path_errors
from fastwave._core.errors import InputWarning
from fastwave.features.morlet import padded_length, scattering_paths
from fastwave.features.scattering import checked_plan

pytestmark = pytest.mark.filterwarnings("ignore:Signal support is too small")


def noise(*shape):
    return np.random.default_rng(0).normal(size=shape)


def check(X, J, Q, T=None, order=2):
    found = fw.scattering(X, J, Q, T=T, order=order)
    expected = kymatio_scattering(X.astype(float), J, Q, T, order)
    assert found.shape == expected.shape
    assert path_errors(found, expected).max() < 0.01


@pytest.mark.parametrize(
    ("length", "J", "Q", "T", "order"),
    [
        (1001, 5, 4, None, 2),
        (777, 4, 1, 100, 2),
        (777, 3, 2, 64, 2),
        (300, 6, 12, 7, 2),
        (128, 7, 8, None, 2),
        (9001, 4, 3, None, 1),
        (64, 2, 8, 1, 2),
        (50, 0, 2, None, 2),
        (5, 1, 1, None, 2),
        (2, 1, 2, None, 2),
    ],
)
def test_noise_matches_kymatio(length, J, Q, T, order):
    check(noise(2, length), J, Q, T, order)


@pytest.mark.parametrize(
    ("name", "length", "J", "Q", "T"),
    [
        ("spoken_digits", 4096, 6, 8, None),
        ("spoken_digits", 2999, 7, 2, 32),
        ("cwru_load", 2047, 5, 12, 128),
        ("eeg_bonn", 1023, 8, 4, None),
        ("milk_spectra", 601, 4, 1, 10),
    ],
)
def test_real_clips_match_kymatio(data, name, length, J, Q, T):
    X = np.load(data / "signals" / f"{name}.npz")["X_train"]
    check(X[:: len(X) // 2 + 1, 0, :length], J, Q, T)


@pytest.mark.long
def test_faint_second_order_paths_of_speech(data):
    """Narrow wavelets and a short average leave aliasing the least room."""
    X = np.load(data / "signals/spoken_digits.npz")["X_train"]
    check(X[:: len(X) // 12, 0, :1217], 5, 16, 8)


def test_paths_and_padding_are_kymatios():
    for J in range(1, 13):
        for Q in (1, 2, 5, 8, 16):
            meta = compute_meta_scattering(J, (Q, 1), 2**J, 2, 0.5**0.5, 0.1, 5.0)
            found = [
                [*(w.frequency for w in p), np.nan, np.nan][:2] for p in scattering_paths(J, Q, 2)
            ]
            assert_allclose(found, meta["xi"])
    for length, T in [
        (n, T) for n in (9, 100, 171, 172, 507, 999) for T in (1, 2, 8, 9, 64) if n > T
    ]:
        assert padded_length(length, T) == ScatteringNumPy1D(1, length, T=T)._N_padded


def test_segments_join_up():
    X = np.cumsum(noise(5003))
    assert checked_plan(len(X), 4, 2, 24, 2).segments > 2
    check(X, 4, 2, 24)


def test_a_faint_band_beside_an_offset_and_a_strong_tone():
    X = noise(1000) * 1e-3 + 1e4 + 100 * np.cos(np.pi * 10 * np.arange(1000) / 999)
    check(X, 5, 2)


@pytest.mark.parametrize(
    ("dtype", "scale"), [("f", 1e-25), ("f", 1e25), ("d", 1e-200), ("d", 1e200)]
)
def test_the_unit_does_not_matter(dtype, scale):
    X = noise(3, 300)
    found = fw.scattering((X * scale).astype(dtype), 4, 2)
    assert found.dtype == dtype
    assert_allclose(found / scale, fw.scattering(X, 4, 2), 1e-4, 1e-6)


@pytest.mark.parametrize("length", [200, 4500])
def test_a_signal_gives_the_same_in_any_company(length):
    X = (noise(3, 7, length) * 100).round()
    expected = fw.scattering(X, 3, 2, n_jobs=1)
    assert_array_equal(fw.scattering(X[2, 5], 3, 2), expected[2, 5])
    assert_array_equal(fw.scattering(np.asfortranarray(X, "i2"), 3, 2), expected)
    X[0, 1, 7], X[1, 1, -1], X[2, 2] = np.nan, np.inf, 0
    expected[0, 1], expected[1, 1], expected[2, 2] = np.nan, np.nan, 0
    assert_array_equal(fw.scattering(X, 3, 2), expected)


def test_no_signals_give_no_rows():
    assert fw.scattering(np.ones((0, 64)), 4, 1).shape == (0, 13, 4)


@pytest.mark.parametrize("length", [1, 3, 24])
def test_wavelets_longer_than_the_signal_only_warn(length):
    with pytest.warns(InputWarning, match="outlast") as caught:
        assert np.isfinite(fw.scattering(noise(length), 9, 8)).all()
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"J": -1}, "J is -1"),
        ({"J": 2.5}, "J is 2.5"),
        ({"Q": 0}, "Q is 0"),
        ({"Q": (8, 1)}, "Q is"),
        ({"T": 0}, "T is 0"),
        ({"T": 65}, "1 to 64. That is the signals' length"),
        ({"order": 3}, "order is 3"),
        ({"n_jobs": 0}, "n_jobs is 0"),
        ({"X": np.ones(64, complex)}, "real numbers"),
        ({"X": np.broadcast_to(0.0, (10**12, 64))}, "GB of memory"),
        ({"X": np.broadcast_to(0.0, 10**13)}, "GB of memory"),
        ({"X": np.broadcast_to(0.0, 10**13), "T": 10**12}, "GB of memory"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(fw.InputError, match=message):
        fw.scattering(**{"X": np.ones(64), "J": 3, "Q": 2, **changes})
