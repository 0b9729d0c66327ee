"""Wavelets designed for pooled features, for signals of any kind, and ridge regression.

The baselines get the same classifier and the same choice of its penalty.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from fastwave._core.files import json_object
from fastwave.features.pooling import Stages, with_channels
from fastwave.methods.shared.base import Details, Fitted, Method, Training
from fastwave.methods.shared.plain import plain_baselines
from fastwave.methods.shared.separation import between_classes
from fastwave.search.optimizers import joint_effort
from fastwave.search.pooled.design import Design
from fastwave.search.pooled.fitting import (
    PooledRidge,
    design_stages,
    fit_pooled,
    stage_wavelets,
)


@dataclass(frozen=True, kw_only=True)
class Pooled(Design, Method):
    cut: ClassVar[str] = "cycle"
    title: ClassVar[str] = "designed wavelets"
    any_signals: ClassVar[bool] = True

    def parts(self) -> Sequence[str]:
        return "search", "standard"

    def search(self, training: Training, part: str) -> dict[str, Any]:
        found = design_stages(self, training.X, training.codes, training.seed, part == "standard")
        return {
            "stages": json_object(found.stages),
            "losses": found.losses,
            **joint_effort(found.optima),
        }

    def fit(self, training: Training, found: Sequence[dict[str, Any]]) -> Fitted:
        data = training.X, training.extra, training.codes, training.seed
        ours, standard = (fit_pooled(Stages(**part["stages"]), *data)[0] for part in found)
        stages = ours.pooling.stages
        wavelets = stage_wavelets(stages)
        designed = sum(wavelet.name == "searched" for wavelet in wavelets)
        details: Details = {
            "summary": f"The search designed {designed} wavelets, beside {len(stages) - designed} "
            "named ones.",
            "stages": [
                {
                    "name": wavelet.name,
                    "level": level + 1,
                    "channel": channel,
                    "taps": wavelet.rec_lo,
                    "weight": weight,
                    "separation": separation,
                }
                for wavelet, level, channel, weight, separation in zip(
                    wavelets,
                    stages.levels.tolist(),
                    stages.channels.tolist(),
                    ours.stage_weights().tolist(),
                    _separation(ours, training.sample(self.search_beats)).tolist(),
                    strict=True,
                )
            ],
            "losses": {
                part: list(one["losses"]) for part, one in zip(self.parts(), found, strict=True)
            },
        }
        # Like the search and the ridge, the baselines hold out one row at a time.
        baselines = plain_baselines(replace(training, new_groups=False))
        return Fitted(ours, {"standard": standard, **baselines}, details)


def _separation(model: PooledRidge, sample: Training) -> np.ndarray:
    """The share of the variance of each stage's features that lies between the classes."""
    variances = between_classes(model.pooling(with_channels(sample.X)), sample.codes)
    between, total = (one.reshape(len(model.pooling.stages), -1).sum(axis=1) for one in variances)
    return between / np.maximum(total, 1e-12)
