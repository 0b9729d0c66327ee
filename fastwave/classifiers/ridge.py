"""Ridge regression on ±1 class codes, whose held-out errors come in closed form."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy  # whose subpackages load on first use

from fastwave._jit.threads import for_chunks
from fastwave.classifiers.labels import Labels
from fastwave.features.products import weighted_sums

#: The penalties to choose from, for a kernel whose diagonal is about 1.
_PENALTIES = np.logspace(-3, 2, 11)
#: A constant in the kernel stands for a bias that is hardly penalised.
_BIAS = 10.0
#: The penalty is chosen on so many rows at most, and a large fit takes so many at a time.
TUNING_ROWS, BLOCK_ROWS = 1000, 2048
#: Columns of a product that one thread works out. Its sums then do not depend on the threads.
_STRIP = 256


def linear_kernel(features: np.ndarray) -> np.ndarray:
    return np.divide(features @ features.T, features.shape[1], dtype=np.float64)


@dataclass(frozen=True, eq=False)
class Tuned:
    """A fit in the dual. `root`, transposed and times itself, is the penalised kernel's inverse."""

    penalty: float
    coef: np.ndarray
    root: np.ndarray
    labels: Labels

    def _without(self, shared: list[np.ndarray]) -> np.ndarray:
        errors = self.coef / np.einsum("ij,ij->j", self.root, self.root)[:, None]
        for rows in shared:
            columns = self.root.T[rows]
            errors[rows] = np.linalg.solve(columns @ columns.T, self.coef[rows])
        return self.labels.targets - errors

    @functools.cached_property
    def held_out(self) -> np.ndarray:
        """Each row's output, had its group been left out of the fit."""
        return self._without(self.labels.shared_groups)

    def runs_held_out(self) -> np.ndarray:
        """The same for its run. See `Labels`."""
        return self._without(self.labels.shared_runs)

    @property
    def bias(self) -> np.ndarray:
        return _BIAS * self.coef.sum(axis=0)


def tune(kernel: np.ndarray, labels: Labels) -> Tuned:
    """The penalty with the least held-out error. One eigendecomposition serves them all."""
    roots = np.sqrt(labels.weights)[:, None]
    weighted = (kernel + _BIAS) * roots * roots.T
    values, vectors = scipy.linalg.eigh(weighted, driver="evd", check_finite=False)
    rotated = vectors.T @ (labels.targets * roots)

    def fit(penalty: float) -> Tuned:
        shrink = 1 / (np.maximum(values, 0) + penalty)
        coef = vectors @ (shrink[:, None] * rotated) * roots
        return Tuned(float(penalty), coef, (vectors * np.sqrt(shrink) * roots).T, labels)

    return min(map(fit, _PENALTIES), key=lambda one: labels.squared_error(one.held_out))


def fit_dual(kernel: np.ndarray, labels: Labels, penalty: float) -> Tuned:
    """For one penalty, with a tenth of the arithmetic of `tune`."""
    matrix = np.add(kernel, _BIAS, dtype=np.float64)
    rounding = 1e-7 * np.trace(kernel)  # of sums in float32, which must not make it indefinite
    matrix.flat[:: len(matrix) + 1] += np.maximum(penalty / labels.weights, rounding)
    factor = scipy.linalg.cholesky(matrix.T, lower=True, overwrite_a=True, check_finite=False)
    root = scipy.linalg.lapack.dtrtri(factor, lower=True, overwrite_c=True)[0]
    return Tuned(penalty, root.T @ (root @ labels.targets), root, labels)


def loss_slope(kernel: np.ndarray, targets: np.ndarray, penalty: float) -> tuple[float, np.ndarray]:
    """The leave-one-out loss, and its derivative by each entry of the kernel, as a share of it.

    The loss is a squared hinge: an output beyond its target costs nothing.
    """
    factor = scipy.linalg.cholesky(
        kernel + _BIAS + penalty * np.eye(len(kernel)), True, check_finite=False
    )
    inverse = np.tril(scipy.linalg.lapack.dpotri(factor, lower=True)[0])
    inverse += np.tril(inverse, -1).T
    coef, diagonal = inverse @ targets, np.diag(inverse)[:, None]
    errors = np.where(coef * targets > 0, coef / diagonal, 0)
    loss = float(np.sum(errors**2))
    through_coef = inverse @ (errors / diagonal) @ coef.T
    through_diagonal = inverse * np.sum(errors**2 / diagonal, axis=1) @ inverse
    slope = 2 * through_diagonal - through_coef - through_coef.T
    return loss / targets.size, slope / max(loss, 1e-300)


