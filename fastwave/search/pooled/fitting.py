"""From signals and labels to designed stages, their features and a classifier."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pywt

from fastwave._jit.threads import for_chunks, serial_libraries
from fastwave.classifiers.calibration import Sigmoid, calibrate, class_probabilities, is_sigmoid
from fastwave.classifiers.labels import Labels
from fastwave.classifiers.ridge import TUNING_ROWS, Ridge, fit_ridge
from fastwave.features.extra import extra_scaling, with_extra
from fastwave.features.pooling import (
    Pooling,
    Stages,
    Units,
    draw_stages,
    fit_pooling,
    level_count,
    with_channels,
)
from fastwave.search.pooled.design import Design, Designed
from fastwave.search.pooled.families import STANDARD, named_bank
from fastwave.wavelets.filters import as_wavelet, wavelet_from_taps

#: Rows and samples that one thread labels at a time, so that their features stay in cache.
_BLOCK_ROWS, _BLOCK_SAMPLES = 48, 1 << 14
#: The rows that given wavelets take their thresholds from.
_GIVEN_ROWS = 64


def design_stages(
    design: Design, X: np.ndarray, codes: np.ndarray, seed: int, named: bool
) -> Designed:
    """Search on a sample of the rows."""
    X, rows = with_channels(X), Labels.of(codes).sample(design.search_beats, seed)
    with serial_libraries():  # idle BLAS threads would spin on the cores that the kernels need
        return design.design(Units.of(X)(X[rows]), codes[rows], level_count(X), seed, named)


def given_stages(wavelets: Sequence[pywt.Wavelet], X: np.ndarray, seed: int) -> Stages:
    """Each wavelet at every level of every channel."""
    X, rng = with_channels(X), np.random.default_rng(seed)
    which, channels, levels = np.indices((len(wavelets), X.shape[1], level_count(X))).reshape(3, -1)
    banks = [np.array(wavelets[index].filter_bank[2:]) for index in which]
    signals = Units.of(X)(X[rng.permutation(len(X))[:_GIVEN_ROWS]])
    return draw_stages(signals, banks, channels, levels, rng)


def stage_wavelets(stages: Stages) -> list[pywt.Wavelet]:
    wavelets = []
    for bank, size in zip(stages.filters, stages.sizes, strict=True):
        low = bank[0, :size]
        named = [name for name in STANDARD if np.array_equal(named_bank(name), bank[:, :size])]
        wavelets.append(as_wavelet(named[0]) if named else wavelet_from_taps(low))
    return wavelets


@dataclass(frozen=True, eq=False)
class PooledRidge:
    """Ridge regression on pooled features.

    `timing` holds the means and gains of the extra features. `sigmoid` turns scores into
    probabilities, and is empty in a model that was stored without one.
    """

    pooling: Pooling
    ridge: Ridge
    timing: np.ndarray
    sigmoid: Sigmoid = ()

    @property
    def classes(self) -> int:
        return len(self.ridge.bias)

    def __post_init__(self) -> None:
        shape = len(self.ridge.bias), len(self.pooling.mean) + self.timing.shape[1]
        if (
            self.ridge.weights.shape != shape
            or self.ridge.bias.ndim != 1
            or self.ridge.weights.dtype != np.float32
            or (self.sigmoid and not is_sigmoid(self.sigmoid))
        ):
            raise ValueError("the weights do not fit the features")

    def stage_weights(self) -> np.ndarray:
        """Each stage's share of the squared weights."""
        squares = np.sum(self.ridge.weights[:, : len(self.pooling.mean)] ** 2, axis=0, dtype=float)
        return squares.reshape(len(self.pooling.stages), -1).sum(axis=1) / (squares.sum() or 1)

    @property
    def transform(self) -> tuple[pywt.Wavelet, int]:
        """That of the stage with the most weight."""
        stages, first = self.pooling.stages, int(self.stage_weights().argmax())
        return stage_wavelets(stages[first : first + 1])[0], int(stages.levels[first]) + 1

    def decide(self, X: np.ndarray, extra: np.ndarray) -> np.ndarray:
        X, out = with_channels(X), np.empty((len(X), self.classes))

        def work(start: int, stop: int) -> None:
            features = with_extra(self.pooling(X[start:stop]), extra[start:stop], self.timing)
            out[start:stop] = self.ridge(features)

        for_chunks(work, len(X), min(_BLOCK_ROWS, _BLOCK_SAMPLES // X[0].size + 1))
        return out

    def predict(self, X: np.ndarray, extra: np.ndarray) -> np.ndarray:
        return self.decide(X, extra).argmax(axis=1)

    @property
    def probabilities(self) -> Callable[[np.ndarray, np.ndarray], np.ndarray] | None:
        """A method like `predict` that gives (rows, classes), unless the model has no sigmoid."""
        if not self.sigmoid:
            return None
        return lambda X, extra: class_probabilities(self.decide(X, extra), self.sigmoid)


def fit_pooled(
    stages: Stages, X: np.ndarray, extra: np.ndarray, labels: Labels | np.ndarray, seed: int
) -> tuple[PooledRidge, float]:
    """The classifier, and its held-out accuracy on a sample of the rows.

    `labels` may be plain class numbers.
    """
    labels = labels if isinstance(labels, Labels) else Labels.of(labels)
    X, rows = with_channels(X), labels.sample(TUNING_ROWS, seed)
    pooling, sample = fit_pooling(stages, X, rows)
    affine = extra_scaling(extra, sample.shape[1])
    with serial_libraries():
        ridge, tuned = fit_ridge(
            lambda block: with_extra(pooling(X[block]), extra[block], affine),
            labels,
            with_extra(sample, extra[rows], affine),
            rows,
        )
        shifts, sigmoid = calibrate(tuned.runs_held_out(), tuned.labels)
    ridge = Ridge(ridge.weights, ridge.bias + shifts)
    accuracy = float(np.mean(tuned.held_out.argmax(axis=1) == labels.codes[rows]))
    return PooledRidge(pooling, ridge, affine, sigmoid), accuracy
