import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import Ridge

from fastwave.classifiers import experts, ridge
from fastwave.classifiers.labels import Labels

CODES = np.arange(90) % 3
PLAIN = Labels.of(CODES)
WEIGHTED = Labels.of(CODES, np.random.default_rng(0).uniform(0.2, 3, 90), np.arange(90) // 7)
both = pytest.mark.parametrize("labels", [PLAIN, WEIGHTED], ids=["plain", "weights and groups"])


def features(width):
    noise = np.random.default_rng(width).normal(size=(90, width))
    return (noise + 0.3 * CODES[:, None]).astype(np.float32)


@both
@pytest.mark.parametrize("fit", [ridge.tune, lambda *given: ridge.fit_dual(*given, 0.1)])
def test_the_closed_form_is_a_fit_without_the_group(fit, labels):
    kernel = ridge.linear_kernel(features(40))
    tuned = fit(kernel, labels)
    kernel, held = kernel + ridge._BIAS, labels.groups == labels.groups[0]
    matrix = kernel[~held][:, ~held] + np.diag(tuned.penalty / labels.weights[~held])
    coef = np.linalg.solve(matrix, labels.targets[~held])
    assert_allclose(tuned.held_out[held], kernel[held][:, ~held] @ coef, atol=1e-6)


def test_a_class_in_one_group_is_held_out_row_by_row():
    labels = Labels.of(np.array([0, 0, 0, 0, 1, 1]), groups=np.array(list("aabbcc")))
    assert [rows.tolist() for rows in labels.shared_groups] == [[0, 1], [2, 3]]


def test_the_slope_is_the_losss_derivative():
    kernel, change = ridge.linear_kernel(features(40)), ridge.linear_kernel(features(5))
    loss, slope = ridge.loss_slope(kernel, PLAIN.targets, 0.1)
    moved = ridge.loss_slope(kernel + 1e-6 * change, PLAIN.targets, 0.1)[0]
    assert (moved - loss) / 1e-6 / loss == pytest.approx(np.sum(slope * change), rel=1e-3)


@both
@pytest.mark.parametrize("width", [30, 200], ids=["primal", "dual"])
def test_a_fit_on_more_rows_than_it_is_tuned_on_matches_scikit_learn(width, labels, monkeypatch):
    monkeypatch.setattr(ridge, "BLOCK_ROWS", 32)
    monkeypatch.setattr(ridge, "_STRIP", 16)
    X, rows = features(width), np.arange(45)
    ours, tuned = ridge.fit_ridge(lambda block: X[block].copy(), labels, X[rows], rows)
    theirs = Ridge(tuned.penalty * width).fit(X.astype(float), labels.targets, labels.weights)
    assert_allclose(ours(X), theirs.predict(X), atol=1e-3)


@both
def test_blocks_give_the_exact_kernel_fit_when_every_row_is_a_landmark(labels, monkeypatch):
    monkeypatch.setattr(experts, "BLOCK_ROWS", 32)
    values = [features(40), features(12)]
    exact = experts.fit_exactly(values, labels)[1]
    fits, held = experts.fit_in_blocks(lambda rows: [v[rows] for v in values], values, labels, 0)
    kernel = experts.rbf_kernel(values[1], values[1], exact.gamma)
    outputs = [kernel @ one.weights.T + one.bias for one in (exact, fits[1])]
    assert_allclose(*outputs, atol=0.01)
    assert not set(labels.runs[held]) & set(np.delete(labels.runs, held))
    assert labels[held].squared_error(fits[1].held_out) > 3 * labels[held].squared_error(
        outputs[1][held]
    )


def test_folded_weights_apply_to_the_unfolded_features(monkeypatch):
    monkeypatch.setattr(experts, "_MAX_WIDTH", 16)
    X, folding = features(40), experts._Folding(40, np.random.default_rng(0))
    weights = features(16)[:3]
    assert_allclose(X @ folding.unfold(weights).T, folding(X.copy()) @ weights.T, atol=1e-4)