@dataclass(frozen=True, eq=False)
class Ridge:
    """`weights` is (classes, features)."""

    weights: np.ndarray
    bias: np.ndarray

    def __call__(self, features: np.ndarray) -> np.ndarray:
        """Each row's output for each class."""
        return weighted_sums(features, self.weights) + self.bias


def dual_weights(features: np.ndarray, coef: np.ndarray) -> np.ndarray:
    """(classes, features), from the dual coefficients of their `linear_kernel`."""
    blocks = (slice(at, at + BLOCK_ROWS) for at in range(0, len(coef), BLOCK_ROWS))
    weights = sum(coef[block].T @ features[block] for block in blocks)
    return np.asarray(weights / features.shape[1], np.float32)


def solve(matrix: np.ndarray, right: np.ndarray, penalty: float | np.ndarray) -> np.ndarray:
    """Overwrites the matrix, of which the upper triangle counts."""
    rounding = 1e-7 * np.trace(matrix)  # of sums in float32, which must not make it indefinite
    matrix[np.diag_indices_from(matrix)] += np.maximum(penalty, rounding)
    return scipy.linalg.cho_solve(
        scipy.linalg.cho_factor(matrix, overwrite_a=True, check_finite=False), right
    )


def _add_products(columns: np.ndarray, out: np.ndarray) -> None:
    """Add ``columns.T @ columns`` to the upper triangle of a matrix in Fortran's order."""

    def work(start: int, stop: int) -> None:
        out.T[start:stop, :stop] += columns[:, start:stop].T @ columns[:, :stop]

    for_chunks(work, len(out), _STRIP)


class NormalEquations:
    """Weighted sums over blocks of rows, so that memory does not grow with the rows."""

    def __init__(self, width: int, classes: int) -> None:
        self.gram, self.right = np.zeros((width, width), order="F"), np.zeros((width, classes))
        self.features, self.targets, self.weight = np.zeros(width), np.zeros(classes), 0.0

    def add(self, features: np.ndarray, labels: Labels) -> None:
        roots = np.sqrt(labels.weights).astype(features.dtype)
        weighted = features * roots[:, None]
        _add_products(weighted, self.gram)
        self.right += weighted.T @ (labels.targets * roots[:, None]).astype(features.dtype)
        self.features += roots @ weighted
        self.targets += labels.weights @ labels.targets
        self.weight += labels.weights.sum()

    def solve(self, penalty: float | np.ndarray, last: bool = False) -> tuple[np.ndarray, ...]:
        """The (classes, features) weights and the bias. The `last` call may overwrite the sums.

        The penalty is a number, or the matrix of a quadratic form in the weights.
        """
        mean, bias = self.features / self.weight, self.targets / self.weight
        matrix = scipy.linalg.blas.dsyr(-self.weight, mean, a=self.gram, overwrite_a=last)
        if np.ndim(penalty):
            matrix, penalty = matrix + penalty, 0.0
        weights = solve(matrix, self.right - np.outer(self.features, bias), penalty).T
        return np.ascontiguousarray(weights), bias - weights @ mean


def fit_ridge(
    features: Callable[[slice], np.ndarray], labels: Labels, sample: np.ndarray, rows: np.ndarray
) -> tuple[Ridge, Tuned]:
    """`features` gives those of any rows. `sample` has those of `rows`, which tune the penalty."""
    tuned, width = tune(linear_kernel(sample), labels[rows]), sample.shape[1]
    if len(rows) == len(labels):
        return Ridge(dual_weights(sample, tuned.coef), tuned.bias), tuned
    if len(labels) > width:
        sums = NormalEquations(width, labels.classes)
        for start in range(0, len(labels), BLOCK_ROWS):
            block = slice(start, start + BLOCK_ROWS)
            sums.add(features(block), labels[block])
        weights, bias = sums.solve(tuned.penalty * width, last=True)
        return Ridge(weights.astype(np.float32), bias), tuned
    Z, shares = features(slice(None)), labels.weights / labels.weights.sum()
    mean, bias = np.einsum("r,rf->f", shares, Z), shares @ labels.targets
    Z -= mean.astype(np.float32)
    kernel = np.zeros((len(Z), len(Z)), order="F")
    _add_products(Z.T, kernel)
    kernel /= width
    coef = solve(kernel, labels.targets - bias, tuned.penalty / labels.weights)
    weights = dual_weights(Z, coef)
    return Ridge(weights, bias - weights @ mean), tuned
