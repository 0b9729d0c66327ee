"""From a request to a study: reading the data, and settling every default."""

import dataclasses
import logging
import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from fastwave._core.arrays import check_finite, check_signals, is_padded
from fastwave._core.errors import InputError, InputWarning
from fastwave._core.progress import Progress, silent
from fastwave.ecg.beats.collection import Beats, join_beats
from fastwave.ecg.databases.patients import shared_patients
from fastwave.ecg.labels import BEAT_SYMBOLS, SIX, ClassSet
from fastwave.ecg.sources import Source, database_named
from fastwave.formats.files import on_disk, stem_of
from fastwave.formats.wfdb_records import find_header
from fastwave.methods.choice import DEFAULT, GENERAL, choose_method
from fastwave.methods.registry import METHODS
from fastwave.studies.protocols import DAAMOUCHE, GIVEN, PROTOCOLS, RECORD_LISTS
from fastwave.studies.request import Request
from fastwave.studies.study import Study

_LOG = logging.getLogger("fastwave")
_HALF = re.compile(r"(.*)_(TRAIN|TEST)", re.IGNORECASE)
#: Archives hold one data set in several formats, of which these say the most.
_PREFERRED = (".ts", ".tsv")


def _ending(path: Path) -> str:
    return path.name.removeprefix(stem_of(path))


def _named_halves(source: Source) -> tuple[Source, Source] | None:
    """The tables NAME_TRAIN and NAME_TEST, if they are all that there is."""
    pairs: dict[tuple[str, str], dict[str, Path]] = {}
    for path in source.files.values():
        if not source.tables or not (half := _HALF.fullmatch(stem_of(path))):
            return None
        pairs.setdefault((_ending(path), half[1]), {})[half[2].upper()] = path
    if not (whole := [key for key, pair in pairs.items() if len(pair) == 2]):
        return None
    key = min(whole, key=lambda key: (key[0] not in _PREFERRED, key))
    train, test = pairs[key]["TRAIN"], pairs[key]["TEST"]
    for path in source.files.values():
        if _ending(path) == key[0] and path not in (train, test):
            raise InputError(
                f"The data holds the splits of several sets, such as {train} and {path}. "
                "Give one: fastwave run TRAIN --test TEST"
            )
    return Source({stem_of(train): train}, True), Source({stem_of(test): test}, True)


def _warn_of_a_lost_split(source: Source) -> None:
    """Tables that are named for training and testing are about to be mixed."""
    words = {word for name in source.files for word in re.findall("[a-z]+", name.lower())}
    if source.tables and words & {"train", "training"} and words & {"test", "testing"}:
        message = (
            "The tables are named for training and testing, but their rows are mixed and split "
            "anew. To keep their split: fastwave run TRAIN --test TEST"
        )
        warnings.warn(message, InputWarning, stacklevel=2)


def _test_source(request: Request, train: Source, progress: Progress) -> Source:
    test = Source.find(request.test, None, progress)
    if test.tables != train.tables:
        for path in (test if train.tables else train).files.values():
            if not on_disk(path).exists() and not find_header(path):
                raise InputError(f"{path}: there is no such file. Check its path.")
        raise InputError("Only one of DATA and --test is a table. Give two of one kind.")
    trained = {path.resolve() for path in train.files.values()}
    for path in test.files.values():
        if path.resolve() in trained:
            raise InputError(f"{path} is in both DATA and --test. Give it in only one.")
    files = {f"{name}-test" if name in train.files else name: p for name, p in test.files.items()}
    return dataclasses.replace(test, files=files)


