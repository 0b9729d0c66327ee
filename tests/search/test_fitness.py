import itertools
import pickle
import time

import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.model_selection import KFold, ShuffleSplit, cross_val_score
from sklearn.preprocessing import minmax_scale, scale
from sklearn.svm import SVC

import fastwave as fw
from bench.peers import baseline
from fastwave._jit.panels import to_panels
from fastwave.data.folds import make_splits
from fastwave.search.angles import search_angles
from fastwave.search.embedding import Representation, fit_embedding
from fastwave.search.fitness import Objective
from fastwave.search.optimizers import OPTIMIZERS, Swarm
from fastwave.svm import validation

SWARM = np.random.default_rng(0).uniform(0, 2 * np.pi, (200, 4))
SCALERS = {"minmax": minmax_scale, "standard": scale, "none": lambda Z: Z}


def bands(X, angles, level):
    return pywt.wavedec(X, fw.wavelet_from_angles(angles), "periodization", level)


def test_real_beats_get_the_baselines_accuracy(draw):
    X, timing, y = draw(125)
    beats_off = 125 * np.abs(
        fw.Fitness(X, y, timing)(SWARM) - [baseline(X, timing, y, a) for a in SWARM]
    )
    assert np.mean(beats_off < 1e-6) >= 0.9
    assert beats_off.max() < 2.01


@pytest.mark.parametrize("scaling", SCALERS)
@pytest.mark.parametrize("cv", [4, KFold(3), ShuffleSplit(3, test_size=0.3, random_state=0)])
def test_a_grid_gives_its_best(small, scaling, cv):
    X, timing, y = small
    Cs, gammas = [0.3, 30], [0.01, 0.2]
    fitness = fw.Fitness(
        X, y, timing, bands=["a3", "d2"], scaling=scaling, C=Cs, gamma=gammas, cv=cv
    )
    a3, _, d2, _ = bands(X, SWARM[0], 3)
    Z = SCALERS[scaling](np.hstack([a3, d2, timing]))
    best = max(cross_val_score(SVC(C=C, gamma=g), Z, y, cv=cv).mean() for C in Cs for g in gammas)
    assert fitness(SWARM[0]) == pytest.approx(best, abs=0.01)


@pytest.mark.parametrize("backend", ["sklearn", "thundersvm"])
def test_backends_agree(small, backend):
    pytest.importorskip(backend)
    X, timing, y = small
    scores = [fw.Fitness(X, y, timing, cv=2, backend=b)(SWARM[:1]) for b in (backend, "numba")]
    assert_allclose(*scores, atol=0.01)


@pytest.mark.parametrize("smooth", [False, True])
def test_past_the_memory_budget_the_score_is_the_same(small, monkeypatch, smooth):
    codes, scores = np.unique(small[2], return_inverse=True)[1], np.empty((2, 1, 2))
    for out, budget in zip(scores, (validation.MEMORY_BUDGET, 0), strict=True):
        monkeypatch.setattr(validation, "MEMORY_BUDGET", budget)
        splits = make_splits(5, codes)
        folds = validation.CrossValidation(
            codes, splits, [1, 10], 0.05, smooth=smooth, balanced=True
        )
        assert (folds.folds is None) == (budget == 0)
        folds.score(to_panels(small[0], folds.order), out)
    assert_allclose(*scores, atol=0.005)


@pytest.mark.filterwarnings("ignore:Level value")
@pytest.mark.parametrize(("n", "order", "level"), [(300, 4, 4), (75, 10, 3), (5, 6, 4), (2, 1, 1)])
@pytest.mark.parametrize("scaling", SCALERS)
def test_features_match_pywavelets_and_scikit_learn(n, order, level, scaling):
    rng = np.random.default_rng(n)
    X, extra, angles = (
        rng.normal(1e4, 3, (37, n)),
        rng.normal(size=(37, 2)),
        rng.uniform(0, 6, order),
    )
    embedding, features = fit_embedding(X, extra, Representation(level, "all", scaling), angles)
    expected = SCALERS[scaling](np.hstack([*bands(X, angles, level), extra]))
    assert_allclose(features, expected - expected.mean(axis=0) * (scaling == "none"), atol=2e-4)
    assert_array_equal(embedding(X, extra), features)


