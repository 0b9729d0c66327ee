"""One ridge regression for each kind of feature, with its outputs on rows that it did not see.

The first is linear, on the pooled features and the shapelets. Each other has an RBF kernel, on one
view.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from fastwave._jit.threads import for_chunks
from fastwave.classifiers.labels import Labels
from fastwave.classifiers.ridge import (
    BLOCK_ROWS,
    NormalEquations,
    dual_weights,
    fit_dual,
    linear_kernel,
)
from fastwave.data.folds import group_splits

#: So many rows at most are fitted exactly. With more, the RBF kernels rest on a few of them.
EXACT_ROWS, _LANDMARKS = 2500, 1024
#: For kernels whose values spread by 1. The linear regression takes the next while that is better.
_LINEAR_PENALTIES, _RBF_PENALTY = (0.01, 0.3, 3.0, 30.0), 0.1
#: An RBF kernel's gamma, times the mean squared distance between the rows.
_SHARPNESS = 1.25
#: Added to a feature's relative variance within the classes, before that divides the feature.
_STEADYING = 0.5
#: A large fit folds the linear features into so many columns at most.
_MAX_WIDTH = 4096
#: A large fit holds out this part of its rows, to weigh the experts on.
_FOLDS = 5


class Expert(NamedTuple):
    """`weights` is (classes, features), or with an RBF kernel (classes, vectors).

    `runs_held_out` gives the outputs that calibrate, which only an expert in use is asked for.
    """

    weights: np.ndarray
    bias: np.ndarray
    held_out: np.ndarray
    runs_held_out: Callable[[], np.ndarray]
    vectors: np.ndarray | None = None
    gamma: float = 0.0


def rbf_gamma(vectors: np.ndarray) -> float:
    return _SHARPNESS / max(2 * float(vectors.var(axis=0).sum()), 1e-3)


def rbf_kernel(first: np.ndarray, second: np.ndarray, gamma: float) -> np.ndarray:
    kernel = first @ second.T
    kernel *= 2 * gamma
    kernel -= gamma * np.einsum("rf,rf->r", first, first)[:, None]
    kernel -= gamma * np.einsum("rf,rf->r", second, second)
    return np.exp(kernel, out=kernel)


def _rbf_penalty(kernel: np.ndarray) -> float:
    return _RBF_PENALTY * max(1 - float(kernel.mean()), 0.1)


def _clearly_better(new: np.ndarray, old: np.ndarray, labels: Labels) -> bool:
    """Whether the `new` held-out outputs have less error, and more labels right.

    The error alone would favour a penalty that flattens the outputs of classes with few rows.
    """
    gains = (new.argmax(axis=1) == labels.codes) * 1.0 - (old.argmax(axis=1) == labels.codes)
    gains *= labels.weights
    beyond_chance = gains.sum() > 0.5 * np.linalg.norm(gains)
    return bool(beyond_chance) and labels.squared_error(new) < labels.squared_error(old)


def steady_gains(features: np.ndarray, labels: Labels) -> np.ndarray:
    """A factor for each column, which is greater the less of its variance lies within classes."""
    weights = labels.weights.astype(np.float32)
    members = (labels.targets > 0).T * weights
    counts, sums = members.sum(axis=1), members @ features
    squares = np.einsum("r,rf,rf->f", weights, features, features)
    total = squares - sums.sum(axis=0) ** 2 / counts.sum()
    # The small share keeps rounding from deciding where nothing varies.
    slack = 1e-3 * squares + 1e-12
    within = (squares - (1 / counts) @ sums**2 + slack) / (total + slack)
    gains = 1 / (within / within.mean() + _STEADYING)
    return gains / np.sqrt(np.mean(gains**2))


def _each(work: Callable[[int], Any], count: int) -> list[Any]:
    """``work(0)``, ``work(1)`` and so on, in threads."""
    results: list[Any] = [None] * count
    for_chunks(lambda index, _: results.__setitem__(index, work(index)), count, 1)
    return results


def fit_exactly(features: Sequence[np.ndarray], labels: Labels) -> list[Expert]:
    """Every row has a held-out output, in closed form."""

    def linear() -> Expert:
        kernel = linear_kernel(features[0])
        best = fit_dual(kernel, labels, _LINEAR_PENALTIES[0])
        for penalty in _LINEAR_PENALTIES[1:]:
            fit = fit_dual(kernel, labels, penalty)
            if not _clearly_better(fit.held_out, best.held_out, labels):
                break
            best = fit
        # The gains have seen every label, so the held-out outputs are those of the fit without.
        gains = steady_gains(features[0], labels)
        steadied = features[0] * gains
        final = fit_dual(linear_kernel(steadied), labels, best.penalty)
        weights = dual_weights(steadied, final.coef) * gains
        return Expert(weights, final.bias, best.held_out, best.runs_held_out)

    def curved(vectors: np.ndarray) -> Expert:
        kernel = rbf_kernel(vectors, vectors, gamma := rbf_gamma(vectors))
        fit = fit_dual(kernel, labels, _rbf_penalty(kernel))
        return Expert(fit.coef.T, fit.bias, fit.held_out, fit.runs_held_out, vectors, gamma)

    return _each(lambda index: curved(features[index]) if index else linear(), len(features))


class _Folding:
    """Adds columns together under random signs, which keeps inner products on average."""

    def __init__(self, width: int, rng: np.random.Generator) -> None:
        self.signs = rng.choice(np.array([-1, 1], np.float32), width)
        self.width = min(width, _MAX_WIDTH)

    def __call__(self, features: np.ndarray) -> np.ndarray:
        """Overwrites the features."""
        features *= self.signs
        for start in range(self.width, len(self.signs), self.width):
            part = features[:, start : start + self.width]
            features[:, : part.shape[1]] += part
        return features[:, : self.width]

    def unfold(self, weights: np.ndarray) -> np.ndarray:
        return weights[:, np.arange(len(self.signs)) % self.width] * self.signs


def landmark_rows(labels: Labels, seed: int) -> np.ndarray:
    return labels.sample(_LANDMARKS, seed)


def _held_rows(labels: Labels, seed: int) -> np.ndarray:
    if labels.shared_runs:
        return group_splits(_FOLDS, labels.codes, labels.runs)[0][1]
    return labels.sample(min(len(labels) // _FOLDS, 2 * EXACT_ROWS), seed + 1)


def fit_in_blocks(
    measure: Callable[[np.ndarray], list[np.ndarray]],
    landmarks: Sequence[np.ndarray],
    labels: Labels,
    seed: int,
) -> tuple[list[Expert], np.ndarray]:
    """In one pass over the rows, whose features `measure` gives. Also gives the held-out rows.

    `landmarks` holds the features of a few rows, and an RBF kernel is a sum over those (Nyström's
    method). The held-out rows come last: they are scored, and then learned from as well.
    """
    width, vectors = landmarks[0].shape[1], landmarks[1:]
    folding, gammas = _Folding(width, np.random.default_rng(seed)), list(map(rbf_gamma, vectors))
    doubles = [own.astype(np.float64) for own in vectors]
    kernels = map(rbf_kernel, doubles, doubles, gammas)
    penalties: list[list[Any]] = [[penalty * width for penalty in _LINEAR_PENALTIES]]
    penalties += [[_rbf_penalty(kernel) * kernel] for kernel in kernels]
    sums = [NormalEquations(size, labels.classes) for size in (folding.width, *map(len, vectors))]

    def learn(rows: np.ndarray, trials: list[list[tuple]]) -> list[np.ndarray]:
        """Add rows to the sums, and give each expert's (trials, rows, classes) outputs."""
        features, own = measure(rows), labels[rows]

        def inputs(index: int) -> np.ndarray:
            if not index:
                return folding(features[0])
            return rbf_kernel(features[index], vectors[index - 1], gammas[index - 1]).astype(float)

        outputs = []
        for equations, block, fits in zip(sums, _each(inputs, len(sums)), trials, strict=True):
            equations.add(block, own)
            outputs.append(np.array([block @ weights.T + bias for weights, bias in fits]))
        return outputs

    def blocks(rows: np.ndarray) -> list[np.ndarray]:
        return np.array_split(rows, -(-len(rows) // BLOCK_ROWS))

    held = _held_rows(labels, seed)
    for rows in blocks(np.setdiff1d(np.arange(len(labels)), held)):
        learn(rows, [[]] * len(sums))
    trials = _each(lambda index: list(map(sums[index].solve, penalties[index])), len(sums))
    outputs = list(zip(*[learn(rows, trials) for rows in blocks(held)], strict=True))

    def finish(index: int) -> Expert:
        tried = np.concatenate(outputs[index], axis=1)
        best = 0
        while best + 1 < len(tried) and _clearly_better(tried[best + 1], tried[best], labels[held]):
            best += 1
        weights, bias = sums[index].solve(penalties[index][best], last=True)
        own = tried[best]
        if not index:
            return Expert(folding.unfold(weights), bias, own, own.copy)
        return Expert(weights, bias, own, own.copy, vectors[index - 1], gammas[index - 1])

    return _each(finish, len(sums)), held
