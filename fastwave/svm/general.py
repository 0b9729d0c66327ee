"""Machines beyond the RBF one with a cost per class: other kernels, and a cost for each beat."""

import functools
import itertools
from collections.abc import Callable

import numpy as np

from fastwave._core.errors import InputError
from fastwave._jit.panels import typical_row
from fastwave.svm import training
from fastwave.svm.backends import Solution, check_backend, fit_libsvm
from fastwave.svm.machine import Machine, train

KERNELS = ("rbf", "linear", "precomputed")
#: Kernel values that are gathered at a time.
_BLOCK = 1 << 20
#: The solver holds C times the unit of distance in float32, where it must not round to 0.
_LEAST_UNIT = 1e-30


class LinearMachine(Machine):
    """Outputs ``coef @ vectors @ x + bias``."""

    @functools.cached_property
    def weights(self) -> np.ndarray:
        return self.coef @ self.vectors

    def decide(self, X: np.ndarray, n_jobs: int | None = -1) -> np.ndarray:
        return X @ self.weights.T + self.bias


class PrecomputedMachine(Machine):
    """Takes each beat's kernel values with the training beats. Its vectors are their numbers."""

    def decide(self, X: np.ndarray, n_jobs: int | None = -1) -> np.ndarray:
        return X[:, self.vectors[:, 0]] @ self.coef.T + self.bias


def _fill_distances(products: np.ndarray, K: np.ndarray) -> float:
    """`Pair.fill` from kernel values. A typical distance is the unit, to suit float32."""
    lengths = products.diagonal()
    distances = lengths[:, None] + lengths - products - products.T
    apart = np.abs(distances[:: len(distances) // 32 + 1])
    unit = max(float(np.median(apart[apart > 0])), _LEAST_UNIT) if apart.any() else 1.0
    K[: len(products), : len(products)] = 1 - distances / (2 * unit)
    return unit


class _LinearPair:
    def __init__(self, X: np.ndarray, centre: np.ndarray, rows: np.ndarray) -> None:
        self.X = X[rows] - centre

    def fill(self, beats: np.ndarray, K: np.ndarray) -> float:
        chosen = self.X[beats]
        return _fill_distances(chosen @ chosen.T, K)

    def add_rows(
        self, beats: np.ndarray, weights: np.ndarray, out: np.ndarray, n_jobs: int | None
    ) -> None:
        out += self.X @ (weights @ self.X[beats])


class _PrecomputedPair:
    def __init__(self, gram: np.ndarray, rows: np.ndarray) -> None:
        self.gram, self.rows = gram, rows

    def fill(self, beats: np.ndarray, K: np.ndarray) -> float:
        chosen = self.rows[beats]
        return _fill_distances(self.gram[np.ix_(chosen, chosen)].astype(np.float64), K)

    def add_rows(
        self, beats: np.ndarray, weights: np.ndarray, out: np.ndarray, n_jobs: int | None
    ) -> None:
        most = _BLOCK // len(self.gram) + 1
        for part in (slice(at, at + most) for at in range(0, len(beats), most)):
            out += (weights[part] @ self.gram[self.rows[beats[part]]])[self.rows]


def _fit_numba(
    X: np.ndarray,
    codes: np.ndarray,
    limits: np.ndarray,
    kernel: str,
    gamma: float,
    jobs: int | None,
) -> Solution:
    if kernel == "linear":
        centre = typical_row(X)
        pairs: Callable = functools.partial(_LinearPair, X, centre)
        support, coef, bias = training.solve_pairs(pairs, codes, limits, jobs)
        return support, coef, bias - coef @ (X[support] - centre) @ centre
    if kernel == "rbf":
        return training.solve_pairs(training.rbf_pairs(X, gamma), codes, limits, jobs)
    return training.solve_pairs(functools.partial(_PrecomputedPair, X), codes, limits, jobs)


def _fit_sklearn(
    X: np.ndarray,
    codes: np.ndarray,
    limits: np.ndarray,
    kernel: str,
    gamma: float,
    jobs: int | None,
) -> Solution:
    return fit_libsvm(X, codes, limits, kernel=kernel, gamma=gamma)


_SOLVERS = {"numba": _fit_numba, "sklearn": _fit_sklearn}


def train_rows(
    X: np.ndarray,
    rows: np.ndarray,
    codes: np.ndarray,
    limits: np.ndarray,
    kernel: str,
    gamma: float,
    backend: str,
    n_jobs: int | None,
) -> tuple[Machine, np.ndarray]:
    """As `machine.train`, on the increasing `rows` of `X`, which have `codes` and C in `limits`."""
    if len(rows) < len(X):
        X = X[np.ix_(rows, rows)] if kernel == "precomputed" else X[rows]
    costs = limits[np.unique(codes, return_index=True)[1]]
    if kernel == "rbf" and np.array_equal(costs[codes], limits):
        machine, support = train(X, codes, costs, gamma, backend=backend, n_jobs=n_jobs)
        return machine, rows[support]
    check_backend(backend)
    if backend not in _SOLVERS:
        raise InputError(
            f"The {backend} backend takes only the rbf kernel, without sample_weight. "
            f"Use one of: {', '.join(_SOLVERS)}."
        )
    support, coef, bias = _SOLVERS[backend](X, codes, limits, kernel, gamma, n_jobs)
    if kernel == "precomputed":
        return PrecomputedMachine(rows[support, None], coef, bias, gamma, True), rows[support]
    kind = LinearMachine if kernel == "linear" else Machine
    return kind(X[support], coef, bias, gamma, True), rows[support]


def owners(machine: Machine) -> np.ndarray:
    """Each support vector's class, which is the side that it takes in its pairs."""
    pairs = np.array(list(itertools.combinations(range(machine.classes), 2)))
    strongest = np.abs(machine.coef).argmax(axis=0)
    second = machine.coef[strongest, np.arange(len(strongest))] < 0
    return pairs[strongest, second.astype(int)]


def libsvm_coefficients(machine: Machine) -> np.ndarray:
    """(classes - 1, vectors): each vector's coefficient against each other class, in order."""
    dual, owner = np.zeros((machine.classes - 1, len(machine.vectors))), owners(machine)
    for coef, (a, b) in zip(
        machine.coef, itertools.combinations(range(machine.classes), 2), strict=True
    ):
        dual[b - 1, owner == a], dual[a, owner == b] = coef[owner == a], coef[owner == b]
    return dual
