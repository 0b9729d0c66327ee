"""Units, as files spell them."""

import re

_MILLIVOLTS = {"v": 1e3, "volt": 1e3, "mv": 1.0, "millivolt": 1.0, "microvolt": 1e-3, "nv": 1e-6}
_MILLIVOLTS |= {"mvolt": 1.0, "nanovolt": 1e-6, "мв": 1.0, "мкв": 1e-3, "毫伏": 1.0, "微伏": 1e-3}
_SECONDS = {
    r"s|secs?|seconds?|sek\w*|segundos?|secondes?|с|сек|秒": 1.0,
    r"ms|msecs?|millis\w*|мс": 1e-3,
    r"[uμ]s|usecs?|micros\w*": 1e-6,
    r"ns|nanos\w*": 1e-9,
    r"min|minutes?": 60.0,
}


def millivolts(unit: str) -> float | None:
    """Return the millivolts in one `unit`, or None if it is no voltage."""
    unit = "".join(unit.split()).casefold().rstrip("*").removesuffix("s")
    # The micro sign has two code points, and code pages garble it in many more ways.
    return 1e-3 if re.fullmatch(r"(?:[u?]|[^ -~]{1,3})v(?:olt)?", unit) else _MILLIVOLTS.get(unit)


def seconds(unit: str) -> float | None:
    """Return the seconds in one `unit`, or None if it is no time."""
    return next((s for word, s in _SECONDS.items() if re.fullmatch(word, unit.casefold())), None)
