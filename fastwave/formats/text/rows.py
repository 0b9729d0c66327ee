"""Some columns of a long text table, block by block."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fastwave._core.errors import InputError
from fastwave._jit.threads import for_chunks
from fastwave.formats.text import scan
from fastwave.formats.text.decoding import MAX_LINE, normalize, open_text
from fastwave.formats.text.layout import Layout, not_a_number
from fastwave.formats.text.words import COMMENT, LEADS_OFF, NUMBER, TAGGED, kind_of, split

_BLOCK_CHARS, _AT_ONCE = 1 << 19, 8


class Stream(NamedTuple):
    """The rows that have `tag` in a column, in any letter case."""

    column: int
    tag: str


class Block(NamedTuple):
    """Consecutive rows. They are overwritten by the next block."""

    values: np.ndarray  # (columns, rows): numbers, or the seconds of a clock; NaN where missing
    first: int  # the number of the block's first line
    kept: np.ndarray  # whether each line is a row
    empty: int  # the empty lines among rows, up to the block's last row
    streams: np.ndarray  # of each row, as a position among those read; NaN if it is all streams'
    text: str  # all the lines

    def only(self, rows: np.ndarray) -> "Block":
        kept = self.kept.copy()
        kept[kept] = rows
        return self._replace(values=self.values[:, rows], kept=kept, streams=self.streams[rows])

    def line(self, row: int | np.integer) -> int:
        return self.first + int(np.flatnonzero(self.kept)[row])


def _texts(layout: Layout) -> Iterator[str]:
    """Yield whole lines, many at a time, from the first row of data on."""
    with open_text(layout.text) as file:
        for _ in range(layout.skip):
            file.readline()
        while text := file.read(_BLOCK_CHARS):
            if len(rest := file.readline(MAX_LINE)) == MAX_LINE:
                raise InputError(f"has a line of over {MAX_LINE:,} characters. Shorten it.")
            text = normalize(text + rest)
            yield text if text.endswith("\n") else text + "\n"


def later_rows(layout: Layout) -> Iterator[list[str]]:
    """Yield a few rows from all through the file."""
    for text in _texts(layout):
        for start in range(0, len(text), 1 << 12):
            for line in text[start : start + 1024].split("\n")[1:-1][:3]:
                if not layout.is_aside(line):
                    yield split(line, layout.separator, layout.quote)


def _scanned(
    texts: Iterator[str], scan_text: Callable[..., int], columns: int
) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    """Each text with its values and its lines' states. Several are scanned at once, on threads."""
    rooms = [(np.empty((columns, 0)), np.empty(0, np.int8))] * _AT_ONCE
    batch: list[str] = []
    counts = [0] * _AT_ONCE

    def work(start: int, _: int) -> None:
        size = len(batch[start])
        if len(rooms[start][1]) < size:  # room for a line a character, of which little is touched
            rooms[start] = np.empty((columns, 2 * size)), np.empty(2 * size, np.int8)
        counts[start] = scan_text(_codes(batch[start]), *rooms[start])

    while batch := list(itertools.islice(texts, _AT_ONCE)):
        for_chunks(work, len(batch), 1)
        for text, (values, states), count in zip(batch, rooms, counts, strict=False):
            yield text, values, states[:count]


