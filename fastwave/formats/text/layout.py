"""Work out from its first lines how a text table is written."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from fastwave._core.errors import InputError
from fastwave.formats.text.decoding import MAX_LINE, Text, join_quoted, normalize, open_text
from fastwave.formats.text.header import is_unit, is_units, split_header, take_json
from fastwave.formats.text.words import (
    GROUPED,
    LEADS_OFF,
    NUMBER,
    SPACES,
    TAGGED,
    kind_of,
    split,
    trimmed,
)

_HINT = re.compile(r"""["']?sep=(.)["']?[,;\t]*""", re.I)
_ERROR_CELL = re.compile(r"#[A-Z/0]+[!?]")
_MARKED = re.compile(r"(?im)^[-+]?[\d ']*+[.,][\d., ']*+(?:e[-+]?\d+)?$")
_HEAD_CHARS = 1 << 17
_BODY_ROWS = 60


@dataclass(frozen=True, kw_only=True)
class Layout:
    """How a table is written, and what stands above its data."""

    path: Path
    text: Text  # where its lines are read
    heading: str  # the line of names
    separator: str  # " " stands for any run of blanks
    quote: str
    decimal: str
    skip: int  # lines above the first row of data
    preamble: list[str]  # those of them above the header
    json: dict[str, Any]  # a header in JSON, which is not part of the preamble
    names: list[str]  # per column, "" without a header
    units: list[str]  # per column, from a second header row
    kinds: list[str]  # per column: "number", "clock", "text" or "missing"
    rows: list[list[str]]  # the first rows of data, one cell per column
    cells: int  # in a typical line, empty ones at its end included
    ragged: bool  # whether the lines have many different lengths

    @property
    def width(self) -> int:
        return len(self.names)

    def is_aside(self, line: str) -> bool:
        """Whether a line among the rows is a comment, or the header once more."""
        return line == self.heading or line.startswith("# ")


def not_a_number(cell: str, line: int, column: int, decimal: str) -> InputError:
    return InputError(
        f"line {line}, column {column + 1}: {cell[:40]!r} is not a number written like "
        f"1234{decimal}5. Correct or remove it."
    )


def sniff(path: Path, text: Text) -> Layout:
    """Find the separator, the decimal mark, the header and the kind of each column."""
    with open_text(text) as file:
        head, rest = file.read(_HEAD_CHARS), file.readline(MAX_LINE)
    if "\0" in head:
        raise InputError("is not a text file. Export it as CSV.")
    if len(rest) == MAX_LINE:
        raise InputError(f"has a line of over {MAX_LINE:,} characters. Write one sample a row.")
    json, head = take_json(normalize(head + rest))
    lines = list(join_quoted(head.split("\n")))
    first = next((i for i, line in enumerate(lines) if line.strip()), 0)
    if hint := _HINT.fullmatch(lines[first].strip(" ")):
        lines[first] = ""
    filled = [i for i, line in enumerate(lines) if line.strip(" \t,;|\"'")]
    # The later lines are data, however long the preamble is.
    sampled = [lines[i] for i in filled if not LEADS_OFF.fullmatch(lines[i].strip())]
    if len(sampled) < _BODY_ROWS / 2 < len(filled) - len(sampled):
        sampled = [lines[i] for i in filled]
    body = sampled[len(sampled) // 2 :][-_BODY_ROWS:]
    quote = "'" if sum(line.lstrip().startswith("'") for line in body) > len(body) / 2 else '"'
    separator = _separator(body, sampled, hint[1] if hint else None)
    body_rows = [split(line, separator, quote) for line in body]
    counts = Counter(map(len, body_rows))
    cells = max(counts, key=lambda n: (counts[n], n), default=0)
    body_rows = [row for row in body_rows if len(row) == cells]
    width = max((len(trimmed(row)) for row in body_rows), default=0)
    kinds = [_column_kind([row[i] for row in body_rows]) for i in range(width)]

    rows = {i: split(lines[i], separator, quote) for i in filled}
    data = next((n for n, i in enumerate(filled) if _is_data(rows[i], kinds)), None)
    if data is None:
        raise InputError("holds no table of numbers. Export it as CSV, one sample or signal a row.")
    has_names = data > 0 and len(set(rows[filled[data - 1]]) - {""}) >= width
    if not has_names and _numbers_columns(*(rows[i] for i in filled[data : data + _BODY_ROWS])):
        data += 1
    above = [lines[i] for i in filled[:data]]
    names, units, preamble = split_header(above, separator, width)
    width = len(names)
    table = [
        (rows[i] + [""] * width)[:width] for i in filled[data:][: 8 * _HEAD_CHARS // width + 2]
    ]
    columns = list(zip(*table, strict=True))
    kinds = [_column_kind(list(column[:: len(column) // _BODY_ROWS + 1])) for column in columns]
    for i, column in enumerate(columns):  # a stamp may stand only beside a packet's first sample
        if kinds[i] == "missing" and _column_kind(list(filter(None, column))[:9]) == "clock":
            kinds[i] = "clock"
    kinds = ["number"] if kinds == ["missing"] else kinds  # the leads are off for a long time
    numeric = [column for column, kind in zip(columns, kinds, strict=True) if kind == "number"]
    return Layout(
        path=path,
        text=text,
        heading=above[len(preamble)] if len(above) > len(preamble) else "",
        separator=separator,
        quote=quote,
        decimal=_decimal(numeric),
        skip=filled[data],
        preamble=preamble,
        json=json,
        names=names,
        units=units,
        kinds=kinds,
        rows=table,
        cells=cells,
        ragged=sum(n > 3 for n in counts) > 3,
    )


def _column_kind(cells: list[str]) -> str:
    if cells and all(map(NUMBER.fullmatch, cells)):
        return "number"
    kinds = Counter(kind for kind in map(kind_of, cells) if kind != "missing")
    return kinds.most_common(1)[0][0] if kinds else "missing"


def _is_data(row: list[str], kinds: list[str]) -> bool:
    """Whether a row has mostly values where the table's body has them."""
    if not {"number", "missing"} & set(kinds):
        return False
    if (len(trimmed(row)) == 1 and LEADS_OFF.fullmatch(row[0])) or any(
        map(_ERROR_CELL.fullmatch, row)
    ):
        return True
    if len(row) <= len(kinds) / 2:  # a short signal, or a title
        return len(row) > 2 and kind_of(row[0]) == kinds[0] and all(map(NUMBER.fullmatch, row[1:]))
    pairs = [
        (kind_of(cell), kind) for cell, kind in zip(row, kinds, strict=False) if kind != "text"
    ]
    if all(found == "missing" for found, _ in pairs):
        return any(cell.lower() in ("nan", "na") for cell in row)
    fitting = sum(found == kind or (found, kind) == ("number", "missing") for found, kind in pairs)
    texts = sum(found == "text" for found, _ in pairs)
    return fitting > texts or (fitting == texts > 0 and kind_of(row[0]) == "number")


def _numbers_columns(row: list[str], *below: list[str]) -> bool:
    """Whether a row is a header of numbers: 0, 1, 2 as data frames write, or the samples' times."""
    numbers = [cell for cell in row if NUMBER.fullmatch(cell)]
    if not below or not numbers:
        return False
    if any(numbers == [str(i + first) for i in range(len(numbers))] for first in (0, 1)):
        # Whoever writes "2.0" below would not write a sample as "0".
        floats = row[0] == "0" and any(cell.endswith(".0") for x in below for cell in x)
        return len(numbers) >= 4 or row[:2] == ["", "0"] or (floats and numbers == row)
    return _is_scale(row) and not any(map(_is_scale, below))


def _is_scale(row: list[str]) -> bool:
    """Whether a row has many numbers that are evenly spaced but for rounding."""
    numbers = [cell for cell in row if NUMBER.fullmatch(cell)]
    values = np.array([number.replace(",", ".") for number in numbers], np.float64)
    if all(map(str.isdecimal, numbers)) and values.min(initial=2) < 2:  # positions, in any order
        values.sort()
    if len(values) < 10 or not np.abs(values).max() < 1e15:
        return False
    even, step = np.linspace(values[0], values[-1], len(values), retstep=True)
    return bool(np.abs(values - even).max() < 0.4 * abs(step))


def _separator(body: list[str], lines: list[str], hint: str | None) -> str:
    def mostly(pattern: str) -> bool:
        return sum(bool(re.search(pattern, line.strip(" "))) for line in body) > len(body) / 2

    # A hint outlives its truth when the file is saved again.
    for separator in (hint if hint and hint.isascii() and hint != "," else "") + ";|":
        if mostly(re.escape(separator)):
            return separator
    if mostly(r"[^\s,] *+\t\s*+[^\s,]"):
        return "\t"
    if hint == "," and mostly(","):
        return ","
    if mostly(f"^{TAGGED.pattern}$"):
        return ":" if mostly(":") else "="
    if mostly(r"^[^, ]+ \d+:\d\d[\d:]*(?:\.\d+)?,\d+$"):  # a date and a time, then a count
        return ","
    words = [word for line in body for word in line.split() if "," in word]
    if any(not NUMBER.fullmatch(word.strip('"')) or "," in (word[0], word[-1]) for word in words):
        return ","
    if mostly(r"\S +\S"):
        return SPACES
    if any(word[0] != '"' for word in words) and _commas_separate(lines):
        return ","
    return "\t" if mostly("\t") else ";"  # one column


def _commas_separate(lines: list[str]) -> bool:
    """Tell whether lines such as ``825,930`` hold two integers or one decimal number."""
    start = next((i for i, line in enumerate(lines) if re.fullmatch(r"\s*-?\d+,\d+\s*", line)), 0)
    pairs = [line.strip().split(",") for line in lines[start:]]
    if any(pair[0] == "-0" or re.fullmatch(r"0\d+", pair[-1]) for pair in pairs):
        return False
    above = [line for line in lines[:start] if not NUMBER.fullmatch(line.split(",")[0].strip())]
    mixed = any(len(pair) == 1 and NUMBER.fullmatch(pair[0]) for pair in pairs[:-1])
    if len(above) > 4 and mixed:  # whole numbers among the others, below metadata
        return False
    if above:
        header = trimmed(split(above[-1], ","))
        is_units_row = len(above) > 1 and is_units(header)
        return len(header) == 2 and (is_units_row or not is_unit(header[1]))
    firsts = [int(pair[0]) for pair in pairs if pair[0].isdecimal()]
    if len(firsts) == len(pairs) and all(a < b for a, b in pairwise(firsts)):
        return True
    if any(pair[-1].startswith("-") for pair in pairs):
        return True
    raise InputError(
        f"{lines[start].strip()[:40]!r} may be two columns, or one number with a decimal comma. "
        "Add a header row that names each column."
    )


def _decimal(columns: list[tuple[str, ...]]) -> str:
    """Return the decimal mark, having ruled out that it groups thousands."""
    commas = 0  # less the points
    for column in columns:
        marked = _MARKED.findall(text := "\n".join(column))
        grouped = all(map(GROUPED.fullmatch, marked)) and re.search(r"(?m)^-?\d{3}$", text)
        if grouped and any(re.match(r"[-+]?\d\D", cell) for cell in marked):
            raise InputError(
                f"{marked[0]!r} seems to have a thousands separator. "
                "Export the numbers without digit grouping."
            )
        commas += 2 * sum("," in cell for cell in marked) - len(marked)
    return "," if commas > 0 else "."
