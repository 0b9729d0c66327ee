import numpy as np
import pytest
import pywt

from fastwave.wavelets.similarity import (
    BAND,
    MEASURES,
    WARP,
    resemblance,
    unit_shape,
    wavelet_function,
)


def naive_warp(a, b):
    costs = {(-1, -1): 0.0}
    for i, j in np.ndindex(len(a), len(b)):
        if abs(i - j) <= int(WARP * len(a)):
            steps = [costs.get(cell, np.inf) for cell in ((i - 1, j), (i, j - 1), (i - 1, j - 1))]
            costs[i, j] = (a[i] - b[j]) ** 2 + min(steps)
    return -np.sqrt(costs[len(a) - 1, len(b) - 1])


def naive_sci(a, b):
    a, b = (np.sign(x) * (np.abs(x) > BAND) for x in (a, b))
    return np.mean(np.where(a == b, 1, a * b))


TWINS = {
    "euclidean": lambda a, b: -np.linalg.norm(a - b),
    "dtw": naive_warp,
    "sci": naive_sci,
    "asci": lambda a, b: np.select([abs(a - b) <= BAND, abs(a - b) <= 2 * BAND], [1, 0], -1).mean(),
}


@pytest.mark.parametrize("name", MEASURES)
@pytest.mark.parametrize("n", [1, 9, 20, 65])
def test_measures_match_their_naive_twins(name, n):
    for a, b in np.random.default_rng(n).uniform(-0.6, 0.6, (5, 2, n)):
        assert MEASURES[name](a, b) == pytest.approx(TWINS[name](a, b))
        assert MEASURES[name](a, a) >= MEASURES[name](a, b)


@pytest.mark.parametrize("name", ["db2", "sym6"])
def test_the_cascade_gives_pywavelets_psi(name):
    psi = wavelet_function(np.array(pywt.Wavelet(name).rec_lo))
    assert 8 * psi == pytest.approx(pywt.Wavelet(name).wavefun(6)[1][1 : len(psi) + 1])


def test_a_wavelet_resembles_its_negative():
    taps = np.array(pywt.Wavelet("db4").rec_lo)
    assert resemblance(taps, -unit_shape(wavelet_function(taps), 128), "euclidean")[0] == 0
