import numpy as np

from fastwave.methods.fixed_wavelets import _spectra
from fastwave.methods.shared.base import Training


def test_the_reports_spectrum_of_white_noise_is_flat_to_its_ends():
    X, codes = np.random.default_rng(0).normal(size=(200, 1, 600)), np.arange(200) % 2
    spectra = _spectra(Training(X, X[:, 0, :0], codes, codes, ("a", "b"), False, 0))
    assert np.ptp(spectra["decibels"]["a"]) < 2
