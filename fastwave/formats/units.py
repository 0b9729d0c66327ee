"""Units, as files spell them."""

import re

_MILLIVOLTS = {"v": 1e3, "volt": 1e3, "mv": 1.0, "millivolt": 1.0, "microvolt": 1e-3, "nv": 1e-6}


def millivolts(unit: str) -> float | None:
    """Return the millivolts in one `unit`, or None if it is no voltage."""
    unit = "".join(unit.split()).casefold().removesuffix("s")
    # The micro sign has two code points, and code pages garble it in many more ways.
    return 1e-3 if re.fullmatch(r"(?:[u?]|[^ -~]{1,3})v", unit) else _MILLIVOLTS.get(unit)
