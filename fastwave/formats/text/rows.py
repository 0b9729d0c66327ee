"""Parse the rows of a text table in blocks, with pandas' C parser."""

import io
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from fastwave._core.errors import InputError
from fastwave.formats.text.decoding import MAX_LINE, normalize, open_text
from fastwave.formats.text.layout import MISSING, Layout, split

_BLOCK_CHARS = 1 << 20
_MISSING_AS_WRITTEN = [*MISSING, "NaN", *(word.upper() for word in MISSING)]


@dataclass(frozen=True)
class Block:
    """Consecutive rows of a table, without the empty ones."""

    frame: Any  # a pandas.DataFrame, indexed by line number
    decimal: str

    @property
    def lines(self) -> np.ndarray:
        return self.frame.index.to_numpy()

    def texts(self, column: int) -> np.ndarray:
        """Return a column that was read as text, stripped."""
        return np.char.strip(self.frame[column].to_numpy(dtype=object, na_value="").astype(str))

    def numbers(self, column: int) -> np.ndarray:
        """Return a column as float64, with NaN for missing values."""
        if self.frame[column].dtype.kind in "iuf":
            return self.frame[column].to_numpy(np.float64)
        cells = self.texts(column)
        values, bad = parse_numbers(cells, self.decimal)
        if bad.any():
            row = bad.argmax()
            raise InputError(
                f"line {self.lines[row]}, column {column + 1}: {str(cells[row])[:40]!r} is not a "
                f"number written like 1234{self.decimal}5. Correct or remove it."
            )
        return values


def parse_numbers(cells: np.ndarray, decimal: str) -> tuple[np.ndarray, np.ndarray]:
    """Return the values of text cells, and which cells are neither a number nor missing."""
    import pandas as pd

    text = pd.Series(cells, dtype=object).str.strip("'\" ")
    missing = text.str.lower().isin(MISSING).to_numpy()
    if decimal == ",":
        text = text.str.replace(".", "?", regex=False).str.replace(",", ".", regex=False)
    values = pd.to_numeric(text, errors="coerce").to_numpy(np.float64)
    return values, np.isnan(values) & ~missing


def read_blocks(layout: Layout, texts: Collection[int]) -> Iterator[Block]:
    """Yield all rows of data. Columns in `texts` stay text."""
    with open_text(layout.path) as file:
        for _ in range(layout.skip):
            file.readline()
        line = layout.skip + 1
        while text := file.read(_BLOCK_CHARS):
            text = normalize(text + file.readline(MAX_LINE)).removesuffix("\n") + "\n"
            count = text.count("\n")
            frame = _parse(text, line, count, layout, texts)
            if len(frame):
                yield Block(frame, layout.decimal)
            line += count


def _parse(text: str, first: int, count: int, layout: Layout, texts: Collection[int]) -> Any:
    import pandas as pd

    if "\0" in text:
        number = first + text.count("\n", 0, text.index("\0"))
        raise InputError(f"line {number} holds binary data. Copy or export the file again.")
    if layout.width == 1 and ",\n" in text:  # a spreadsheet's empty rows, below wider metadata
        text = re.sub(r"(?m)^,+$", "", text)
    separator = layout.separator
    # A first row of zeros fixes the number of columns; the spare ones must stay empty.
    columns = max(layout.cells, layout.width) + 1
    try:
        frame = pd.read_csv(
            io.BytesIO((separator.join("0" * columns) + "\n" + text).encode()),
            sep=r"\s+" if separator == " " else separator,
            header=None,
            quotechar=layout.quote,
            decimal=layout.decimal,
            dtype=dict.fromkeys(texts, object),
            keep_default_na=False,
            na_values={i: [""] if i in texts else _MISSING_AS_WRITTEN for i in range(columns)},
            skipinitialspace=True,
            skip_blank_lines=False,
            low_memory=False,
        ).iloc[1:]
    except pd.errors.ParserError:
        frame = None
    if frame is None or len(frame) != count:
        for number, line in enumerate(text.split("\n"), first):
            _check_row(line, number, layout)
        raise InputError(f"has a stray quote at or after line {first}. Remove it.")
    frame.index = pd.RangeIndex(first, first + count)

    absent = frame.isna().to_numpy()
    odd = absent.all(axis=1) | ~absent[:, layout.width :].all(axis=1)
    if separator == " " or text.count(separator) != count * (layout.cells - 1):
        odd |= absent[:, min(layout.cells, layout.width) - 1]
    if layout.width > 1:
        odd |= absent[:, 1:].all(axis=1)
    if not odd.any():
        return frame
    lines, keep = text.split("\n"), np.ones(count, bool)
    for row in np.flatnonzero(odd).tolist():
        if lines[row].strip(f" \t{separator}" + '"' * (layout.width > 1)):
            _check_row(lines[row], first + row, layout)
        else:
            keep[row] = False
    return frame[keep]


def _check_row(line: str, number: int, layout: Layout) -> None:
    if line.count(layout.quote) % 2:
        raise InputError(f"line {number} has a quote that is not closed. Correct the line.")
    cells = split(line, layout.separator, layout.quote)
    short = any(cells) and len(cells) < min(layout.cells, layout.width)
    if short or any(cells[layout.width :]):
        raise InputError(
            f"line {number} has {len(cells)} cells where other rows have {layout.width}. "
            "Correct or remove the line."
        )
