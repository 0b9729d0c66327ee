"""What the columns of a text export hold: times, sample numbers or signals."""

import re
from itertools import pairwise
from typing import NamedTuple

from fastwave.ecg.leads import Channel
from fastwave.formats.text.layout import NUMBER, Layout
from fastwave.formats.units import millivolts

_SECONDS = {
    r"s|secs?|seconds?|sek\w*": 1.0,
    r"ms|msecs?|millis\w*": 1e-3,
    r"[uμ]s|usecs?|micros\w*": 1e-6,
    r"ns|nanos\w*": 1e-9,
    r"min|minutes?": 60.0,
}
_TIME = re.compile(r"time|zeit|temps|tiempo|tempo|elapsed|^t$|^date")
_COUNTER = re.compile(r"(?:samples?|index|idx|n|nr|no|row|count(?:er)?)[ _]?(?:#|n\w*|index)?\.?|#")


class TimeColumn(NamedTuple):
    """The column that places the rows in time."""

    column: int
    kind: str  # "time", "clock" or "counter"
    seconds: float | None  # in its unit, if that is known


def _seconds(unit: str) -> float | None:
    return next((s for word, s in _SECONDS.items() if re.fullmatch(word, unit.casefold())), None)


def describe(name: str, unit: str) -> Channel:
    """Split a heading such as ``ECG (mV)`` or ``time_s`` into its name and unit."""
    unit = unit.strip("()[]- ")  # a dash in a row of units says nothing
    if match := re.fullmatch(r"(.*?)\s*[(\[]([^(\[]*)[)\]]", name):
        if Channel(match[2]).is_ecg and not millivolts(match[2]):  # "ECG (II)"
            return Channel(f"{match[1]} {match[2]}", unit)
        return Channel(match[1], unit or match[2].strip())
    match = re.fullmatch(r"(.+?)(?: in |[\s_/]+)([^\s_/]+)", name)
    if match and match[2].upper() != "V" and (millivolts(match[2]) or _seconds(match[2])):
        return Channel(match[1], unit or match[2])
    if name.upper() != "V" and millivolts(name):
        return Channel("", name)
    return Channel(name, unit)


def sort_columns(layout: Layout) -> tuple[TimeColumn | None, dict[int, Channel]]:
    """Return the best time column, and the signals by column."""
    times: list[tuple[tuple[int, float], TimeColumn]] = []
    signals = {}
    for i, kind in enumerate(layout.kinds):
        channel = describe(layout.names[i], layout.units[i])
        name = channel.name.casefold()
        values = _first_values(layout, i)
        rises = len(values) > 2 and all(a < b for a, b in pairwise(values))
        unnamed = i == 0 and layout.width > 1 and not name and rises
        if kind == "clock":
            times.append(((2, 0), TimeColumn(i, "clock", 1.0)))
        elif kind == "text" or (kind == "missing" and not channel.is_ecg):
            continue
        elif _TIME.search(name) or _seconds(name) or (rises and _seconds(channel.unit)):
            seconds = _seconds(channel.unit) or _seconds(name)
            # Small times survive a spreadsheet; nanoseconds since an epoch lose their digits.
            rank = (0 if seconds else 1, abs(values[0]) if values else float("inf"))
            times.append((rank, TimeColumn(i, "time", seconds)))
        elif unnamed or (_COUNTER.fullmatch(name) and layout.width > 1):
            if rises:
                times.append(((3, i), TimeColumn(i, "time" if unnamed else "counter", None)))
        else:
            signals[i] = channel
    return (min(times)[1] if times else None), signals


def _first_values(layout: Layout, column: int) -> list[float]:
    cells = (row[column] for row in layout.rows[:500])
    return [float(cell.replace(",", ".")) for cell in cells if NUMBER.fullmatch(cell)]
