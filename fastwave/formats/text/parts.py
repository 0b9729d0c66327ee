"""The tables in a file that may hold several: a workbook's sheets, or rows that are recordings.

A part's path is its file's followed by a name, as in ``book.xlsx/Monday.csv``.
"""

import functools
from pathlib import Path

from fastwave.formats.files import is_file, safe_name, stamp, stem_of, suffix_of
from fastwave.formats.text.decoding import Text
from fastwave.formats.text.reshape import find_lists, whole_lists
from fastwave.formats.xlsx import read_sheets

TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")


def parts(path: Path) -> list[Path]:
    """Return the paths of a file's parts, of which a plain table has none."""
    return [path / name for name in _texts(path)]


def is_part(path: Path) -> bool:
    return path.name in _texts(path.parent)


def text_of(path: Path) -> Text:
    """Return where the lines of a file or of a part are read."""
    return _texts(path.parent).get(path.name, path)


def _texts(path: Path) -> dict[str, bytes]:
    return _parts(path, stamp(path)) if suffix_of(path) in TEXT_SUFFIXES and is_file(path) else {}


@functools.lru_cache(maxsize=2)  # listing, telling the kind and reading all need them
def _parts(path: Path, _stamp: object) -> dict[str, bytes]:
    found: dict[str, bytes] = {}
    if suffix_of(path) == ".xlsx":
        for number, (title, text) in enumerate(read_sheets(path).items(), 1):
            name = f"{safe_name(title)}.csv"
            while name in found:
                name = f"{number}-{name}"
            found[name] = text
    elif (lists := find_lists(path)) and lists.are_recordings:
        tables = enumerate(whole_lists(path, lists), 1)
        found = {f"{stem_of(path)}-{number}.csv": text for number, text in tables}
    return found
