"""What the lines above a text log say of its columns and its rate."""

import re
from contextlib import suppress
from typing import Any

from fastwave._core.errors import InputError
from fastwave.ecg.leads import Channel, other_sensor
from fastwave.ecg.readers.watch import watch_header
from fastwave.formats.checks import MIN_RATE
from fastwave.formats.names import RATE_NAME
from fastwave.formats.signals import Rate
from fastwave.formats.text.header import is_unit, json_pairs, pairs
from fastwave.formats.text.layout import Layout
from fastwave.formats.units import millivolts, seconds

_VALUE = r"(\d \d00(?= ?hz)|\d+(?:[.,]\d+)?(?:e\+?\d\d?)?)"
_RATE_KEY = (
    r"sampl\w*[ _-]?(?:rate|freq\w*)|samples[ _]per[ _]sec\w*|abtast\w+|messrate|(?<![a-z])fs\b"
    r"|\w*chantillonnage|muestreo|campionamento|amostragem|дискретизации|采样[率频]|サンプリング"
)
_RATE = re.compile(
    rf"(?:{_RATE_KEY})(?:\D|(?<=[a-z])\d(?=\W* \d|[:=]\d)){{0,16}}+{_VALUE}\s*(?:khz)?"
    rf"|(?<![\d.,]){_VALUE}\s*(?:hertz|sps\b|samples ?(?:/|per) ?s)"
)
_FILTER = re.compile(r"filt|notch|pass|cut.?off|band|mains")
_PERIOD = re.compile(
    rf"(?:^\W*|sampl\w*[ _])(?:interval|period)\W{{0,4}}{_VALUE} ?([a-zμ]+)"
    rf"|(?<![\d.,]){_VALUE} ?([a-zμ]+)/sample"
)
_NAMES_KEY = re.compile(
    r"(?:(?:channel|column|signal|sensor|lead|data)[ _]?)?(?:labels?|titles?|types?)"
    r"|(?:channel|column|signal|sensor|lead)(?:s|[ _]?names?)?|fields|ableitung|kanal"
)
_UNITS_KEY = re.compile(r"(?:\w+[ _])?units?(?:[ _]?names?)?|einheit")


def stated_rates(layout: Layout) -> list[Rate]:
    """Return the rates above the data: the ECG's own, else all that are not another sensor's."""
    scalars = (
        f"{key}: {value}" for key, value in json_pairs(layout.json) if not isinstance(value, list)
    )
    lines = [line.strip()[:300] for line in [*layout.preamble, *scalars]]
    found: list[tuple[Channel, Rate]] = []
    for line, (key, value) in zip(lines, pairs(lines), strict=True):
        if hz := _rate_in(line.casefold(), key, value):
            subject = Channel(re.sub(r"\d+(?:[.,]\d+)?.*", "", line))
            found.append((subject, Rate(hz, f"the line {line[:60]!r}")))
    own = [rate for subject, rate in found if subject.is_ecg]
    rates = own or [rate for subject, rate in found if not other_sensor(subject.name)]
    if not rates and (watch := watch_header(layout)):
        return [watch[0]]
    return rates


def _rate_in(line: str, key: str, value: str) -> float | None:
    if (match := _RATE.search(line)) and not (match[0].endswith("hertz") and _FILTER.search(line)):
        number = match[1] or match[2]
        return (
            round(1000 * float(number.replace(",", ".")), 6)
            if "khz" in match[0]
            else _hertz(number)
        )
    if match := _PERIOD.search(line):
        period = float((match[1] or match[3]).replace(",", "."))
        period *= seconds(match[2] or match[4]) or 0
        return round(1 / period, 9) if 0 < period <= 1 / MIN_RATE else None
    # A bare "frequency" of 50 or 60 may be that of the mains, and a bare "rate" the heart's.
    bare = RATE_NAME.fullmatch(key) and re.fullmatch(rf"{_VALUE} ?(hz)?", value.casefold())
    if bare and _hertz(bare[1]) >= 100 and (key != "rate" or bare[2]):
        return _hertz(bare[1])
    return None


def _hertz(number: str) -> float:
    return float(re.sub(r"^([1-9])[., ](\d{3})$", r"\1\2", number).replace(",", "."))


def json_columns(layout: Layout) -> list[Channel | None] | None:
    """Return each column's sensor in an OpenSignals header, or None for a digital port."""
    devices = [x for x in layout.json.values() if isinstance(x, dict) and "column" in x]
    if not devices:
        return None
    with suppress(KeyError, TypeError, ValueError):
        columns: list[Channel | None] = []
        for device in sorted(devices, key=lambda device: device.get("position", 0)):
            ports, sensors = device["column"], device["sensor"]
            digital = len(ports) - len(sensors)  # these come first
            named = zip(sensors, device.get("label", ports[digital:]), strict=True)
            columns += [None] * digital + [Channel(f"{sensor} {label}") for sensor, label in named]
        if len(columns) == layout.width:
            return columns
    raise InputError(
        f"its JSON header does not describe the {layout.width} columns below it. "
        "Correct it, or replace it by a row of names."
    )


def described(layout: Layout, signals: dict[int, Channel]) -> dict[int, Channel]:
    """Complete names and units from lines such as ``Lead,II``, and from lists in JSON."""
    if watch := watch_header(layout):
        return dict.fromkeys(signals, watch[1])
    entries: list[tuple[str, list[Any]]] = [
        (key.split()[-1], value if isinstance(value, list) else [value])
        for key, value in json_pairs(layout.json)
        if key
    ]
    for key, value in pairs(layout.preamble):
        cells = re.split(r"['\"]?\s*[,;|\t]\s*['\"]?", value.strip("[]'\" "))
        entries.append((key, value.split() if len(cells) < len(signals) else cells))
    signals = dict(signals)
    by_name = {channel.name.casefold(): i for i, channel in signals.items() if channel.name}
    for key, value in [*json_pairs(layout.json), *pairs(layout.preamble)]:  # "A1: PPG"
        said = Channel(value[:40] if isinstance(value, str) and not is_unit(value) else "")
        for word in set(key.split()) & set(by_name) if said.is_ecg or said.is_other else ():
            signals[by_name[word]] = signals[by_name[word]].named_after(said.name)
    for key, values in entries:
        columns = list(signals) if len(values) == len(signals) else range(layout.width)
        for column, value in zip(columns, values, strict=False):
            if len(values) == len(columns) and column in signals:
                signals[column] = _with_entry(signals[column], key, value)
    return signals


def _with_entry(channel: Channel, key: str, value: Any) -> Channel:
    if isinstance(value, dict):
        for inner in value:
            own = "label" if inner.casefold() == "name" else inner.casefold()
            channel = _with_entry(channel, own, value[inner]) if _is_text(value[inner]) else channel
    elif _is_text(value):
        said = Channel(value[:100])
        if _UNITS_KEY.fullmatch(key) or (millivolts(value) and value.upper() != "V"):
            return channel._replace(unit=channel.unit or value)
        tells = said.is_ecg or said.is_other or key in ("lead", "ableitung", "channel", "columns")
        vague = channel.is_plain or (channel.name.casefold() in ("ecg", "ekg") and said.is_ecg)
        if _NAMES_KEY.fullmatch(key) and tells and vague and not re.fullmatch(r"\d+", value):
            return channel._replace(name=said.name)
    return channel


def _is_text(value: Any) -> bool:
    return isinstance(value, str) and bool(value)
