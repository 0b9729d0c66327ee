"""Melgani and Bazi: a swarm chooses the features, C and gamma of a one-against-all SVM.

The fewer support vectors a machine needs, the fitter it is. There is no wavelet.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from fastwave._core.errors import check_count
from fastwave._jit.panels import aligned_zeros, to_panels
from fastwave._jit.simd import LANES
from fastwave._jit.threads import for_chunks
from fastwave.classifiers.selected_svm import SelectedSvm, unit_scaled
from fastwave.methods.shared.base import Details, Fitted, Method, Training
from fastwave.methods.shared.classic import classic_baselines, unit_range
from fastwave.search.optimizers import Space, Swarm, maximize
from fastwave.svm.backends import check_backend
from fastwave.svm.machine import train
from fastwave.svm.support import count_support

#: The bounds of C and gamma, which are a particle's last two coordinates.
_LOW, _HIGH = (1e-3, 1e-3), (200.0, 2.0)


def _selected(particle: np.ndarray) -> np.ndarray:
    """The features above one half; if there are none, the highest."""
    weights = particle[:-2]
    return np.flatnonzero(weights > 0.5) if weights.max() > 0.5 else np.array([weights.argmax()])


@dataclass(frozen=True, kw_only=True)
class PsoSvm(Swarm, Method):
    cut: ClassVar[str] = "cycle"
    title: ClassVar[str] = "PSO-SVM"

    particles: int = 40
    iterations: int = 40
    inertia: float = 0.4
    backend: str = "numba"
    folds: int = 5
    search_beats: int = 500
    fit_beats: int = 5000

    def __post_init__(self) -> None:
        super().__post_init__()
        check_backend(self.backend)
        check_count(self.folds, "folds", 2, 1000)
        check_count(self.search_beats, "search_beats", 10, 10_000)  # one whole kernel matrix
        check_count(self.fit_beats, "fit_beats", 10, 10**9)

    def check(self, training: Training) -> None:
        training.sample(self.search_beats).folds(self.folds)

    def parts(self) -> Sequence[str]:
        return ["swarm"]

    def search(self, training: Training, part: str) -> dict[str, Any]:
        sample = training.sample(self.search_beats)
        panels = to_panels(unit_scaled(sample.X, sample.extra, unit_range(sample)))

        def fitness(particles: np.ndarray) -> np.ndarray:
            counts = np.empty(len(particles))

            def work(index: int, _: int) -> None:
                columns, (C, gamma) = _selected(particles[index]), particles[index, -2:]
                chosen = aligned_zeros(len(panels), len(columns), LANES)
                np.take(panels, columns, axis=1, out=chosen, mode="clip")
                counts[index] = count_support(chosen, sample.codes, C, gamma, self.backend)

            for_chunks(work, len(particles), 1)
            return -counts

        width = panels.shape[1]
        space = Space(np.r_[np.zeros(width), _LOW], np.r_[np.ones(width), _HIGH])
        best = maximize(fitness, space, self, np.random.default_rng(training.seed))
        return {"particle": best.position.tolist(), **best.effort}

    def fit(self, training: Training, found: Sequence[dict[str, Any]]) -> Fitted:
        final, particle = training.sample(self.fit_beats), np.array(found[0]["particle"])
        columns, (C, gamma), affine = _selected(particle), particle[-2:], unit_range(final)
        features = unit_scaled(final.X, final.extra, affine)[:, columns]
        costs = np.full(len(final.classes), C)
        machine, _ = train(
            features, final.codes, costs, gamma, backend=self.backend, pairwise=False
        )
        tuning = training.sample(self.search_beats)
        baselines, settings = classic_baselines(tuning, final, self.folds, self.backend)
        counts = [-score for score in found[0]["history"]]
        details: Details = {
            "summary": f"The swarm kept {len(columns)} of {affine.shape[1]} features, with "
            f"C = {C:.3g} and gamma = {gamma:.3g}, and came to {counts[-1]:.0f} support vectors.",
            "features": columns.tolist(),
            "C": float(C),
            "gamma": float(gamma),
            "history": {"support vectors": counts},
            "baselines": settings,
            "fit_beats": len(final.codes),
        }
        return Fitted(SelectedSvm(affine, columns, machine), baselines, details)
