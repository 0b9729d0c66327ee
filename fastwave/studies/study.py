"""One method under one protocol on one set of beats, and its two jobs."""

import dataclasses
import functools
import hashlib
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fastwave._core.arrays import encode_labels, is_padded
from fastwave._core.errors import InputError, InputWarning
from fastwave.ecg.beats.collection import Beats
from fastwave.ecg.labels import ClassSet
from fastwave.methods.shared.base import Details, Method, Training
from fastwave.models.classifier import classify
from fastwave.models.trained import Trained, beat_amplitude
from fastwave.studies.protocols import PROTOCOLS, Split
from fastwave.studies.request import Request

_DEFAULT_SIZE = 0.5
_MAX_CLASSES = 100


@dataclass(frozen=True)
class Settings:
    """Everything but the data that decides the results."""

    method: str
    protocol: str
    train_size: float | None
    classes: ClassSet
    seeds: list[int]
    refit: bool
    options: dict[str, Any]


@dataclass(frozen=True, eq=False)
class Outcome:
    """One seed's class numbers for the test beats, by classifier, and its model if it is kept."""

    predictions: dict[str, np.ndarray]
    details: Details
    model: Trained | None


@dataclass(frozen=True, eq=False)
class Study:
    """All that a worker needs. A `seed` of None stands for the refit on every beat.

    The `request` names the method. Of a split that the user gave, the first `given` beats train.
    """

    request: Request
    method: Method
    protocol: str
    beats: Beats
    class_set: ClassSet
    cut: str | None
    given: int | None = None
    #: The latest seeds' splits, since each part of a search asks for its own.
    _splits: dict[int, Split] = field(default_factory=dict, init=False)

    @property
    def noun(self) -> str:
        return "beat" if self.cut else "row"

    @property
    def new_patients(self) -> bool:
        return PROTOCOLS[self.protocol].new_patients or bool(self.given and self.cut)

    @property
    def seeds(self) -> range:
        return range(self.request.seed, self.request.seed + self.request.repeats)

    @functools.cached_property
    def classes(self) -> list[str]:
        """Those that have beats, in the class set's order."""
        present = set(np.unique(self.beats.labels).tolist())
        return [name for name in dict.fromkeys(self.class_set.values()) if name in present]

    def settings(self) -> Settings:
        request, sized = self.request, PROTOCOLS[self.protocol].takes_size
        return Settings(
            method=str(request.method),
            protocol=self.protocol,
            train_size=(request.train_size or _DEFAULT_SIZE) if sized else self.given,
            classes=self.class_set,
            seeds=list(self.seeds),
            refit=request.refit,
            options=dataclasses.asdict(self.method),
        )

    def digest(self) -> str:
        """A hash of the beats."""
        beats, digest = self.beats, hashlib.sha256()
        for array in beats.X, beats.timing, beats.labels, beats.records, beats.samples:
            digest.update(np.ascontiguousarray(array).reshape(-1).view(np.uint8).data)
        return digest.hexdigest()

    def split(self, seed: int | None) -> Split:
        if seed is None:
            return np.arange(len(self.beats)), np.empty(0, np.int64)
        if len(self._splits) > 8:
            self._splits.clear()
        return self._splits.get(seed) or self._splits.setdefault(seed, self._draw(seed))

    def _draw(self, seed: int) -> Split:
        size = self.given or self.request.train_size or _DEFAULT_SIZE
        train, test = PROTOCOLS[self.protocol].split(self.beats, np.random.default_rng(seed), size)
        if not len(train) or not len(test):
            raise InputError(
                f"The protocol leaves no {self.noun}s to train on, or none to test on. "
                "Give more data, or other --classes."
            )
        return train, test

    def training(self, seed: int | None) -> Training:
        beats, (rows, _) = self.beats, self.split(seed)
        classes, codes = encode_labels(beats.labels[rows], len(rows))
        groups = beats.patients if self.new_patients else beats.records
        return Training(
            beats.X[rows],
            beats.timing[rows],
            codes,
            np.unique(groups[rows], return_inverse=True)[1],
            tuple(classes.tolist()),
            self.new_patients,
            self.seeds[0] if seed is None else seed,
        )

    def check(self) -> None:
        """Raise or warn about what any seed would meet, before the work starts."""
        if len(self.classes) > _MAX_CLASSES:
            raise InputError(
                f"The data has {len(self.classes):,} classes, past the limit of {_MAX_CLASSES}. "
                "Check --label-column, or choose some with --classes."
            )
        for seed in self.seeds:
            train, test = (np.unique(self.beats.labels[rows]) for rows in self.split(seed))
            encode_labels(train, len(train))
            if unseen := ", ".join(np.setdiff1d(test, train).tolist()):
                message = (
                    f"{'The run' if self.given else f'Seed {seed}'} trains on no {self.noun} of "
                    f"class {unseen}, so all those in the test set are missed."
                )
                warnings.warn(message, InputWarning, stacklevel=2)
        training = self.training(self.seeds[0])
        if len(training.codes) == len(training.classes):
            sized = ", or a larger --train-size" * PROTOCOLS[self.protocol].takes_size
            raise InputError(
                f"The protocol trains on only one {self.noun} of each class, which leaves none to "
                f"choose settings on. Give more data{sized}."
            )
        if training.new_patients and not training.holds_records_out:
            message = "Only one patient trains, so no fold can hold one out. Give more records."
            warnings.warn(message, InputWarning, stacklevel=2)
        self.method.check(training)

    def search(self, seed: int | None, part: Any) -> dict[str, Any]:
        return self.method.search(self.training(seed), part)

    def conclude(self, seed: int | None, found: Sequence[dict[str, Any]]) -> Outcome:
        """Train on what the search found, and only then label the test beats."""
        training, beats = self.training(seed), self.beats
        fitted = self.method.fit(training, found)
        numbers = np.array([self.classes.index(name) for name in training.classes], np.int8)
        test = self.split(seed)[1]
        predictions = {
            name: numbers[classify(classifier, beats.X, beats.timing, test)]
            for name, classifier in {"predicted": fitted.classifier, **fitted.baselines}.items()
        }
        model = Trained(
            str(self.request.method),
            fitted.classifier,
            training.classes,
            self.class_set,
            self.cut,
            beats.X.shape[-1],
            beats.timing.shape[1],
            beat_amplitude(training.X),
            beats.leads,
            beats.simulated,
            training.holds_records_out,
            channels=beats.X.shape[1] if beats.X.ndim == 3 and not self.cut else 1,
            ragged=is_padded(beats.X),
        )
        saved = seed == (None if self.request.refit else self.seeds[0])
        return Outcome(predictions, fitted.details, model if saved else None)
