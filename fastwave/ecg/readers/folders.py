"""Find the recordings in folders, archives and workbooks."""

import codecs
import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import filterfalse
from pathlib import Path

from fastwave._core.errors import InputError
from fastwave.ecg.readers.annotations import LISTING_ENDINGS
from fastwave.ecg.readers.columns import sort_columns
from fastwave.ecg.readers.exports import read_export
from fastwave.ecg.readers.kinds import FORMATS, SUFFIXES, XML_FORMATS, channels_of
from fastwave.ecg.readers.text_tables import LABEL_NAME
from fastwave.formats.checks import check_file, reading
from fastwave.formats.files import is_file, is_same, members, read_bytes, suffix_of
from fastwave.formats.ishne import MAGIC
from fastwave.formats.text.layout import sniff
from fastwave.formats.text.parts import TEXT_SUFFIXES, is_part, parts
from fastwave.formats.text.reshape import MAX_CHANNELS
from fastwave.formats.wfdb_records import find_header, listed_files
from fastwave.formats.xml.tree import root_tag

_OWN_LABELS = b"sample,time_s,label,rr_s"
_NOTES = re.compile(r"(?:readme|licen[cs]e|changes|notes|(?:sha|md)\d+sums|checksums?)\b", re.I)
_NONE = f"holds no recordings. Their names must end in one of: {' '.join(SUFFIXES)} .gz"


def find_recordings(paths: Sequence[str | Path]) -> list[Path]:
    """Replace each folder by the recordings and tables of beats in and below it, sorted.

    A file that holds several, such as an archive, is replaced by a path for each, which goes on
    from the file's own. A WFDB record is listed once, by its header. Other paths stay as they are.
    """
    found = []
    for path in map(Path, paths):
        with reading(path):
            inside = _search(path) if path.is_dir() else _one_each(path) or [path]
            if not inside:
                raise InputError(_NONE)
        found += inside
    return found


def only_content(path: Path) -> Path:
    """Return the one recording or table that `path` stands for, having checked that it is there."""
    if suffix_of(path) not in SUFFIXES or suffix_of(path) in (".mat", ".ecg"):
        path = (not _is_ishne(path) and find_header(path)) or path
    if path.exists() or not (is_file(path) or is_part(path)):
        check_file(path)
    if not (inside := _contents(path)):
        raise InputError(f"{_NONE}, and an archive inside it must be unpacked.")
    if len(inside) > 1:
        raise InputError(f"holds {len(inside)} recordings or tables. Name one, as in {inside[0]}")
    return inside[0] if inside[0] == path else only_content(inside[0])


def _contents(path: Path) -> list[Path]:
    """What a file holds. A device packs the files of its other sensors beside the ECG's."""
    found = _packed(path) if suffix_of(path) == ".zip" else parts(path) or [path]
    return found if len(found) < 2 else list(filterfalse(_is_other_sensor, found)) or found


def _is_other_sensor(path: Path) -> bool:
    if suffix_of(path) not in TEXT_SUFFIXES:
        return False
    try:
        with reading(path):
            channels = channels_of(read_export(only_content(path)), path)
    except InputError:
        return False
    return bool(channels) and all(channel.is_other for channel in channels)


def _packed(path: Path) -> list[Path]:
    folders = defaultdict(list)
    for member in sorted(members(path)):
        folders[member.parent].append(member)
    databases = [folder for folder, files in folders.items() if _is_database(files)]
    folders_kept = (x for x in folders if not any(top in x.parents for top in databases))
    files = (file for folder in folders_kept for file in _recordings(folders[folder]))
    return [one for file in files if suffix_of(file) != ".zip" for one in _one_each(file)]


def _one_each(path: Path) -> list[Path]:
    """Return a path for each recording in a file: the file's own, if it has one."""
    try:
        with reading(path):
            inside = _contents(path)
    except InputError:
        return [path]  # listed, so that reading it reports what is wrong
    return [path] if len(inside) == 1 else inside


def _search(folder: Path) -> list[Path]:
    """A packed copy of files that lie there unpacked too is left out, or they would count twice."""
    files = _walk(folder)
    plain = defaultdict(list)
    for path in files:
        plain[path.name].append(path)
    return [one for path in files if not _is_copy(path, plain) for one in _one_each(path)]


def _walk(folder: Path) -> list[Path]:
    entries = sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~$")))
    files = [path for path in entries if path.is_file()]
    folders = [path for path in entries if path.is_dir() and not path.is_symlink()]
    below = [] if _is_database(files) else [path for inner in folders for path in _walk(inner)]
    return _recordings(files) + below


def _is_copy(path: Path, plain: dict[str, list[Path]]) -> bool:
    if path.suffix.lower() == ".gz":
        return path.with_suffix("").is_file()
    if suffix_of(path) != ".zip":
        return False
    try:
        with reading(path):
            held = members(path)
            packed = {one if one in held else one.parent for one in _packed(path)}
            return bool(packed) and all(
                any(is_same(held[one], file) for file in plain[one.name]) for one in packed
            )
    except InputError:
        return False


def _is_database(files: list[Path]) -> bool:
    """A PhysioNet database: its tables describe the records, and its folders repeat them."""
    return any(x.name == "RECORDS" for x in files) and any(x.suffix == ".hea" for x in files)


def _recordings(files: list[Path]) -> list[Path]:
    """Return those files of one folder that hold recordings or tables."""
    headers = [path for path in files if path.suffix == ".hea"]
    listed = {name for header in headers for name in _listed(header)}
    files = headers if _is_database(files) else [x for x in files if suffix_of(x) in SUFFIXES]
    return [path for path in files if path.name not in listed and not _is_companion(path)]


def _listed(header: Path) -> list[str]:
    try:
        return listed_files(header)
    except (OSError, InputError):
        return []  # reading the record reports it


def _is_ishne(path: Path) -> bool:
    return suffix_of(path) == ".ecg" and is_file(path) and read_bytes(path, len(MAGIC)) == MAGIC


def _is_companion(path: Path) -> bool:
    """Whether a file only accompanies recordings: notes, checksums, a list of beats, other XML."""
    suffix = suffix_of(path)
    try:
        with reading(path):
            if suffix == ".xml":
                return root_tag(path) not in XML_FORMATS
            if suffix == ".ecg":  # also the ending of some WFDB annotations
                return not _is_ishne(path) and find_header(path) is not None
            if suffix not in TEXT_SUFFIXES:
                return False
            if path.name.lower().endswith(LISTING_ENDINGS) or _NOTES.match(path.name):
                return True
            if suffix not in FORMATS:
                return False
            if read_bytes(path, 64).removeprefix(codecs.BOM_UTF8).startswith(_OWN_LABELS):
                return True
            layout = sniff(path, path)
            _, signals = sort_columns(layout)
    except InputError:
        return False  # listed, so that reading it reports what is wrong
    if list(layout.names[:4]) == _OWN_LABELS.decode().split(","):  # as a spreadsheet saved them
        return True
    labelled = any(LABEL_NAME.fullmatch(name.casefold()) for name in layout.names)
    has_signal = any(not channel.is_other for channel in signals.values())
    return labelled and layout.width <= MAX_CHANNELS and not has_signal
