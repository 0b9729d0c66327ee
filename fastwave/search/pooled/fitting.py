"""From signals and labels to designed stages, their features and a classifier."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pywt

from fastwave._jit.threads import for_chunks, serial_libraries, thread_count
from fastwave.classifiers.ridge import TUNING_ROWS, Ridge, class_targets, fit_ridge
from fastwave.data.sampling import subsample
from fastwave.features.pooling import (
    Pooling,
    Stages,
    Units,
    draw_stages,
    fit_scaling,
    level_count,
    pool,
)
from fastwave.features.pooling_kernels import standardise
from fastwave.search.pooled.design import Design, Designed
from fastwave.search.pooled.families import STANDARD, named_bank
from fastwave.wavelets.filters import as_wavelet, wavelet_from_taps

#: Rows and samples that one thread labels at a time, so that their features stay in cache.
_BLOCK_ROWS, _BLOCK_SAMPLES = 48, 1 << 14
#: The timing features' share of the variance, beside the pooled ones.
TIMING_SHARE = 0.25
#: The rows that given wavelets take their thresholds from.
_GIVEN_ROWS = 64


def with_channels(X: np.ndarray) -> np.ndarray:
    return X if X.ndim == 3 else X[:, None]


def sample_rows(codes: np.ndarray, size: int, seed: int) -> np.ndarray:
    return subsample(codes, codes, size, np.random.default_rng(seed), even=False)


def design_stages(
    design: Design, X: np.ndarray, codes: np.ndarray, seed: int, named: bool
) -> Designed:
    """Search on a sample of the rows."""
    X, rows = with_channels(X), sample_rows(codes, design.search_beats, seed)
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


def fit_pooling(stages: Stages, X: np.ndarray, rows: np.ndarray) -> tuple[Pooling, np.ndarray]:
    """Scale the stages' features by those of these rows, which it also gives."""
    X = with_channels(X)
    units, stages = Units.of(X), stages[np.lexsort([stages.levels, stages.channels])]
    features = pool(units(X[rows]), stages)
    pooling = Pooling(units, stages, *fit_scaling(features))
    standardise(features, pooling.mean, pooling.gain)
    return pooling, features


@dataclass(frozen=True, eq=False)
class PooledRidge:
    """Ridge regression on pooled features. `timing` holds further features' means and gains."""

    pooling: Pooling
    ridge: Ridge
    timing: np.ndarray

    @property
    def classes(self) -> int:
        return len(self.ridge.bias)

    def __post_init__(self) -> None:
        shape = len(self.ridge.bias), len(self.pooling.mean) + self.timing.shape[1]
        if (
            self.ridge.weights.shape != shape
            or self.ridge.bias.ndim != 1
            or self.ridge.weights.dtype != np.float32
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

    def decide(self, X: np.ndarray, timing: np.ndarray) -> np.ndarray:
        X, out = with_channels(X), np.empty((len(X), self.classes))

        def work(start: int, stop: int) -> None:
            features = _joined(self.pooling(X[start:stop]), timing[start:stop], self.timing)
            out[start:stop] = self.ridge(features)

        for_chunks(work, len(X), min(_BLOCK_ROWS, _BLOCK_SAMPLES // X[0].size + 1))
        return out

    def predict(self, X: np.ndarray, timing: np.ndarray) -> np.ndarray:
        return self.decide(X, timing).argmax(axis=1)


def _joined(features: np.ndarray, timing: np.ndarray, affine: np.ndarray) -> np.ndarray:
    if not timing.shape[1]:
        return features
    return np.hstack([features, (timing - affine[0]) * affine[1]], dtype=np.float32)


def fit_pooled(
    stages: Stages, X: np.ndarray, timing: np.ndarray, codes: np.ndarray, seed: int
) -> tuple[PooledRidge, float]:
    """The classifier, and its leave-one-out accuracy on a sample of the rows."""
    X, rows = with_channels(X), sample_rows(codes, TUNING_ROWS, seed)
    pooling, sample = fit_pooling(stages, X, rows)
    affine = np.array(fit_scaling(timing))
    affine[1] *= np.sqrt(TIMING_SHARE * sample.shape[1] / max(timing.shape[1], 1))
    large = len(X) > TUNING_ROWS and thread_count(-1) > 1
    with contextlib.nullcontext() if large else serial_libraries():
        ridge, tuned = fit_ridge(
            lambda block: _joined(pooling(X[block]), timing[block], affine),
            class_targets(codes, codes.max() + 1),
            _joined(sample, timing[rows], affine),
            rows,
        )
    accuracy = float(np.mean(tuned.held_out.argmax(axis=1) == codes[rows]))
    return PooledRidge(pooling, ridge, affine), accuracy
