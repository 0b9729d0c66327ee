import sys
import tracemalloc
import types

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import svm
from sklearn.datasets import make_classification
from sklearn.preprocessing import MinMaxScaler

import fastwave as fw
from fastwave._core.errors import InputWarning
from fastwave.svm import backends, kernels, training
from fastwave.svm.backends import BACKENDS


def blobs(size, classes=3):
    return make_classification(size, 40, n_informative=6, n_classes=classes, random_state=0)


@pytest.fixture(params=BACKENDS)
def backend(request):
    if request.param == "thundersvm":
        pytest.importorskip("thundersvm", reason="the thundersvm extra is not installed")
    return request.param


@pytest.mark.parametrize("C", [0.1, 1, 25, 1000])
def test_real_beats_get_scikit_learns_labels(real, draw, backend, C):
    X, timing, y = draw(250)
    scaler = MinMaxScaler().fit(np.hstack([X, timing]))
    known = scaler.transform(np.hstack([X, timing]))
    new = scaler.transform(np.hstack([real.X, real.timing])[::12])
    ours = fw.SVC(C, 0.1, backend=backend).fit(known, y).predict(new)
    assert np.mean(ours == svm.SVC(C=C, gamma=0.1).fit(known, y).predict(new)) >= 0.998


@pytest.mark.parametrize(("classes", "weights"), [(2, None), (3, "balanced"), (3, {0: 5, 2: 0.3})])
def test_decisions_are_scikit_learns(backend, classes, weights):
    X, y = blobs(300, classes)
    ours = fw.SVC(3, class_weight=weights, backend=backend).fit(X[:150], y[:150])
    theirs = svm.SVC(C=3, class_weight=weights).fit(X[:150], y[:150])
    close = np.isclose(ours.decision_function(X), theirs.decision_function(X), atol=0.01)
    assert close.mean() > 0.99


@pytest.mark.long
def test_a_small_cache_changes_nothing_and_bounds_the_memory(monkeypatch):
    X, y = blobs(4000, 2)
    whole = fw.SVC(10).fit(X, y)
    assert np.mean(whole.predict(X) == svm.SVC(C=10).fit(X, y).predict(X)) >= 0.998
    monkeypatch.setattr(kernels, "CACHE_BYTES", 1)
    tracemalloc.start()
    frugal = fw.SVC(10, n_jobs=1).fit(X, y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4000**2  # a quarter of the kernel matrix
    assert_allclose(frugal.decision_function(X), whole.decision_function(X), atol=1e-9)


def test_whole_number_costs_converge(recwarn):
    from fastwave.svm.machine import train

    X, y = blobs(100)
    machines = [train(X, y, np.full(3, cost), 0.1)[0] for cost in (1, 1.0)]
    assert_array_equal(machines[0].coef, machines[1].coef)
    assert not recwarn.list


def test_constant_features_duplicates_and_a_far_offset(backend):
    X = np.repeat([[0.0, 7], [1, 7]], 6, axis=0) + 1e9
    y = np.repeat(["b", "a"], 6)
    assert_array_equal(fw.SVC(gamma=1, backend=backend).fit(X, y).predict(X), y)
    assert len(set(fw.SVC(backend=backend).fit(np.ones((12, 2)), y).predict(X))) == 1


def test_a_missing_backend_is_never_swapped(monkeypatch):
    monkeypatch.setitem(sys.modules, "thundersvm", None)
    with pytest.raises(fw.InputError, match="pip install thundersvm-cpu"):
        fw.SVC(backend="thundersvm").fit(*blobs(30))


@pytest.mark.parametrize(
    "settings",
    [{"C": 0}, {"C": np.nan}, {"C": [1, 2]}, {"gamma": "wide"}, {"backend": "gpu"}, {"n_jobs": 0}],
)
def test_bad_settings_are_named(settings):
    with pytest.raises(fw.InputError, match=f"{next(iter(settings))} is"):
        fw.SVC(**settings).fit(*blobs(30))


def test_bad_beats_are_named():
    X, y = blobs(30)
    with pytest.raises(fw.InputError, match="only one class"):
        fw.SVC().fit(X, y * 0)
    X[17, 2] = np.inf
    with pytest.raises(fw.InputError, match=r"Row 17 .* inf in column 2"):
        fw.SVC().fit(X, y)


@pytest.mark.parametrize("failure", ["no model", "not finite"])
def test_a_failure_of_thundersvm_is_raised(monkeypatch, failure):
    class Failing:
        def __init__(self, **settings):
            pass

        def fit(self, X, y):
            if failure == "not finite":
                self.support_, self.dual_coef_ = np.arange(2), np.ones((1, 2))
                self.intercept_ = np.array([np.nan])

    monkeypatch.setitem(sys.modules, "thundersvm", types.SimpleNamespace(SVC=Failing))
    with pytest.raises(fw.InputError, match="ThunderSVM failed to train"):
        fw.SVC(backend="thundersvm").fit(*blobs(30, 2))


def inseparable(classes):
    """Random labels in two dimensions, with twins that disagree."""
    X = np.random.default_rng(0).normal(size=(30, 2))
    return np.vstack([X, X]), np.r_[np.arange(30), np.arange(1, 31)] % classes


@pytest.fixture
def few_steps(monkeypatch):
    monkeypatch.setattr(training, "MAX_STEPS", 200_000)
    monkeypatch.setattr(backends, "LIBSVM_STEPS", 10_000)


@pytest.mark.filterwarnings("ignore:Solver terminated early")
@pytest.mark.parametrize("backend", ["numba", "sklearn"])
@pytest.mark.parametrize(
    ("kernel", "scale", "C"),
    [("linear", 1e15, 1), ("linear", 1, 1e30), ("precomputed", 1e15, 1), ("rbf", 1, 1e30)],
)
def test_a_hopeless_problem_ends_with_a_warning(few_steps, backend, kernel, scale, C):
    X, y = inseparable(3)
    X = (X * scale) @ (X * scale).T if kernel == "precomputed" else X * scale
    with pytest.warns(InputWarning, match="Lower C, or scale"):
        svc = fw.SVC(C, kernel=kernel, backend=backend).fit(X, y)
    assert np.isfinite(svc.decision_function(X)).all()


@pytest.mark.parametrize("scale", [1e20, 1e140])
def test_the_linear_kernel_at_huge_scales(few_steps, scale):
    X, y = inseparable(2)
    with pytest.warns(InputWarning, match="Lower C, or scale"):
        fw.SVC(kernel="linear").fit(X * scale, y)
    apart = (X + 10 * y[:, None]) * scale
    assert_array_equal(fw.SVC(kernel="linear").fit(apart, y).predict(apart), y)


def test_a_search_stops_at_the_first_hopeless_fold(few_steps):
    X, y = inseparable(2)
    with pytest.raises(fw.InputError, match="Lower C"):
        fw.Fitness(np.tile(X, 4), y, level=1, C=1e30)(np.zeros((3, 2)))
