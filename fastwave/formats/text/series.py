"""Columns of a text log as samples, placed in time by another."""

import warnings
from array import array
from collections.abc import Iterator, Sequence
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


class Series(NamedTuple):
    """Where a signal stands: its column, in all rows or in those of one stream."""

    column: int
    stream: Stream | None


class _Rows:
    """The samples and times, so far, of the columns that are filled in the same rows."""

    def __init__(self, stream: int | None, sparse: bool) -> None:
        self.stream, self.sparse = stream, sparse
        self.signals: dict[int, array[float]] = {}  # they grow in place: nothing is held twice
        self.steps = array("f")
        self.start = self.previous = 0.0

    def add(self, block: Block, time: TimeColumn | None, flags: slice, few_stamps: bool) -> None:
        if self.stream is not None:
            block = block.only((block.streams == self.stream) | np.isnan(block.streams))
        if self.sparse:
            block = block.only(~np.isnan(block.values[next(iter(self.signals))]))
        if not block.values.size:
            return
        if time:
            if few_stamps:
                _fill_stamps(block.values[-1], self.previous if self.steps else None)
            if not self.steps:
                self.start = self.previous = block.values[-1, 0]
            self.steps.frombytes(_bytes(_steps(block, self.previous, time)))
            self.previous = block.values[-1, -1]
        off = np.flatnonzero((block.values[flags] > 0).any(axis=0))
        for slot, signal in self.signals.items():
            values = block.values[slot]
            values[off] = np.nan
            signal.frombytes(_bytes(values))
            check_size(len(signal))

    def take(self, slot: int, layout: Layout, time: TimeColumn | None) -> Samples:
        values = np.frombuffer(self.signals.pop(slot))
        if time is None:
            return Samples(values)
        name = layout.names[time.column]
        source = f"its time column {name[:40]!r}" if name else "its time column"
        samples = place(
            values,
            np.frombuffer(self.steps, np.float32)[1:],
            self.start,
            time.seconds,
            None if time.kind == "counter" else source,
        )
        return samples._replace(origin=0) if time.kind == "clock" else samples


def read_series(
    layout: Layout, time: TimeColumn | None, flags: list[int], wanted: Sequence[Series]
) -> Iterator[Samples]:
    """Read some signals in one pass. A row in which a column of `flags` is set has no samples."""
    columns = list(dict.fromkeys(one.column for one in wanted))
    streams = list(dict.fromkeys(one.stream for one in wanted if one.stream))
    groups: dict[object, _Rows] = {}
    places = []
    for column, stream in wanted:
        sparse = time is not None and _has_own_rows(layout, column, stream)
        rows = _Rows(streams.index(stream) if len(streams) > 1 and stream else None, sparse)
        rows = groups.setdefault(column if sparse else stream, rows)
        rows.signals[columns.index(column)] = array("d")
        places.append((rows, columns.index(column)))
    unstamped = sum(not row[time.column] for row in layout.rows) if time else 0
    flag_slots, empty = slice(len(columns), len(columns) + len(flags)), 0
    columns += [*flags, *([time.column] if time else [])]
    for block in read_blocks(layout, columns, streams, timed=time is not None):
        for rows in groups.values():
            rows.add(block, time, flag_slots, unstamped > len(layout.rows) / 2)
        empty = block.empty
    if empty and time is None:
        message = f"{empty} empty rows are left out. Write NaN for a missing sample."
        warnings.warn(f"{layout.path}: {message}", InputWarning, stacklevel=2)
    for rows, slot in places:
        yield rows.take(slot, layout, time)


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
