"""LabChart's text export of several blocks, each with its own header and its own times.

A block is a stretch between starting and stopping the recorder. Its rate, channels and ranges may
differ from those of the others.
"""

import io
import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fastwave._core.errors import InputError, InputWarning
from fastwave.formats.checks import MAX_GAP_SAMPLES, MAX_RATE, check_depth, check_size
from fastwave.formats.signals import Part, Rate, Samples, Signal
from fastwave.formats.text.decoding import MAX_LINE, Text, normalize, open_text
from fastwave.formats.text.layout import sniff
from fastwave.formats.text.series import Series, read_series
from fastwave.formats.text.words import COMMENT, NUMBER, split, trimmed
from fastwave.formats.times import resampled
from fastwave.formats.units import millivolts, seconds

_START = re.compile(r'(?im)^"?Interval="?(?=[\t,;| ])')
_ENTRY = re.compile(r'"?([A-Za-z]+)="?([\t,;|]|\s|$)(.*)')
_QUANTITY = re.compile(rf"({NUMBER.pattern}) ?(.*)", re.IGNORECASE)
_NO_VALUE = re.compile(r"(?m)(?<![^\n\t,;])\*(?=[\t,;]|$)")
_CHUNK_CHARS, _HEAD_CHARS = 1 << 20, 1 << 14
#: The gap between blocks whose headers do not tell it, in seconds.
_UNKNOWN_GAP_S = 1.0

#: A channel's title, and how many before it have the same.
_Key = tuple[str, int]


class _Block(NamedTuple):
    """What a block's header says."""

    hz: float
    start_s: float | None  # since the start of Excel's calendar
    units: dict[_Key, str]  # of the channels, in the order of their columns
    stated: set[_Key]  # those whose unit is the user's calibration, and not the amplifier's range
    from_start: bool  # whether the time column counts seconds from the block's start
    header_lines: int


def has_blocks(text: Text) -> bool:
    """Whether this is LabChart's text, with more than one block."""
    with open_text(text) as file:
        if not _START.search(file.read(256)):
            return False
    return any(number for number, _ in _pieces(text))


def _pieces(text: Text) -> Iterator[tuple[int, str]]:
    """Yield whole lines, many at a time, with the number of their block from 0."""
    number = -1
    with open_text(text) as file:
        while chunk := file.read(_CHUNK_CHARS):
            chunk = normalize(chunk + file.readline(MAX_LINE))
            starts = [match.start() for match in _START.finditer(chunk)] if "=" in chunk else []
            for i, (start, end) in enumerate(zip([0, *starts], [*starts, None], strict=True)):
                number += i > 0
                check_depth(0, number)
                if number >= 0:
                    yield number, chunk[start:end]


def read_labchart(path: Path, text: Text) -> list[Signal]:
    """List the channels of all blocks. The rate is that of the longest block."""
    heads: dict[int, str] = {}
    lines: dict[int, int] = {}
    for number, piece in _pieces(text):
        heads[number] = (heads.get(number, "") + piece[:_HEAD_CHARS])[:_HEAD_CHARS]
        lines[number] = lines.get(number, 0) + piece.count("\n")
    blocks = [_header(head, number) for number, head in heads.items()]
    rate = Rate(blocks[max(lines, key=lambda n: lines[n] / blocks[n].hz)].hz, "its Interval")
    read = partial(_read, path, text, blocks, rate.hz)
    signals: dict[_Key, Signal] = {}
    for block in blocks:
        for key, unit in block.units.items():
            # A range in volts is that of an external amplifier's output, not of the skin.
            known = key in block.stated or millivolts(unit) in (1, None)
            signals.setdefault(key, Signal(key[0], unit if known else "", Part(read, key), [rate]))
    return list(signals.values())


