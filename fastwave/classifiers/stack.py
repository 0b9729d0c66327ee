"""A weighted sum of ridge regressions on fixed wavelet features: stacking (Wolpert, 1992)."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy

from fastwave._jit.threads import for_chunks, serial_libraries, together
from fastwave.classifiers.calibration import Sigmoid, calibrate, class_probabilities, is_sigmoid
from fastwave.classifiers.experts import EXACT_ROWS, fit_exactly, fit_in_blocks, landmark_rows
from fastwave.classifiers.labels import Labels
from fastwave.classifiers.ridge import Ridge
from fastwave.features.fixed import FixedFeatures, block_rows, fit_features
from fastwave.features.pooling import Pooling, with_channels
from fastwave.svm.machine import Machine

#: The linear regression starts with all the weight, as if so many rows had spoken for it.
_PRIOR_ROWS = 10
#: An expert with less weight is dropped, and its view is then never measured.
_LEAST_SHARE = 0.05
#: Rows whose views are held at a time.
_BATCH = 4096


@dataclass(frozen=True, eq=False)
class Stack:
    """The sum of a linear `ridge` on the joined features, and of a machine on each view.

    `shares` holds the weight that each was given, and `sigmoid` turns scores into probabilities.
    """

    features: FixedFeatures
    ridge: Ridge
    machines: tuple[Machine, ...]
    shares: np.ndarray
    sigmoid: Sigmoid

    def __post_init__(self) -> None:
        weights, widths = self.ridge.weights, [view.width for view in self.features.views]
        if (
            (weights.shape, weights.dtype) != ((self.classes, self.features.width), np.float32)
            or self.ridge.bias.ndim != 1
            or [(one.vectors.shape[1], *one.bias.shape) for one in self.machines]
            != [(width, self.classes) for width in widths]
            or self.shares.shape != (1 + len(widths),)
            or any(machine.gamma <= 0 for machine in self.machines)
            or not is_sigmoid(self.sigmoid)
        ):
            raise ValueError("the weights do not fit the features")

    @property
    def classes(self) -> int:
        return len(self.ridge.bias)

    @property
    def transform(self) -> None:
        """No one wavelet and level stands for this classifier."""

    @property
    def pooling(self) -> Pooling:
        return self.features.pooling

    @property
    def named_shares(self) -> dict[str, float]:
        names = ["linear", *(view.name for view in self.features.views)]
        return dict(zip(names, self.shares.tolist(), strict=True))

    def _decide_batch(self, X: np.ndarray, extra: np.ndarray) -> np.ndarray:
        scores = np.empty((len(X), self.classes))
        views = [np.empty((len(X), view.width), np.float32) for view in self.features.views]

        def work(start: int, stop: int) -> None:
            joined, *values = self.features(X[start:stop], extra[start:stop])
            scores[start:stop] = self.ridge(joined)
            for view, block in zip(views, values, strict=True):
                view[start:stop] = block

        for_chunks(work, len(X), block_rows(X, len(X)))
        for machine, view in zip(self.machines, views, strict=True):
            scores += machine.decide(view)
        return scores

    def decide(self, X: np.ndarray, extra: np.ndarray) -> np.ndarray:
        """(rows, classes) scores, near 1 for a signal's own class and -1 for the others."""
        X, batches = with_channels(X), [slice(at, at + _BATCH) for at in range(0, len(X), _BATCH)]
        # Only the relations call BLAS, whose threads would change their sums.
        with serial_libraries() if "relations" in self.named_shares else contextlib.nullcontext():
            scores = [self._decide_batch(X[batch], extra[batch]) for batch in batches]
        return np.concatenate([np.empty((0, self.classes)), *scores])

    def predict(self, X: np.ndarray, extra: np.ndarray) -> np.ndarray:
        return self.decide(X, extra).argmax(axis=1)

    def probabilities(self, X: np.ndarray, extra: np.ndarray) -> np.ndarray:
        return class_probabilities(self.decide(X, extra), self.sigmoid)


def fit_shares(held_out: Sequence[np.ndarray], labels: Labels, mean: np.ndarray) -> np.ndarray:
    """Weights of 0 or more for the experts' departures from the `mean` target: least squares."""
    roots = np.sqrt(labels.weights)[:, None]
    outputs = np.array([((one - mean) * roots).ravel() for one in held_out]).T
    wanted = ((labels.targets - mean) * roots).ravel()
    prior = np.sqrt(_PRIOR_ROWS * labels.squared_error(held_out[0]) / len(labels) + 1e-9)
    system = np.vstack([outputs, prior * np.eye(len(held_out))])
    wanted = np.concatenate([wanted, system[-len(held_out)]])
    kept = scipy.optimize.nnls(system, wanted)[0] >= _LEAST_SHARE
    kept[0], shares = True, np.zeros(len(held_out))
    shares[kept] = scipy.optimize.nnls(system[:, kept], wanted)[0]
    return shares


def _measure(features: FixedFeatures, X: np.ndarray, extra: np.ndarray) -> list[np.ndarray]:
    widths = features.width, *(view.width for view in features.views)
    out = [np.empty((len(X), width), np.float32) for width in widths]

    def work(start: int, stop: int) -> None:
        for joined, block in zip(out, features(X[start:stop], extra[start:stop]), strict=True):
            joined[start:stop] = block

    for_chunks(work, len(X), block_rows(X, len(X)))
    return out


def fit_stack(
    X: np.ndarray, extra: np.ndarray, labels: Labels, seed: int, rows: np.ndarray | None = None
) -> Stack:
    """Train on all signals, or on those `rows`, to which the labels then belong."""
    X, rng = with_channels(X), np.random.default_rng(seed)
    used = np.arange(len(X)) if rows is None else rows
    with serial_libraries():  # or the sums would depend on the number of threads
        if len(used) <= EXACT_ROWS:
            features, values = fit_features(X, extra, used, rng)
            experts, held = fit_exactly(values, labels), labels
        else:
            features, values = fit_features(X, extra, used[landmark_rows(labels, seed)], rng)
            experts, held_rows = fit_in_blocks(
                lambda own: _measure(features, X[used[own]], extra[used[own]]), values, labels, seed
            )
            held = labels[held_rows]
        mean = np.average(labels.targets, axis=0, weights=labels.weights)
        shares = fit_shares([expert.held_out for expert in experts], held, mean)
        parts = [(share, one) for share, one in zip(shares, experts, strict=True) if share]
        outputs = together(*(one.runs_held_out for _, one in parts)) if parts else []
        scores = np.tile(mean, (len(held), 1))
        for (share, _), own in zip(parts, outputs, strict=True):
            scores += share * (own - mean)
        shifts, sigmoid = calibrate(scores, held)
    bias = mean + sum(share * (one.bias - mean) for share, one in parts)
    weights = np.ascontiguousarray(shares[0] * experts[0].weights, np.float32)
    machines = tuple(
        Machine(one.vectors, share * one.weights, np.zeros(labels.classes), one.gamma, False)
        for share, one in parts
        if one.vectors is not None
    )
    views = tuple(view for view, share in zip(features.views, shares[1:], strict=True) if share)
    ridge = Ridge(weights, bias + shifts)
    shares = np.r_[shares[0], shares[1:][shares[1:] > 0]]
    return Stack(replace(features, views=views), ridge, machines, shares, sigmoid)
