"""From a request and its files to a study: reading the signals, and settling every default."""

import logging
import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fastwave._core.arrays import check_finite, check_signals, is_padded
from fastwave._core.errors import InputError
from fastwave._core.progress import Progress, silent
from fastwave.data.dataset import Dataset, with_classes
from fastwave.data.labels import ClassSet, check_classes, listed_classes
from fastwave.data.reading import warn
from fastwave.data.sources import Source, read_source, read_split
from fastwave.data.splits import GIVEN, PROTOCOLS, Protocol, default_protocol
from fastwave.methods.choice import FOR_ALIGNED, FOR_ANY, choose_method
from fastwave.methods.registry import METHODS
from fastwave.studies.request import Request
from fastwave.studies.study import Study

_LOG = logging.getLogger("fastwave")


def check_split(request: Request, protocol: Protocol, is_given: bool) -> None:
    if protocol.name == GIVEN and not is_given:
        raise InputError(f"The protocol {GIVEN} needs the test data. Add --test TEST.")
    if request.train_size is not None and not protocol.takes_size:
        raise InputError(
            f"The protocol {protocol.name} fixes its training set. Leave out --train-size, or add "
            "--protocol random or --protocol by-record."
        )


def check_apart(train: list, test: list) -> None:
    trained = {path.resolve() for path in train}
    for path in test:
        if path.resolve() in trained:
            raise InputError(f"{path} is in both DATA and --test. Give it in only one.")


def check_filled(data: Dataset) -> None:
    if not len(data) or data.n_train in (0, len(data)):
        raise InputError("The data has nothing of these classes. Give other --classes.")


def read_signals(
    request: Request, source: Source, test: Source | None, progress: Progress = silent
) -> tuple[Dataset, ClassSet]:
    """The signals of the classes that were asked for, and those classes."""
    how = replace(request.reading, needs_labels=True)
    if test:
        check_apart(source.paths, test.paths)
        data = read_split(source, test, how, progress)
    elif request.leaves_split_open and how.release != 1:
        data = read_source(source, how, progress)
    else:
        data = replace(source.read(how, progress), n_train=None)
    present, asked = np.unique(data.y).tolist(), request.classes
    if asked is None:
        return data, {label: label for label in present}
    class_set = dict(asked) if isinstance(asked, Mapping) else listed_classes(asked, present)
    check_filled(data := with_classes(data, class_set))
    return data, class_set


def _choose_protocol(request: Request, data: Dataset) -> Protocol:
    if data.n_train and not request.test:
        _LOG.info("Keeping the data's own split. --protocol random would draw another.")
    words = set(re.findall("[a-z]+", " ".join(np.unique(data.files).tolist()).lower()))
    named = words & {"train", "training"} and words & {"test", "testing"}
    if named and request.leaves_split_open and not data.n_train:
        warn(
            f"The files are named for training and testing, but their {data.noun}s are mixed and "
            "split anew. To keep their split: fastwave run TRAIN --test TEST"
        )
    protocol = request.protocol or PROTOCOLS[GIVEN if data.n_train else default_protocol(data)]
    check_split(request, protocol, bool(data.n_train))
    return protocol


def _usual_methods(request: Request) -> list[str]:
    """The first method for any signals that has the given settings, and that for aligned ones."""
    possible = request.possible_methods([*FOR_ANY, FOR_ALIGNED])
    return possible[:1] + [FOR_ALIGNED] * (FOR_ALIGNED in possible[1:])


def prepare(
    request: Request, source: Source, test: Source | None = None, progress: Progress = silent
) -> Study:
    """A table's method is chosen on its training rows, however it is split."""
    name, *rival = _usual_methods(request)
    method = request.make_method(name)
    data, class_set = read_signals(request, source, test, progress)
    check_classes(data.y)
    check_signals(data.signals, f"the {data.noun}s")
    check_finite(data.extra, "the table's timing")
    study = Study(request, name, method, _choose_protocol(request, data), data, class_set)
    plain = data.X.shape[1] == 1 and not is_padded(data.X)
    if not plain and not METHODS[name].any_signals:
        raise InputError(
            f"The method {name} takes {data.noun}s of one length and one channel. "
            f"Use --method {FOR_ANY[0]}."
        )
    if rival and plain and data.noun == "row":
        name, reason = choose_method(study.training(study.seeds[0]), name)
        _LOG.info("%s", reason)
        study = replace(study, name=name, method=request.make_method(name))
    return study
