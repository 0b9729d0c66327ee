import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist
from scipy.special import logsumexp
from sklearn.svm import SVC

from fastwave._jit import integers
from fastwave._jit.panels import from_panels, to_panels
from fastwave._jit.simd import load, store
from fastwave.classifiers.parzen import Parzen, fit_parzen
from fastwave.data.folds import group_splits
from fastwave.svm.machine import Machine
from fastwave.svm.pairwise import exponentiate, self_distances, square_matrix
from fastwave.svm.quantized import fill_matrix, new_quantized, quantize
from fastwave.svm.smo import solve_arrays
from fastwave.svm.support import count_support

SHAPES = [(1, 1), (16, 31), (17, 32), (50, 303), (97, 40)]


@pytest.mark.parametrize("shape", SHAPES)
def test_panels_hold_the_rows(shape):
    X = np.random.default_rng(0).normal(size=shape).astype(np.float32)
    assert_array_equal(from_panels(to_panels(X), len(X)), X)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("offset", [0, 0.4, 1000])
def test_the_kernel_matrix_matches_its_naive_twin(shape, offset):
    X = (np.random.default_rng(0).normal(0, 0.1, shape) + offset).astype(np.float32)
    panels, K, n = to_panels(X), square_matrix(len(X)), len(X)
    self_distances(panels, 0.5, K)
    exponentiate(K, np.arange(n), 0.5, K, 0, len(panels))
    assert_allclose(K[:n, :n], np.exp(-0.5 * cdist(X, X, "sqeuclidean")), atol=1e-5)
    assert_array_equal(K[:n, :n], K[:n, :n].T)
    assert (K.diagonal()[:n] == 1).all()


@pytest.mark.parametrize("shape", SHAPES)
def test_decisions_match_their_naive_twin(shape):
    rng = np.random.default_rng(0)
    vectors, X = rng.normal(size=shape), rng.normal(size=(1100, shape[1]))
    coef, bias, gamma = rng.normal(size=(3, shape[0])), rng.normal(size=3), 1 / shape[1]
    naive = np.exp(-gamma * cdist(X, vectors, "sqeuclidean")) @ coef.T + bias
    assert_allclose(Machine(vectors, coef, bias, gamma, True).decide(X), naive, atol=1e-5)


@pytest.mark.parametrize("backend", ["numba", "sklearn"])
def test_support_vectors_are_counted_as_libsvm_does(small, backend):
    X, codes = small[0], np.unique(small[2], return_inverse=True)[1]
    naive = sum(len(SVC(C=20, gamma=0.05).fit(X, codes == c).support_) for c in range(6))
    assert count_support(to_panels(X), codes, 20.0, 0.05, backend) == pytest.approx(naive, abs=3)


@pytest.mark.parametrize("width", [1e-4, 0.05, 0.5, 5])
def test_the_parzen_sum_does_not_underflow(width):
    rng = np.random.default_rng(0)
    known, codes, X = (
        rng.normal(size=(300, 11)),
        rng.integers(3, size=300),
        rng.normal(size=(500, 11)),
    )
    logs = -cdist(X, known, "sqeuclidean") / (2 * width**2)
    naive = np.argmax([logsumexp(logs[:, codes == c], axis=1) for c in range(3)], axis=0)
    assert_array_equal(Parzen(known, codes, width).predict(X), naive)


def test_the_parzen_width_is_not_chosen_by_a_beats_own_group():
    rng = np.random.default_rng(0)
    codes = np.tile(rng.integers(2, size=200), 2)
    X = np.tile(rng.normal(size=(200, 2)), (2, 1)) + codes[:, None]  # every beat has a twin
    assert fit_parzen(X, codes, np.arange(400), [0.001, 0.7]).width == 0.001
    assert fit_parzen(X, codes, np.arange(400) % 200, [0.001, 0.7]).width == 0.7


