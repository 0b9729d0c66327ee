import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.tree import DecisionTreeClassifier
from sklearn.utils.estimator_checks import parametrize_with_checks

import fastwave as fw

QUICK = {"orders": (2,), "levels": (1,), "particles": 3, "iterations": 1, "random_state": 0}


@pytest.mark.filterwarnings("ignore:The class")
@parametrize_with_checks(
    [
        fw.SVC(),
        fw.WaveletTransformer(),
        fw.WaveletTransformer(level=2, tree="full", output="statistics"),
        fw.WaveletSearchClassifier(**QUICK),
    ],
    expected_failed_checks=lambda estimator: {
        "check_sample_weight_equivalence_on_dense_data": "as in scikit-learn's SVC: the solver "
        "stops at a tolerance, and gamma='scale' ignores the weights"
    },
)
def test_scikit_learns_checks(estimator, check, monkeypatch):
    monkeypatch.setenv("SCIPY_ARRAY_API", "1")  # or one check skips itself
    check(estimator)


def test_the_search_reports_what_it_found(small, simulated):
    X, _, y = small
    search = fw.WaveletSearchClassifier(
        orders=[2, 4], levels=[3, 4], C=25, gamma=0.3, random_state=0
    )
    search.fit(X, y)
    fitness = fw.Fitness(X, y, level=search.level_, bands="approximation", gamma=0.3)
    assert fitness(search.angles_) == search.best_score_ == search.history_[-1]
    assert_array_equal(search.wavelet_.rec_lo, fw.lowpass(search.angles_))
    assert search.score(simulated.X, simulated.labels) > 0.7


def test_any_classifier_and_any_splitter(small):
    X, _, y = small
    tree = DecisionTreeClassifier(random_state=0)
    search = fw.WaveletSearchClassifier(
        tree, bands="all", scaling="none", cv=GroupKFold(2), **QUICK
    )
    assert search.fit(X, y, groups=np.arange(120) % 4).predict_proba(X).shape == (120, 6)
    assert search.score(X, y) == 1
    assert not hasattr(search, "decision_function")


@pytest.mark.parametrize("estimator", [None, KNeighborsClassifier(), fw.SVC()])
def test_a_flat_search_is_refused(small, estimator):
    with pytest.raises(fw.InputError, match="cannot affect"):
        fw.WaveletSearchClassifier(estimator, bands="all", scaling="none").fit(small[0], small[2])


@pytest.mark.long
def test_pipelines_grid_searches_and_pickles(small):
    X, _, y = small
    wavelet = fw.wavelet_from_angles([0.3, 0.5])
    searches = [
        (make_pipeline(fw.WaveletTransformer(wavelet), fw.SVC()), {"svc__C": [0.01, 10]}),
        (fw.WaveletSearchClassifier(**QUICK), {"levels": [[1], [3]]}),
    ]
    for estimator, grid in searches:
        both = [GridSearchCV(estimator, grid, cv=2, n_jobs=jobs).fit(X, y) for jobs in (1, 2)]
        assert_array_equal(*(search.cv_results_["mean_test_score"] for search in both))
        assert_array_equal(pickle.loads(pickle.dumps(both[1])).predict(X), both[0].predict(X))
