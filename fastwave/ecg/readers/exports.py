"""Recordings that devices and spreadsheets export as text, one sample a row."""

import re
import warnings
from array import array
from pathlib import Path

import numpy as np

from fastwave._core.errors import InputError, InputWarning
from fastwave.ecg.leads import Channel, Lead, choose_lead
from fastwave.ecg.readers.annotations import with_labels_beside
from fastwave.ecg.readers.columns import TimeColumn, sort_columns
from fastwave.ecg.recording import Recording
from fastwave.formats.checks import check_rate, check_size, settle_rate
from fastwave.formats.text.layout import Layout, sniff
from fastwave.formats.text.rows import Block, read_blocks
from fastwave.formats.times import (
    clock_seconds,
    find_pace,
    insert_gaps,
    pace_rate,
    unwrap_clock,
)
from fastwave.formats.units import millivolts

_RATE_KEY = r"sampl\w*[ _]?(?:rate|freq\w*)|abtast\w+|messrate|\bfs\b"
_RATE = re.compile(
    rf"(?:{_RATE_KEY})\D{{0,16}}?(\d+(?:[.,]\d+)?)\s*(k(?=hz))?|(\d+(?:[.,]\d+)?)\s*hertz", re.I
)
#: Elapsed times start below this many seconds; larger ones count from an epoch.
_MAX_ELAPSED = 1e7


def read_export(path: Path, lead: Lead, fs: float | None) -> Recording:
    """Read a CSV, TSV or TXT file, with the labels that lie beside it."""
    layout = sniff(path)
    if layout.width > max(len(layout.rows), 64) and not any(layout.names):
        raise InputError(
            f"has rows of {layout.width} values. A recording needs one sample a row: transpose it."
        )
    time, signals = sort_columns(layout)
    if len(signals) == 1:
        signals = {i: _described_above(channel, layout) for i, channel in signals.items()}
    column = list(signals)[choose_lead(list(signals.values()), lead)]
    stated = _rate_above(layout)
    if stated is not None or time is None or time.kind == "counter":
        fs = settle_rate(stated, fs)  # before a long read, not after it

    signal, steps, start = _read_columns(layout, column, time)
    signal *= millivolts(signals[column].unit) or 1.0
    timed, origin = None, 0
    if time and (pace := find_pace(steps)):
        del steps
        timed = None if time.kind == "counter" else pace_rate(pace, time.seconds)
        signal = insert_gaps(signal, pace.gap_rows, pace.gap_sizes)
        if time.kind != "clock" and (
            timed is None or abs(start / pace.period) < _MAX_ELAPSED * timed
        ):
            origin = round(start / pace.period)
    if stated and timed and abs(timed - stated) > 0.01 * stated:
        raise InputError(
            f"states a rate of {stated:g} Hz, but its times give {timed:g} Hz. Correct one of them."
        )
    rate = stated or settle_rate(timed, fs, "its time column")
    recording = Recording(name=path.stem, signal=signal, fs=rate, lead=signals[column].lead)
    return with_labels_beside(recording, path, origin=origin)


def _rate_above(layout: Layout) -> float | None:
    for line in layout.preamble:
        if match := _RATE.search(line):
            rate = float((match[1] or match[3]).replace(",", "."))
            return check_rate(rate * (1000 if match[2] else 1), f"the line {line.strip()[:60]!r}")
    return None


def _described_above(channel: Channel, layout: Layout) -> Channel:
    """Complete a lone signal's name and unit from lines such as ``Lead,II`` and ``Unit,µV``."""
    name, unit = channel
    for line in layout.preamble:
        key, value, *_ = (cell.strip("#'\" ") for cell in re.split(r"[,;:=|\t]", line + ",,"))
        if key.casefold() in ("lead", "ableitung", "channel") and not name:
            name = value
        elif (millivolts(value) and value.upper() != "V") or key.casefold() in ("unit", "units"):
            unit = unit or value
    return Channel(name, unit)


def _read_columns(
    layout: Layout, column: int, time: TimeColumn | None
) -> tuple[np.ndarray, np.ndarray, float]:
    """Return the signal, the steps from each row's time to the next, and the first time."""
    signal, steps = array("d"), array("f")  # these grow in place, so nothing is held twice
    start = previous = 0.0
    last_line = layout.skip
    texts = [i for i, kind in enumerate(layout.kinds) if kind in ("clock", "text")]
    for block in read_blocks(layout, texts):
        if time:
            times = _read_times(block, time)
            if not signal:
                start = previous = times[0]
            steps.frombytes(_steps(times, previous, block, time).tobytes())
            previous = times[-1]
        signal.frombytes(block.numbers(column).tobytes())
        check_size(len(signal))
        last_line = block.lines[-1]
    if not time and (empty := last_line - layout.skip - len(signal)):
        message = f"{layout.path}: {empty} empty rows are left out. Write NaN for a missing sample."
        warnings.warn(message, InputWarning, stacklevel=2)
    return np.frombuffer(signal), np.frombuffer(steps, np.float32)[1:], start


def _read_times(block: Block, time: TimeColumn) -> np.ndarray:
    if time.kind == "clock":
        times = clock_seconds(block.texts(time.column))
    else:
        times = block.numbers(time.column)
    if not (valid := np.abs(times) < 1e30).all():
        raise InputError(
            f"line {block.lines[valid.argmin()]} has no valid time in column {time.column + 1}. "
            "Correct or remove the line."
        )
    return times


def _steps(times: np.ndarray, previous: float, block: Block, time: TimeColumn) -> np.ndarray:
    steps = np.diff(times, prepend=previous)
    if time.kind == "clock":
        unwrap_clock(steps)
    if (back := steps < 0).any():
        raise InputError(
            f"time runs backwards at line {block.lines[back.argmax()]}. "
            "Sort the rows by time, or split the file there."
        )
    return steps.astype(np.float32)
