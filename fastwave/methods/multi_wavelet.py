"""Nazarahari and others (2015): a wavelet shaped like each class's signal, PCA and a perceptron."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from fastwave._core.errors import check_choice, check_count
from fastwave.classifiers.pca import fit_projection
from fastwave.classifiers.perceptron import SOLVERS, fit_perceptron
from fastwave.classifiers.wavelet_perceptron import LEVEL, WaveletPerceptron, joined_bands
from fastwave.methods.shared.base import Details, Fitted, Method, Training
from fastwave.models.classifier import Classifier
from fastwave.search.angles import (
    FAMILIES,
    check_order,
    describe_wavelet,
    search_angles,
    standard_angles,
)
from fastwave.search.optimizers import Swarm, joint_effort
from fastwave.wavelets.filters import lowpass
from fastwave.wavelets.similarity import MEASURES, resemblance, unit_shape

#: Points at which a wavelet and a class's signal are compared.
_POINTS = 128
#: Principal components kept, half of the approximations and half of the details.
_COMPONENTS = 40
#: A baseline takes, for each class, the closest wavelet of its family among these orders.
_STANDARD_ORDERS = range(2, 11)


def _templates(training: Training) -> list[np.ndarray]:
    """Each class's mean signal."""
    signals = (training.X[training.codes == code] for code in range(len(training.classes)))
    return [unit_shape(own.mean(axis=0, dtype=np.float64), _POINTS) for own in signals]


@dataclass(frozen=True, kw_only=True)
class MultiWavelet(Swarm, Method):
    cut: ClassVar[str] = "cycle"
    title: ClassVar[str] = "designed wavelets"

    optimizer: str = "ga-pso"
    particles: int = 30
    iterations: int = 40
    orders: Sequence[int] = (6,)
    measure: str = "asci"
    hidden: int = 64
    solver: str = "adam"
    fit_beats: int = 20_000

    def __post_init__(self) -> None:
        super().__post_init__()
        for order in self.orders:
            check_order(order, true_wavelet=True)
        check_choice(self.measure, "measure", MEASURES)
        check_choice(self.solver, "solver", SOLVERS)
        check_count(self.hidden, "hidden", 1, 10_000)
        check_count(self.fit_beats, "fit_beats", 10, 10**9)

    def _closeness(self, template: np.ndarray, swarm: Any) -> np.ndarray:
        return np.array([resemblance(taps, template, self.measure)[0] for taps in lowpass(swarm)])

    def _standard(self, template: np.ndarray, family: str, order: int) -> float:
        return self._closeness(template, [standard_angles(family, order)]).item()

    def parts(self) -> Sequence[int]:
        return sorted(set(self.orders))

    def search(self, training: Training, part: int) -> dict[str, Any]:
        """Design a true wavelet of the order `part` for each class."""
        optima = []
        for code, template in enumerate(_templates(training)):
            score = functools.partial(self._closeness, template)
            rng = np.random.default_rng([training.seed, part, code])
            optima.append(search_angles(score, part, self, rng, true_wavelet=True, seeded=True))
        designs = [{"angles": best.position.tolist(), "history": best.history} for best in optima]
        return {"designs": designs, **joint_effort(optima)}

    def _train(self, signals: Training, wavelets: Sequence[Any]) -> WaveletPerceptron:
        angles = tuple(map(np.array, wavelets))
        bands = joined_bands(signals.X, angles)
        projections = tuple(fit_projection(band, _COMPONENTS // len(bands)) for band in bands)
        blocks = [pca(band) for pca, band in zip(projections, bands, strict=True)]
        features = np.hstack([*blocks, signals.extra])
        perceptron = fit_perceptron(features, signals.codes, self.hidden, self.solver, signals.seed)
        return WaveletPerceptron(angles, projections, perceptron)

    def fit(self, training: Training, found: Sequence[dict[str, Any]]) -> Fitted:
        final, templates = training.sample(self.fit_beats), _templates(training)
        by_class = zip(*(part["designs"] for part in found), strict=True)
        designs = [max(tried, key=lambda design: design["history"][-1]) for tried in by_class]
        baselines: dict[str, Classifier] = {}
        for family in FAMILIES:
            keys = (functools.partial(self._standard, template, family) for template in templates)
            orders = [max(_STANDARD_ORDERS, key=key) for key in keys]
            baselines[family] = self._train(final, [standard_angles(family, n) for n in orders])
        baselines["no_wavelet"] = self._train(final, [])
        classifier = self._train(final, [design["angles"] for design in designs])
        details = self._details(training.classes, designs, templates)
        details["fit_beats"] = len(final.codes)
        return Fitted(classifier, baselines, details)

    def _details(
        self, classes: Sequence[str], designs: list[dict[str, Any]], templates: list[np.ndarray]
    ) -> Details:
        details: Details = {"summary": "", "wavelets": [], "history": {}, "templates": {}}
        closer = 0
        for name, design, template in zip(classes, designs, templates, strict=True):
            order = len(design["angles"])
            closeness, psi = resemblance(lowpass(design["angles"]), template, self.measure)
            rivals = {family: self._standard(template, family, order) for family in FAMILIES}
            closer += closeness > max(rivals.values())
            own = {"name": name, "order": order, "level": LEVEL, "closeness": closeness}
            details["wavelets"].append(own | rivals | describe_wavelet(design["angles"]))
            details["history"][name] = design["history"]
            details["templates"][name] = {"beat": template.tolist(), "psi": psi.tolist()}
        details["summary"] = (
            f"By the measure {self.measure}, {closer} of the {len(designs)} designed wavelets are "
            "closer to their class's shape than db and sym of their order."
        )
        return details
