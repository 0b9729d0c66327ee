"""The ``.ts`` files of sktime and aeon: tags, then one row a line, with ":" between channels."""

import re
from pathlib import Path

import numpy as np

from fastwave._core.errors import InputError
from fastwave.formats.tables import canonical, parse_series, stack_channels
from fastwave.formats.text.decoding import find_encoding, read_lines

_STAMPED = re.compile(r"\([^()]*,([^(),]*)\)")


def read_ts(path: Path) -> tuple[np.ndarray, np.ndarray | None]:
    """Return the signals as (rows, channels, length), and their labels if there are any."""
    tags: dict[str, list[str]] = {}
    rows, labels = [], []
    for number, line in enumerate(read_lines(path, find_encoding(path, read_all=True)), 1):
        line = line.strip()
        if not line or line[0] in "#%":
            continue
        if "@data" not in tags:
            if line[0] != "@":
                raise InputError(f"line {number} comes before @data, but is no @tag. Correct it.")
            tag, *words = line.split()
            tags[tag.lower()] = words
            continue
        if _is_set(tags, "@timestamps"):
            line = _STAMPED.sub(r"\1", line)
        channels = line.split(":")
        if _is_set(tags, "@classlabel") or _is_set(tags, "@targetlabel"):
            labels.append(channels.pop().strip())
            if not channels or (
                "," in labels[-1] and labels[-1] not in tags.get("@classlabel", ())
            ):
                raise InputError(f"line {number} does not end in ':' and a label. Correct it.")
        rows.append([parse_series(channel.split(","), number) for channel in channels])
    signals = stack_channels(rows)
    return signals, canonical(np.array(labels, str)) if _is_set(tags, "@classlabel") else None


def _is_set(tags: dict[str, list[str]], tag: str) -> bool:
    return "".join(tags.get(tag, [])[:1]).lower() == "true"
