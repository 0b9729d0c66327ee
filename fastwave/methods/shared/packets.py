"""The baseline that is usually tried first: the energies of wavelet packets, with an SVM."""

from dataclasses import dataclass

import numpy as np

from fastwave._core.errors import InputWarning
from fastwave._core.quiet import ignoring
from fastwave._jit.panels import to_panels
from fastwave.classifiers.ridge import TUNING_ROWS
from fastwave.features.extra import extra_scaling, with_extra
from fastwave.features.pooling import Units, usual_length, with_channels
from fastwave.features.scaling import fit_columns, scaled
from fastwave.features.views import by_length, packet_level, packet_powers
from fastwave.methods.shared.base import Training
from fastwave.svm.machine import Machine, train
from fastwave.svm.validation import CrossValidation

#: Gamma is for features whose squares add up to 1 on average.
_C, _GAMMA = (0.3, 3.0, 30.0, 300.0), (0.03, 0.15, 0.6, 2.5)
_FOLDS = 5
#: An SVM's time grows with the square of its rows.
_FIT_ROWS = 10_000
#: Samples that are scaled at a time.
_BLOCK = 1 << 22


def log_powers(X: np.ndarray, units: Units, level: int) -> np.ndarray:
    """(signals, channels × packets), with the packets in the order of their frequencies."""
    blocks = np.array_split(with_channels(X), min(X.size // _BLOCK + 1, len(X)))
    return np.concatenate(
        [by_length(packet_powers, units(block).transpose(1, 0, 2), level) for block in blocks]
    )


@dataclass(frozen=True, eq=False)
class _Features:
    units: Units
    level: int
    affine: np.ndarray
    extra: np.ndarray

    def __call__(self, X: np.ndarray, extra: np.ndarray) -> np.ndarray:
        powers = scaled(log_powers(X, self.units, self.level), self.affine)
        return with_extra(powers, extra, self.extra) / np.sqrt(powers.shape[1])


@dataclass(frozen=True, eq=False)
class PacketSvm:
    features: _Features
    machine: Machine

    def predict(self, X: np.ndarray, extra: np.ndarray) -> np.ndarray:
        return self.machine.predict(self.features(X, extra))


def _cross_validation(sample: Training) -> CrossValidation | None:
    if not sample.holds_groups_out and np.bincount(sample.codes).max() < 2:
        return None
    with ignoring(category=InputWarning):  # of small classes, which matter little to a baseline
        return CrossValidation(sample.codes, sample.folds(_FOLDS), _C, _GAMMA, smooth=True)


def packet_svm(training: Training) -> tuple[PacketSvm, dict[str, float]]:
    """With the depth, C and gamma that cross-validation chose, which it also gives."""
    sample, final = training.sample(TUNING_ROWS), training.sample(_FIT_ROWS)
    X, validation = with_channels(sample.X), _cross_validation(sample)
    units, deepest, trials = Units.of(X), packet_level(int(usual_length(X))), []
    for level in range(max(deepest - 2, 1), deepest + 2):
        affine = fit_columns(log_powers(X, units, level)).affine
        features = _Features(units, level, affine, extra_scaling(sample.extra, affine.shape[1]))
        best = {"fitness": 0.0, "C": _C[2], "gamma": _GAMMA[2]}
        if validation:
            scores = np.empty(validation.shape)
            validation.score(to_panels(features(X, sample.extra), validation.order), scores)
            best = validation.best(scores)
        trials.append((best | {"level": level}, features))
    best, features = max(trials, key=lambda trial: round(trial[0]["fitness"], 12))
    costs = np.full(len(training.classes), best["C"])
    machine = train(features(final.X, final.extra), final.codes, costs, best["gamma"])[0]
    return PacketSvm(features, machine), best
