"""Baselines without a wavelet for any signals: a plain view, and kernel ridge regression."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from fastwave._jit.threads import serial_libraries, together
from fastwave.classifiers.experts import rbf_kernel
from fastwave.classifiers.labels import Labels, class_targets
from fastwave.classifiers.ridge import BLOCK_ROWS, TUNING_ROWS, solve, tune
from fastwave.features.extra import EXTRA_SHARE
from fastwave.features.pooling import fit_scaling, with_channels
from fastwave.methods.shared.base import Training

#: Takes (rows, channels, length) signals and a size to features.
View = Callable[[np.ndarray, int], np.ndarray]
#: The RBF kernel's widths, for features of unit mean square. The first is nearly linear.
_GAMMAS = (0.02, 0.3, 2.0)
#: The view's sizes to choose from, as shares of the usual length.
_SHARES = (1.0, 0.25, 0.0625)
#: An RBF kernel grows with the square of the rows.
_FIT_ROWS = 5000
#: The rows that tune a quick baseline, and its features over all channels.
_QUICK_ROWS, _QUICK_COLUMNS = 500, 2048


def _rows(X: np.ndarray) -> list[np.ndarray]:
    return [row[~np.isnan(row)] for row in X.reshape(-1, X.shape[-1])]


def raw_samples(X: np.ndarray, size: int) -> np.ndarray:
    """Each signal, stretched to its usual length and averaged down to `size` samples."""
    features = []
    for row in _rows(X):
        sums = np.concatenate([[0], np.cumsum(row)])
        edges = np.interp(np.linspace(0, len(row), size + 1), np.arange(len(sums)), sums)
        features.append(np.diff(edges) * size / len(row))
    return np.reshape(features, (len(X), -1))


def welch_spectrum(X: np.ndarray, size: int) -> np.ndarray:
    """The logarithm of the power, from segments of `size` samples."""
    from scipy.signal import welch

    def power(rows: np.ndarray) -> np.ndarray:
        return welch(rows, nperseg=min(size, rows.shape[-1]), nfft=size, detrend=False)[1]

    spectra = np.array([power(row) for row in _rows(X)]) if np.isnan(X).any() else power(X)
    spectra = spectra.reshape(len(X), -1)
    return np.log(spectra + 1e-12 * spectra.max(axis=1, keepdims=True) + 1e-300)


@dataclass(frozen=True, eq=False)
class _Features:
    """A view and the extra features, scaled so that a row's mean square length is about 1."""

    view: View
    size: int
    mean: np.ndarray
    gain: np.ndarray

    @classmethod
    def fit(cls, view: View, size: int, sample: Training) -> "_Features":
        own = view(with_channels(sample.X).astype(np.float64), size)
        mean, gain = fit_scaling(np.hstack([own, sample.extra]))
        gain = gain / np.sqrt(own.shape[1], dtype=np.float64)
        gain[own.shape[1] :] *= np.sqrt(EXTRA_SHARE * own.shape[1] / max(sample.extra.shape[1], 1))
        return cls(view, size, mean, gain)

    def __call__(self, X: np.ndarray, extra: np.ndarray) -> np.ndarray:
        own = self.view(with_channels(X).astype(np.float64), self.size)
        return (np.hstack([own, extra]) - self.mean) * self.gain


def _kernel(first: np.ndarray, second: np.ndarray, gamma: float) -> np.ndarray:
    """Scaled so that the penalties mean what they do for a linear kernel."""
    return rbf_kernel(first, second, gamma / 2) / min(gamma, 1)


@dataclass(frozen=True, eq=False)
class PlainRidge:
    features: _Features
    gamma: float
    vectors: np.ndarray
    coef: np.ndarray
    bias: np.ndarray

    def predict(self, X: np.ndarray, extra: np.ndarray) -> np.ndarray:
        codes = np.empty(len(X), np.int64)
        with serial_libraries():
            for block in (slice(at, at + BLOCK_ROWS) for at in range(0, len(X), BLOCK_ROWS)):
                kernel = _kernel(self.features(X[block], extra[block]), self.vectors, self.gamma)
                codes[block] = (kernel @ self.coef + self.bias).argmax(axis=1)
        return codes


def _plain_ridge(view: View, sizes: set[int], sample: Training, final: Training) -> PlainRidge:
    """With the size, the width and the penalty that have the least held-out error."""
    labels = Labels.of(sample.codes, groups=sample.groups if sample.holds_groups_out else None)
    trials = []
    for size in sorted(sizes):
        features = _Features.fit(view, size, sample)
        vectors = features(sample.X, sample.extra)
        for gamma in _GAMMAS:
            tuned = tune(_kernel(vectors, vectors, gamma), labels)
            trials.append((labels.squared_error(tuned.held_out), features, gamma, tuned.penalty))
    _, features, gamma, penalty = min(trials, key=lambda trial: trial[0])
    vectors, targets = features(final.X, final.extra), class_targets(final.codes, labels.classes)
    bias = targets.mean(axis=0)
    coef = solve(_kernel(vectors, vectors, gamma), targets - bias, penalty)
    return PlainRidge(features, gamma, vectors, coef, bias)


def plain_baselines(training: Training, quick: bool = False) -> dict[str, PlainRidge]:
    """The raw samples and the Welch spectrum. `quick` ones are tuned on less, and are shorter."""
    sample = training.sample(_QUICK_ROWS if quick else TUNING_ROWS)
    final, usual = training.sample(_FIT_ROWS), np.median((~np.isnan(sample.X)).sum(axis=-1))
    if quick:
        usual = min(usual, max(_QUICK_COLUMNS // with_channels(sample.X).shape[1], 8))
    sizes = {max(int(usual * share), min(int(usual), 8)) for share in _SHARES}
    views = {"raw": raw_samples, "welch": welch_spectrum}
    with serial_libraries():
        fits = together(*(partial(_plain_ridge, v, sizes, sample, final) for v in views.values()))
    return dict(zip(views, fits, strict=True))
