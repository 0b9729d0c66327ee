"""Samples that run along a line or fill one cell, written again with one sample a row."""

import re
from collections.abc import Iterator
from itertools import chain, islice, repeat
from typing import NamedTuple

import numpy as np

from fastwave._core.errors import InputError
from fastwave.formats.checks import check_depth, check_unpacked
from fastwave.formats.tables import numbered_columns
from fastwave.formats.text.decoding import Text, normalize, open_text
from fastwave.formats.text.words import NUMBER, kind_of

#: A line or a cell with this many values is a whole signal.
LONG_ROW = 1000
#: An array with more rows and more columns than this is not a set of channels.
MAX_CHANNELS = 19

_HEAD_LINES, _PEEK = 64, 1 << 16
_NAME_FIRST = re.compile(r"""["']?([^\W\d][^,;|\t:="']{0,60})["']?[,;|\t:= ]+""")
_WORD_FIRST = re.compile(r"""["']?([^\W\d][^\s:="']*(?: [^\W\d][^\s:="']*)*)["']?[:= ]+""")
_NAMED_VALUE = re.compile(r'"?\b([A-Za-z]\w*+)"? ?[:=] ?("[^"]*+"|\[[^\[\]]*+\]|[-+.\w!]++)')
_BRACKETS = "[](){}\"' \t"


def filled_lines(text: Text, limit: int = -1) -> Iterator[str]:
    """Yield the lines that have content, each cut to `limit` characters."""
    with open_text(text) as file:
        while line := file.readline(limit):
            if line.strip(" \t\n,;|"):
                yield normalize(line).strip("\n ")
            while line and not line.endswith("\n"):
                line = file.readline(_PEEK)


def _mark(values: str) -> str:
    """Return what stands between the values of a list, or "" for a single one."""
    start = values[:400].strip(_BRACKETS)
    return next((mark for mark in (";", "|", "\t", ", ", " ", ",") if mark in start), "")


def _one_a_line(values: str) -> str:
    mark, values = _mark(values), values.strip(_BRACKETS + ",;|")
    if mark == " " and "  " in values:
        return re.sub(" +", "\n", values)
    if mark == ", " and "." in values[:400]:
        mark = ","
    # An empty cell is a missing sample, where an empty line would be none.
    lines = values.replace('"', "").replace(mark or "\n", "\n")
    return lines.replace("\n\n", "\nnan\n").replace("\n\n", "\nnan\n")


def _is_list(values: str, least: int) -> bool:
    if len(values) < 2 * least - 1:
        return False
    cells = _one_a_line(values[:_PEEK]).split("\n")
    some = [kind_of(cell.strip()) for cell in cells[1:200]]
    return len(cells) >= least and some.count("text") <= len(some) // 20


def _side_by_side(names: list[str], columns: list[str]) -> str:
    """Join columns, each with one value a line, below their names."""
    head = ";".join(name.replace(";", ",") for name in names) + "\n" if any(names) else ""
    if len(columns) == 1:
        return f"{head}{columns[0]}\n"
    if len({column.count("\n") for column in columns}) > 1:
        raise InputError("has lists of samples that differ in length. Save each in its own file.")
    rows = zip(*(column.split("\n") for column in columns), strict=True)
    return head + "\n".join(map(";".join, rows)) + "\n"


def turn_rows(text: Text) -> bytes | None:
    """Turn a few long lines into columns. Each may start with its name."""
    head = list(islice(filled_lines(text, _PEEK), _HEAD_LINES + 1))
    if not 0 < len(head) <= _HEAD_LINES or not _is_list(head[-1], LONG_ROW):
        return None
    above, names, columns = [], [], []
    for line in filled_lines(text):
        if not _is_list(line, LONG_ROW):
            above.append(line + "\n")
            continue
        named = (_WORD_FIRST if _mark(line[100:]) == " " else _NAME_FIRST).match(line)
        named = named if named and kind_of(named[1]) == "text" else None
        names.append(named[1].strip() if named else "")
        columns.append(_one_a_line(line[named.end() if named else 0 :]))
    if len(columns) > MAX_CHANNELS:
        return None
    return ("".join(above) + _side_by_side(names, columns)).encode()


def untag_rows(text: Text) -> bytes | None:
    """Turn rows that repeat their names, as ``t:4,ecg:512`` and lines of JSON do, into a table."""
    last = list(islice(filled_lines(text, _PEEK), _HEAD_LINES))[-3:]
    names = {tuple(name for name, _ in _NAMED_VALUE.findall(line)) for line in last}
    if len(last) < 3 or len(names) > 1 or len(header := names.pop()) < 2:
        return None
    if any(_NAMED_VALUE.sub("", line).strip("{}>,;| \t") for line in last):
        return None
    table, started = bytearray(), False
    for line in filled_lines(text):
        cells = dict(_NAMED_VALUE.findall(line))
        if fits := tuple(cells) == header:
            table += b"" if started else (";".join(header) + "\n").encode()
        started |= fits
        table += ((";".join(cells.values()) if fits else line) + "\n").encode()
    return bytes(table)


class Lists(NamedTuple):
    """A table with a list of samples in a cell of each row."""

    above: list[str]
    names: list[str]
    separator: str
    columns: list[int]  # those with lists
    are_recordings: bool  # or else packets of one
    spills: bool = False  # whether the last column's list runs on over the rest of the row


def _cells(line: str, separator: str) -> list[str]:
    """Split a line at the separators outside quotes and brackets. A cell may be of any length."""
    mark = re.escape(separator)
    cell = rf'"[^"]*+(?:""[^"]*+)*+"|\[[^\[\]]*+\]|[^{mark}]*+'
    cells = re.findall(rf"({cell}) *?{mark} *", line + separator)
    return [cell.strip('" ') for cell in cells]


