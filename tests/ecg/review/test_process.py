import numpy as np
from scipy.special import ndtr

from fastwave.ecg.review.process import _ERROR_RATE, propagate


def test_the_posterior_matches_sampling_from_the_prior():
    rng = np.random.default_rng(0)
    places = np.array([0.0, 0.4, 1.5, 2.0, 1.0])
    kernel = 4 * np.exp(-((places[:, None] - places) ** 2))
    mean, yes = np.array([-1.0, 0.5, 0.0, 1.0, 0.3]), np.array([True, True, False, True])
    draws = rng.multivariate_normal(mean, kernel, 200_000)
    likelihood = (
        _ERROR_RATE + (1 - 2 * _ERROR_RATE) * ndtr(draws[:, :4] * np.where(yes, 1, -1))
    ).prod(axis=1)
    weights, inverse = propagate(kernel[:4, :4], mean[:4], yes)
    across = kernel[:, :4]
    np.testing.assert_allclose(mean + across @ weights, np.average(draws, 0, likelihood), atol=0.08)
    sampled = np.cov(draws.T, aweights=likelihood)
    np.testing.assert_allclose(kernel - across @ inverse @ across.T, sampled, atol=0.2)