def _choose_source(request: Request, progress: Progress) -> tuple[list[Source], str, bool]:
    """The files to read (in two parts, if the split is given), the protocol,
    and whether the data is or stands in for MIT-BIH."""
    records = request.records and [
        name for given in request.records for name in RECORD_LISTS.get(given.lower(), [given])
    ]
    named = database_named(request.data) == "mitdb"
    wanted = records or (PROTOCOLS[request.protocol or "daamouche"].records if named else None)
    source = Source.find(request.data, wanted, progress)
    mitdb = named or set(DAAMOUCHE) <= set(source.files)
    if request.test:
        return [source, _test_source(request, source, progress)], GIVEN, mitdb
    if records:
        source = source.only(records)
    open_split = request.protocol in (None, GIVEN) and request.train_size is None
    if open_split and (halves := _named_halves(source)):
        _LOG.info("Keeping the files' own split. --protocol random would draw another.")
        return list(halves), GIVEN, False
    if request.protocol == GIVEN:
        raise InputError(f"The protocol {GIVEN} needs the test data. Add --test TEST.")
    if request.protocol:
        name = request.protocol
    elif (mitdb and not records) or not source.files:
        name = "daamouche"
    else:
        name = "random" if source.tables or len(source.files) == 1 else "by-record"
        if open_split:
            _warn_of_a_lost_split(source)
    protocol = PROTOCOLS[name]
    if request.train_size is not None and not protocol.takes_size:
        raise InputError(
            f"The protocol {name} fixes its training set. Leave out --train-size, or add "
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
    return [source], name, mitdb or not source.files


def _load(
    request: Request, sources: list[Source], cut: str, classes: str | None, progress: Progress
) -> tuple[list[Beats], ClassSet | None]:
    options: dict[str, Any] = {"lead": request.lead, "fs": request.fs, "progress": progress}
    options["label_column"] = request.label_column
    first, chosen = sources[0].load(cut, classes, **options)
    parts = [
        first,
        *(one.load(cut, classes, also=chosen or (), **options)[0] for one in sources[1:]),
    ]
    if not all(map(len, parts)):
        raise InputError("The data has nothing of these classes. Give other --classes.")
    return parts, chosen


def _fits_both(request: Request) -> bool:
    return not (request.foreign_options(DEFAULT) or request.foreign_options(GENERAL))


def _settle_method(study: Study, name: str) -> Study:
    """For tables: the method that can take them, or that suits a given split's training rows."""
    request, X = study.request, study.beats.X
    plain = X.ndim == 2 and not is_padded(X)
    if request.method is None and not plain:
        name = GENERAL
    elif request.method is None and study.given and _fits_both(request):
        name, reason = choose_method(study.training(study.seeds[0]))
        _LOG.info("%s", reason)
    elif request.method is None and _fits_both(request):
        _LOG.info("The method %s suits aligned rows. For others, try --method %s.", name, GENERAL)
    if not plain and not METHODS[name].any_signals:
        raise InputError(
            f"The method {name} takes rows of one length and one channel. Use --method {GENERAL}."
        )
    request = dataclasses.replace(request, method=name)
    return dataclasses.replace(study, request=request, method=request.make_method(name))


def prepare(request: Request, progress: Progress = silent) -> Study:
    general = request.foreign_options(DEFAULT) and not request.foreign_options(GENERAL)
    name = request.method or (GENERAL if general else DEFAULT)
    method = request.make_method(name)
    sources, protocol, six = _choose_source(request, progress)
    tables, classes = sources[0].tables, request.classes or PROTOCOLS[protocol].classes
    if classes is None and not tables:
        others = [*SIX, *sorted(BEAT_SYMBOLS - {*SIX, "?"})]
        classes = "six" if six or PROTOCOLS[protocol].records else ",".join(others)
    parts, class_set = _load(request, sources, method.cut, classes, progress)
    beats, given = join_beats(parts), len(parts[0]) if len(parts) > 1 else None
    class_set = class_set or {label: label for label in np.unique(beats.labels).tolist()}
    if not tables:
        if given:  # a patient may have a record on each side
            files = sources[0].files | sources[1].files
            beats = dataclasses.replace(beats, same_patient=shared_patients(files))
        named = dataclasses.replace(request, method=name)
        return Study(named, method, protocol, beats, class_set, method.cut, given)
    check_signals(beats.X, "the table")
    check_finite(beats.timing, "the table's timing")
    return _settle_method(Study(request, method, protocol, beats, class_set, None, given), name)
