"""What the two wavelet searches share: the sweep, its baselines, and the final committee."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple

import numpy as np

from fastwave._core.errors import check_count
from fastwave.methods.shared.base import Details, Fitted, Method, Training
from fastwave.models.classifier import Classifier
from fastwave.search.angles import FAMILIES, describe_wavelet, standard_angles
from fastwave.search.committee import Committee
from fastwave.search.embedding import Representation, fit_embedding
from fastwave.search.fitness import Objective, refuse_flat
from fastwave.search.sweep import Candidate, Sweep, assess
from fastwave.svm.backends import check_backend
from fastwave.svm.machine import train
from fastwave.svm.validation import CrossValidation, check_grid

#: The signals on which a chosen wavelet's C and gamma are tuned again for the final fit.
_TUNING_SIGNALS = 5000
#: Level 0 applies no filter, so any angle serves.
NO_WAVELET = (0.0,)
_RIVALS = ("searched", *FAMILIES)


class Defaults(NamedTuple):
    C: Sequence[float]
    gamma: Sequence[float]
    fit_beats: int


@dataclass(frozen=True, kw_only=True)
class WaveletSearch(Sweep, Method):
    """Search each order and level, and train on the fittest `committee` of them.

    Daubechies and Symlet wavelets go through the same cells, folds, grid and committee. With no
    wavelet all cells are the same, so one machine with the best settings stands for a committee.
    """

    title: ClassVar[str] = "searched wavelet"

    #: Where one of these three is None, `defaults` gives it.
    C: Sequence[float] | None = None
    gamma: Sequence[float] | None = None
    fit_beats: int | None = None
    backend: str = "numba"
    folds: int = 5
    committee: int = 1
    search_beats: int = 500
    #: Count a held-out signal by its margin.
    smooth: bool = False
    #: Count every class alike, and take even subsamples.
    balanced: bool = False
    #: Also score each cell's own wavelets, as baselines named like "symlet 4 1".
    every_cell: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        check_backend(self.backend)
        check_grid(self.C or 1, "C")
        check_grid(self.gamma or 1, "gamma")
        check_count(self.folds, "folds", 2, 1000)
        check_count(self.committee, "committee", 1, 1000)
        check_count(self.search_beats, "search_beats", 10, 10**9)
        if self.fit_beats is not None:
            check_count(self.fit_beats, "fit_beats", 10, 10**9)

    @abstractmethod
    def defaults(self, signals: Training) -> Defaults:
        """What suits these signals."""

    @abstractmethod
    def representation(self, sample: Training) -> Representation:
        """What follows the transform, for the signals that the search is made on, at level 0."""

    def objective(self, sample: Training, representation: Representation) -> Objective:
        validation = CrossValidation(
            sample.codes,
            sample.folds(self.folds),
            self.C or self.defaults(sample).C,
            self.gamma or self.defaults(sample).gamma,
            backend=self.backend,
            smooth=self.smooth,
            balanced=self.balanced,
        )
        return Objective(sample.X, sample.extra, representation, validation)

    def check(self, training: Training) -> None:
        sample = training.sample(self.search_beats, self.balanced)
        sample.folds(self.folds)
        shape = self.representation(sample)
        for level in self.levels:
            refuse_flat(replace(shape, level=level), sample.X.shape[-1])

    def parts(self) -> Sequence[tuple[int, int]]:
        return self.cells()

    def search(self, training: Training, part: tuple[int, int]) -> dict[str, Any]:
        order, level = part
        sample = training.sample(self.search_beats, self.balanced)
        objective = self.objective(sample, replace(self.representation(sample), level=level))
        best, effort = self.search_cell(objective, order, training.seed)
        standard = {name: assess(objective, standard_angles(name, order)) for name in FAMILIES}
        return {"searched": best, **standard, **effort}

    def fit(self, training: Training, found: Sequence[dict[str, Any]]) -> Fitted:
        sample = training.sample(self.search_beats, self.balanced)
        final = training.sample(self.fit_beats or self.defaults(training).fit_beats, self.balanced)
        tuning = final.sample(max(_TUNING_SIGNALS, self.search_beats), self.balanced)
        shape = self.representation(sample)

        def tuned(angles: Sequence[float], level: int) -> Candidate:
            return assess(self.objective(tuning, replace(shape, level=level)), angles)

        chosen = {}
        for family in _RIVALS:
            cells = sorted((part[family] for part in found), key=lambda cell: -cell["fitness"])
            chosen[family] = [tuned(c["angles"], c["level"]) for c in cells[: self.committee]]
        members = chosen.pop("searched")
        chosen["no_wavelet"] = [tuned(NO_WAVELET, 0)]
        details = _details(found, members, chosen)
        details["shares"], details["fit_beats"] = shape.shares, len(final.codes)
        if self.every_cell:
            for cell, family in ((part[family], family) for part in found for family in _RIVALS):
                chosen[f"{family} {cell['order']} {cell['level']}"] = [cell]
        baselines: dict[str, Classifier] = {
            name: self._train(final, shape, rivals) for name, rivals in chosen.items()
        }
        return Fitted(self._train(final, shape, members), baselines, details)

    def _train(
        self, signals: Training, shape: Representation, members: list[Candidate]
    ) -> Committee:
        embeddings, machines = [], []
        for member in members:
            own, angles = replace(shape, level=member["level"]), np.array(member["angles"])
            embedding, features = fit_embedding(signals.X, signals.extra, own, angles)
            costs = np.full(len(signals.classes), member["C"])
            machine, _ = train(
                features, signals.codes, costs, member["gamma"], backend=self.backend
            )
            embeddings.append(embedding)
            machines.append(machine)
        return Committee(tuple(embeddings), tuple(machines))


def _name(cell: Candidate) -> str:
    return f"order {cell['order']}, level {cell['level']}"


def _details(
    found: Sequence[dict[str, Any]], members: list[Candidate], baselines: dict[str, list[Candidate]]
) -> Details:
    wavelets = [{"name": _name(one)} | one | describe_wavelet(one["angles"]) for one in members]
    first = wavelets[0]
    kind = "a true wavelet" if first["true_wavelet"] else "an orthonormal bank, not a true wavelet"
    company = f" It leads a committee of {len(members)}." if len(members) > 1 else ""
    return {
        "summary": f"The best filter has {first['name']}, with C = {first['C']:g} and "
        f"gamma = {first['gamma']:g}. It is {kind}.{company}",
        "wavelets": wavelets,
        "history": {_name(part["searched"]): part["history"] for part in found},
        "grid": [
            {key: part["searched"][key] for key in ("order", "level")}
            | {family: part[family]["fitness"] for family in _RIVALS}
            for part in found
        ],
        "baselines": {
            name: [{key: one[key] for key in one if key != "angles"} for one in rivals]
            for name, rivals in baselines.items()
        },
    }