@pytest.mark.parametrize("order", [1, 4, 7])
def test_the_ends_are_right_at_every_length(order):
    rng = np.random.default_rng(order)
    for n in range(2, 50):
        X, angles = rng.normal(size=(3, n)), rng.uniform(0, 6, order)
        features = fit_embedding(X, X[:, :0], Representation(1, "all", "none"), angles)[1]
        expected = np.hstack(pywt.dwt(X, fw.wavelet_from_angles(angles), "periodization"))
        assert_allclose(features, expected - expected.mean(axis=0), atol=1e-5)


def test_pooled_channels_get_their_shares():
    rng = np.random.default_rng(0)
    X, extra = rng.normal(size=(50, 3, 32)) * [[1], [9], [100]], rng.normal(size=(50, 2))
    shape = Representation(2, "all", "pooled", True, (1, 0, 3, 4))
    features = fit_embedding(X, extra, shape, SWARM[0])[1]
    assert_allclose(np.add.reduceat(features.var(axis=0), [0, 32, 64]), [1 / 8, 3 / 8, 1 / 2], 1e-4)
    coefficients = np.hstack(bands(X[:, 2], SWARM[0], 2))
    roots = np.sign(coefficients) * np.sqrt(np.abs(coefficients))
    assert (
        np.corrcoef(features[:, 32:64].ravel(), (roots - roots.mean(axis=0)).ravel())[0, 1] > 0.9999
    )


def test_threads_and_pickling_change_nothing(small):
    X, timing, y = small
    fitness = fw.Fitness(X, y, timing)
    scores = fitness(SWARM[:30])
    assert len(set(scores)) > 3
    assert_array_equal(scores, fw.Fitness(X, y, timing, n_jobs=1)(SWARM[:30]))
    assert_array_equal(scores, pickle.loads(pickle.dumps(fitness))(SWARM[:30]))
    assert fitness(SWARM[:0]).shape == (0,)


def test_an_interrupt_stops_every_thread(small, monkeypatch):
    calls = itertools.count()

    def score(*arguments):
        if next(calls) == 3:
            raise KeyboardInterrupt
        time.sleep(0.005)

    monkeypatch.setattr(validation.CrossValidation, "score", score)
    with pytest.raises(KeyboardInterrupt):
        fw.Fitness(small[0], small[2], gamma=[0.1, 0.2])(SWARM)
    assert next(calls) < len(SWARM) / 2


def test_constant_features_and_duplicate_beats_just_work(small):
    X, timing, y = (np.concatenate([part, part]) for part in small)
    X[:, :40], timing[:, 0] = 1, 0
    assert fw.Fitness(X, y, timing)(SWARM[0]) == pytest.approx(
        baseline(X, timing, y, SWARM[0]), abs=0.01
    )
    assert fw.Fitness(X * 0, y)(SWARM[0]) == pytest.approx(1 / 6)


