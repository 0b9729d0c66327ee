"""Logs in which the rows of several sensors or leads take turns, told apart by a tag."""

import re
from collections import Counter
from itertools import chain

from fastwave.ecg.leads import Channel, other_sensor
from fastwave.formats.text.layout import Layout
from fastwave.formats.text.rows import Stream, later_rows
from fastwave.formats.text.words import kind_of

#: The heading of a column of tags.
_TAG_NAME = re.compile(
    r"(?:source|stream|sensor|channel|lead|signal|kanal|variable|metric|topic|device)"
    r"(?:[ _]?(?:name|type|id))?"
)
_MAYBE_TAG_NAME = re.compile(r"|(?:\w+[ _]?)?(?:type?|kind|name|tag|key|measurement|parameter)")
_SENSOR_TAG = re.compile(r"(?<![a-z])e[ck]g|electrocardio|^(?:hr|rr|ibi|bpm|heart.?rate|battery)$")
_MAX_STREAMS = 40


def find_streams(
    layout: Layout, signals: dict[int, Channel]
) -> list[tuple[int, Channel, Stream | None]]:
    """Return the column, the description and the rows of every signal."""
    tagged = [i for i in range(layout.width) if _holds_tags(layout, i, signals)]
    if not tagged:
        return [(i, channel, None) for i, channel in signals.items()]
    column = max(
        tagged, key=lambda i: any(Channel(x).is_ecg for x in {row[i] for row in layout.rows})
    )
    samples: dict[str, list[list[str]]] = {}
    for row in chain(layout.rows, later_rows(layout)):
        row = row + [""] * (layout.width - len(row))
        if row[column] and len(samples) < _MAX_STREAMS:
            rows = samples.setdefault(row[column].casefold(), [])
            rows += [row] * (len(rows) < 200)
    units = [i for i, name in enumerate(layout.names) if name.casefold() in ("unit", "units")]
    found: list[tuple[int, Channel, Stream | None]] = []
    for rows in samples.values():
        tag, unit = rows[0][column], rows[0][units[0]] if units else ""
        filled = [i for i in signals if any(kind_of(row[i]) == "number" for row in rows)]
        filled = [i for i in filled if i != column]
        for i in filled:
            name, own = signals[i]
            alone = sum(not signals[j].is_other for j in filled) == 1 and signals[i].is_plain
            name = tag if alone or len(filled) == 1 else f"{tag} {name or i}"
            name = f"{name} {signals[i].name}" if name == tag and not signals[i].is_plain else name
            found.append((i, Channel(name, unit or own), Stream(column, tag)))
    return found


def _holds_tags(layout: Layout, column: int, signals: dict[int, Channel]) -> bool:
    name, kind = layout.names[column].strip().casefold(), layout.kinds[column]
    named = bool(_TAG_NAME.fullmatch(name))
    if kind != "text" and not (named and kind == "number" and len(signals) > 1):
        return False
    tags = Counter(row[column].casefold() for row in layout.rows)
    if len(tags) > _MAX_STREAMS or tags[""] > len(layout.rows) / 2:  # notes, or labels of beats
        return False
    if kind == "number":  # channels 1, 2, 1, 2, ...
        small = name != "signal" and all(re.fullmatch(r"\d\d?", tag) for tag in tags)
        even = min(tags.values()) > 0.8 * max(tags.values())
        return (1 < len(tags) <= 12 and (small or even)) or (small and name == "lead")
    commonest = Channel(tags.most_common(1)[0][0])
    if ecgs := sum(channel.is_ecg for channel in signals.values()):
        # The rows of the next lead may start far below.
        is_lead = ecgs == 1 and commonest.is_ecg and not _SENSOR_TAG.search(commonest.lead)
        return named and (len(tags) > 1 or is_lead)
    if any(_SENSOR_TAG.search(tag) or other_sensor(tag) for tag in tags):
        return True
    tells = commonest.is_other or (commonest.is_ecg and (named or commonest.name != "v"))
    return (named and len(tags) > 1) or (tells and (named or bool(_MAYBE_TAG_NAME.fullmatch(name))))
