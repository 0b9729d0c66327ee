"""Recordings with the labels and groups that their folders, or a list, give them."""

import functools
import os
import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fastwave._core.errors import InputError
from fastwave.data.columns import GROUP_NAME, LABEL_NAME, LOG_LABEL_NAME, find_column, find_group
from fastwave.data.files import FINDER, RECORDING_SUFFIXES
from fastwave.data.reading import Reading, listing, warn_unused
from fastwave.formats.checks import LOG
from fastwave.formats.files import is_file, suffix_of
from fastwave.formats.tables import canonical
from fastwave.formats.text.decoding import find_encoding, join_quoted, read_lines
from fastwave.formats.text.parts import TEXT_SUFFIXES, text_of
from fastwave.formats.text.words import split

#: Names of a half, and whether that is the test half.
_HALVES = dict.fromkeys(("train", "training", "val", "valid", "validation", "dev"), False)
_HALVES |= dict.fromkeys(("test", "testing"), True)
_GROUP_FOLDER = re.compile(rf"(?:{GROUP_NAME.pattern}|sub|subj|s|p)[ _-]?\d+")
_FILE_NAME = re.compile(r"(?:\w+[ _])?(?:file|path|clip|fname)[ _]?(?:name|path)?s?")
_ENDING = re.compile(rf"(?i).\w*(?:{'|'.join(map(re.escape, RECORDING_SUFFIXES))})(?:\.gz)?$")
#: A list has at most so many columns, and starts within so many lines.
_MOST_COLUMNS, _FIRST_LINES = 40, 30


class Entry(NamedTuple):
    """A recording, what the output calls it, and whether it is for testing, if that is said."""

    path: Path
    name: str
    label: str = ""
    group: str = ""
    tests: bool | None = None


def in_folders(paths: Sequence[Path], root: Path, *, labelled: bool = True) -> list[Entry]:
    """Of the folders between `root` and a file, one may name its half, its group and its class."""
    below = [Path(os.path.relpath(path, root)) for path in paths]
    depth = min(len(path.parts) for path in below) - 1
    levels = [[path.parts[level] for path in below] for level in range(depth)]
    names = [{name.casefold() for name in level} for level in levels]
    half = next((i for i, own in enumerate(names) if own <= set(_HALVES)), None)
    rest = [i for i in range(depth) if i != half]
    rest = [i for i in rest if len(names[i]) > 1] or rest[-1:]
    group = next((i for i in rest if all(map(_GROUP_FOLDER.fullmatch, names[i]))), None)
    label = next((i for i in rest if i != group), group) if labelled else None
    group = None if group == label else group
    both = half is not None and len({_HALVES[name] for name in names[half]}) == 2
    return [
        Entry(
            path,
            own.as_posix(),
            "" if label is None else own.parts[label],
            "" if group is None else own.parts[group],
            _HALVES[own.parts[half].casefold()] if both and half is not None else None,
        )
        for path, own in zip(paths, below, strict=True)
    ]


