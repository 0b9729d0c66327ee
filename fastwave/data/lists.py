"""A list of recordings: a table with a file in each row, beside its label and its group."""

import functools
import os
import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from fastwave._core.errors import InputError
from fastwave.data.columns import LABEL_NAME, LOG_LABEL_NAME, find_group, find_label
from fastwave.data.entries import HALVES, Entry
from fastwave.data.files import FINDER, RECORDING_SUFFIXES
from fastwave.data.reading import Reading, warn_unused
from fastwave.formats.checks import LOG, reading
from fastwave.formats.files import is_file, suffix_of
from fastwave.formats.tables import canonical
from fastwave.formats.text.decoding import find_encoding, join_quoted, read_lines
from fastwave.formats.text.parts import TEXT_SUFFIXES, text_of
from fastwave.formats.text.words import split

_FILE_NAME = re.compile(r"(?i)(?:\w+[ _])?(?:file|path|clip|fname)[ _]?(?:name|path)?s?")
_ENDING = re.compile(rf"(?i).(?:{'|'.join(map(re.escape, RECORDING_SUFFIXES))})(?:\.gz)?$")
#: A list has at most so many columns, and starts within so many lines.
_MOST_COLUMNS, _FIRST_LINES = 40, 30
#: A list in a folder that is named so may name files in the folders beside that.
_OWN_FOLDER = ("meta", "annot", "label")


@dataclass(frozen=True)
class FileList:
    """From the line `first` on, counted from 0, rows of `width` cells name a file in `column`."""

    path: Path
    separator: str
    first: int
    width: int
    column: int

    @functools.cached_property
    def _table(self) -> tuple[list[str], dict[int, list[str]]]:
        """The header, and the rows by their line numbers."""
        text, header, body = text_of(self.path), [""] * self.width, {}
        for number, line in enumerate(
            join_quoted(read_lines(text, find_encoding(text, read_all=True)))
        ):
            row = split(line, self.separator)
            if not any(row) or line.startswith("# ") or row == header:
                continue
            if number < self.first:
                header = row if len(row) == self.width and row[self.column] else header
            elif any(row[self.width :]):
                raise InputError(f"line {number + 1} has more cells than the first. Correct it.")
            else:
                body[number + 1] = (row + [""] * self.width)[: self.width]
        return header, body

    @functools.cached_property
    def _nearby(self) -> dict[str, list[Path]]:
        """The recordings in and below the list's folder, by their names with and without ending."""
        folder, found = self.path.absolute().parent, dict[str, list[Path]]()
        folder = folder.parent if folder.name.casefold().startswith(_OWN_FOLDER) else folder
        for path in FINDER.find([folder]):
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

    def _cells(self, column: int | None) -> list[str]:
        rows = self._table[1].values()
        return ["" if column is None else row[column] for row in rows]

    def _texts(self, column: int | None, what: str, *, needed: bool) -> list[str]:
        texts = [" ".join(cell.split()) for cell in self._cells(column)]
        if needed and column is not None and "" in texts:
            number = list(self._table[1])[texts.index("")]
            raise InputError(f"line {number} has no {what}. Give it one, or remove it.")
        return texts

    def names_files_that_exist(self) -> bool:
        try:
            with reading(self.path):
                return any(map(self._locate, self._cells(self.column)[:20]))
        except InputError:
            return True  # reading it says what is wrong

    def _paths(self) -> list[Path]:
        paths = []
        for number, name in zip(self._table[1], self._cells(self.column), strict=True):
            if (path := self._locate(name)) is None:
                raise InputError(
                    f"line {number} names {name[:200]!r}, which is not there. Give its path from "
                    "the list's folder, or remove that line."
                )
            paths.append(path)
        if twice := [x for x, n in Counter(map(os.path.abspath, paths)).items() if n > 1]:
            raise InputError(f"names {twice[0]} twice. List each file once.")
        return paths

    def _columns(self, how: Reading) -> tuple[int | None, int | None, int | None]:
        """Those of the labels, the groups and the halves."""
        header = self._table[0]
        rest = [i for i in range(self.width) if i != self.column and any(self._cells(i))]
        halves = [i for i in rest if set(map(str.casefold, self._cells(i))) <= set(HALVES)][:1]
        rest = [i for i in rest if i not in halves]
        names = {i: header[i].casefold() for i in rest}
        named = [
            i for i in rest if any(x.fullmatch(names[i]) for x in (LABEL_NAME, LOG_LABEL_NAME))
        ]
        # Of a number and a name for each class, as in "target" and "category", either serves.
        columns = [self._cells(i) for i in named]
        if all(len(set(one)) == len(set(zip(*columns, strict=True))) for one in columns):
            named = named[-1:]
        label = find_label(header, how, named, rest, rest)
        group = find_group(header, how.group_column, label)
        unused = [i for i in rest if i not in (label, group)]
        warn_unused(self.path, [header[i] or f"column {i + 1}" for i in unused])
        return label, group, min(halves, default=None)

    def entries(self, how: Reading) -> list[Entry]:
        with reading(self.path):
            paths, (label, group, half) = self._paths(), self._columns(how)
            labels = canonical(np.array(self._texts(label, "label", needed=how.needs_labels), str))
            groups = self._texts(group, "group", needed=True)
        tests = [HALVES.get(name.casefold()) for name in self._cells(half)]
        tests = tests if len(set(tests)) == 2 else [None] * len(tests)
        said = [f"a list of {len(paths):,} files"]
        for role, column in ("labels", label), ("groups", group), ("halves", half):
            if column is not None:
                said.append(f"{role} in column {self._table[0][column] or column + 1!r}")
        LOG.info("%s: %s", self.path, ", ".join(said))
        return list(map(Entry, paths, self._cells(self.column), labels.tolist(), groups, tests))


def _as_list(path: Path, lines: list[str], separator: str) -> FileList | None:
    """If most of the lines name another file each, by its ending or under a heading."""
    rows = {n: split(line, separator) for n, line in enumerate(lines) if line.strip(" \t,;|\"'")}
    rows = {n: row for n, row in rows.items() if len(row) <= _MOST_COLUMNS}
    cells = {(n, i): cell for n, row in rows.items() for i, cell in enumerate(row)}
    places = [place for place, cell in cells.items() if _ENDING.search(cell)]
    if not places and (heads := [x for x, cell in cells.items() if _FILE_NAME.fullmatch(cell)]):
        top, column = heads[0]
        places = [(n, column) for n in rows if n > top and len(rows[n]) == len(rows[top])]
    if len(places) < max(2, len(rows) / 2):
        return None
    column = Counter(i for _, i in places).most_common(1)[0][0]
    own = [n for n, i in places if i == column]
    if len({cells[n, column] for n in own}) < len(own) / 2:  # a log may name its source in each row
        return None
    return FileList(path, separator, own[0], len(rows[own[0]]), column)


def find_list(path: Path) -> FileList | None:
    """None for any other file, also a damaged one, whose own reader says what is wrong."""
    try:
        with reading(path):
            if suffix_of(file := FINDER.only_content(path)) not in TEXT_SUFFIXES:
                return None
            lines = [line[:5000] for line in islice(read_lines(text_of(file)), _FIRST_LINES)]
            ways = [way for mark in "\t;|," if (way := _as_list(file, lines, mark))]
    except InputError:
        return None
    return max(ways, key=lambda way: way.width, default=None)
