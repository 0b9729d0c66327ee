"""What some paths stand for: tables with a signal in each row, or a set of recordings."""

import os
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from fastwave._core.errors import InputError
from fastwave._core.progress import Progress, silent
from fastwave._core.quiet import quietly
from fastwave.data.dataset import Dataset, join
from fastwave.data.entries import FOLDER, Entry, in_folders
from fastwave.data.files import FINDER, SOUND_SUFFIXES
from fastwave.data.labels import REGRESSION, spelled_as
from fastwave.data.lists import FileList, find_list
from fastwave.data.logs import has_label_column
from fastwave.data.reading import Reading, listing, warn
from fastwave.data.sets import Screening, read_recordings
from fastwave.data.tables import is_table, read_table
from fastwave.formats.checks import reading
from fastwave.formats.files import on_disk, read_bytes, stem_of, suffix_of
from fastwave.formats.folders import all_files, by_name

_HALF = re.compile(r"(.*)_(TRAIN|TEST)", re.IGNORECASE)
#: Archives hold one data set in several formats, of which these say the most.
_PREFERRED = (".ts", ".tsv")
#: In a folder, a list is looked for among so many of the topmost files.
_TOPMOST = 20
_LONGEST_NOTE = 1 << 16
_NUMBER_CELL = re.compile(
    rb"(?:^|[,;|\t])[\s\"]*[-+]?[.\d][-+.\deE]*[\s\"]*(?:$|[,;|\t]|\s[-+.\d])"
)


def _ending(path: Path) -> str:
    return path.name.removeprefix(stem_of(path))


def joined(parts: Sequence[Dataset], *, split: bool = False) -> Dataset:
    """As `join`, with a numeric label spelled as the first part that has it spells it."""
    known: set[str] = set()
    spelled = []
    for part in parts:
        spelled.append(replace(part, y=spelled_as(part.y, known)))
        known |= set(spelled[-1].y.tolist())
    return join(spelled, split=split)


@dataclass(frozen=True)
class Tables:
    """Files with a signal in each row, by the names that the output gives them."""

    files: dict[str, Path]

    @property
    def paths(self) -> list[Path]:
        return list(self.files.values())

    def halves(self) -> "tuple[Tables, Tables] | None":
        """The tables NAME_TRAIN and NAME_TEST, if they are all that there is."""
        pairs: dict[tuple[str, str], dict[str, Path]] = {}
        for path in self.paths:
            if not (half := _HALF.fullmatch(stem_of(path))):
                return None
            pairs.setdefault((_ending(path), half[1]), {})[half[2].upper()] = path
        if not (complete := [key for key, pair in pairs.items() if len(pair) == 2]):
            return None
        key = min(complete, key=lambda key: (key[0] not in _PREFERRED, key))
        train, test = pairs[key]["TRAIN"], pairs[key]["TEST"]
        for path in self.paths:
            if _ending(path) == key[0] and path not in (train, test):
                raise InputError(
                    f"The data holds the splits of several sets, such as {train} and {path}. "
                    "Give one: fastwave run TRAIN --test TEST"
                )
        return Tables({stem_of(train): train}), Tables({stem_of(test): test})

    def read(self, how: Reading, progress: Progress = silent) -> Dataset:
        if how.fs is not None or how.window is not None:
            raise InputError("A table's rows are signals already. Leave out --fs and --window.")
        several = replace(how, needs_labels=how.needs_labels or len(self.files) > 1)
        parts = []
        for name, path in self.files.items():
            parts.append(read_table(path, several, name))
            if how.needs_labels and not parts[-1].y[0]:
                raise InputError(
                    f"{path}: has no labels. Add a column, or give --label-column. {REGRESSION}"
                )
        return joined(parts)


@dataclass(frozen=True)
class Recordings:
    """Clips or long recordings, which a `listed` file may name.

    Without `evident`, nothing but their layout speaks for reading them as signals of any kind.
    """

    name: str
    found: list[Entry] = field(default_factory=list)
    listed: FileList | None = None
    strays: list[str] = field(default_factory=list)
    evident: bool = True

    @property
    def paths(self) -> list[Path]:
        return [self.listed.path] if self.listed else [entry.path for entry in self.found]

    @property
    def is_labelled(self) -> bool:
        """Whether folders, or a column of the first file, give labels."""
        return len({entry.label for entry in self.found}) > 1 or has_label_column(self.paths[0])

    def halves(self) -> None:
        """Their own split, if they have one, is in what `read` gives."""

    def read(
        self, how: Reading, progress: Progress = silent, screening: Screening | None = None
    ) -> Dataset:
        entries = self.found
        if self.strays:
            warn(f"{self.name}: passed over {listing(self.strays)}.")
        remedy = "Sort the files into a folder for each class"
        if self.listed:
            entries = self.listed.entries(how)
            ungrouped = "none" if how.group_column == "none" else None
            how = replace(how, label_column="none", group_column=ungrouped)  # those were the list's
        elif how.group_column == FOLDER:
            how = replace(how, group_column=None)
            remedy = "The folders are the groups, so put a folder for each class in each of them"
        data = read_recordings(entries, self.name, how, progress, screening)
        if how.needs_labels and (bare := data.y == "").any():
            raise InputError(
                f"{data.files[bare.argmax()]}: has no label. {remedy}, list the files with "
                "their labels, or give --label-column and --window."
            )
        return data


