"""Recordings that devices and spreadsheets export as text."""

import re
from functools import partial
from pathlib import Path

from fastwave._core.errors import InputError
from fastwave.ecg.leads import Channel, other_sensor
from fastwave.ecg.readers.columns import constant_rates, leads_off_flags, sort_columns
from fastwave.ecg.readers.metadata import described, stated_rates
from fastwave.ecg.readers.streams import find_streams
from fastwave.ecg.readers.watch import with_decimal_points
from fastwave.formats.signals import Part, Signal
from fastwave.formats.text.labchart import has_blocks, read_labchart
from fastwave.formats.text.layout import Layout, sniff
from fastwave.formats.text.parts import text_of
from fastwave.formats.text.reshape import find_lists, packet_lists, turn_rows, untag_rows
from fastwave.formats.text.series import Series, read_series

_ASIDE = re.compile(
    r"(?i)^\W*(?:name|patient|subject)\b|^(?!.*(?:sampl|hz))[^,;:=\t]*[,;:=\t]\W*\d"
)


def read_export(path: Path) -> list[Signal]:
    """List the signals of a text file, a sheet, or a row that holds a recording."""
    text = text_of(path)
    if has_blocks(text):
        return read_labchart(path, text)
    text = untag_rows(text) or text
    lists = find_lists(text)
    if lists:
        text = packet_lists(text, lists)
    else:
        text = turn_rows(text) or with_decimal_points(text) or text
    layout = sniff(path, text)
    if layout.width > max(len(layout.rows), 64) and not any(layout.names):
        raise InputError(
            f"has rows of {layout.width} values. A recording needs one sample a row: transpose it."
        )
    time, columns = sort_columns(layout)
    if lists and not lists.are_recordings and time is None:
        raise InputError(
            "has a short list in each row and no times, so its rows may be packets or beats. "
            "Add a time column, or write one value a cell."
        )
    if lists:
        columns = {i: columns[i] for i in columns if i >= layout.width - len(lists.columns)}
    found = find_streams(layout, described(layout, columns))
    if len(found) == 1:
        found = [(i, _named_by_title(channel, layout), stream) for i, channel, stream in found]
    rates, flags = stated_rates(layout) + constant_rates(layout), leads_off_flags(layout)
    timed = time is not None and time.kind != "counter"
    read = partial(read_series, layout, time, flags)
    return [
        Signal(*channel, Part(read, Series(i, stream)), rates, timed)
        for i, channel, stream in found
    ]


def _named_by_title(channel: Channel, layout: Layout) -> Channel:
    """Name a lone signal after the one sensor that the lines above it speak of."""
    above = " ".join([*layout.preamble, str(layout.json)])
    if re.search(r"(?i)e[ck]g|cardio", above):
        return channel
    # "Resp: 14" is a measurement, and "Name: Eda" a person.
    lines = (line for line in layout.preamble if not _ASIDE.search(line[:300]))
    return channel.named_after(other_sensor(" ".join([*lines, str(layout.json)])))
