import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import Ridge

from fastwave.classifiers import ridge

RNG = np.random.default_rng(0)
CODES = np.arange(90) % 3
TARGETS = ridge.class_targets(CODES, 3)


def features(width):
    return (RNG.normal(size=(90, width)) + 0.3 * CODES[:, None]).astype(np.float32)


def test_the_closed_form_is_leaving_one_out():
    kernel = ridge.linear_kernel(features(40))
    tuned = ridge.tune(kernel, TARGETS)
    kernel, rest = kernel + ridge._BIAS, np.arange(1, 90)
    coef = np.linalg.solve(kernel[1:, 1:] + tuned.penalty * np.eye(89), TARGETS[rest])
    assert_allclose(tuned.held_out[0], kernel[0, 1:] @ coef, atol=1e-8)


def test_the_slope_is_the_losss_derivative():
    kernel, change = ridge.linear_kernel(features(40)), ridge.linear_kernel(features(5))
    loss, slope = ridge.loss_slope(kernel, TARGETS, 0.1)
    moved = ridge.loss_slope(kernel + 1e-6 * change, TARGETS, 0.1)[0]
    assert (moved - loss) / 1e-6 / loss == pytest.approx(np.sum(slope * change), rel=1e-3)


@pytest.mark.parametrize("width", [30, 200], ids=["primal", "dual"])
def test_a_fit_on_more_rows_than_it_is_tuned_on_matches_scikit_learn(width, monkeypatch):
    monkeypatch.setattr(ridge, "_BLOCK", 32)
    X, rows = features(width), np.arange(45)
    ours, tuned = ridge.fit_ridge(lambda block: X[block].copy(), TARGETS, X[rows], rows)
    theirs = Ridge(tuned.penalty * width).fit(X.astype(float), TARGETS)
    assert_allclose(ours(X), theirs.predict(X), atol=1e-3)
