"""The one place that decides whether a command's input is a table, recordings or ECG."""

import os
from collections.abc import Sequence
from pathlib import Path

from fastwave._core.errors import InputError
from fastwave.data.files import RECORDING_SUFFIXES
from fastwave.data.reading import Reading
from fastwave.data.sources import Source, Tables, find_source
from fastwave.ecg.labels import SENSOR_NAMES
from fastwave.formats.files import on_disk, suffix_of
from fastwave.formats.folders import NothingFoundError
from fastwave.formats.wfdb_records import find_header
from fastwave.models.signal_model import SignalModel


def find_signals(paths: Sequence[str], how: Reading, *, rather_ecg: bool = False) -> Source | None:
    """Tables or recordings of any kind, or None for ECG, whose beats are to be found.

    Recordings that might be either are ECG if they have reference beats, or if they have no other
    labels and an ECG can be read from them. With `rather_ecg` they always are.
    """
    told = bool(how.window or how.channels or how.group_column)
    if not all(map(os.path.exists, paths)) or not paths:
        from fastwave.ecg.databases.catalogue import DATABASES

        if not paths or (len(paths) == 1 and paths[0] in DATABASES):
            if told:
                raise InputError(
                    "--window, --channels and --group-column are for your own files. "
                    "Give some, or leave those flags out."
                )
            return None
        for path in map(Path, () if rather_ecg else paths):
            if not on_disk(path).exists() and not find_header(path):
                raise InputError(f"{path}: there is no such file or record. Check its path.")
    try:
        source = find_source(paths, how, SENSOR_NAMES)
    except NothingFoundError:
        if told:
            raise
        return None  # there may be formats that only ECG comes in
    if isinstance(source, Tables) or source.evident:
        return source
    from fastwave.ecg.sources import has_reference_beats, reads_as_ecg

    first = source.paths[0]
    if (
        rather_ecg
        or suffix_of(first) not in RECORDING_SUFFIXES
        or has_reference_beats(source.paths)
    ):
        return None
    return source if source.is_labelled or not reads_as_ecg(first, how.fs) else None


def find_test(paths: Sequence[str], how: Reading, train: Source | None) -> Source | None:
    """The test half, which must be of the training half's kind."""
    found = find_signals(paths, how) if paths else None
    if paths and isinstance(found, Tables) != isinstance(train, Tables):
        raise InputError("Only one of DATA and --test is a table. Give two of one kind.")
    return (found or find_source(paths, how, SENSOR_NAMES)) if paths and train else None


def refuse_ecg_flags(**flags: object) -> None:
    for name, value in flags.items():
        if value not in (None, False):
            raise InputError(
                f"--{name.replace('_', '-')} is for ECG recordings, and a table or a set of clips "
                "has no lead or beats to choose. Leave it out."
            )


def signal_model(path: Path) -> SignalModel:
    """The model of signals in a file that `fastwave run` wrote."""
    from fastwave.ecg.models.storage import read_model

    model = read_model(path).stored
    if not isinstance(model, SignalModel):
        raise InputError(f"{path}: the default model has no wavelet. Give one of another method.")
    return model
