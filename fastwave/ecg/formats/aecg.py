"""HL7 annotated ECG: series of sequence sets, each with a sequence of times and one per lead."""

import re
import warnings
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from xml.etree.ElementTree import Element

from fastwave._core.errors import InputError, InputWarning
from fastwave.formats.checks import truncated
from fastwave.formats.signals import Clock, Rate, Samples, Signal, join
from fastwave.formats.tables import parse_series
from fastwave.formats.units import millivolts, seconds
from fastwave.formats.xml_tree import number, parse


def read_aecg(path: Path) -> list[Signal]:
    """List the leads of the rhythm. Representative beats and other derived series are left out."""
    signals = []
    for series in parse(path).iter("series"):
        if _get(series, "code", "code").upper() != "REPRESENTATIVE_BEAT":
            for group in series.iterfind("component/sequenceset"):
                signals += _leads(group.findall("component/sequence"))
    if len({signal.name for signal in signals}) < len(signals):
        message = f"{path}: has several stretches of one lead. --lead with a position picks one."
        warnings.warn(message, InputWarning, stacklevel=2)
    return signals


def _get(element: Element, path: str, attribute: str) -> str:
    found = element.find(path)
    return "" if found is None else found.get(attribute, "").strip()


def _leads(sequences: list[Element]) -> list[Signal]:
    rates, leads, clock = [], [], None
    for sequence in sequences:
        code = _get(sequence, "code", "code")
        if not code.upper().startswith("TIME_"):
            leads.append((re.sub(r"(?i)^MDC_(ECG_LEAD_(?=..|[IV]))?", "", code), sequence))
        elif step := _get(sequence, "value/increment", "value"):
            unit = seconds(_get(sequence, "value/increment", "unit") or "s")
            if not unit or not (period := number(step, "increment of time") * unit) > 0:
                raise truncated("its increment of time is no time")
            rates.append(Rate(round(1 / period, 9), "its increment of time"))
            start = _start_s(sequence)
            clock = None if start is None else Clock(start, period)
    return [
        Signal(name, _get(sequence, "value/scale", "unit"), partial(_load, sequence, clock), rates)
        for name, sequence in leads
    ]


def _start_s(times: Element) -> float | None:
    """When a set of leads starts. In a 3 by 4 layout the sets follow one another."""
    head, unit = (_get(times, "value/head", name) for name in ("value", "unit"))
    with suppress(ValueError):
        if stamp := re.match(r"(\d{14})(\.\d+)?", head):
            moment = datetime.strptime(stamp[1], "%Y%m%d%H%M%S").replace(tzinfo=UTC)
            return moment.timestamp() + float(stamp[2] or 0)
        return float(head) * (seconds(unit) or 1)
    return None


def _load(sequence: Element, clock: Clock | None) -> Samples:
    pieces = re.finditer(r"(?s).{1,1000000}\S*", sequence.findtext("value/digits", ""))
    try:
        values = join(parse_series(piece[0].split(), 0) for piece in pieces)
    except InputError:
        raise truncated("the lead's digits are not all numbers") from None
    values *= number(_get(sequence, "value/scale", "value"), "scale")
    own, unit = (millivolts(_get(sequence, f"value/{x}", "unit")) for x in ("origin", "scale"))
    origin = number(_get(sequence, "value/origin", "value") or "0", "origin")
    values += origin * (own / unit if own and unit else 1)
    return Samples(values, clock=clock)
