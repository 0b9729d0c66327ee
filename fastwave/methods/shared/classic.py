"""Melgani and Bazi's six baselines, on the plain features scaled to [0, 1]."""

import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from fastwave._core.quiet import ignoring
from fastwave._jit.panels import to_panels
from fastwave._jit.threads import serial_libraries
from fastwave.classifiers.pca import Projection, fit_projection
from fastwave.classifiers.selected_svm import unit_scaled
from fastwave.data.folds import Splits
from fastwave.features.scaling import fit_columns
from fastwave.methods.shared.base import Training
from fastwave.models.classifier import Classifier
from fastwave.svm.blocks import distance_blocks
from fastwave.svm.machine import Machine, train
from fastwave.svm.validation import CrossValidation

_COMPONENTS = (10, 20, 30, 40, 50)
_MOST_NEIGHBOURS = 15
_NODES = (10, 20, 30, 40, 50, 60)
#: An RBF network's gamma, times the mean squared distance between signals.
_SHARPNESS = (0.5, 2.0, 8.0)
_C = (1.0, 5.0, 25.0, 200.0)
_GAMMA = (0.001, 0.01, 0.03, 0.1, 0.3, 1.0, 2.0)

Predict = Callable[[np.ndarray], np.ndarray]
#: A cross-validated accuracy, the settings that gave it, and how to train with them.
Trial = tuple[float, dict[str, float], Callable[[np.ndarray, np.ndarray], Predict]]


def unit_range(training: Training) -> np.ndarray:
    """The offset and the factor that bring each feature of these signals to [0, 1]."""
    features = np.hstack([training.X, training.extra], dtype=np.float64)
    return fit_columns(features, minmax=True).affine


@dataclass(frozen=True, eq=False)
class _Baseline:
    affine: np.ndarray
    projection: Projection | None
    classify: Predict

    def predict(self, X: np.ndarray, extra: np.ndarray) -> np.ndarray:
        features = unit_scaled(X, extra, self.affine)
        return self.classify(self.projection(features) if self.projection else features)


def _svm_trials(X: np.ndarray, codes: np.ndarray, splits: Splits, backend: str) -> Iterator[Trial]:
    validation = CrossValidation(codes, splits, _C, _GAMMA, backend=backend)
    scores = np.empty(validation.shape)
    validation.score(to_panels(X, validation.order), scores)
    best = validation.best(scores)

    def fit(X: np.ndarray, codes: np.ndarray) -> Predict:
        costs = np.full(codes.max() + 1, best["C"])
        return train(X, codes, costs, best["gamma"], backend=backend)[0].predict

    yield best["fitness"], {"C": best["C"], "gamma": best["gamma"]}, fit


def neighbour_votes(known: np.ndarray, codes: np.ndarray, X: np.ndarray, k: int) -> np.ndarray:
    """(signals, k): the class that most of the nearest 1, 2, ... k known signals have."""
    nearest = np.empty((len(X), k), np.int64)

    def use(block: np.ndarray, start: int, stop: int) -> None:
        distances = np.ascontiguousarray(block[:, : stop - start].T)
        close = np.argpartition(distances, k - 1)[:, :k]
        order = np.argsort(np.take_along_axis(distances, close, 1), kind="stable")
        nearest[start:stop] = codes[np.take_along_axis(close, order, 1)]

    distance_blocks(known, X, 1.0, use)
    return np.cumsum(nearest[..., None] == np.arange(codes.max() + 1), axis=1).argmax(axis=2)


def _fit_knn(X: np.ndarray, codes: np.ndarray, k: int) -> Predict:
    return lambda new: neighbour_votes(X, codes, new, min(k, len(X)))[:, -1]


def _knn_trials(X: np.ndarray, codes: np.ndarray, splits: Splits) -> Iterator[Trial]:
    most = min(_MOST_NEIGHBOURS, *(len(learn) for learn, _ in splits))
    hits = [
        (neighbour_votes(X[learn], codes[learn], X[test], most) == codes[test, None]).mean(axis=0)
        for learn, test in splits
    ]
    for k, score in enumerate(np.mean(hits, axis=0), 1):
        yield score, {"k": k}, functools.partial(_fit_knn, k=k)


def _centres(X: np.ndarray, nodes: int) -> np.ndarray:
    from sklearn.cluster import KMeans

    with ignoring("Number of distinct clusters"):
        return KMeans(min(nodes, len(X)), n_init=1, random_state=0).fit(X).cluster_centers_


def _network(X: np.ndarray, codes: np.ndarray, centres: np.ndarray, sharpness: float) -> Predict:
    """Gaussians at the centres, and a least-squares output layer."""
    gamma = sharpness / (2 * X.var(axis=0).sum() or 1)
    nodes = Machine(centres, np.eye(len(centres)), np.zeros(len(centres)), gamma, False)
    hidden = np.column_stack([nodes.decide(X), np.ones(len(X))])
    targets = codes[:, None] == np.arange(codes.max() + 1)
    weights = np.linalg.solve(hidden.T @ hidden + 1e-6 * np.eye(len(hidden.T)), hidden.T @ targets)
    return Machine(centres, weights[:-1].T, weights[-1], gamma, False).predict


def _fit_rbf(X: np.ndarray, codes: np.ndarray, nodes: int, sharpness: float) -> Predict:
    return _network(X, codes, _centres(X, nodes), sharpness)


def _rbf_trials(X: np.ndarray, codes: np.ndarray, splits: Splits) -> Iterator[Trial]:
    for nodes in _NODES:
        centres = [_centres(X[learn], nodes) for learn, _ in splits]
        for sharpness in _SHARPNESS:
            hits = [
                np.mean(_network(X[learn], codes[learn], at, sharpness)(X[test]) == codes[test])
                for (learn, test), at in zip(splits, centres, strict=True)
            ]
            settings: dict[str, Any] = {"nodes": nodes, "sharpness": sharpness}
            yield float(np.mean(hits)), settings, functools.partial(_fit_rbf, **settings)


def classic_baselines(
    tuning: Training, final: Training, folds: int, backend: str
) -> tuple[dict[str, Classifier], dict[str, Any]]:
    """An SVM, an RBF network and kNN, each plain and after PCA, and their chosen settings."""
    affine, splits = unit_range(final), tuning.folds(folds)
    small, large = (unit_scaled(part.X, part.extra, affine) for part in (tuning, final))
    families: dict[str, Callable[..., Iterator[Trial]]] = {
        "svm": functools.partial(_svm_trials, backend=backend),
        "rbf": _rbf_trials,
        "knn": _knn_trials,
    }
    views: dict[str, Any] = {"": [None], "pca_": [fit_projection(large, n) for n in _COMPONENTS]}
    baselines: dict[str, Classifier] = {}
    chosen: dict[str, Any] = {}
    for prefix, options in views.items():
        for name, trials in families.items():
            with serial_libraries():
                tried = [
                    (*trial, pca)
                    for pca in options
                    for trial in trials(pca(small) if pca else small, tuning.codes, splits)
                ]
                score, settings, fit, pca = max(tried, key=lambda trial: round(trial[0], 12))
                classify = fit(pca(large) if pca else large, final.codes)
            baselines[prefix + name] = _Baseline(affine, pca, classify)
            components = {"components": len(pca.axes)} if pca else {}
            chosen[prefix + name] = {"fitness": float(score)} | settings | components
    return baselines, chosen