class FileList:
    """A table in which one column names files. `find` gives one, or None for any other file."""

    def __init__(self, path: Path, separator: str, first: int, column: int) -> None:
        self.path, self.separator, self.first, self.column = path, separator, first, column

    @classmethod
    def find(cls, path: Path) -> "FileList | None":
        try:
            if suffix_of(file := FINDER.only_content(path)) not in TEXT_SUFFIXES:
                return None
            lines = [line[:5000] for line in islice(read_lines(text_of(file)), _FIRST_LINES)]
            ways = [way for mark in "\t;|," if (way := _naming_rows(lines, mark))]
        except Exception:  # no list, and whichever reader gets the file says what is wrong
            return None
        _, separator, first, column = max(ways, key=lambda way: way[0], default=(0, "", 0, 0))
        return cls(file, separator, first, column) if separator else None

    @functools.cached_property
    def _rows(self) -> tuple[list[str], dict[int, list[str]]]:
        """The header, and the rows by their line numbers."""
        text = text_of(self.path)
        lines = join_quoted(read_lines(text, find_encoding(text, whole=True)))
        rows = {n: split(line, self.separator) for n, line in enumerate(lines) if line[:2] != "# "}
        rows = {n: row for n, row in rows.items() if any(row)}
        above = [row for n, row in rows.items() if n < self.first]
        width = len(rows[self.first])
        header = (
            above[-1]
            if above and len(above[-1]) == width and above[-1][self.column]
            else [""] * width
        )
        body = {n + 1: row for n, row in rows.items() if n >= self.first and row != header}
        for number, row in body.items():
            if any(row[width:]):
                raise InputError(f"line {number} has more cells than the first. Correct it.")
        return header, {n: (row + [""] * width)[:width] for n, row in body.items()}

    @functools.cached_property
    def _nearby(self) -> dict[str, list[Path]]:
        """The recordings in and below the list's folder by name; or below that folder's own."""
        folder, found = self.path.absolute().parent, dict[str, list[Path]]()
        beside = folder.name.casefold().startswith(("meta", "annot", "label"))
        for path in FINDER.find([folder.parent if beside else folder]):
            for name in {path.name, path.stem}:
                found.setdefault(name, []).append(path)
        return found

    def _locate(self, cell: str) -> Path | None:
        name = Path(cell.replace("\\", "/"))
        for path in (self.path.parent / f"{name}{end}" for end in ("", *RECORDING_SUFFIXES)):
            if is_file(path):
                return path
        found = self._nearby.get(name.name, [])
        return found[0] if len(found) == 1 else None

    def names_files_that_exist(self) -> bool:
        try:
            return any(self._locate(row[self.column]) for row in islice(self._rows[1].values(), 20))
        except (InputError, OSError):
            return True  # reading it says what is wrong

    def _columns(self, how: Reading) -> tuple[int | None, int | None, int | None]:
        """Those of the labels, the groups and the halves."""
        header, rows = self._rows
        names, asked = [name.casefold() for name in header], how.label_column
        rest = [
            i for i in range(len(header)) if i != self.column and any(r[i] for r in rows.values())
        ]
        half = next(
            (i for i in rest if all(r[i].casefold() in _HALVES for r in rows.values())), None
        )
        rest = [i for i in rest if i != half]
        if asked in ("first", "last", "none") and asked not in names:
            label = rest[-(asked == "last")] if rest and asked != "none" else None
        elif asked is not None:
            label = find_column(header, asked, "--label-column")
        else:
            group = find_group(header, how.group_column)
            named = [
                i
                for i in rest
                if LABEL_NAME.fullmatch(names[i]) or LOG_LABEL_NAME.fullmatch(names[i])
            ]
            found = [i for i in named if names[i] == "label"] or [i for i in named if i != group][
                :1
            ]
            if not found and how.needs_labels:
                found = [i for i in rest if i != group] or rest * (how.group_column is None)
            if len(found) > 1:
                choices = listing(header[i] or str(i) for i in found)
                raise InputError(
                    f"does not say which column holds the labels. Give --label-column: {choices}"
                )
            label = found[0] if found else None
        group = find_group(header, how.group_column, label)
        unused = [i for i in rest if i not in (label, group)]
        warn_unused(self.path, [header[i] or f"column {i + 1}" for i in unused])
        return label, group, half

    def entries(self, how: Reading) -> list[Entry]:
        (header, rows), (label, group, half) = self._rows, self._columns(how)
        paths = [
            self._locate(row[self.column]) if row[self.column] else None for row in rows.values()
        ]
        for (number, row), path in zip(rows.items(), paths, strict=True):
            if path is None:
                raise InputError(
                    f"line {number} names {row[self.column][:200]!r}, which is not there. Give "
                    "its path from the list's folder, or remove that line."
                )
            for what, column in ("label", label if how.needs_labels else None), ("group", group):
                if column is not None and not row[column]:
                    raise InputError(f"line {number} has no {what}. Give it one, or remove it.")
        found = [path for path in paths if path]
        if twice := [x for x, n in Counter(map(os.path.abspath, found)).items() if n > 1]:
            raise InputError(f"names {twice[0]} twice. List each file once.")

        def cells(i: int | None) -> list[str]:
            return ["" if i is None else " ".join(row[i].split()) for row in rows.values()]

        labels = canonical(np.array(cells(label), str))
        tests = [_HALVES.get(name.casefold()) for name in cells(half)]
        tests = tests if len(set(tests)) == 2 else [None] * len(tests)
        roles = {"labels": label, "groups": group}
        said = [
            f"{role} in column {header[i] or i + 1!r}" for role, i in roles.items() if i is not None
        ]
        LOG.info("%s: %s", self.path, ", ".join([f"a list of {len(found):,} files", *said]))
        return list(map(Entry, found, cells(self.column), labels.tolist(), cells(group), tests))


def _naming_rows(lines: list[str], separator: str) -> tuple[int, str, int, int] | None:
    """If most lines name a file in one column: their width, the mark, the first, the column."""
    rows = {n: split(line, separator) for n, line in enumerate(lines) if line.strip(" \t,;|\"'")}
    places = [
        (n, i)
        for n, row in rows.items()
        for i, cell in enumerate(row[:_MOST_COLUMNS])
        if _ENDING.search(cell)
    ]
    if not places:  # the header may say so, of names without their endings
        heads = [
            (n, i)
            for n, row in rows.items()
            for i, x in enumerate(row[:_MOST_COLUMNS])
            if _FILE_NAME.fullmatch(x.casefold())
        ]
        places = [
            (n, i)
            for top, i in heads[:1]
            for n in rows
            if n > top and len(rows[n]) == len(rows[top])
        ]
    column, count = (Counter(i for _, i in places).most_common(1) or [(0, 0)])[0]
    if count < max(2, len(rows) / 2):
        return None
    first = min(n for n, i in places if i == column)
    return (
        (len(rows[first]), separator, first, column) if len(rows[first]) <= _MOST_COLUMNS else None
    )
