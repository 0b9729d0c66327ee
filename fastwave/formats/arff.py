"""Weka's ARFF: one attribute a sample, or a relational attribute with one line a channel.

SciPy's reader takes neither string attributes, nor labels beyond ASCII, nor rows that end early.
"""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from fastwave._core.errors import InputError
from fastwave.formats.tables import (
    beside_series,
    canonical,
    in_order,
    parse_series,
    stack_channels,
    warn_left_out,
)
from fastwave.formats.text.decoding import find_encoding, read_lines

_ATTRIBUTE = re.compile(r"""@attribute\s+('[^']*'|"[^"]*"|[^\s{]+)\s*(\{.*|\w+)""", re.I)
_CELL = re.compile(r"""\s*(?:'((?:[^'\\]|\\.)*+)'\s*|"((?:[^"\\]|\\.)*+)"\s*|([^,]*)),""")
_NUMERIC = ("numeric", "real", "integer")
_LABEL_NAME = re.compile(r"target|label|class\w*|y")


def read_arff(path: Path) -> tuple[np.ndarray, np.ndarray | None]:
    """Return the signals as (rows, channels, length), and their labels if there are any."""
    numbered = enumerate(map(str.strip, read_lines(path, find_encoding(path, read_all=True))), 1)
    lines = ((number, line) for number, line in numbered if line and line[0] != "%")
    names, kinds = _attributes(lines)
    named = [i for i, name in enumerate(names) if _LABEL_NAME.fullmatch(name.lower())]
    worded = [i for i, kind in enumerate(kinds) if kind[0] == "{"]
    texts = [i for i, kind in enumerate(kinds) if kind == "string"]
    label = max(named or worded or texts, default=None)
    bags = [i for i, kind in enumerate(kinds) if kind == "relational"]
    columns = [i for i, kind in enumerate(kinds) if kind in _NUMERIC and i != label]
    beside = beside_series(columns, names)
    warn_left_out(path, [names[i] for i in beside])
    columns = in_order([i for i in columns if i not in beside], names)
    if not bags and not columns:
        raise InputError("declares no numeric or relational attribute. Give a table of signals.")

    rows, labels = [], []
    for number, line in lines:
        if line[0] == "{":
            raise InputError(f"line {number} is a sparse row. Save the file with every value.")
        cells = _split(line)
        absent = len(names) - len(cells)
        if absent < 0 or (absent and (bags or not _may_end(cells[-1], kinds[-1]))):
            raise InputError(
                f"line {number} has {len(cells)} values for {len(names)} attributes. Correct it."
            )
        end = len(cells) - (label == len(names) - 1)  # a short row still ends in its label
        cells[end:end] = ["?"] * absent
        channels = [line.split(",") for i in bags for line in cells[i].strip().split("\\n")]
        rows.append([parse_series(c, number) for c in channels or [[cells[i] for i in columns]]])
        if label is not None:
            labels.append(re.sub(r"\\(.)|^\?$", r"\1", cells[label].strip()))
    return stack_channels(rows), None if label is None else canonical(np.array(labels, str))


def _attributes(lines: Iterator[tuple[int, str]]) -> tuple[list[str], list[str]]:
    """Read up to @data. Return the names and kinds of the attributes outside relational ones."""
    names: list[str] = []
    kinds: list[str] = []
    inside = False
    for number, line in lines:
        keyword = line.split()[0].lower()
        if keyword == "@data":
            return names, kinds
        if keyword == "@end":
            inside = False
        elif match := _ATTRIBUTE.match(line):
            if not inside:
                names.append(match[1].strip("'\""))
                kinds.append(match[2].lower())
                inside = kinds[-1] == "relational"
        elif keyword != "@relation":
            raise InputError(f"line {number} comes before @data, but is no @attribute. Correct it.")
    raise InputError("has no @data line. Copy or export it again.")


def _may_end(cell: str, kind: str) -> bool:
    """Whether a short row may end so: one that was cut off lacks its declared label."""
    if kind[0] != "{":
        return True
    labels = canonical(np.array([cell.lower(), *_split(kind[1:].partition("}")[0])]))
    return labels[0] in labels[1:]


def _split(line: str) -> list[str]:
    if "'" not in line and '"' not in line:
        return line.split("," if "," in line else None)
    return ["".join(groups) for groups in _CELL.findall(line + ",")]