@pytest.mark.filterwarnings("ignore:The least populated")
def test_a_class_smaller_than_the_folds_warns(small):
    X, timing, y = small
    y = np.r_[["F"], y[1:]]
    with pytest.warns(UserWarning, match=r"'F' has fewer examples \(1\) than the 5 folds"):
        fitness = fw.Fitness(X, y, timing)
    assert fitness(SWARM[0]) == pytest.approx(baseline(X, timing, y, SWARM[0]), abs=0.01)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"scaling": "none"}, "keeps every distance"),
        ({"level": 0}, "no wavelet is applied"),
        ({"y": ["N"] * 120}, "only one class"),
        ({"y": [0, 1]}, "one for each of 120"),
        ({"y": np.linspace(0, 1, 120)}, "whole numbers or text"),
        ({"extra": np.where(np.arange(120) == 7, np.nan, 0)[:, None]}, "Row 7 of extra"),
        ({"extra": np.ones((3, 1))}, "extra has 3 rows"),
        ({"X": np.ones(120)}, "shape"),
        ({"X": [["a"]]}, "real numbers"),
        ({"cv": 1}, "Cannot split"),
        ({"cv": [([0, 1], [999])]}, "Cannot split"),
        ({"gamma": []}, "gamma is"),
    ],
)
def test_bad_input_is_refused_with_the_reason(small, change, message):
    with pytest.raises(fw.InputError, match=message):
        fw.Fitness(**{"X": small[0], "y": small[2]} | change)


def test_a_matrix_that_is_filled_as_needed_gives_the_same_scores(small, monkeypatch):
    X, swarm = small[0] + np.random.default_rng(0).normal(0, 0.1, small[0].shape), np.eye(6, 4)
    complete = fw.Fitness(X, small[2], C=[1, 25])(swarm)
    monkeypatch.setattr(validation, "LAZY_SAMPLES", 0)
    lazy = fw.Fitness(X, small[2], C=[1, 25], n_jobs=1)
    assert complete.max() < 1  # so that some beats go to a vote
    assert lazy(swarm).tolist() == lazy(swarm[::-1])[::-1].tolist() == complete.tolist()
    assert lazy._objective.buffers[2].lazy.needed.any()


@pytest.mark.parametrize("C", [0.3, 25, [1, 25]])
def test_every_wavelet_starts_from_svms_that_never_saw_the_held_out_beats(small, C):
    X, y = small[0] + np.random.default_rng(0).normal(0, 0.3, small[0].shape), small[2]
    fitness = fw.Fitness(X, y, C=C, n_jobs=1)
    scorer = fitness._objective.buffers[2]
    alphas, unseen = scorer.space.starts.alphas.copy(), scorer.folds.trained == 0
    assert alphas.any(axis=(1, 2)).all()
    assert not (alphas * unseen[:, None]).any()
    for angles in SWARM[:4]:
        Z = minmax_scale(np.hstack(bands(X, angles, 3)))
        best = max(cross_val_score(SVC(C=c, gamma=0.1), Z, y).mean() for c in np.ravel(C))
        assert fitness(angles) == pytest.approx(best, abs=0.009)
    assert_array_equal(scorer.space.starts.alphas, alphas)


@pytest.mark.parametrize("optimizer", OPTIMIZERS)
@pytest.mark.parametrize(("classes", "smooth"), [("NAVR/L", False), ("NAV", True), ("NA", False)])
def test_dropping_hopeless_particles_changes_no_search(small, optimizer, classes, smooth):
    X, timing, y = (part[np.isin(small[2], list(classes))] for part in small)
    X = X + np.random.default_rng(0).normal(0, 0.3, X.shape)
    codes = np.unique(y, return_inverse=True)[1]
    folds = validation.CrossValidation(
        codes, make_splits(5, codes), [1, 30], [0.05, 0.8], smooth=smooth
    )
    objective = Objective(X, timing, Representation(3, "approximation"), folds)
    swarm = Swarm(optimizer=optimizer, particles=6, iterations=5)

    def search(takes_floors):
        options = {"true_wavelet": False, "seeded": False, "takes_floors": takes_floors}
        found = search_angles(objective, 3, swarm, np.random.default_rng(0), **options)
        return found.position.tolist(), found.history

    assert search(takes_floors=True) == search(takes_floors=False)
    scores = objective(SWARM[:20])
    floors = np.full(20, np.sort(scores)[-3])
    floored = objective(SWARM[:20], floors)
    assert_array_equal(np.maximum(floored, floors), np.maximum(scores, floors))
    assert (floored < scores).any() == (len(classes) > 2)