@pytest.mark.parametrize("records", [2, 5, 12])
def test_group_folds_hold_whole_records_out(records):
    rng = np.random.default_rng(records)
    codes, groups = rng.integers(3, size=200), rng.integers(records, size=200)
    splits = group_splits(5, codes, groups)
    assert len(splits) == min(5, records)
    assert sorted(np.concatenate([test for _, test in splits])) == list(range(200))
    assert all(len(test) and not set(groups[learn]) & set(groups[test]) for learn, test in splits)


@pytest.mark.parametrize("shape", [(5, 64), (125, 303), (33, 1000)])
def test_the_quantized_kernel_is_close_or_declines(shape):
    X = np.random.default_rng(0).random(shape).astype(np.float32) + 100
    X[0], X[1] = 99, 102  # far apart, as would overflow
    K, panels, gains = square_matrix(len(X)), to_panels(X), np.float32([3, 0, 0.5])
    X = X * np.r_[gains, np.ones(shape[1] - 3)]
    longest = np.square(X - X.mean(axis=0)).sum(axis=1).max()
    rows = new_quantized(*shape)
    assert quantize(panels, gains, 10 / longest, rows)
    fill_matrix(rows, K)
    exact = np.exp(-10 / longest * np.square(X[:, None] - X).sum(axis=2))
    assert np.abs(K[: len(X), : len(X)] - exact).max() < 2e-4
    assert not quantize(panels, gains, 100 / longest, rows)
    assert not quantize(panels * 0, gains, 1.0, rows)


def test_features_that_hold_a_whole_length_do_not_overflow():
    X = np.vstack([np.eye(64), -np.eye(64)]).astype(np.float32)
    K, rows = square_matrix(128), new_quantized(128, 64)
    assert quantize(to_panels(X), np.ones(0, np.float32), 0.5, rows)
    fill_matrix(rows, K)
    assert_allclose(K[:128, :128], np.exp(-0.5 * cdist(X, X, "sqeuclidean")), atol=2e-4)


@pytest.mark.parametrize("fuses", [False, True])
def test_both_ways_to_multiply_give_exact_distances(monkeypatch, fuses):
    monkeypatch.setattr(integers, "_fuses_products", lambda context: fuses)

    @numba.njit
    def distances(pairs, out):
        x, y = (load(pairs, 0), load(pairs, 16)), (load(pairs, 32), load(pairs, 48))
        between = integers.products(x, y)
        store(out, 0, integers.products(x, x) + integers.products(y, y) - between - between)

    numbers = np.random.default_rng(0).integers(-11_000, 11_000, (2, 2, 16, 2), np.int16)
    distances(numbers.view(np.int32).ravel(), out := np.empty(16, np.int32))
    assert_array_equal(out, np.square(numbers[0] - numbers[1], dtype=int).sum(axis=(0, 2)))


def test_the_order_in_which_problems_take_turns_changes_no_solution():
    """Seven problems of 20 runs do not all fit the cache, so some wait for others to finish."""
    rng = np.random.default_rng(0)
    X, K = rng.normal(size=(320, 3)), square_matrix(320)
    K[:320, :320] = np.exp(-np.square(X[:, None] - X).sum(axis=2))
    first = X[:, 0] + rng.normal(size=(7, 320)) * np.linspace(0, 1, 7)[:, None] > 0
    given = np.array([2.0 * first - 1, 5.0 * first, 5.0 * ~first])
    together = solve_arrays(K, *given, 1e-3, 10**6).alpha
    for p, alpha in enumerate(together):
        assert_array_equal(alpha, solve_arrays(K, *given[:, p : p + 1], 1e-3, 10**6).alpha[0])
        theirs = SVC(C=5, kernel="precomputed").fit(K[:320, :320], first[p])
        decisions = theirs.decision_function(K[:320, :320]) - theirs.intercept_
        assert_allclose(K[:320, :320] @ alpha, decisions, atol=0.02)
