"""Every cell of a text table whose rows are signals, and may differ in length."""

import re
import warnings
from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from itertools import islice

import numpy as np

from fastwave._core.errors import InputError, InputWarning
from fastwave.formats.tables import pad_rows
from fastwave.formats.text.decoding import find_encoding, join_quoted, read_lines
from fastwave.formats.text.layout import Layout, not_a_number
from fastwave.formats.text.words import MISSING, split

_SUMMARY = re.compile(
    r"(?:grand |sub-?)?totals?|sum|summe|gesamt\w*|totale?|totaal|suma|somme|итого|всего|合計|合计"
    r"|mean|average|avg|mittelwert|median|count|min|max|sd|std|stdev"
)
_MAX_SUMMARIES = 12
_DECIMAL_COMMA = str.maketrans(",.", ".?")


@dataclass(frozen=True)
class Cells:
    """The rows of a table, without empty ones and without the totals below them."""

    layout: Layout
    encoding: str
    values: np.ndarray  # (rows, columns), NaN where a cell is absent or no number
    words: dict[int, dict[int, str]]  # the cells that are no number, by column and row
    spelled: dict[int, list[str]]  # all the cells of some columns, as they are written
    lengths: np.ndarray  # the cells in each row
    lines: np.ndarray

    def texts(self, column: int) -> np.ndarray:
        """Return a column as text."""
        words, values = self.words.get(column, {}), self.values[:, column].tolist()
        spelled = self.spelled.get(column) or [f"{x:.15g}" for x in values]
        texts = (words.get(row, "" if x != x else spelled[row]) for row, x in enumerate(values))
        return np.array([" ".join(text.split()) for text in texts], str)

    def count_words(self, column: int) -> int:
        """Count the cells of a column that are neither a number nor missing."""
        return sum(word.lower() not in MISSING for word in self.words.get(column, {}).values())

    def numbers(self, columns: list[int]) -> np.ndarray:
        """Return columns that must hold only numbers and missing values."""
        for column in columns:
            for row, word in self.words.get(column, {}).items():
                if word.lower() not in MISSING:
                    raise not_a_number(word, self.lines[row], column, self.layout.decimal)
        return self.values.take(columns, axis=1)


def read_cells(layout: Layout, texts: Collection[int], labels: Collection[int]) -> Cells:
    """Read all rows. The columns in `texts` stay text even where they look like numbers.

    Those that may be `labels` keep their spelling beside their values.
    """
    spelled: dict[int, list[str]] = {column: [] for column in labels}
    encoding = find_encoding(layout.text, read_all=True)
    rows: list[np.ndarray] = []
    lines: list[int] = []
    words: dict[int, dict[int, str]] = defaultdict(dict)
    numbered = enumerate(join_quoted(read_lines(layout.text, encoding)), 1)
    for number, line in islice(numbered, layout.skip, None):
        if not line.strip(" \t,;|\"'") or layout.is_aside(line):
            continue
        if '"' in line and line.count('"') % 2 and re.search(r'(?:^|[,;\t|])"', line):
            raise InputError(f"line {number} has a quote that is not closed. Correct the line.")
        cells = split(line, layout.separator, layout.quote)
        if any(layout.names) and any(cells[layout.width :]):
            raise InputError(
                f"line {number} has {len(cells)} cells, but the header names {layout.width}. "
                "Correct or remove the line."
            )
        values, found = _parse(cells, texts, layout.decimal)
        for column, word in found.items():
            words[column][len(rows)] = word
        for column, own in spelled.items():
            own.append("".join(cells[column : column + 1]))
        rows.append(values)
        lines.append(number)
    values = pad_rows(rows, layout.width)
    count = _count_data(values, words)
    if count < len(rows):
        message = f"{layout.path}: the totals from line {lines[count]} on are left out."
        warnings.warn(message, InputWarning, stacklevel=2)
    kept = {i: {row: w for row, w in column.items() if row < count} for i, column in words.items()}
    lengths = np.array([len(row) for row in rows[:count]])
    return Cells(layout, encoding, values[:count], kept, spelled, lengths, np.array(lines[:count]))


def _parse(
    cells: list[str], texts: Collection[int], decimal: str
) -> tuple[np.ndarray, dict[int, str]]:
    """Return a row's numbers, and its other cells by column."""
    numbers = [cell.translate(_DECIMAL_COMMA) for cell in cells] if decimal == "," else cells[:]
    words = {i: cells[i] for i in texts if i < len(cells) and cells[i]}
    for i in words:
        numbers[i] = "nan"
    try:
        return np.array([number or "nan" for number in numbers], np.float64), words
    except ValueError:
        values = np.full(len(cells), np.nan)
    for i, number in enumerate(numbers):
        try:
            values[i] = float(number)
        except ValueError:
            if cells[i] not in ("", "?"):
                words[i] = cells[i]
    return values, words


def _count_data(values: np.ndarray, words: dict[int, dict[int, str]]) -> int:
    """Count the rows above those that are named as a summary, or add up or average the others."""
    count, step = len(values), values.shape[1] // 32 + 1
    uses = Counter(word for column in words.values() for word in column.values())
    for row in range(len(values) - 1, max(len(values) - _MAX_SUMMARIES - 1, 0), -1):
        names = (column.get(row, "") for i, column in words.items() if _names_rows(i, values))
        if not (own := [word for word in names if uses[word] == 1]):
            break
        named = any(_SUMMARY.fullmatch(word.lower().strip(":")) for word in own)
        if (named and count == row + 1) or _is_mean(values[row, ::step], values[:row, ::step]):
            count = row
    if count > 3:
        with np.errstate(all="ignore"):
            sums, total = np.nansum(values[: count - 1], axis=0), values[count - 1]
            told = np.isfinite(total) & (sums != 0)
            adds_up = np.isclose(total[told], sums[told], rtol=1e-3, atol=0)
        count -= bool(told.sum() > 3 and adds_up.mean() > 0.75)
    return count


def _is_mean(row: np.ndarray, above: np.ndarray) -> bool:
    with np.errstate(all="ignore"):
        off = abs(row - above.mean(axis=0)) / above.std(axis=0)
    off = off[np.isfinite(off)]
    return len(above) > 3 and len(off) > 3 and bool(np.mean(off < 0.02) > 0.75)


def _names_rows(column: int, values: np.ndarray) -> bool:
    return column < 3 or column >= values.shape[1] - 2
