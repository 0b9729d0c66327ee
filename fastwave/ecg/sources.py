"""Where beats come from: the simulator, a database or recordings."""

import contextlib
import functools
import os
import warnings
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from fastwave._core.errors import InputError, InputWarning
from fastwave._core.progress import Progress, silent
from fastwave._core.quiet import quietly
from fastwave._jit.threads import for_chunks
from fastwave.data.dataset import Dataset, with_classes
from fastwave.data.files import ARRAY_FORMATS
from fastwave.data.labels import ClassSet, listed_classes, relabelled
from fastwave.data.reading import Reading
from fastwave.data.sources import Tables
from fastwave.data.tables import is_table
from fastwave.ecg.beats.collection import Beats, as_beats, from_recording, join_recordings
from fastwave.ecg.databases.catalogue import DATABASES
from fastwave.ecg.databases.download import locate
from fastwave.ecg.databases.patients import shared_patients
from fastwave.ecg.labels import BEAT_SYMBOLS, SENSOR_NAMES, parse_classes
from fastwave.ecg.readers import find_recordings
from fastwave.ecg.readers.annotations import LISTING_ENDINGS
from fastwave.ecg.readers.recordings import read_main_lead
from fastwave.ecg.simulate import simulate
from fastwave.formats.checks import reading
from fastwave.formats.files import is_file, stem_of, suffix_of
from fastwave.formats.folders import by_name

_NO_RECORDS = "Records can be chosen only among recordings on disk. Leave them out."
Data = str | os.PathLike | Sequence[str | os.PathLike] | None


def database_named(data: Sequence[str]) -> str | None:
    """The database that `data` names, unless a file or folder here has that name."""
    return (
        data[0] if len(data) == 1 and data[0] in DATABASES and not Path(data[0]).exists() else None
    )


def find_files(
    data: Sequence[str], records: Sequence[str] | None, progress: Progress
) -> dict[str, Path]:
    """The files that `data` names, by record name. `records` spares downloading the rest."""
    if name := database_named(data):
        report = functools.partial(progress, f"Downloading {name}")
        data = [str(locate(name, records=records, progress=report))]
    return by_name(find_recordings(data))


def is_beat_table(path: str | Path) -> bool:
    return is_table(path, SENSOR_NAMES)


def _has_reference_beats(path: Path) -> bool:
    endings = [spell(end) for end in (".atr", *LISTING_ENDINGS) for spell in (str, str.upper)]
    with contextlib.suppress(InputError), reading(path):
        if any(is_file(path.with_name(stem_of(path) + ending)) for ending in endings):
            return True
        if suffix_of(path) in ARRAY_FORMATS:
            return bool(ARRAY_FORMATS[suffix_of(path)][1](path).find("peaks", "samples"))
    return False


