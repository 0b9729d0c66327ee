"""One evaluation of the fitness, as users of other libraries would write it."""

import joblib
import numpy as np
import pytest
import pywt
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.model_selection import StratifiedKFold, cross_val_score
from sklearn.preprocessing import MinMaxScaler
from sklearn.svm import SVC

import fastwave as fw

LEVEL, C, GAMMA, FOLDS = 3, 25.0, 0.1, 5


def features(X, timing, angles):
    bands = pywt.wavedec(X, fw.wavelet_from_angles(angles), "periodization", LEVEL, axis=1)
    return MinMaxScaler().fit_transform(np.hstack([*bands, timing]))


def baseline(X, timing, y, angles):
    return cross_val_score(SVC(C=C, gamma=GAMMA), features(X, timing, angles), y, cv=FOLDS).mean()


def precomputed(X, timing, y, angles):
    K = rbf_kernel(features(X, timing, angles), gamma=GAMMA)
    hits = []
    for learn, test in StratifiedKFold(FOLDS).split(X, y):
        svc = SVC(C=C, kernel="precomputed").fit(K[np.ix_(learn, learn)], y[learn])
        hits.append(np.mean(svc.predict(K[np.ix_(test, learn)]) == y[test]))
    return np.mean(hits)


def intel_svc(**settings):
    return pytest.importorskip("sklearnex.svm").SVC(**settings)


def intelex(X, timing, y, angles):
    Z, codes = features(X, timing, angles), np.unique(y, return_inverse=True)[1]
    return cross_val_score(intel_svc(C=C, gamma=GAMMA), Z, codes, cv=FOLDS).mean()


def one_by_one(evaluate):
    return lambda *beats: lambda swarm: np.array([evaluate(*beats, angles) for angles in swarm])


def on_every_core(evaluate):
    def score(beats, swarm):
        return np.array(joblib.Parallel(-1)(joblib.delayed(evaluate)(*beats, a) for a in swarm))

    return lambda *beats: lambda swarm: score(beats, swarm)
