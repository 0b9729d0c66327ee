"""Tables with one signal a row: padding, the order of columns, and the labels."""

import re
import warnings
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from fastwave._core.errors import InputError, InputWarning
from fastwave.formats.checks import check_size
from fastwave.formats.text.words import MISSING, NUMBER

#: Padding may add this many cells, or else multiply the samples by _MAX_PADDED_RATIO.
_FREE_PADDING, _MAX_PADDED_RATIO = 1 << 24, 100
_NUMBERED = re.compile(r"(\D*?)(-?\d+(?:\.\d+)?)(\D*)")
_WHOLE = re.compile(r"[-+]?(?:0|[1-9]\d{0,14})(?:[.,]0*)?")
_EXPONENT = re.compile(r"[-+]?\d[.,]\d+[eE][-+]?\d+")


def parse_series(cells: Sequence[str], line: int) -> np.ndarray:
    """Return the values of cells that hold numbers or missing values."""
    try:
        return np.array(cells, np.float64)
    except ValueError:
        cells = ["nan" if cell.strip().lower() in MISSING else cell.strip() for cell in cells]
    if bad := [cell for cell in cells if cell != "nan" and not _is_plain_number(cell)]:
        raise InputError(f"line {line}: {bad[0][:40]!r} is not a number. Correct or remove it.")
    return np.array(cells, np.float64)


def _is_plain_number(cell: str) -> bool:
    return "," not in cell and bool(NUMBER.fullmatch(cell))


def pad_rows(rows: Sequence[np.ndarray], width: int = 0) -> np.ndarray:
    """Stack rows, with NaN after the end of the shorter ones."""
    width = max([width, *map(len, rows)])
    check_size(len(rows) * width)
    if len(rows) * width > _FREE_PADDING + _MAX_PADDED_RATIO * sum(map(len, rows)):
        raise InputError(f"has a row of {width:,} cells among far shorter ones. Correct that row.")
    table = np.full((len(rows), width), np.nan)
    for padded, row in zip(table, rows, strict=True):
        padded[: len(row)] = row
    return table


def stack_channels(rows: Sequence[Sequence[np.ndarray]]) -> np.ndarray:
    """Return the channels of all rows as (rows, channels, length), padded."""
    if not rows:
        raise InputError("has no rows below its @data line. Copy or export it again.")
    for number, row in enumerate(rows, 1):
        if len(row) != len(rows[0]):
            raise InputError(
                f"row {number} has {len(row)} channels, but the first has {len(rows[0])}. "
                "Correct or remove that row."
            )
    padded = pad_rows([channel for row in rows for channel in row])
    return padded.reshape(len(rows), len(rows[0]), padded.shape[1])


def numbered_columns(names: Sequence[str]) -> dict[int, float]:
    """Return the number of each column in the largest series of names such as t0, t1, t2."""
    matches = {i: m for i, name in enumerate(names) if (m := _NUMBERED.fullmatch(name.casefold()))}
    forms = Counter((m[1], m[3]) for m in matches.values()).most_common(1)
    series = {i: float(m[2]) for i, m in matches.items() if (m[1], m[3]) == forms[0][0]}
    return series if len(series) > 2 and len(set(series.values())) == len(series) else {}


def beside_series(columns: list[int], names: Sequence[str]) -> list[int]:
    """Return the columns, such as "age", that stand before or after numbered samples."""
    forms = {
        i: m.group(1, 3)
        for i, name in enumerate(names)
        if (m := _NUMBERED.fullmatch(name.casefold()))
    }
    counts = Counter(forms.values())
    numbered = [i for i in columns if i in forms and counts[forms[i]] > 2]
    if len(numbered) <= 0.75 * len(columns):
        return []
    outside = [i for i in columns if not numbered[0] <= i <= numbered[-1]]
    # A name that ends in a number may belong to a short series, such as a wavelet's last band.
    return [i for i in outside if not names[i][-1:].isdecimal()]


def warn_left_out(path: Path, names: list[str]) -> None:
    if names:
        listed = ", ".join(repr(name[:40]) for name in names[:5])
        message = (
            f"{path}: the numbers in {listed} are left out: only numbered columns are samples."
        )
        warnings.warn(message, InputWarning, stacklevel=2)


def in_order(columns: list[int], names: Sequence[str]) -> list[int]:
    """Sort columns by the numbers in their names, if that is what tells them apart."""
    series = numbered_columns(names)
    if not series or not set(columns) <= set(series):
        return columns
    if max(series.values()) <= 0 and all("-" in names[i][1:] for i in columns):
        if columns == sorted(columns, key=lambda i: -series[i]):  # s-1, s-2, ...
            return columns
        raise InputError(
            f"its columns {names[columns[0]]!r}, {names[columns[1]]!r}, ... may be in reverse "
            "order, or count the time before an event. Number them upwards in the order of time."
        )
    return sorted(columns, key=series.__getitem__)


def as_number(label: str) -> str:
    """A number's plainest spelling: "1.5" for "+1,50" and "15e-1". Other text stays as it is."""
    return f"{float(label.replace(',', '.')) + 0.0:.15g}" if NUMBER.fullmatch(label) else label


def canonical(labels: np.ndarray) -> np.ndarray:
    """Labels are text, so "1.1" and "1.10" are two. Only what a number format did is undone.

    That is an exponent, and the "+" and ".0" of labels that are all whole numbers.
    """
    names, inverse = np.unique(labels, return_inverse=True)
    texts = [name.strip() for name in names.tolist()]
    all_whole = all(_WHOLE.fullmatch(text) or text in ("", "nan") for text in texts)
    spelled = [
        as_number(text) if all_whole or _EXPONENT.fullmatch(text) else text for text in texts
    ]
    return np.array(spelled, str)[inverse]