def has_reference_beats(paths: Sequence[Path]) -> bool:
    """Whether any of about a hundred of these recordings has."""
    return any(map(_has_reference_beats, paths[:: len(paths) // 100 + 1]))


def reads_as_ecg(path: Path, fs: float | None) -> bool:
    try:
        with quietly():
            read_main_lead(path, fs=fs)
    except InputError:
        return False
    return True


def with_patients(beats: Dataset, files: Mapping[str, Path]) -> Dataset:
    """A patient is a group, under the name of their first recording."""
    return replace(beats, groups=relabelled(beats.files, shared_patients(files)))


@dataclass(frozen=True)
class Records:
    """The recordings to read, by name. Without any, the simulator's.

    With `skip_unlabelled`, as in a database or a folder, those without labels only get a warning.
    """

    files: dict[str, Path]
    skip_unlabelled: bool = False

    @classmethod
    def find(
        cls, data: Sequence[str], records: Sequence[str] | None = None, progress: Progress = silent
    ) -> "Records":
        if not data:
            return cls({})
        in_bulk = bool(database_named(data)) or all(Path(one).is_dir() for one in data)
        return cls(find_files(data, records, progress), in_bulk)

    def only(self, records: Sequence[str]) -> "Records":
        if not self.files:
            raise InputError(_NO_RECORDS)
        if missing := [name for name in records if name not in self.files]:
            folder = next(iter(self.files.values())).parent
            raise InputError(
                f"Record {missing[0]} is missing: there is no {folder / missing[0]}.hea. "
                "Put it there, or choose other records or another protocol."
            )
        return Records({name: self.files[name] for name in sorted(set(records))})

    def cut(
        self,
        cut: str,
        classes: ClassSet | None,
        *,
        lead: str | int | None = None,
        fs: float | None = None,
        labelled: bool = True,
        progress: Progress = silent,
    ) -> Dataset:
        """The beats of these classes; None keeps every label as it is."""
        if not self.files:
            return join_recordings([from_recording(one, cut, classes) for one in simulate()])
        names = list(self.files)
        parts: dict[str, Dataset | None] = {}

        def work(start: int, stop: int) -> None:
            name, path = names[start], self.files[names[start]]
            recording = replace(read_main_lead(path, lead=lead, fs=fs), name=name)
            with reading(path):
                unusable = labelled and recording.labels is None
                parts[name] = None if unusable else from_recording(recording, cut, classes)
            progress("Reading records", len(parts), len(names))

        progress("Reading records", 0, len(names))
        for_chunks(work, len(names), 1)
        if bare := [name for name in names if parts[name] is None]:
            if not self.skip_unlabelled or len(bare) == len(names):
                path = self.files[bare[0]]
                raise InputError(
                    f"{path}: has no labels. For the beats of an ECG, put {path.stem}.atr beside "
                    "it. For other signals, sort the files into a folder for each class, list them "
                    "with their labels, or give --window and --label-column."
                )
            message = f"These recordings have no beat labels, and are left out: {', '.join(bare)}"
            warnings.warn(message, InputWarning, stacklevel=2)
        return join_recordings([part for name in names if (part := parts[name]) is not None])


def load_beats(
    source: Data = None,
    *,
    records: Sequence[str] | None = None,
    classes: str | Sequence[str] | None = None,
    lead: str | int | None = None,
    fs: float | None = None,
    label_column: str | None = None,
) -> Beats:
    """Cut recordings into cardiac cycles of 300 points, or read tables of beats.

    Parameters
    ----------
    source : str, path-like or list of them, default=None
        A database's name such as "mitdb", or files or folders. None gives simulated beats.
    records : list of str, default=None
        The names of the recordings to read; by default all.
    classes : str or list of str, default=None
        "six", "aami" or the labels to keep. By default every beat keeps its own label.
    lead : str or int, default=None
        The lead to cut, by name or position; by default MLII, else II, else the first.
    fs : float, default=None
        The sampling rate in Hz, for files that do not state it.
    label_column : str, default=None
        For a table: the labels' column, or "first", "last" or "none".

    Returns
    -------
    Beats
        From recordings, ``X`` is (beats, 300) float32 in mV, and ``timing`` is (beats, 3) in
        seconds: the QRS duration, the RR interval before the beat, and the mean of the last ten.
        A recording without annotations gives its detected beats, with the label "".

    Examples
    --------
    >>> beats = load_beats(classes=["N", "V"])
    >>> beats.X.shape[1], beats.timing.shape[1], sorted(set(beats.labels.tolist()))
    (300, 3, ['N', 'V'])
    """
    given = [source] if isinstance(source, str | os.PathLike) else source
    if given is not None and not (isinstance(given, Sequence) and given):
        raise InputError("The source names no files. Give paths, or None for simulated beats.")
    if records is not None:
        records = (
            [str(records)] if isinstance(records, str | int) else [str(name) for name in records]
        )
        if not records:
            raise InputError("records is an empty list. Name some, or give None for all.")
    found = Records.find([os.fspath(path) for path in given or ()], records)
    text = classes if classes is None or isinstance(classes, str) else ",".join(map(str, classes))

    def class_set(known: Collection[str]) -> ClassSet | None:
        asked = parse_classes(text) if text else None
        return listed_classes(asked, known) if isinstance(asked, list) else asked

    if not any(map(is_beat_table, found.files.values())):
        found = found if records is None else found.only(records)
        beats = found.cut("cycle", class_set(BEAT_SYMBOLS), lead=lead, fs=fs, labelled=False)
        return as_beats(with_patients(beats, found.files))
    if records is not None or lead is not None or fs is not None:
        raise InputError(_NO_RECORDS if records else "A table has no lead or rate. Leave them out.")
    rows = Tables(found.files).read(Reading(label_column=label_column))
    return as_beats(with_classes(rows, class_set(set(rows.y.tolist()))))
