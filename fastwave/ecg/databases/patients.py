"""Which records are from one patient, as their WFDB headers say."""

import re
from collections.abc import Mapping
from pathlib import Path

_NUMBERED = re.compile(r"^#\s*patient:?\s+(\d+)\b", re.IGNORECASE | re.MULTILINE)
_SAME_TAPE = re.compile(r"same[\s#]+analog[\s#]+tape[\s#]+as[\s#]+record[\s#]+(\w+)")
_HEADER_BYTES = 1 << 16


def _patient(path: Path) -> tuple[Path, str]:
    """A name that holds within the record's folder."""
    folder, header = path.resolve().parent, path.with_suffix(".hea")
    if not header.is_file():
        return folder, path.name
    with header.open("rb") as file:
        text = file.read(_HEADER_BYTES).decode("latin-1")
    if number := _NUMBERED.search(text):
        return folder, f"patient {int(number[1])}"
    return folder, tape[1] if (tape := _SAME_TAPE.search(text)) else header.stem


def shared_patients(files: Mapping[str, Path]) -> dict[str, str]:
    """For each record whose patient has an earlier one, the name of the first."""
    first: dict[tuple[Path, str], str] = {}
    owners = {name: first.setdefault(_patient(files[name]), name) for name in sorted(files)}
    return {name: owner for name, owner in owners.items() if owner != name}
