"""One method under one protocol on one data set, and its two jobs."""

import dataclasses
import functools
import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fastwave._core.arrays import encode_labels, is_padded
from fastwave._core.errors import InputError
from fastwave.data.dataset import Dataset
from fastwave.data.labels import ClassSet
from fastwave.data.reading import warn
from fastwave.data.splits import GIVEN, Protocol, Split
from fastwave.jobs.folder import fingerprint
from fastwave.methods.shared.base import Details, Method, Training
from fastwave.models.classifier import classify
from fastwave.models.signal_model import SignalModel, usual_amplitude
from fastwave.studies.request import Request

#: How a fingerprint starts if the releases would have read or split the same files in another way.
LATER_THAN_RELEASES = "0300"
_DEFAULT_SIZE = 0.5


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
    """One seed's class numbers for the test signals, by classifier, and its model if it is kept."""

    predictions: dict[str, np.ndarray]
    details: Details
    model: SignalModel | None


@dataclass(frozen=True, eq=False)
class Study:
    """All that a worker needs. A `seed` of None stands for the refit on every signal."""

    request: Request
    name: str
    method: Method
    protocol: Protocol
    data: Dataset
    class_set: ClassSet
    #: The latest seeds' splits, since each part of a search asks for its own.
    _splits: dict[int, Split] = field(default_factory=dict, init=False)

    @functools.cached_property
    def new_groups(self) -> bool:
        """Whether the test signals stand for groups that the training half lacks."""
        groups, edge = self.data.groups, self.data.n_train
        if self.protocol.name != GIVEN or groups is None:
            return self.protocol.new_groups
        return bool(self.data.cut) or set(groups[:edge]).isdisjoint(groups[edge:])

    @property
    def seeds(self) -> range:
        return range(self.request.seed, self.request.seed + self.request.repeats)

    @functools.cached_property
    def classes(self) -> list[str]:
        """Those that have signals, in the class set's order."""
        present = set(np.unique(self.data.y).tolist())
        return [name for name in dict.fromkeys(self.class_set.values()) if name in present]

    @property
    def _train_size(self) -> float:
        return self.request.train_size or _DEFAULT_SIZE

    def settings(self) -> Settings:
        return Settings(
            method=self.name,
            protocol=self.protocol.name,
            train_size=self._train_size if self.protocol.takes_size else self.data.n_train,
            classes=self.class_set,
            seeds=list(self.seeds),
            refit=self.request.refit,
            options=dataclasses.asdict(self.method),
        )

    @functools.cached_property
    def fingerprint(self) -> str:
        """A name for the settings and the data, by which a folder knows its own work."""
        data, how, digest = self.data, self.request.reading, hashlib.sha256()
        for array in data.X, data.extra, data.y, data.records, data.starts:
            digest.update(np.ascontiguousarray(array).reshape(-1).view(np.uint8).data)
        if data.cut or how.release:
            return fingerprint(self.settings(), digest.hexdigest())
        layout = data.X.shape, data.channel_names, data.fs, data.groups is None, how.channels
        name = fingerprint(self.settings(), digest.hexdigest(), layout)
        return LATER_THAN_RELEASES + name[len(LATER_THAN_RELEASES) :]

    def split(self, seed: int | None) -> Split:
        if seed is None:
            return np.arange(len(self.data)), np.empty(0, np.int64)
        if len(self._splits) > 8:
            self._splits.clear()
        return self._splits.get(seed) or self._splits.setdefault(seed, self._draw(seed))

    def _draw(self, seed: int) -> Split:
        train, test = self.protocol.split(self.data, np.random.default_rng(seed), self._train_size)
        if not len(train) or not len(test):
            raise InputError(
                f"The protocol {self.protocol.name} leaves no {self.data.noun}s to train on, or "
                "none to test on. Give more data, other --classes, or another --protocol."
            )
        return train, test

    def _can_fold_by_group(self, codes: np.ndarray, groups: np.ndarray) -> bool:
        """Folds of whole groups tell nothing if most classes have a single one."""
        pairs = np.unique(codes * (groups.max() + 1) + groups) // (groups.max() + 1)
        as_released = bool(self.data.cut or self.request.reading.release)
        return as_released or bool(np.mean(np.bincount(pairs)[codes] > 1) > 0.5)

    def training(self, seed: int | None) -> Training:
        data, (rows, _) = self.data, self.split(seed)
        classes, codes = encode_labels(data.y[rows], len(rows))
        names = data.origins if self.new_groups else data.records
        groups = np.unique(names[rows], return_inverse=True)[1]
        return Training(
            data.signals[rows],
            data.extra[rows],
            codes,
            groups,
            tuple(classes.tolist()),
            self.new_groups and self._can_fold_by_group(codes, groups),
            self.seeds[0] if seed is None else seed,
        )

    def check(self) -> None:
        """Raise or warn about what any seed would meet, before the work starts."""
        noun = self.data.noun
        for seed in self.seeds:
            train, test = (np.unique(self.data.y[rows]) for rows in self.split(seed))
            encode_labels(train, len(train))
            if unseen := ", ".join(np.setdiff1d(test, train).tolist()):
                warn(
                    f"{'The run' if self.data.n_train else f'Seed {seed}'} trains on no {noun} of "
                    f"class {unseen}, so all those in the test set are missed."
                )
        training = self.training(self.seeds[0])
        if len(training.codes) == len(training.classes):
            remedy = ", or a larger --train-size" * self.protocol.takes_size
            remedy += ". Long recordings are cut by --window" * (noun == "clip")
            raise InputError(
                f"The protocol trains on only one {noun} of each class, which leaves none to "
                f"choose settings on. Give more data{remedy}."
            )
        if training.new_groups and not training.holds_groups_out:
            warn("Only one group trains, so no fold can hold one out. Give more records.")
        self.method.check(training)

    def search(self, seed: int | None, part: Any) -> dict[str, Any]:
        return self.method.search(self.training(seed), part)

    def conclude(self, seed: int | None, found: Sequence[dict[str, Any]]) -> Outcome:
        """Train on what the search found, and only then label the test signals."""
        training, data, how = self.training(seed), self.data, self.request.reading
        fitted = self.method.fit(training, found)
        numbers = np.array([self.classes.index(name) for name in training.classes], np.int8)
        test = self.split(seed)[1]
        predictions = {
            name: numbers[classify(classifier, data.signals, data.extra, test)]
            for name, classifier in {"predicted": fitted.classifier, **fitted.baselines}.items()
        }
        model = SignalModel(
            method=self.name,
            classifier=fitted.classifier,
            classes=training.classes,
            class_set=self.class_set,
            length=data.X.shape[-1],
            extra=data.extra.shape[1],
            amplitude=usual_amplitude(training.X),
            simulated=data.simulated,
            new_groups=training.holds_groups_out,
            channels=1 if data.cut else data.X.shape[1],
            ragged=is_padded(data.X),
            cut=data.cut,
            channel_names=data.channel_names,
            noun="row" if data.cut else data.noun,
            step=how.step,
            fs=data.fs,
            picked=how.channels,
        )
        saved = seed == (None if self.request.refit else self.seeds[0])
        return Outcome(predictions, fitted.details, model if saved else None)
