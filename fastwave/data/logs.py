"""Text with a sample in each row: its channels, and its columns of times, labels and groups."""

import re
from collections.abc import Iterator
from itertools import groupby, islice, pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fastwave._core.errors import InputError
from fastwave._core.progress import Progress
from fastwave.data.columns import GROUP_NAME, LABEL_NAME, LOG_LABEL_NAME, find_group, find_label
from fastwave.data.files import FINDER
from fastwave.data.reading import Reading
from fastwave.data.text_shapes import SAMPLE_NAME, cell_value
from fastwave.data.track import Runs, Track, chosen_channels, read_times
from fastwave.formats.checks import reading
from fastwave.formats.files import on_disk, suffix_of
from fastwave.formats.names import COUNTER_NAME, INDEX_NAME, TIME_NAME
from fastwave.formats.signals import join
from fastwave.formats.text.decoding import read_lines
from fastwave.formats.text.layout import Layout, sniff
from fastwave.formats.text.parts import TEXT_SUFFIXES, text_of
from fastwave.formats.text.reshape import MAX_CHANNELS, turn_rows
from fastwave.formats.text.rows import Block, read_blocks
from fastwave.formats.text.words import SPACES, split
from fastwave.formats.units import seconds

#: Numbers that name a trial or a row, and measure nothing.
_ID_NAME = re.compile(
    r"(?:trial|session|rep(?:etition)?|run|segment|series|file)?[ _]?(?:id|no|nr)?"
)
_NOTE_NAME = re.compile(r"notes?|comments?|remarks?|units?|file(?:name)?|source|device")
#: Progress is shown for a file of at least so many characters, in steps of this many.
_LONG, _STEP = 1 << 24, 1 << 20


class Columns(NamedTuple):
    channels: list[int]
    label: int | None
    group: int | None
    time: int | None
    unused: list[int]


def _open(path: Path) -> Layout:
    """A signal along one long line is turned, and a semicolon that ends each line is dropped."""
    text = text_of(path)
    first = [line.rstrip() for line in islice(read_lines(text), 5)]
    if all(line.count(",") > 1 and line.find(";") == len(line) - 1 for line in first):
        text = "".join(line.rstrip("; ") + "\n" for line in read_lines(text)).encode()
    return sniff(path, turn_rows(text) or text)


def _along_lines(layout: Layout, how: Reading) -> Track:
    """A few rows of many numbers and no header are a channel each."""
    blocks = [block.values.T.copy() for block in read_blocks(layout, range(layout.width), None)]
    values = np.concatenate(blocks)
    chosen = chosen_channels([""] * len(values), how)
    return Track(values=values[chosen], names=("",) * len(chosen))


def has_label_column(path: Path) -> bool:
    if suffix_of(path) not in TEXT_SUFFIXES:
        return False
    try:
        with reading(path):
            names = {name.casefold() for name in _open(FINDER.only_content(path)).names} - {"y"}
    except InputError:
        return False
    return any(LOG_LABEL_NAME.fullmatch(name) or LABEL_NAME.fullmatch(name) for name in names)


def _rises_evenly(layout: Layout, column: int) -> bool:
    values = [cell_value(row[column]) for row in layout.rows[:200]]
    steps = [after - before for before, after in pairwise(values)]
    return len(steps) > 20 and all(0 < step < 2 * min(steps) + 1e-12 for step in steps)


def _is_time(layout: Layout, column: int) -> bool:
    """By its name, unless its values go up and down, as those of ``DE_time`` do."""
    name = re.sub(r"\s*[(\[].*", "", layout.names[column]).casefold()
    if layout.kinds[column] != "number" or layout.width == 1:
        return layout.kinds[column] == "clock"
    if name and (TIME_NAME.search(name) or seconds(name) or COUNTER_NAME.fullmatch(name)):
        values = [cell_value(row[column]) for row in layout.rows[:200]]
        falls = sum(after < before for before, after in pairwise(values))
        return name in ("t", "time", "timestamp") or not len(values) / 5 < falls < 0.8 * len(values)
    if INDEX_NAME.fullmatch(name) and (name or any(layout.names)):
        return True
    return (column == 0 or not name) and _rises_evenly(layout, column)


