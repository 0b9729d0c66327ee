"""The cells of a line, and what each of them is."""

import csv
import re

#: Spellings of a missing value, in lower case.
MISSING = frozenset({"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "?"})
#: What a logger writes in place of a sample while it has no contact.
LEADS_OFF = re.compile(
    r"!+|(?:(?:leads?|electrodes?)[ _-]?(?:are )?|l)?off(?: detected)?[!.]*|lo[+-]?", re.I
)
NUMBER = re.compile(r"[-+]?(?:(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d+)?|inf(?:inity)?)", re.I)
GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?:[., ']\d{3})+(?:[.,]\d+)?")
#: A value with its name, as in ``BPM: 72``.
TAGGED = re.compile(r">?[A-Za-z]\w* ?[:=] ?[-+.\d]+")
#: LabChart's comment at the end of a row, on all channels or on one: ``#* stand up``, ``#2 off``.
COMMENT = re.compile(r'[\t,;| ]"?#(?:\*|\d+) .*')
#: As a separator, any run of blanks.
SPACES = " "

_DATE = r"(?:[^\W\d]{3,9}\.?,? ){0,2}\d[\w./-]*(?:,? [\w.]+){0,2},?[T _+-]\+?"
_CLOCK = re.compile(
    rf"\[?-?(?:{_DATE})?\d+:\d\d(?::\d\d)?(?:[.,]\d+)?[\w :+/.-]*\]?|\d+ days", re.I
)
_MAX_CLOCK = 64


def split(line: str, separator: str, quote: str = '"') -> list[str]:
    """Return the cells of one line, without their quotes and padding."""
    if separator == SPACES:
        line = " ".join(line.split())
    if '"' not in line and "'" not in line:
        return list(map(str.strip, line.split(separator)))
    cells = next(csv.reader([line], delimiter=separator, quotechar=quote, skipinitialspace=True))
    return [cell.strip().strip("'\"").strip() for cell in cells]


def trimmed(row: list[str]) -> list[str]:
    return row[: max((i + 1 for i, cell in enumerate(row) if cell), default=0)]


def kind_of(cell: str) -> str:
    """Return "number", "missing", "clock" or "text"."""
    if NUMBER.fullmatch(cell) or GROUPED.fullmatch(cell):
        return "number"
    if cell.lower() in MISSING or LEADS_OFF.fullmatch(cell):
        return "missing"
    return "clock" if len(cell) < _MAX_CLOCK and _CLOCK.fullmatch(cell) else "text"
