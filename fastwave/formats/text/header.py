"""What stands above a table's data: names, units, metadata and JSON."""

import json
import re
from collections.abc import Iterator
from typing import Any

from fastwave._core.errors import InputError
from fastwave.formats.checks import MAX_DEPTH, check_depth
from fastwave.formats.text.words import NUMBER, SPACES, split, trimmed
from fastwave.formats.units import millivolts, seconds

_UNIT = re.compile(
    r"h*:?m+:s+.*|y{2,4}\W.*|sample interval|ad[uc]|mmhg|n\.?u\.?|a\.?u\.?|%|-|no.?units?|counts?"
    r"|ticks?|bpm|m?g|hz|k?ohms?|k?pa|[uμ]s(?:iemens)?|(?:m|deg|rad|°)/.*"
    r"|(?:°|deg\w* ?)[cf]\w*|local.*"
)
_JSON_START = re.compile(r'^[#%/ \t]*(?:\w+ ?[:=] ?)?(?=\{[\s#%/]*")', re.MULTILINE)
#: As a spreadsheet saves such a line again.
_QUOTED_JSON = re.compile(r'^"([#% ]*\{ ?"".*\})"[,;\t]*$', re.MULTILINE)
_PAIR = re.compile(r"""[#%/'"\s]*+([^,;:=|\t]*+)[,;:=|\t]*+(.*)""")
#: Names and lines of metadata are cut to this many characters.
_MAX_CHARS = 300


def take_json(head: str) -> tuple[dict[str, Any], str]:
    """Return a JSON object near the top, with lower-case keys, and `head` without its text."""
    head = _QUOTED_JSON.sub(lambda match: match[1].replace('""', '"'), head, count=1)
    if not (start := _JSON_START.search(head[:4096])):
        return {}, head
    rest = re.sub(r"(?m)^[ \t]*(?:#+|%+|//)", "", head[start.end() :])
    try:
        found, end = json.JSONDecoder(object_pairs_hook=_lower_keys, strict=False).raw_decode(rest)
    except RecursionError:
        check_depth(MAX_DEPTH + 1, 0)
    except ValueError:
        raise InputError(
            "has a header that is not valid JSON, so its columns are unknown. Correct or remove it."
        ) from None
    breaks = rest.count("\n", 0, end)
    below = head[start.start() :].split("\n", breaks + 1)[breaks + 1 :]
    return found, head[: start.start()] + "\n" * (breaks + 1) + "".join(below)


def _lower_keys(entries: list[tuple[str, Any]]) -> dict[str, Any]:
    return {key.casefold(): value for key, value in entries}


def json_pairs(value: Any, key: str = "", depth: int = 0) -> Iterator[tuple[str, Any]]:
    """Yield all values, lists included, each with the keys that lead to it."""
    check_depth(depth, 0)
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from json_pairs(inner, f"{key} {name}".strip()[-_MAX_CHARS:], depth + 1)
        return
    yield key, value
    for inner in value if isinstance(value, list) else ():
        if isinstance(inner, dict):
            name = str(inner.get("name", inner.get("label", "")))[:40].casefold()
            yield from json_pairs(inner, f"{key} {name}", depth + 1)


def pairs(lines: list[str]) -> list[tuple[str, str]]:
    """Split lines such as ``Unit,µV`` and ``# Rate:= 250`` into a key in lower case and a value."""
    matches = filter(None, (_PAIR.match(line[:_MAX_CHARS]) for line in lines))
    return [(m[1].strip("'\" ").casefold(), m[2].strip("'\" \t,;|")) for m in matches]


def is_unit(cell: str) -> bool:
    unit = cell.strip("()[]* ").casefold()[:_MAX_CHARS]
    return bool(_UNIT.fullmatch(unit) or millivolts(unit) or seconds(unit))


def is_units(row: list[str]) -> bool:
    return sum(map(is_unit, filter(None, row))) > len(list(filter(None, row))) / 2


def split_header(
    above: list[str], separator: str, width: int
) -> tuple[list[str], list[str], list[str]]:
    """Split the lines above the data into names, units and preamble."""

    def cells(line: str) -> list[str]:
        line = line.lstrip("#% ")
        if re.match(r"\w[\w ()]*:?=", line):  # "Labels:= ECG" is metadata, whatever follows
            return []
        if width == 1:  # and so is "Unit,mV"
            return [] if re.search(r"[,;:=|\t]\s*+[^\s,;]", line) else [line.strip(" \t,;'\"")]
        if separator != SPACES or '"' in line:
            return trimmed(split(line, separator))
        for pattern in r"\s{2,}|\t", r"(?<!\s)\s++(?![(\[#])", r"\s+":
            if len(row := re.split(pattern, line.strip())) == width:
                return [cell.strip("'\"") for cell in row]
        return []

    names, units = (cells(above[-1]) if above else []), []
    if len(names) > 1 and names[0].casefold() == "unit" and millivolts(names[1]):
        names = []  # the last line of metadata, above columns without names
    if len(above) > 1 and is_units(names) and len(cells(above[-2])) >= width:
        names, units, above = cells(above[-2]), names, above[:-1]
    # A row such as CAL, CAL, RAW says something of each column, but does not name it.
    while len(above) > 1 and len(set(names)) <= len(names) / 2 and len(cells(above[-2])) >= width:
        names, above = cells(above[-2]), above[:-1]
    if len(names) >= width:
        names = [name[:_MAX_CHARS] for name in names]
        return names, (units + [""] * len(names))[: len(names)], above[:-1]
    if len(names) > 1 and len(names) > width / 2 and not any(map(NUMBER.fullmatch, names)):
        raise InputError(
            f"its header names {len(names)} columns, but its rows have {width}. "
            "Name each column, and quote numbers that hold a comma."
        )
    return [""] * width, [""] * width, above