def _header(head: str, number: int) -> _Block:
    entries, count = {}, 0
    for line in head.split("\n"):
        if match := _ENTRY.match(line):
            entries[match[1].lower()] = trimmed(split(match[3], match[2].strip() or "\t"))
        elif line.strip(" \t,;|"):
            break
        count += 1
    interval, unit = _quantity("".join(entries.get("interval", [])[:1]))
    period = (interval or 0) * (seconds(unit or "s") or 0)
    if not 0.1 / MAX_RATE <= period <= 1 or not (titles := entries.get("channeltitle")):
        raise InputError(
            f"block {number + 1} does not state its Interval and its ChannelTitle. "
            "Export it again with block headers."
        )
    keys = [(title, titles[:i].count(title)) for i, title in enumerate(titles)]
    ranges = dict(zip(keys, entries.get("range", []), strict=False))
    names = dict(zip(keys, entries.get("unitname", []), strict=False))
    names = {key: name for key, name in names.items() if name not in ("", "*")}
    days = _quantity("".join(entries.get("exceldatetime", [])[:1]))[0]
    return _Block(
        hz=round(1 / period, 9),
        start_s=days and days * 86400,
        units={key: names.get(key) or _quantity(ranges.get(key, ""))[1] for key in keys},
        stated=set(names),
        from_start=entries.get("timeformat", [])[:1] == ["StartOfBlock"],
        header_lines=count,
    )


def _quantity(cell: str) -> tuple[float | None, str]:
    match = _QUANTITY.fullmatch(cell)
    return (float(match[1].replace(",", ".")), match[2]) if match else (None, "")


def _rows(text: Text) -> Iterator[bytes]:
    """Yield the lines of each block, without comments."""
    content, current = io.BytesIO(), 0
    for number, piece in _pieces(text):
        if number != current:
            yield content.getvalue()
            content, current = io.BytesIO(), number
        piece = COMMENT.sub("", piece) if "#" in piece else piece
        content.write((_NO_VALUE.sub("NaN", piece) if "*" in piece else piece).encode())
    yield content.getvalue()


def _read(
    path: Path, text: Text, blocks: list[_Block], hz: float, keys: Sequence[_Key]
) -> Iterator[Samples]:
    parts: dict[_Key, list[tuple[int, np.ndarray]]] = {key: [] for key in keys}
    units = {key: next(x.units[key] for x in blocks if key in x.units) for key in keys}
    length = missing = 0
    end_s = None
    for number, (block, content) in enumerate(zip(blocks, _rows(text), strict=True), 1):
        content = b"".join(content.split(b"\n", block.header_lines)[block.header_lines :])
        if not content.strip():
            continue
        try:
            offset_s, columns = _columns(path, content, block, keys)
        except InputError as error:
            raise InputError(f"below the header of block {number}, {error}") from None
        start_s = block.start_s and block.start_s + offset_s
        if length:
            gap_s = start_s - end_s if start_s and end_s and start_s > end_s else _UNKNOWN_GAP_S
            if not missing + gap_s * hz <= MAX_GAP_SAMPLES:
                message = f"the pause before block {number} is cut to {_UNKNOWN_GAP_S:g} s."
                warnings.warn(f"{path}: {message} Later times are early.", InputWarning, 2)
                gap_s = _UNKNOWN_GAP_S
            missing, length = missing + round(gap_s * hz), length + round(gap_s * hz)
        size = round(len(next(iter(columns.values()))) * hz / block.hz)
        check_size(length + size)
        for key in columns.keys() & parts.keys():
            values = resampled(columns[key], hz / block.hz)[:size]
            own, first = millivolts(block.units[key]), millivolts(units[key])
            if own and first and own != first:
                values *= own / first
            parts[key].append((length, values))
        length, end_s = length + size, start_s and start_s + size / hz
    for key in keys:
        joined = np.full(length, np.nan)
        for start, values in parts.pop(key):
            joined[start : start + len(values)] = values
        yield Samples(joined)


def _columns(
    path: Path, content: bytes, block: _Block, keys: Sequence[_Key]
) -> tuple[float, dict[_Key, np.ndarray]]:
    """Return the seconds from a block's start to its first row, and some of its channels.

    These are those of `keys` that it has, or else its first, which still tells its length.
    """
    layout = replace(sniff(path, content), skip=0)  # a faulty first row is no heading
    first = layout.width - len(block.units)  # a date and a time may come before the channels
    if first < 0:
        raise InputError("its rows have fewer cells than it has channels. Export it again.")
    order = list(block.units)
    held = [key for key in keys if key in order] or order[:1]
    loaded = read_series(layout, None, [], [Series(first + order.index(key), None) for key in held])
    time = _quantity(layout.rows[0][first - 1]) if first and block.from_start else (None, "")
    offset_s = 0.0 if time[1] else time[0] or 0.0
    return offset_s, {key: samples.values for key, samples in zip(held, loaded, strict=True)}
