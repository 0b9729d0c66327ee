import numpy as np
import pytest
import pywt

import fastwave as fw
from fastwave.wavelets.filters import is_true_wavelet

ORTHOGONAL = [name for family in ("haar", "db", "sym", "coif") for name in pywt.wavelist(family)]


def naive_lowpass(angles):
    h = [np.cos(angles[0]), np.sin(angles[0])]
    for angle in angles[1:]:
        c, s, old = np.cos(angle), np.sin(angle), [0, *h, 0]
        pairs = zip(old[1::2], old[::2], strict=True)
        h = [tap for even, odd in pairs for tap in (c * even - s * odd, s * even + c * odd)]
    return h


def test_known_angles_give_db2():
    bank = fw.wavelet_from_angles([-np.pi / 12, np.pi / 3]).filter_bank
    np.testing.assert_allclose(bank, pywt.Wavelet("db2").filter_bank, atol=1e-14)


@pytest.mark.parametrize("order", [1, 2, 3, 4, 10, 20])
def test_a_swarm_is_orthonormal_at_every_even_shift_and_inverts(order):
    swarm = np.random.default_rng(order).uniform(0, 2 * np.pi, (3, 5, order))
    for angles, h in zip(swarm.reshape(15, -1), fw.lowpass(swarm).reshape(15, -1), strict=True):
        np.testing.assert_allclose(h, naive_lowpass(angles), atol=1e-14)
        shifts = np.correlate(h, h, "full")[len(h) - 1 :: 2]
        np.testing.assert_allclose(shifts, np.eye(order)[0], atol=1e-14)
        back = fw.angles_from_wavelet(fw.wavelet_from_angles(angles))
        np.testing.assert_allclose(fw.lowpass(back), h, atol=1e-9)


@pytest.mark.long
def test_every_orthogonal_wavelet_has_angles():
    for name in ORTHOGONAL:
        angles = fw.angles_from_wavelet(name)
        expected = pywt.Wavelet(name).rec_lo
        np.testing.assert_allclose(fw.lowpass(angles), expected, atol=1e-9, err_msg=name)
        assert is_true_wavelet(angles)


def test_only_angles_that_sum_to_a_quarter_pi_give_a_zero_mean_high_pass():
    angles = np.array([0.3, 2.0, np.pi / 4 - 2.3])
    assert abs(sum(fw.wavelet_from_angles(angles).dec_hi)) < 1e-14
    assert is_true_wavelet(angles)
    assert not is_true_wavelet(angles + 0.1)


@pytest.mark.parametrize("angles", [[], 1.0, [np.nan], ["a"], [1j], [[1, 2], [3]]])
def test_bad_angles_are_refused(angles):
    with pytest.raises(fw.InputError, match="angle"):
        fw.lowpass(angles)


@pytest.mark.parametrize("name", ["bior2.2", "dmey", "morl", "nonsense", 3])
def test_wavelets_without_angles_are_refused(name):
    with pytest.raises(fw.InputError, match="wavelet"):
        fw.angles_from_wavelet(name)