def read_blocks(
    layout: Layout, columns: Sequence[int], streams: Sequence[Stream] | None, *, timed: bool = False
) -> Iterator[Block]:
    """Yield the `columns` of all rows, or of some streams' rows. `timed` ones show their gaps."""
    roles, slots = np.zeros((2, layout.width), np.int64)
    for slot, column in enumerate(columns):
        roles[column] = scan.CLOCK if layout.kinds[column] == "clock" else scan.NUMBER
        slots[column] = slot
    streams = streams or []
    if streams:
        roles[streams[0].column], slots[streams[0].column] = scan.TAG, len(columns)
    marks = ord(layout.separator), ord(layout.quote), ord(layout.decimal)
    needed = max(columns) + 1  # other streams may have more cells
    needed = max(needed, streams[0].column + 1 if streams else min(layout.cells, layout.width))
    tags = _tag_table([stream.tag for stream in streams])
    first, empty, trailing = layout.skip + 1, 0, 0

    def scan_text(codes: np.ndarray, values: np.ndarray, states: np.ndarray) -> int:
        return scan.scan_rows(codes, marks, roles, slots, needed, tags, values, states)

    for text, values, state in _scanned(_texts(layout), scan_text, len(columns) + 1):
        count = len(state)
        if len(odd := np.flatnonzero(state == scan.ODD)):
            lines = text.split("\n")
            for i in odd.tolist():
                state[i] = _mend(lines[i], first + i, layout, columns, streams, timed, values[:, i])
        kept = state == scan.PLAIN
        if kept.all():
            empty, trailing = empty + trailing, 0
            yield Block(values[:-1, :count], first, kept, empty, values[-1, :count], text)
        elif kept.any():
            blank, last = state == scan.EMPTY, np.flatnonzero(kept)[-1]
            empty, trailing = empty + trailing + blank[:last].sum(), blank[last:].sum()
            rows = values[:, :count][:, kept]
            yield Block(rows[:-1], first, kept, empty, rows[-1], text)
        first += count


def _codes(text: str) -> np.ndarray:
    return np.frombuffer(text.encode(errors="replace"), np.uint8)


def _tag_table(tags: Sequence[str]) -> np.ndarray:
    """A row of bytes for each tag, which ends in a line feed."""
    codes = [_codes(tag + "\n") for tag in tags]
    table = np.zeros((len(tags), max(map(len, codes), default=0)), np.uint8)
    for row, tag in zip(table, codes, strict=True):
        row[: len(tag)] = tag
    return table


def _mend(
    line: str,
    number: int,
    layout: Layout,
    columns: Sequence[int],
    streams: Sequence[Stream],
    timed: bool,
    out: np.ndarray,
) -> int:
    """Read a line that the kernel leaves, into `out`. Return its state, or say what is wrong."""
    if "\0" in line:
        raise InputError(f"line {number} holds binary data. Copy or export the file again.")
    if not (bare := line.strip(" \t,;|" + '"' * (layout.width > 1))):
        return scan.EMPTY
    if layout.is_aside(line) or (layout.width == 1 and TAGGED.fullmatch(bare)):
        return scan.OTHER_STREAM
    if LEADS_OFF.fullmatch(bare):
        out[:] = np.nan
        return scan.OTHER_STREAM if timed else scan.PLAIN
    if comment := COMMENT.search(line):
        row = line[: comment.start()]
        line = row if len(split(row, layout.separator, layout.quote)) >= layout.width else line
    if line.count(layout.quote) % 2:
        raise InputError(f"line {number} has a quote that is not closed. Correct the line.")
    cells = split(line.rstrip(", ") if layout.width == 1 else line, layout.separator, layout.quote)
    if streams:
        tag = "".join(cells[streams[0].column :][:1]).casefold()
        if tag not in (tags := [stream.tag.casefold() for stream in streams]):
            return scan.OTHER_STREAM
        out[-1] = tags.index(tag)
    if len(cells) < min(layout.cells, layout.width) * (not streams) or any(cells[layout.width :]):
        raise InputError(
            f"line {number} has {len(cells)} cells where other rows have {layout.width}. "
            "Correct or remove the line."
        )
    for slot, column in enumerate(columns):
        cell = cells[column] if column < len(cells) else ""
        if layout.kinds[column] == "clock":
            out[slot] = _clock_seconds(cell)
        elif NUMBER.fullmatch(cell) and ",."[layout.decimal == ","] not in cell:
            out[slot] = float(cell.replace(",", "."))
        elif kind_of(cell) == "missing":
            out[slot] = np.nan
        elif layout.kinds[column] == "text" and cell.lower() in ("true", "false"):  # a flag
            out[slot] = cell.lower() == "true"
        else:
            raise not_a_number(cell, number, column, layout.decimal)
    return scan.PLAIN


def _clock_seconds(cell: str) -> float:
    value, state, role = np.full((1, 1), np.nan), np.empty(1, np.int8), np.array([scan.CLOCK])
    text = _codes(cell.replace("\n", " ") + "\n")
    scan.scan_rows(text, (1, 1, 1), role, np.zeros(1, np.int64), 1, _tag_table([]), value, state)
    return value.item()