def find_lists(text: Text) -> Lists | None:
    """Find the header above rows with lists, from the first lines."""
    head = list(islice(filled_lines(text, _PEEK), _HEAD_LINES))
    # The last row may be cut short, or have an empty list.
    for row in range(len(head) - 1, max(len(head) - 4, 0), -1):
        if len(last := head[row]) >= _PEEK // 2:
            last = next(islice(filled_lines(text), row, None), "")
        if len(last) >= 16 and last[0] != "#" and (lists := _lists_in(last, head[:row])):
            return lists
    return None


def _lists_in(last: str, head: list[str]) -> Lists | None:
    for number, line in enumerate(head):
        separator = max(",;\t|", key=line.count) if re.search("[,;\t|]", line) else " "
        if '"' not in line and any(map(NUMBER.fullmatch, line.split(separator, 3)[:3])):
            continue  # no header, without splitting a long line to see it
        names = _cells(line, separator)
        if sum(map(bool, names)) < 2 or line[0] == "#" or any(map(NUMBER.fullmatch, names)):
            continue
        if names_kept := _packet_names(names, [*head[number + 1 :], last], separator):
            return Lists(head[:number], names_kept, separator, [len(names_kept) - 1], False, True)
        if last.count(separator) >= len(names) and not re.search(r'["\[]', last):
            continue  # too many cells, without splitting a long line to count them
        if len(cells := _cells(last, separator)) == len(names):
            columns = [i for i, cell in enumerate(cells) if _is_list(cell, 4)]
            columns = [i for i in columns if kind_of(cells[i]) == "text"]
            if columns and not any(_is_list(name, 4) for name in names):
                long = _is_list(cells[columns[0]], LONG_ROW)
                return Lists(head[:number], names, separator, columns, long)
    return None


def _packet_names(names: list[str], rows: list[str], separator: str) -> list[str]:
    """Return the names of rows that are a stamp and then a packet, one sample a cell, else []."""
    if not re.search("(?i)time|stamp", names[0]) or re.search(r'["\[]', rows[-1]):
        return []
    if len(names) > 4 and len(numbered_columns(names[1:])) == len(names) - 1:
        name = " ".join(re.sub(r"[_\[]?\d+\]?", " ", names[1]).split())
        if name.lower() in ("sample", "samples"):
            return [names[0], "samples"]
        if _run_on([row.split(separator)[1:] for row in rows]):
            return [names[0], name if len(name) > 1 else "samples"]
    cells = rows[-1][:1000].split(separator)[len(names) - 1 : -1]
    spills = len(names) < 4 and len(cells) > 3 and all(NUMBER.fullmatch(x.strip()) for x in cells)
    return names if spills and re.match(r"(?i)e[ck]g|samples|values|data", names[-1]) else []


def _run_on(rows: list[list[str]]) -> bool:
    """Whether each row goes on where the last one ends, and not column by column as channels do."""
    ends = [(row[0].strip(), row[-1].strip()) for row in rows if row]
    ends = [pair for pair in ends if all(map(NUMBER.fullmatch, pair))]
    if len(ends) < 30:
        return False
    first, last = np.char.replace(ends, ",", ".").astype(float).clip(-1e30, 1e30).T
    downwards = min(abs(np.diff(first)).sum(), abs(np.diff(last)).sum())
    return bool(abs(first[1:] - last[:-1]).sum() < 0.5 * downwards)


def _rows(text: Text, lists: Lists) -> Iterator[list[str]]:
    for number, line in enumerate(islice(filled_lines(text), len(lists.above) + 1, None), 1):
        cells = _cells(line, lists.separator)
        if lists.spills:
            cells[lists.columns[0] :] = [";".join(cells[lists.columns[0] :])]
        if (
            len(cells) != len(lists.names)
            or line.count('"') % 2
            or line.count("[") > line.count("]")
        ):
            raise InputError(
                f"row {number} below the header does not have its {len(lists.names)} cells, or is "
                "cut short. Correct or remove it."
            )
        yield cells


def whole_lists(text: Text, lists: Lists) -> list[bytes]:
    """Return a table for each row. The row's other cells become its lines of metadata."""
    tables: list[bytes] = []
    read = written = 0
    for cells in _rows(text, lists):
        others = [i for i in range(len(cells)) if i not in lists.columns and cells[i]]
        above = [*lists.above, *(f"{lists.names[i]}:= {cells[i]}"[:200] for i in others)]
        columns = [_one_a_line(cells[i]) for i in lists.columns]
        body = _side_by_side([lists.names[i] for i in lists.columns], columns)
        tables.append("\n".join([*above, body]).encode())
        check_depth(0, len(tables))
        check_unpacked(written := written + len(tables[-1]), read := read + len(body))
    return tables


def packet_lists(text: Text, lists: Lists) -> bytes:
    """Return one table, in which a packet's other cells stand beside each of its samples."""
    others = [i for i in range(len(lists.names)) if i not in lists.columns]
    names = ";".join(lists.names[i].replace(";", ",") for i in others + lists.columns)
    table, read = bytearray("\n".join([*lists.above, names, ""]).encode()), 0
    for cells in _rows(text, lists):
        start = "".join(cells[i].replace(";", ",") + ";" for i in others)
        rows = _side_by_side([], [_one_a_line(cells[i]) for i in lists.columns]).splitlines(True)
        check_unpacked(len(table) + len(rows) * len(start), read := read + sum(map(len, cells)))
        table += "".join(chain.from_iterable(zip(repeat(start), rows))).encode()
    return bytes(table)
