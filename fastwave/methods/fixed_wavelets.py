"""Named wavelets with no search, for signals of any kind: the method of `WaveletClassifier`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from fastwave.classifiers.duplicates import merge_duplicates
from fastwave.classifiers.stack import fit_stack
from fastwave.features.fixed import block_rows
from fastwave.features.pooling import Units, usual_length, with_channels
from fastwave.features.views import by_length, packet_level, packet_powers
from fastwave.methods.shared.base import Details, Fitted, Method, Training
from fastwave.methods.shared.packets import packet_svm
from fastwave.methods.shared.plain import plain_baselines
from fastwave.methods.shared.separation import between_classes

#: The signals from which the report's figures come.
_DESCRIBED = 2000
_MEASURES = {
    "linear": "all bands and the shapelets with a linear kernel",
    "fine": "the fine bands with an RBF kernel",
    "coarse": "the coarse bands with an RBF kernel",
    "packets": "the spectrum",
    "cepstra": "how the spectrum moves",
    "relations": "how the channels relate",
    "outline": "the outline",
}


@dataclass(frozen=True, kw_only=True)
class FixedWavelets(Method):
    cut: ClassVar[str] = "cycle"
    title: ClassVar[str] = "fixed wavelets"
    any_signals: ClassVar[bool] = True

    def fit(self, training: Training, found: Sequence[dict[str, Any]]) -> Fitted:
        X, extra, count = with_channels(training.X), training.extra, len(training.X)
        groups = training.groups if training.holds_groups_out else None
        rows, labels = merge_duplicates(
            X, extra, np.arange(count), training.codes, np.ones(count), groups
        )
        stack = fit_stack(X, extra, labels, training.seed, rows)
        packets, settings = packet_svm(training)
        details: Details = {
            "summary": _summary(stack.named_shares),
            "experts": stack.named_shares,
            "spectra": _spectra(training.sample(_DESCRIBED)),
            "baselines": {"packets": settings},
        }
        return Fitted(stack, {"packets": packets, **plain_baselines(training, quick=True)}, details)


def _summary(shares: dict[str, float]) -> str:
    ranked = sorted((name for name in shares if shares[name] >= 0.005), key=lambda n: -shares[n])
    if not ranked:
        return "No feature told the classes apart on held-out training data."
    parts = ", ".join(f"{shares[name]:.2f} on {_MEASURES[name]}" for name in ranked)
    return f"The weights, which need not sum to 1: {parts}."


def _even_powers(X: np.ndarray, level: int) -> np.ndarray:
    """Log powers that are flat for white noise: those of one period of the mirrored signal.

    Mirroring anew at each level would add several decibels to the first and the last packet.
    """
    return packet_powers(np.concatenate([X, X[..., ::-1]], axis=2), level, "periodization")


def _spectra(sample: Training) -> dict[str, Any]:
    X = with_channels(sample.X)
    # The units' own centre lies midway between the extremes, and would show as power at 0 Hz.
    centre = np.asarray(np.nanmean(X, axis=(0, 2), dtype=np.float64))
    units = replace(Units.of(X), centre=centre)
    level, rows = max(packet_level(int(usual_length(X))), 2), block_rows(X, len(X))
    blocks = (units(X[at : at + rows]).transpose(1, 0, 2) for at in range(0, len(X), rows))
    powers = np.concatenate([by_length(_even_powers, block, level) for block in blocks])
    decibels = powers.reshape(*X.shape[:2], -1).astype(np.float64) * 10 / np.log(10)
    between, total = between_classes(decibels, sample.codes)
    separation = between / np.maximum(total, 1e-6)
    channel = int(separation.max(axis=1).argmax())
    means = [decibels[sample.codes == code, channel].mean(0) for code in range(len(sample.classes))]
    return {
        "separation": separation.round(4).tolist(),
        "channel": channel,
        "decibels": dict(zip(sample.classes, np.round(means, 2).tolist(), strict=True)),
    }
