"""The ECG that an Apple Watch exports, whose words and decimal mark are the phone's.

Its structure is the same in every language: pairs of a key and a value, of which the last three
are the rate, the lead and the unit, and then one column of samples.
"""

import re
from itertools import islice, takewhile

from fastwave.ecg.leads import Channel
from fastwave.formats.signals import Rate
from fastwave.formats.text.decoding import Text
from fastwave.formats.text.header import is_unit, pairs
from fastwave.formats.text.layout import Layout
from fastwave.formats.text.reshape import filled_lines
from fastwave.formats.units import millivolts

_MIN_PAIRS, _MAX_PAIRS = 5, 20
_DEVICE = re.compile(r"watch\d+\W+\d", re.IGNORECASE)
_FRACTION = re.compile(r'(?<=\d)"?[,;|\t ] ?"?(?=\d)')


def with_decimal_points(text: Text) -> bytes | None:
    """Rewrite an export. Its decimal commas are bare, so spreadsheets split each number in two."""
    head = islice(filled_lines(text, 300), _MAX_PAIRS)
    above = list(takewhile(lambda line: not re.match(r'"?-?\d', line), head))
    if not _MIN_PAIRS <= len(above) < _MAX_PAIRS or not any(map(_DEVICE.search, above)):
        return None
    if not re.search(r"\d{3}", above[-3]):
        return None
    lines = [_FRACTION.sub(".", line).strip('",;|\t ') for line in filled_lines(text)]
    for i, line in enumerate(lines[: len(above)]):
        if not re.search(r"[,;|\t]", line):  # a blank stands between the key and the value
            lines[i] = re.sub(r" (?=\"?\d)" if re.search(r"\d", line) else " ", ",", line, count=1)
        lines[i] = lines[i].replace('"', "")
    return "\n".join(lines).encode()


def watch_header(layout: Layout) -> tuple[Rate, Channel] | None:
    """Return the rate and the channel, if the lines above the data have the structure."""
    lines = layout.preamble
    if layout.width > 1 or layout.names[0] or len(lines) < _MIN_PAIRS:
        return None
    rate, lead, unit = (value for _, value in pairs(lines[-3:]))
    number = re.fullmatch(r"(\D{0,12})(\d{3}(?:[.,]\d+)?)(\D*)", rate)
    if not number or not lead:
        return None
    word = (number[1] + number[3]).strip()
    hertz = word.lower() == "hz" or (word and not is_unit(word))
    if not any(map(_DEVICE.search, lines)) and not (hertz and millivolts(unit)):
        return None
    named = Channel(lead).is_other or re.search(r"(?i)\bI{2,3}\b|\baV[RLF]\b|\bV\d", lead)
    return (
        Rate(float(number[2].replace(",", ".")), f"the line {lines[-3].strip()[:60]!r}"),
        Channel(lead if named else "I", unit if millivolts(unit) else "µV"),
    )
