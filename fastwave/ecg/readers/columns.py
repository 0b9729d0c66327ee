"""What the columns of a text export hold: times, sample numbers or signals."""

import re
from itertools import pairwise

from fastwave.ecg.leads import LEADS_OFF_NAME, Channel, other_sensor
from fastwave.ecg.readers.metadata import json_columns
from fastwave.formats.names import COUNTER_NAME, INDEX_NAME, RATE_NAME, TIME_NAME
from fastwave.formats.signals import Rate
from fastwave.formats.text.layout import Layout
from fastwave.formats.text.series import TimeColumn
from fastwave.formats.text.words import NUMBER
from fastwave.formats.units import millivolts, seconds

#: A unit of time whose length is unknown, or is a multiple such as "100 ns".
_TICKS = re.compile(r"(?i)ticks?|samples?|counts?|\d+ ?[mnuµμ]s")


def describe(name: str, unit: str) -> Channel:
    """Split a heading such as ``ECG (mV)`` or ``time_s`` into its name and unit."""
    unit = unit.strip("()[]- ")  # a dash in a row of units says nothing
    if match := re.fullmatch(r"(.*?)\s*[(\[]([^(\[]*)[)\]]", name):
        said = Channel(match[2])  # "ECG (II)", "Signal (PPG)"
        if (said.is_ecg and not millivolts(match[2])) or other_sensor(match[2]):
            return Channel(f"{match[1]} {match[2]}", unit)
        return Channel(match[1], unit or match[2].strip())
    match = re.fullmatch(r"(.+?)(?: in |[\s_/-]+)([^\s_/-]+)", name)
    if match and match[2].upper() != "V" and (millivolts(match[2]) or seconds(match[2])):
        return Channel(match[1], unit or match[2])
    if name.upper() != "V" and millivolts(name):
        return Channel("", name)
    return Channel(name, unit)


def sort_columns(layout: Layout) -> tuple[TimeColumn | None, dict[int, Channel]]:
    """Return the best time column, and the signals by column."""
    if ports := json_columns(layout):
        return None, {i: channel for i, channel in enumerate(ports) if channel}
    times: list[tuple[tuple[float, ...], TimeColumn]] = []
    signals = {}
    last_number = max((i for i, kind in enumerate(layout.kinds) if kind == "number"), default=0)
    for i, kind in enumerate(layout.kinds):
        channel = describe(layout.names[i], layout.units[i])
        name = channel.name.casefold()
        values = _first_values(layout, i)
        steps = [b - a for a, b in pairwise(values)]
        rises = len(steps) > 1 and min(steps) > 0 and layout.width > 1
        # The stamps of packets, and of streams that take turns, stand still between their steps.
        climbs = len(steps) > 99 and min(steps) >= 0 < max(steps) and layout.width > 1
        climbs = rises or (climbs and (values[0] > 1e8 or len(set(values)) > len(values) / 4))
        falls = len(steps) > 99 and max(steps) < 0 and layout.width > 1
        stamps = rises and TIME_NAME.search(name)
        counts = rises and sorted(steps)[len(steps) // 2] == 1
        last = i == last_number
        if kind == "clock":
            distinct = len({row[i] for row in layout.rows[:500]})
            times.append(((2, -distinct), TimeColumn(i, "clock", 1.0)))
        elif kind == "text" or (kind == "missing" and not channel.is_ecg and not stamps):
            continue
        elif TIME_NAME.search(name) or seconds(name) or (rises and seconds(channel.unit)):
            unit = seconds(channel.unit) or seconds(name)
            # Small times survive a spreadsheet; nanoseconds since an epoch lose their digits.
            place = (0 if unit else 1) if rises else 2.5 if min(steps, default=0) >= 0 else 2.75
            ticks = bool(_TICKS.fullmatch(channel.unit))
            column = TimeColumn(i, "counter" if ticks else "time", unit)
            times.append(((2.9 if ticks else place, abs(values[0]) if values else 0), column))
        elif falls and (INDEX_NAME.fullmatch(name) or COUNTER_NAME.fullmatch(name)):
            times.append(((5,), TimeColumn(i, "counter", None)))  # newest first, which is refused
        elif INDEX_NAME.fullmatch(name) and (name or "number" not in layout.kinds[:i]) and climbs:
            times.append(((3, counts, i), TimeColumn(i, "time", None)))
        elif (
            COUNTER_NAME.fullmatch(name) or (name and INDEX_NAME.fullmatch(name))
        ) and layout.width > 1:
            if rises:
                times.append(((3, True, i), TimeColumn(i, "counter", None)))
            elif name.rstrip("s") == "sample" and min(steps, default=0) < 0 and last:
                signals[i] = channel
        elif rises and len(steps) > 99 and not channel.is_other and not (channel.is_ecg and last):
            counts_up = all(value % 1 == 0 for value in values)
            times.append(((4, i), TimeColumn(i, "counter" if counts_up else "time", None)))
        elif not _is_rate(layout, i):
            signals[i] = channel
    return (min(times)[1] if times else None), signals


def _is_rate(layout: Layout, column: int) -> bool:
    if not RATE_NAME.fullmatch(layout.names[column].casefold()):
        return False
    values = set(_first_values(layout, column))
    return len(values) == 1 and min(values) >= 100 and layout.names[column].casefold() != "rate"


def constant_rates(layout: Layout) -> list[Rate]:
    """Return the rate in a column such as ``fs``."""
    columns = (i for i in range(layout.width) if _is_rate(layout, i))
    return [Rate(_first_values(layout, i)[0], f"the column {layout.names[i]!r}") for i in columns]


def leads_off_flags(layout: Layout) -> list[int]:
    """Return the columns that are 0 or false while the leads are on."""
    named = (i for i, name in enumerate(layout.names) if LEADS_OFF_NAME.fullmatch(name.casefold()))
    return [
        i
        for i in named
        if any(re.fullmatch(r"(?i)0(?:[.,]0+)?|false", row[i]) for row in layout.rows)
    ]


def _first_values(layout: Layout, column: int) -> list[float]:
    cells = (row[column] for row in layout.rows[:500])
    return [float(cell.replace(",", ".")) for cell in cells if NUMBER.fullmatch(cell)]
