"""Estimators that the release 2b398b3 pickled, after fitting them to noisy sines."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone

FIXTURE = Path(__file__).parents[1] / "fixtures" / "format-2" / "estimators.pickle"
pytestmark = pytest.mark.filterwarnings("ignore:Trying to unpickle estimator")


@pytest.mark.parametrize("name", ["rbf", "linear", "precomputed", "search"])
def test_a_classifier_decides_as_it_did_and_fits_again(name):
    stored = pickle.loads(FIXTURE.read_bytes())
    loaded, expected = stored["objects"][name], stored["expected"]
    few = stored["X"][:, ::8].astype(float)
    X = {"precomputed": few @ few.T, "search": stored["X"]}.get(name, few)
    assert_allclose(loaded.decision_function(X), expected[name], atol=1e-5)
    again = clone(loaded).fit(X, np.repeat(list("abc"), 10))
    assert_allclose(again.decision_function(X), expected[name], atol=0.01)
    if name == "rbf":
        assert_allclose(loaded.predict_proba(X), expected["probabilities"], atol=1e-5)
    if name == "linear":
        assert_allclose(loaded.coef_, again.coef_, atol=0.01)


@pytest.mark.parametrize("name", ["fitness", "grid"])
def test_a_fitness_scores_as_it_did(name):
    stored = pickle.loads(FIXTURE.read_bytes())
    assert_array_equal(stored["objects"][name](stored["angles"]), stored["expected"][name])
