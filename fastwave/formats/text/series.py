"""One column of a text log as samples, placed in time by another."""

import warnings
from array import array
from typing import NamedTuple

import numpy as np

from fastwave._core.errors import InputError, InputWarning
from fastwave.formats.checks import check_size
from fastwave.formats.signals import Samples
from fastwave.formats.text.layout import Layout
from fastwave.formats.text.rows import Block, Stream, read_blocks
from fastwave.formats.times import place, unwrap_clock, unwrap_counter


class TimeColumn(NamedTuple):
    """The column that places the rows in time."""

    column: int
    kind: str  # "time", "clock" or "counter"
    seconds: float | None  # in its unit, if that is known


def read_series(
    layout: Layout, column: int, time: TimeColumn | None, stream: Stream | None, flags: list[int]
) -> Samples:
    """Read a column. Its sample is missing in a row where one of the columns in `flags` is set."""
    signal, steps = array("d"), array("f")  # these grow in place, so nothing is held twice
    start = previous = 0.0
    empty, sparse = 0, time is not None and _has_own_rows(layout, column, stream)
    stamps_apart = time and sum(not row[time.column] for row in layout.rows) > len(layout.rows) / 2
    columns = [column, *flags, *([time.column] if time else [])]
    for block in read_blocks(layout, columns, stream, timed=time is not None):
        if sparse and not (block := block.only(~np.isnan(block.values[0]))).values.size:
            continue
        if time:
            if stamps_apart:
                _fill_stamps(block.values[-1], previous if signal else None)
            if not signal:
                start = previous = block.values[-1, 0]
            steps.frombytes(_bytes(_steps(block, previous, time)))
            previous = block.values[-1, -1]
        if flags:
            block.values[0, (block.values[1 : 1 + len(flags)] > 0).any(axis=0)] = np.nan
        signal.frombytes(_bytes(block.values[0]))
        check_size(len(signal))
        empty = block.empty
    if time is None:
        if empty:
            message = f"{empty} empty rows are left out. Write NaN for a missing sample."
            warnings.warn(f"{layout.path}: {message}", InputWarning, stacklevel=2)
        return Samples(np.frombuffer(signal))
    name = layout.names[time.column]
    source = f"its time column {name[:40]!r}" if name else "its time column"
    return place(
        np.frombuffer(signal),
        np.frombuffer(steps, np.float32)[1:],
        0.0 if time.kind == "clock" else start,
        time.seconds,
        None if time.kind == "counter" else source,
    )


def _bytes(values: np.ndarray) -> memoryview:
    return np.ascontiguousarray(values).data.cast("B")


def _has_own_rows(layout: Layout, column: int, stream: Stream | None) -> bool:
    """Whether a row with this cell empty is another sensor's, and not a missing sample."""
    without = [row for row in layout.rows if not row[column]]
    if stream or not without:
        return False
    if len(without) > 0.4 * len(layout.rows):
        return True
    used = {i for row in layout.rows if row[column] for i, cell in enumerate(row) if cell}
    return all(any(cell and i not in used for i, cell in enumerate(row)) for row in without)


def _fill_stamps(times: np.ndarray, previous: float | None) -> None:
    """Give each row without a time the one above it."""
    stamped = ~np.isnan(times)
    known = times[stamped]
    first = known[:1].sum() if previous is None else previous
    times[:] = np.r_[first, known][stamped.cumsum()]


def _steps(block: Block, previous: float, time: TimeColumn) -> np.ndarray:
    times = block.values[-1]
    if not (times.min() > -1e30 and times.max() < 1e30):
        raise InputError(
            f"line {block.line((np.abs(times) < 1e30).argmin())} has no valid time in column "
            f"{time.column + 1}. Correct or remove the line."
        )
    steps = np.diff(times, prepend=previous)
    if steps.min() < 0:
        if time.kind == "clock":
            unwrap_clock(steps)
        else:
            unwrap_counter(steps, times)
    if steps.min() < 0:
        raise InputError(
            f"time runs backwards at line {block.line((steps < 0).argmax())}. "
            f"Sort the rows, or split the file there. If column {time.column + 1} is no time, "
            "remove it and give --fs."
        )
    return steps.astype(np.float32)
