"""Find the recordings in folders."""

import re
from collections.abc import Sequence
from pathlib import Path

from fastwave._core.errors import InputError
from fastwave.ecg.readers.annotations import LISTING_ENDINGS
from fastwave.ecg.readers.arrays import MAX_LEADS
from fastwave.ecg.readers.columns import sort_columns
from fastwave.ecg.readers.formats import READERS
from fastwave.ecg.readers.tables import TABLE_FORMATS
from fastwave.ecg.readers.text_tables import LABEL_NAME
from fastwave.formats.checks import reading
from fastwave.formats.text.layout import TEXT_SUFFIXES, sniff

_SUFFIXES = (*READERS, *TABLE_FORMATS)
_NOTES = re.compile(r"(?:readme|licen[cs]e|changes|notes|(?:sha|md)\d+sums|checksums?)\b", re.I)


def find_recordings(paths: Sequence[str | Path]) -> list[Path]:
    """Replace each folder by the recordings and tables of beats in and below it, sorted.

    A WFDB record is listed once, by its header. Other paths stay as they are.
    """
    found = []
    for path in map(Path, paths):
        with reading(path):
            inside = _search(path) if path.is_dir() else [path]
            if not inside:
                endings = " ".join(_SUFFIXES)
                raise InputError(f"holds no recordings. Their names must end in one of: {endings}")
        found += inside
    return found


def _search(folder: Path) -> list[Path]:
    entries = sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~$")))
    files = [path for path in entries if path.suffix.lower() in _SUFFIXES and path.is_file()]
    headers = [path for path in files if path.suffix == ".hea"]
    parts = {name for header in headers for name in _parts(header)}
    files = [path for path in files if path.name not in parts]
    if headers and (folder / "RECORDS").is_file():
        # A PhysioNet database: its tables describe the records, and its folders repeat them.
        return [path for path in files if path.suffix == ".hea"]
    files = [path for path in files if not _is_companion(path)]
    folders = [path for path in entries if path.is_dir() and not path.is_symlink()]
    return files + [path for inner in folders for path in _search(inner)]


def _parts(header: Path) -> list[str]:
    """Return the names of the segment headers that a header lists."""
    try:
        lines = header.read_text("latin-1").splitlines()
    except OSError:
        return []  # reading the record reports it
    words = [line.split()[0] for line in lines if line.strip() and line.lstrip()[0] != "#"]
    return [f"{name}.hea" for name in words[1:]] if words and "/" in words[0] else []


def _is_companion(path: Path) -> bool:
    """Whether a text file only accompanies recordings: notes, checksums or a list of beats."""
    if path.suffix.lower() not in TEXT_SUFFIXES:
        return False
    if path.name.lower().endswith(LISTING_ENDINGS) or _NOTES.match(path.name):
        return True
    try:
        with reading(path):
            layout = sniff(path)
            _, signals = sort_columns(layout)
    except InputError:
        return False  # listed, so that reading it reports what is wrong
    labelled = any(LABEL_NAME.fullmatch(name.casefold()) for name in layout.names)
    has_signal = any(not channel.is_other for channel in signals.values())
    return labelled and layout.width <= MAX_LEADS and not has_signal
