"""One method under one protocol on one set of beats: from a user's request to its two jobs."""

import dataclasses
import functools
import hashlib
import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fastwave._core.arrays import check_finite, encode_labels
from fastwave._core.errors import InputError, InputWarning, check_choice, check_count
from fastwave._core.progress import Progress, silent
from fastwave.ecg.beats.collection import Beats
from fastwave.ecg.labels import BEAT_SYMBOLS, SIX, ClassSet
from fastwave.ecg.sources import Source, database_named
from fastwave.methods.registry import METHODS
from fastwave.methods.shared.base import Details, Method, Training
from fastwave.models.classifier import classify
from fastwave.models.trained import Trained, beat_amplitude
from fastwave.studies.protocols import DAAMOUCHE, PROTOCOLS, RECORD_LISTS, Split

_DEFAULT_SIZE = 0.5
_MAX_CLASSES = 100


@dataclass(frozen=True, kw_only=True)
class Request:
    """What `fastwave run` was asked for. `options` are the method's settings that were given."""

    data: Sequence[str] = ()
    method: str = "fastwave"
    options: dict[str, Any] = field(default_factory=dict)
    protocol: str | None = None
    classes: str | None = None
    records: Sequence[str] | None = None
    train_size: float | None = None
    lead: str | None = None
    fs: float | None = None
    label_column: str | None = None
    seed: int = 0
    repeats: int = 1
    refit: bool = False

    def __post_init__(self) -> None:
        check_choice(self.method, "--method", METHODS)
        if self.protocol is not None:
            check_choice(self.protocol, "--protocol", PROTOCOLS)
        check_count(self.seed, "--seed", 0, 2**31 - 1)
        check_count(self.repeats, "--repeats", 1, 10_000)
        size = self.train_size
        if size is not None and not (0 < size < 1 or (1 <= size < math.inf and size % 1 == 0)):
            raise InputError(f"--train-size is {size:g}. Give a share below 1, or a whole number.")

    def make_method(self) -> Method:
        kind = METHODS[self.method]
        for name in set(self.options) - {one.name for one in dataclasses.fields(kind)}:
            flag = "--" + name.replace("_", "-")
            raise InputError(f"{flag} is not a setting of the method {self.method}. Leave it out.")
        return kind(**self.options)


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
    """All that a worker needs. A `seed` of None stands for the refit on every beat."""

    request: Request
    method: Method
    protocol: str
    beats: Beats
    class_set: ClassSet
    cut: str | None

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
            method=request.method,
            protocol=self.protocol,
            train_size=(request.train_size or _DEFAULT_SIZE) if sized else None,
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
        size = self.request.train_size or _DEFAULT_SIZE
        train, test = PROTOCOLS[self.protocol].split(self.beats, np.random.default_rng(seed), size)
        if not len(train) or not len(test):
            raise InputError(
                "The protocol leaves no beats to train on, or none to test on. "
                "Give more data, or other --classes."
            )
        return train, test

    def training(self, seed: int | None) -> Training:
        beats, (rows, _) = self.beats, self.split(seed)
        classes, codes = encode_labels(beats.labels[rows], len(rows))
        return Training(
            beats.X[rows],
            beats.timing[rows],
            codes,
            np.unique(beats.records[rows], return_inverse=True)[1],
            tuple(classes.tolist()),
            PROTOCOLS[self.protocol].new_patients,
            self.seeds[0] if seed is None else seed,
        )

    def check(self) -> None:
        """Raise or warn about what any seed would meet, before the work starts."""
        if len(self.classes) > _MAX_CLASSES:
            raise InputError(
                f"The beats have {len(self.classes):,} classes, past the limit of {_MAX_CLASSES}. "
                "Check --label-column, or choose some with --classes."
            )
        for seed in self.seeds:
            train, test = (np.unique(self.beats.labels[rows]) for rows in self.split(seed))
            encode_labels(train, len(train))
            if unseen := ", ".join(np.setdiff1d(test, train).tolist()):
                message = (
                    f"Seed {seed} trains on no beat of class {unseen}, so all those are missed."
                )
                warnings.warn(message, InputWarning, stacklevel=2)
        training = self.training(self.seeds[0])
        if len(training.codes) == len(training.classes):
            raise InputError(
                "The protocol trains on only one beat of each class, which leaves none to choose "
                "settings on. Give more beats, or a larger --train-size."
            )
        if training.new_patients and not training.holds_records_out:
            message = "Only one record trains, so no fold can hold a record out. Give more records."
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
            self.request.method,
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
        )
        saved = seed == (None if self.request.refit else self.seeds[0])
        return Outcome(predictions, fitted.details, model if saved else None)


def _choose_source(request: Request, progress: Progress) -> tuple[Source, str, bool]:
    """The files to read, the protocol, and whether the data is or stands in for MIT-BIH."""
    records = request.records and [
        name for given in request.records for name in RECORD_LISTS.get(given.lower(), [given])
    ]
    named = database_named(request.data) == "mitdb"
    wanted = records or (PROTOCOLS[request.protocol or "daamouche"].records if named else None)
    source = Source.find(request.data, wanted, progress)
    mitdb = named or set(DAAMOUCHE) <= set(source.files)
    if records:
        source = source.only(records)
    if request.protocol:
        name = request.protocol
    elif (mitdb and not records) or not source.files:
        name = "daamouche"
    else:
        name = "random" if source.tables or len(source.files) == 1 else "by-record"
    protocol = PROTOCOLS[name]
    if request.train_size is not None and not protocol.takes_size:
        raise InputError(
            f"The protocol {name} fixes its training beats. Leave out --train-size, or add "
            "--protocol random or --protocol by-record."
        )
    if protocol.records:
        has_some = not source.tables and not set(protocol.records).isdisjoint(source.files)
        if not protocol.portable and (records or not has_some):
            raise InputError(
                f"The protocol {name} needs its own records of MIT-BIH. Give mitdb without "
                "--records, or use --protocol by-record or random."
            )
        if has_some and not records:
            source = source.only(protocol.records)
    return source, name, mitdb or not source.files


def prepare(request: Request, progress: Progress = silent) -> Study:
    """Read and cut the data, and settle every default."""
    method = request.make_method()
    source, name, six = _choose_source(request, progress)
    protocol = PROTOCOLS[name]
    classes = request.classes or protocol.classes
    if classes is None and not source.tables:
        others = [*SIX, *sorted(BEAT_SYMBOLS - {*SIX, "?"})]
        classes = "six" if six or protocol.records else ",".join(others)
    beats, class_set = source.load(
        method.cut,
        classes,
        lead=request.lead,
        fs=request.fs,
        label_column=request.label_column,
        progress=progress,
    )
    if not len(beats):
        raise InputError("The data has no beats of these classes. Give other --classes.")
    if source.tables:
        check_finite(beats.X, "the table")
        check_finite(beats.timing, "the table's timing")
    class_set = class_set or {label: label for label in np.unique(beats.labels).tolist()}
    return Study(request, method, name, beats, class_set, None if source.tables else method.cut)