Source = Tables | Recordings


def _only_list(given: Sequence[Path], files: Sequence[Path]) -> FileList | None:
    """The one list that was given, or that lies at the top of the one folder."""
    if len(given) > 1:
        return None
    top = min(len(path.parts) for path in files)
    topmost = [
        path for path in files if len(path.parts) == top and suffix_of(path) not in SOUND_SUFFIXES
    ]
    lists = [one for path in topmost[:_TOPMOST] if (one := find_list(path))]
    lists = [one for one in lists if one.names_files_that_exist() or not is_table(one.path)]
    if len(lists) > 1:
        raise InputError(
            f"{given[0]} holds several lists of files: {listing(one.path.name for one in lists)}. "
            "Give one, and another after --test if it is the test half."
        )
    return lists[0] if lists else None


def _is_prose(path: Path) -> bool:
    """Whether it is a short text in which few lines have a number as a cell."""
    if suffix_of(path) != ".txt" or not path.is_file() or path.stat().st_size > _LONGEST_NOTE:
        return False
    with reading(path):
        text = read_bytes(path, _LONGEST_NOTE)
    lines = [line for line in text.replace(b"\0", b"").splitlines() if line.strip()]
    return sum(bool(_NUMBER_CELL.search(line)) for line in lines) < len(lines) / 4


def _as_recordings(given: Sequence[Path], files: list[Path], how: Reading) -> Recordings:
    """Strays are files beside the folders of classes, prose, and other formats among sound."""
    holds_all = len(given) == 1 and given != files
    root = given[0] if holds_all else Path(os.path.commonpath([x.absolute().parent for x in given]))
    sounds, kept = [path for path in files if suffix_of(path) in SOUND_SUFFIXES], files
    if holds_all:
        kept = sounds if 2 * len(sounds) >= len(files) else files
        kept = [path for path in kept if not _is_prose(path)] or kept
        inner = [path for path in kept if path.parent != root]
        if len({path.parent for path in inner}) > 1 and len(inner) > len(kept) / 2:
            kept = inner
    records = {path.with_suffix("") for path in kept if path.suffix == ".hea"}
    used = {on_disk(path) for path in kept if not path.is_file()} | set(kept)
    lying = [path for one in given if one.is_dir() for path in all_files(one)]
    strays = [path for path in lying if path not in used and path.with_suffix("") not in records]
    return Recordings(
        str(given[0]) if len(given) == 1 else f"{given[0]} and {len(given) - 1:,} more",
        in_folders(kept, root, how),
        strays=[Path(os.path.relpath(path, root)).as_posix() for path in strays],
        evident=bool(sounds or how.window or how.channels or how.group_column),
    )


def _has_labelled_rows(path: Path, how: Reading) -> bool:
    try:
        with quietly():
            return bool(read_table(path, replace(how, needs_labels=True)).y[0])
    except InputError:
        return False


def find_source(
    paths: Sequence[str | os.PathLike], how: Reading, sensors: Collection[str] = ()
) -> Source:
    """A column or array that is named after one of the `sensors` shows a recording."""
    given = [Path(path) for path in paths]
    files = FINDER.find(given)
    if listed := _only_list(given, files):
        return Recordings(str(given[0]), listed=listed)
    recordings = _as_recordings(given, files, how)
    by_name([entry.path for entry in recordings.found if len(given) > 1])  # refuses one given twice
    length = how.shape[1] if how.shape else None
    if how.window or suffix_of(recordings.paths[0]) in SOUND_SUFFIXES:
        return recordings
    if len({entry.label for entry in recordings.found}) > 1:
        first = recordings.paths[0]  # a clip of many channels has the shape of a table too
        if not (is_table(first, sensors, length) and _has_labelled_rows(first, how)):
            return recordings
    kinds = {path: is_table(path, sensors, length) for path in files}
    if not any(kinds.values()):
        return recordings
    others = [path for path, table in kinds.items() if not table and on_disk(path).exists()]
    if named := [path for path in others if path in given or not has_label_column(path)]:
        table = next(path for path in kinds if kinds[path])
        raise InputError(
            f"{table} is a table with a signal in each row, but {named[0]} is not. "
            "Give either tables or recordings."
        )
    if others:
        warn(f"Passed over what is no table of signals: {listing(others)}.")
    return Tables(by_name([path for path in files if path not in others]))


def read_split(train: Source, test: Source, how: Reading, progress: Progress = silent) -> Dataset:
    """Both halves as one Dataset. The training half settles what the test files leave open."""
    first = train.read(how, progress)
    like = replace(how, shape=first.X.shape[1:], channel_names=first.channel_names, fs=first.fs)
    if isinstance(train, Tables) and isinstance(test, Tables):
        files = {f"{x}-test" if x in train.files else x: path for x, path in test.files.items()}
        second = Tables(files).read(how if how.release else like)
    else:
        second = test.read(like, progress)
        if not set(first.files.tolist()).isdisjoint(second.files.tolist()):
            own = second.groups is not None and (second.groups == second.files).all()
            files = "test/" + second.files
            second = replace(second, files=files, groups=files if own else second.groups)
    return joined([first, second], split=True)


def read_source(source: Source, how: Reading, progress: Progress = silent) -> Dataset:
    """With the source's own split, if it has one."""
    if halves := source.halves():
        return read_split(*halves, how, progress)
    return source.read(how, progress)
