"""Where beats come from: the simulator, a database, recordings or tables."""

import functools
import os
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from fastwave._core.errors import InputError, InputWarning
from fastwave._core.progress import Progress, silent
from fastwave._jit.threads import for_chunks
from fastwave.ecg.beats.collection import Beats, from_recording, from_table, join_beats
from fastwave.ecg.databases.catalogue import DATABASES
from fastwave.ecg.databases.download import locate
from fastwave.ecg.databases.patients import shared_patients
from fastwave.ecg.labels import BEAT_SYMBOLS, ClassSet, parse_classes
from fastwave.ecg.readers import find_recordings, is_beat_table, read_beat_table
from fastwave.ecg.readers.recordings import read_main_lead
from fastwave.ecg.simulate import simulate
from fastwave.formats.checks import reading
from fastwave.formats.files import on_disk, stem_of

Data = str | os.PathLike | Sequence[str | os.PathLike] | None


def database_named(data: Sequence[str]) -> str | None:
    """The database that `data` names, unless a file or folder here has that name."""
    return (
        data[0] if len(data) == 1 and data[0] in DATABASES and not Path(data[0]).exists() else None
    )


def _record_names(paths: Sequence[Path]) -> list[str]:
    """A different name for each file: its stem, with as much of its path as that takes."""
    if twice := [path for path, n in Counter(path.resolve() for path in paths).items() if n > 1]:
        raise InputError(f"{twice[0]} is given twice. Give each recording once.")
    names = [stem_of(path) if path.suffix else path.name for path in paths]
    longer: list[Callable[[Path], str]] = [
        lambda path: f"{path.resolve().parent.name}-{stem_of(path)}",
        lambda path: "-".join(path.resolve().parts[1:]).replace(".", "-"),
    ]
    for spell in longer:
        counts = Counter(name.casefold() for name in names)
        pairs = zip(names, paths, strict=True)
        names = [spell(path) if counts[name.casefold()] > 1 else name for name, path in pairs]
    return names


def find_files(
    data: Sequence[str], records: Sequence[str] | None, progress: Progress
) -> dict[str, Path]:
    """The files that `data` names, by record name. `records` spares downloading the rest."""
    if name := database_named(data):
        report = functools.partial(progress, f"Downloading {name}")
        data = [str(locate(name, records=records, progress=report))]
    paths = find_recordings(data)
    return dict(zip(_record_names(paths), paths, strict=True))


@dataclass(frozen=True)
class Source:
    """The files to read, by record name. Without any, the simulator's recordings.

    In a `whole` database or folder, recordings without labels are passed over, with a warning.
    """

    files: dict[str, Path]
    tables: bool = False
    whole: bool = False

    @classmethod
    def find(
        cls, data: Sequence[str], records: Sequence[str] | None = None, progress: Progress = silent
    ) -> "Source":
        if not data:
            return cls({})
        files = find_files(data, records, progress)
        kinds = {is_beat_table(path): path for path in files.values()}
        if len(kinds) > 1 and on_disk(kinds[False]).exists():
            raise InputError(
                f"{kinds[True]} is a table with a signal in each row, but {kinds[False]} is not. "
                "Give either tables or recordings."
            )
        whole = bool(database_named(data)) or all(Path(one).is_dir() for one in data)
        return cls(files, True in kinds, whole)

    def only(self, records: Sequence[str]) -> "Source":
        if self.tables or not self.files:
            raise InputError("Records can be chosen only among recordings on disk. Leave them out.")
        if missing := [name for name in records if name not in self.files]:
            folder = next(iter(self.files.values())).parent
            raise InputError(
                f"Record {missing[0]} is missing: there is no {folder / missing[0]}.hea. "
                "Put it there, or choose other records or another protocol."
            )
        return Source({name: self.files[name] for name in sorted(set(records))})

    def load(
        self,
        cut: str,
        classes: str | None,
        *,
        lead: str | int | None = None,
        fs: float | None = None,
        label_column: str | None = None,
        labelled: bool = True,
        also: Iterable[str] = (),
        progress: Progress = silent,
    ) -> tuple[Beats, ClassSet | None]:
        """The beats, and the class set that `classes` names; None keeps every label as it is.

        `classes` may name the labels of a table, and `also` those that it lacks.
        """
        if self.tables:
            if lead is not None or fs is not None:
                raise InputError("A table has no lead or rate. Leave out --lead and --fs.")
            tables = [
                replace(read_beat_table(path, label_column=label_column), name=name)
                for name, path in self.files.items()
            ]
            for table, path in zip(tables, self.files.values(), strict=True):
                if labelled and table.labels is None:
                    raise InputError(
                        f"{path}: has no labels. Add a column, or give --label-column."
                    )
            known = {
                x for table in tables if table.labels is not None for x in table.labels.tolist()
            }
            chosen = parse_classes(classes, frozenset(known).union(also)) if classes else None
            return join_beats([from_table(table, chosen) for table in tables]), chosen
        chosen = parse_classes(classes, BEAT_SYMBOLS) if classes else None
        if not self.files:
            return join_beats([from_recording(one, cut, chosen) for one in simulate()]), chosen
        return self._read_recordings(cut, chosen, lead, fs, labelled, progress), chosen

    def _read_recordings(
        self,
        cut: str,
        classes: ClassSet | None,
        lead: str | int | None,
        fs: float | None,
        labelled: bool,
        progress: Progress,
    ) -> Beats:
        names = list(self.files)
        parts: dict[str, Beats | None] = {}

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
            if not self.whole or len(bare) == len(names):
                path = self.files[bare[0]]
                raise InputError(
                    f"{path}: has no beat labels. Put {path.stem}.atr beside it, or leave it out."
                )
            message = f"These recordings have no beat labels, and are left out: {', '.join(bare)}"
            warnings.warn(message, InputWarning, stacklevel=2)
        beats = join_beats([part for name in names if (part := parts[name]) is not None])
        return replace(beats, same_patient=shared_patients(self.files))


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
    source : a database such as "mitdb", or files or folders. None gives simulated beats.
    records : the names of the recordings to read; by default all.
    classes : "six", "aami" or a list of labels. By default every beat keeps its own label.
    lead, fs : as for `read_recording`.
    label_column : "first", "last" or "none", for a table that leaves it open.

    Returns
    -------
    An object with a row per beat in ``X`` (float32 mV from a recording), ``timing`` (seconds: QRS
    duration, RR to the previous beat, mean of the last ten), ``labels``, ``records`` and
    ``samples``. ``skipped`` counts the beats left out, by reason. A recording without
    annotations gives its detected beats, with the label "".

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
    found = Source.find([os.fspath(path) for path in given or ()], records)
    found = found if records is None else found.only(records)
    text = classes if classes is None or isinstance(classes, str) else ",".join(map(str, classes))
    return found.load("cycle", text, lead=lead, fs=fs, label_column=label_column, labelled=False)[0]
