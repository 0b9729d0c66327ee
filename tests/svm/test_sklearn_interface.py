"""What scikit-learn's programs use of an SVC, beyond its labels."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import svm
from sklearn.base import clone
from sklearn.datasets import make_classification
from sklearn.exceptions import NotFittedError
from sklearn.metrics import log_loss
from sklearn.metrics.pairwise import polynomial_kernel
from sklearn.model_selection import cross_val_score

import fastwave as fw
from fastwave.svm.machine import train

pytestmark = pytest.mark.filterwarnings("ignore:.*probability.*:FutureWarning")


def problem(kernel, classes, size=160):
    """Training beats, their labels, new beats and theirs."""
    X, y = make_classification(2 * size, 12, n_informative=6, n_classes=classes, random_state=0)
    X, y = X + 3, np.array(list("VNAL"))[y]
    if kernel == "precomputed":
        X = polynomial_kernel(X - 3, X[:size] - 3, degree=2)
    return X[:size], y[:size], X[size:], y[size:]


def by_row(svc, rows):
    dual = np.zeros((len(svc.dual_coef_), rows))
    dual[:, svc.support_] = svc.dual_coef_
    return dual


@pytest.mark.parametrize("backend", ["numba", "sklearn"])
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("classes", [2, 4])
@pytest.mark.parametrize("kernel", ["rbf", "linear", "precomputed"])
def test_the_fitted_attributes_are_scikit_learns(kernel, classes, weighted, backend):
    X, y, new, _ = problem(kernel, classes)
    weights = np.random.default_rng(0).uniform(0.1, 3, len(X)) if weighted else None
    options = {"C": 0.5, "kernel": kernel, "class_weight": "balanced"}
    ours = fw.SVC(backend=backend, **options).fit(X, y, weights)
    theirs = svm.SVC(tol=1e-6, **options).fit(X, y, weights)
    assert (
        np.isclose(ours.decision_function(new), theirs.decision_function(new), atol=0.02).mean()
        > 0.99
    )
    assert_allclose(by_row(ours, len(X)), by_row(theirs, len(X)), atol=0.03)
    assert_allclose(ours.intercept_, theirs.intercept_, atol=0.03)
    assert_allclose(ours.n_support_, theirs.n_support_, atol=1)
    assert_array_equal(y[ours.support_], np.repeat(ours.classes_, ours.n_support_))
    expected = np.empty((0, 0)) if kernel == "precomputed" else X[ours.support_]
    assert_array_equal(ours.support_vectors_, expected)
    assert hasattr(ours, "coef_") == (kernel == "linear")
    if kernel == "linear":
        assert_allclose(ours.coef_, theirs.coef_, atol=0.01)


@pytest.mark.parametrize("scale", [1e-3, 1, 30])
@pytest.mark.parametrize("kernel", ["linear", "precomputed"])
def test_more_beats_than_a_working_set_at_any_scale(kernel, scale, recwarn):
    X, y, new, _ = problem(kernel, 2, 900)
    C = 1 / scale ** (2 if kernel == "linear" else 1)
    ours = fw.SVC(C, kernel=kernel).fit(X * scale, y).predict(new * scale)
    assert np.mean(ours == svm.SVC(kernel=kernel).fit(X, y).predict(new)) > 0.995
    assert not recwarn.list


@pytest.mark.parametrize("kernel", ["linear", "precomputed"])
def test_values_too_small_for_float32_give_a_finite_machine(kernel):
    X, y, _, _ = problem(kernel, 2)
    ours, theirs = (kind(kernel=kernel).fit(X * 1e-60, y) for kind in (fw.SVC, svm.SVC))
    assert ours.n_support_.tolist() == theirs.n_support_.tolist()
    assert ours.intercept_ == pytest.approx(theirs.intercept_, abs=1e-3)


@pytest.mark.parametrize("kernel", ["rbf", "precomputed"])
def test_beats_and_classes_without_weight_are_left_out(kernel):
    X, y, new, _ = problem(kernel, 3)
    kept = (y != "A") & (np.arange(len(y)) % 3 > 0)
    columns = kept if kernel == "precomputed" else slice(None)
    weighted = fw.SVC(gamma=0.1, kernel=kernel).fit(X, y, kept)
    fewer = fw.SVC(gamma=0.1, kernel=kernel).fit(X[kept][:, columns], y[kept])
    assert_array_equal(weighted.classes_, ["N", "V"])
    assert_array_equal(weighted.support_, np.flatnonzero(kept)[fewer.support_])
    assert_allclose(weighted.decision_function(new), fewer.decision_function(new[:, columns]))


def test_cross_validation_cuts_a_precomputed_kernel_both_ways():
    X, y, *_ = problem("precomputed", 3)
    ours, theirs = (cross_val_score(m.SVC(kernel="precomputed"), X, y) for m in (fw, svm))
    assert_allclose(ours, theirs, atol=0.04)


@pytest.mark.parametrize(("kernel", "classes"), [("rbf", 2), ("linear", 3), ("precomputed", 4)])
def test_probabilities_are_as_good_as_libsvms(kernel, classes):
    X, y, new, truth = problem(kernel, classes, 400)
    options = {"kernel": kernel, "probability": True, "random_state": 0}
    svc = fw.SVC(**options).fit(X, y)
    ours, theirs = svc.predict_proba(new), svm.SVC(**options).fit(X, y).predict_proba(new)
    assert_allclose(ours.sum(axis=1), 1)
    assert np.abs(ours - theirs).mean() < 0.03
    assert log_loss(truth, ours) < log_loss(truth, theirs) + 0.03
    assert_array_equal(np.log(ours), clone(svc).fit(X, y).predict_log_proba(new))


def test_probabilities_with_a_class_of_one_beat():
    X, y = [[0.0], [0.1], [0.2], [5.0]], list("NNNV")
    found = fw.SVC(probability=True, random_state=0).fit(X, y).predict_proba(X)
    assert found[3, 1] > found[0, 1]


def test_probabilities_must_be_asked_for_before_fitting():
    X, y, *_ = problem("rbf", 2)
    svc = fw.SVC().fit(X, y)
    assert not hasattr(svc, "predict_proba")
    with pytest.raises(NotFittedError, match="probability=False"):
        svc.set_params(probability=True).predict_proba(X)


@pytest.mark.parametrize(
    ("options", "weights", "message"),
    [
        ({"kernel": "poly"}, None, "kernel is 'poly'. Use one of: rbf, linear, precomputed"),
        ({"kernel": np.dot}, None, "kernel is"),
        ({"kernel": "precomputed"}, None, "square"),
        ({}, np.ones(3), r"shape \(3,\)"),
        ({}, -np.ones(160), "holds -1"),
        ({}, np.nan, "holds nan"),
        ({}, "heavy", "numbers"),
        ({}, np.eye(160)[0], "one class"),
    ],
)
def test_bad_input_is_named(options, weights, message):
    with pytest.raises(fw.InputError, match=message):
        fw.SVC(**options).fit(*problem("rbf", 2)[:2], sample_weight=weights)


def test_thundersvm_refuses_what_it_cannot_do():
    pytest.importorskip("thundersvm", reason="the thundersvm extra is not installed")
    with pytest.raises(fw.InputError, match="only the rbf kernel"):
        fw.SVC(backend="thundersvm", kernel="linear").fit(*problem("linear", 2)[:2])


def test_a_pickle_of_version_0_1_loads_predicts_and_clones():
    X, y, new, _ = problem("rbf", 3)
    classes, codes = np.unique(y, return_inverse=True)
    machine, support = train(X, codes, np.ones(3), 0.1)
    old = object.__new__(fw.SVC)
    vars(old).update(C=1.0, gamma=0.1, class_weight=None, backend="numba", n_jobs=-1)
    vars(old).update(n_features_in_=12, _machine=machine, support_=support, classes_=classes)
    loaded = pickle.loads(pickle.dumps(old))
    fresh = clone(loaded).fit(X, y)
    assert_array_equal(loaded.predict(new), classes[machine.predict(new)])
    for name in ("support_", "support_vectors_", "n_support_", "dual_coef_", "intercept_"):
        assert_array_equal(getattr(loaded, name), getattr(fresh, name))