def _sort_columns(layout: Layout, how: Reading) -> Columns:
    names, every = [name.casefold() for name in layout.names], list(range(layout.width))
    named = [i for i in every if LOG_LABEL_NAME.fullmatch(names[i])]
    texts = [i for i in every if layout.kinds[i] == "text" and not _NOTE_NAME.fullmatch(names[i])]
    label = find_label(layout.names, how, named, texts, every)
    group = find_group(layout.names, how.group_column, label)
    rest = [i for i in every if i not in (label, group)]
    times = [i for i in rest if _is_time(layout, i)]
    about = (GROUP_NAME, LOG_LABEL_NAME, _ID_NAME)
    numbers = [i for i in rest if layout.kinds[i] in ("number", "missing") and i not in times]
    channels = [
        i
        for i in numbers
        if not (names[i] and any(pattern.fullmatch(names[i]) for pattern in about))
        and (layout.kinds[i] == "number" or (how.channels and names[i]))
    ]
    chosen = [channels[i] for i in chosen_channels([layout.names[i] for i in channels], how)]
    # The row numbers of a data frame say least about time.
    time = min(times, key=lambda i: not TIME_NAME.search(names[i]), default=None)
    empty = [i for i in rest if layout.kinds[i] == "missing" and not names[i]]
    index = [i for i in times if INDEX_NAME.fullmatch(names[i]) and any(names)]
    unused = [i for i in rest if i not in (*channels, time, *index, *empty)]
    return Columns(chosen, label, group, time, unused)


def _cells(block: Block, layout: Layout, column: int) -> list[str]:
    """The block's cells of one column, as they are written."""
    if layout.separator != SPACES and '"' not in block.text and "'" not in block.text:
        mark = re.escape(layout.separator)
        cells = re.findall(rf"(?:[^{mark}\n]*+{mark}){{{column}}}([^{mark}\n]*+).*\n", block.text)
        if len(cells) == len(block.kept):
            return cells if block.kept.all() else [cells[i] for i in np.flatnonzero(block.kept)]
    lines = block.text.split("\n")
    rows = (split(lines[i], layout.separator, layout.quote) for i in np.flatnonzero(block.kept))
    return ["".join(row[column : column + 1]) for row in rows]


class _RunList:
    """Collects a column's runs, block by block."""

    def __init__(self) -> None:
        self.starts: list[int] = []
        self.texts: list[str] = []
        self.count = 0

    def add(self, cells: list[str]) -> None:
        for cell, run in groupby(cells):
            if [text := " ".join(cell.split())] != self.texts[-1:]:
                self.starts.append(self.count)
                self.texts.append(text)
            self.count += len(list(run))

    def runs(self) -> Runs:
        return Runs(np.array(self.starts), np.array(self.texts, str))


def _unit_of_time(layout: Layout, column: int) -> float | None:
    if layout.kinds[column] == "clock":
        return 1.0
    words = re.findall(r"[^\W\d_]+", f"{layout.names[column]} {layout.units[column]}")
    return seconds(words[-1]) if words else None


def read_log(path: Path, how: Reading, progress: Progress) -> Track:
    layout = _open(path)
    if sum(bool(SAMPLE_NAME.fullmatch(name)) for name in layout.names) > MAX_CHANNELS:
        raise InputError("is a table with a whole signal in each row. Leave out --window.")
    bare = not any(layout.names) and set(layout.kinds) == {"number"}
    if bare and 4 * len(layout.rows) <= layout.width and len(layout.rows) <= MAX_CHANNELS:
        return _along_lines(layout, how)
    own = _sort_columns(layout, how)
    wanted = own.channels + ([] if own.time is None else [own.time])
    texts = {column: _RunList() for column in (own.label, own.group) if column is not None}
    size = on_disk(path).stat().st_size

    def rows() -> Iterator[np.ndarray]:
        done = 0
        for block in read_blocks(layout, wanted, None):
            for column, runs in texts.items():
                runs.add(_cells(block, layout, column))
            if size > _LONG:
                progress(f"Reading {path.name}, MB", min(done, size) // _STEP, size // _STEP)
            done += len(block.text)
            yield block.values.T.ravel()

    values = join(rows()).reshape(-1, len(wanted)).T
    tick, jumps, unit = None, np.empty(0, np.int64), None
    if own.time is not None:
        (tick, jumps), unit = read_times(values[-1]), _unit_of_time(layout, own.time)
    roles = {"labels": own.label, "groups": own.group, "times": own.time}
    called = [
        f"column {name!r}" if name else f"column {i + 1}" for i, name in enumerate(layout.names)
    ]
    return Track(
        values=values[: len(own.channels)],
        names=tuple(layout.names[i] for i in own.channels),
        fs=float(f"{1 / (tick * unit):.6g}") if tick and unit else None,
        tick=None if unit else tick,
        labels=None if own.label is None else texts[own.label].runs(),
        groups=None if own.group is None else texts[own.group].runs(),
        jumps=jumps,
        remarks=tuple(f"{role} in {called[i]}" for role, i in roles.items() if i is not None),
        unused=tuple(layout.names[i] or called[i] for i in own.unused),
    )
