"""Class probabilities from one-against-one decisions, by libsvm's method.

Each pair gets a sigmoid (Platt 1999), fitted on held-out decisions. The pairs' answers are then
joined by the second method of Wu, Lin and Weng (2004).
"""

import itertools
from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

_FOLDS = 5
#: No pair is surer than this, which keeps the joining well posed.
_LEAST = 1e-7


def held_out_decisions(
    decide: Callable[[np.ndarray, np.ndarray], np.ndarray],
    codes: np.ndarray,
    rng: np.random.RandomState,
) -> np.ndarray:
    """``decide(known, asked)`` over stratified folds. A class's only sample is never held out."""
    order = np.lexsort((rng.permutation(len(codes)), codes))
    folds = np.empty(len(codes), int)
    folds[order] = np.arange(len(codes)) % _FOLDS
    alone = np.bincount(codes)[codes] == 1
    asked = [np.flatnonzero(folds == fold) for fold in np.unique(folds)]
    parts = [decide(np.flatnonzero((folds != folds[rows[0]]) | alone), rows) for rows in asked]
    return np.concatenate(parts)[np.argsort(np.concatenate(asked))]


def _fit_sigmoid(decisions: np.ndarray, first: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """A and B, such that the first class has the probability ``1 / (1 + exp(A * d + B))``."""
    weights = weights / weights.mean()
    positives, negatives = weights[first].sum(), weights[~first].sum()
    targets = np.where(first, (positives + 1) / (positives + 2), 1 / (negatives + 2))
    spread = np.abs(decisions).mean() + 1e-12
    terms = np.array([decisions / spread, np.ones(len(decisions))])

    def loss(line: np.ndarray) -> tuple[float, np.ndarray]:
        z = line @ terms
        costs = np.logaddexp(0, z) - (1 - targets) * z
        return weights @ costs, terms @ (weights * (expit(z) - 1 + targets))

    start = [0.0, np.log((negatives + 1) / (positives + 1))]
    return minimize(loss, start, jac=True, method="BFGS").x / [spread, 1]


def fit_sigmoids(decisions: np.ndarray, codes: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """(2, pairs): each pair's A and B."""
    lines = []
    for output, (a, b) in enumerate(itertools.combinations(range(codes.max() + 1), 2)):
        rows = (codes == a) | (codes == b)
        lines.append(_fit_sigmoid(decisions[rows, output], codes[rows] == a, weights[rows]))
    return np.array(lines).T


def probabilities(decisions: np.ndarray, A: np.ndarray, B: np.ndarray, classes: int) -> np.ndarray:
    """(samples, classes): those that agree best with every pair's own."""
    wins = expit(-(decisions * A + B)).clip(_LEAST, 1 - _LEAST)
    # Least squares of p[a] * (1 - win) - p[b] * win. The last row makes them add up to 1.
    system = np.zeros((len(wins), classes + 1, classes + 1))
    system[:, -1, :-1] = system[:, :-1, -1] = 1
    for win, (a, b) in zip(wins.T, itertools.combinations(range(classes), 2), strict=True):
        system[:, a, a] += (1 - win) ** 2
        system[:, b, b] += win**2
        system[:, a, b] = system[:, b, a] = -win * (1 - win)
    total = np.eye(classes + 1)[None, :, -1:]
    found = np.linalg.solve(system, total)[:, :-1, 0].clip(np.finfo(float).tiny)
    return found / found.sum(axis=1, keepdims=True)
