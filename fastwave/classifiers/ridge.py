"""Ridge regression on ±1 class codes, whose leave-one-out errors come in closed form."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy  # whose subpackages load on first use

from fastwave._jit.compiler import kernel as compiled
from fastwave._jit.simd import LANES, filled, fma, load, total

#: The penalties to choose from, for a kernel whose diagonal is about 1.
_PENALTIES = np.logspace(-3, 2, 11)
#: A constant in the kernel stands for a bias that is hardly penalised.
_BIAS = 10.0
#: The penalty is chosen on so many rows at most, and a large fit takes so many at a time.
TUNING_ROWS, _BLOCK = 1000, 2048


def class_targets(codes: np.ndarray, classes: int) -> np.ndarray:
    return np.where(codes[:, None] == np.arange(classes), 1.0, -1.0)


def linear_kernel(features: np.ndarray) -> np.ndarray:
    return np.divide(features @ features.T, features.shape[1], dtype=np.float64)


@dataclass(frozen=True)
class Tuned:
    """The best penalty, with each row's dual coefficients and its output when it is left out."""

    penalty: float
    coef: np.ndarray
    held_out: np.ndarray


def tune(kernel: np.ndarray, targets: np.ndarray) -> Tuned:
    """One eigendecomposition serves every penalty and every class."""
    values, vectors = scipy.linalg.eigh(kernel + _BIAS, driver="evd", check_finite=False)
    rotated, squares, fits = vectors.T @ targets, vectors**2, []
    for penalty in _PENALTIES:
        shrink = 1 / (np.maximum(values, 0) + penalty)
        coef = vectors @ (shrink[:, None] * rotated)
        fits.append(Tuned(float(penalty), coef, targets - coef / (squares @ shrink)[:, None]))
    return min(fits, key=lambda fit: float(np.sum((fit.held_out - targets) ** 2)))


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


@compiled
def _weigh(features: np.ndarray, weights: np.ndarray, out: np.ndarray) -> None:
    """``features @ weights.T``. Not by BLAS, whose sums depend on the other rows."""
    width, last = weights.shape[1], len(features) - 1
    for first in range(0, len(features), 3):
        x, y, z = features[first], features[min(first + 1, last)], features[min(first + 2, last)]
        for c in range(len(weights)):
            a = b = d = filled(weights, 0)
            for at in range(0, width - width % LANES, LANES):
                w = load(weights, (c, at))
                a, b, d = fma(load(x, at), w, a), fma(load(y, at), w, b), fma(load(z, at), w, d)
            for place, sums in enumerate((a, b, d)):
                row = min(first + place, last)
                out[row, c] = total(sums)
                for at in range(width - width % LANES, width):
                    out[row, c] += features[row, at] * weights[c, at]


@dataclass(frozen=True, eq=False)
class Ridge:
    """`weights` is (classes, features)."""

    weights: np.ndarray
    bias: np.ndarray

    def __call__(self, features: np.ndarray) -> np.ndarray:
        """Each row's output for each class."""
        out = np.empty((len(features), len(self.bias)))
        _weigh(np.ascontiguousarray(features), np.require(self.weights, None, ["C", "W"]), out)
        return out + self.bias


def _from_dual(features: np.ndarray, coef: np.ndarray) -> Ridge:
    weights = sum(
        coef[at : at + _BLOCK].T @ features[at : at + _BLOCK] for at in range(0, len(coef), _BLOCK)
    )
    return Ridge(np.asarray(weights / features.shape[1], np.float32), _BIAS * coef.sum(axis=0))


def solve(matrix: np.ndarray, right: np.ndarray, penalty: float) -> np.ndarray:
    """Overwrites the matrix, of which the upper triangle counts."""
    rounding = 1e-7 * np.trace(matrix)  # of sums in float32, which must not make it indefinite
    matrix[np.diag_indices_from(matrix)] += max(penalty, rounding)
    return scipy.linalg.cho_solve(
        scipy.linalg.cho_factor(matrix, overwrite_a=True, check_finite=False), right
    )


def _primal(
    features: Callable[[slice], np.ndarray], targets: np.ndarray, width: int, penalty: float
) -> Ridge:
    """From sums over blocks of rows, so that memory does not grow with them."""
    gram, right = np.zeros((width, width), order="F"), np.zeros((width, targets.shape[1]))
    mean, bias = np.zeros(width), targets.mean(axis=0)
    for start in range(0, len(targets), _BLOCK):
        block = features(slice(start, start + _BLOCK))
        gram += scipy.linalg.blas.ssyrk(1.0, block.T)
        right += block.T @ (targets[start : start + _BLOCK] - bias).astype(np.float32)
        mean += block.sum(axis=0, dtype=np.float64) / len(targets)
    gram = scipy.linalg.blas.dsyr(-len(targets), mean, a=gram, overwrite_a=True)
    weights = solve(gram, right, penalty * width).T
    return Ridge(np.ascontiguousarray(weights, np.float32), bias - weights @ mean)


def fit_ridge(
    features: Callable[[slice], np.ndarray],
    targets: np.ndarray,
    sample: np.ndarray,
    rows: np.ndarray,
) -> tuple[Ridge, Tuned]:
    """`features` gives those of any rows. `sample` has those of `rows`, which tune the penalty."""
    tuned = tune(linear_kernel(sample), targets[rows])
    if len(rows) == len(targets):
        return _from_dual(sample, tuned.coef), tuned
    if len(targets) > sample.shape[1]:
        return _primal(features, targets, sample.shape[1], tuned.penalty), tuned
    whole, bias = features(slice(None)), targets.mean(axis=0)
    mean = whole.mean(axis=0, dtype=np.float64)
    whole -= mean.astype(np.float32)
    weights = _from_dual(
        whole, solve(linear_kernel(whole).T, targets - bias, tuned.penalty)
    ).weights
    return Ridge(weights, bias - weights @ mean), tuned
