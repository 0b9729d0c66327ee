"""Finding the files to read in folders, archives and workbooks."""

import codecs
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from fastwave._core.errors import InputError
from fastwave.formats.checks import check_file, reading
from fastwave.formats.files import is_file, is_same, members, read_bytes, stem_of, suffix_of
from fastwave.formats.text.parts import TEXT_SUFFIXES, is_part, parts
from fastwave.formats.wfdb_records import find_header, listed_files

_NOTES = re.compile(r"(?:readme|licen[cs]e|changes|notes|(?:sha|md)\d+sums|checksums?)\b", re.I)
#: How the labels that `fastwave predict` writes begin, with whatever a spreadsheet put between.
_OWN_LABELS = re.compile(rb"\W*(?:sample\W+time_s\W+label\W+rr_s|file\W+start\W+time_s\W+label)")


class NothingFoundError(InputError):
    """A folder holds none of the files that were looked for."""


@dataclass(frozen=True)
class Finder:
    """Finds the files that end in one of the `suffixes`, but for notes and our own output."""

    suffixes: tuple[str, ...]

    def is_companion(self, path: Path) -> bool:
        """Whether a file only accompanies the data. It may raise InputError."""
        if suffix_of(path) not in TEXT_SUFFIXES:
            return False
        start = read_bytes(path, 64).removeprefix(codecs.BOM_UTF8)
        return bool(_NOTES.match(path.name) or _OWN_LABELS.match(start))

    def wanted(self, packed: list[Path]) -> list[Path]:
        """Those of the files that were packed together that are to be read."""
        return packed

    def may_be_wfdb(self, path: Path) -> bool:
        """Whether a header beside this file would make it part of a WFDB record."""
        return suffix_of(path) not in self.suffixes or suffix_of(path) == ".mat"

    def find(self, paths: Iterable[str | Path]) -> list[Path]:
        """Replace each folder by the files in and below it, sorted.

        A file that holds several, such as an archive, is replaced by a path for each, which goes
        on from the file's own. A WFDB record is listed once, by its header. Other paths stay.
        """
        found = []
        for path in map(Path, paths):
            with reading(path):
                inside = self._search(path) if path.is_dir() else self._one_each(path) or [path]
            if not inside:
                raise NothingFoundError(f"{path}: {self._none}")
            found += inside
        return found

    def only_content(self, path: Path) -> Path:
        """The one recording or table that `path` stands for, having checked that it is there."""
        if self.may_be_wfdb(path):
            path = find_header(path) or path
        if path.exists() or not (is_file(path) or is_part(path)):
            check_file(path)
        if not (inside := self._contents(path)):
            raise InputError(f"{self._none}, and an archive inside it must be unpacked.")
        if len(inside) > 1:
            raise InputError(
                f"holds {len(inside)} recordings or tables. Name one, as in {inside[0]}"
            )
        return inside[0] if inside[0] == path else self.only_content(inside[0])

    @property
    def _none(self) -> str:
        return f"holds no recordings. Their names must end in one of: {' '.join(self.suffixes)} .gz"

    def _contents(self, path: Path) -> list[Path]:
        found = self._packed(path) if suffix_of(path) == ".zip" else parts(path) or [path]
        return found if len(found) < 2 else self.wanted(found)

    def _packed(self, path: Path) -> list[Path]:
        folders = defaultdict(list)
        for member in sorted(members(path)):
            folders[member.parent].append(member)
        databases = [folder for folder, files in folders.items() if _is_database(files)]
        folders_kept = (x for x in folders if not any(top in x.parents for top in databases))
        files = (file for folder in folders_kept for file in self._readable(folders[folder]))
        return [one for file in files if suffix_of(file) != ".zip" for one in self._one_each(file)]

    def _one_each(self, path: Path) -> list[Path]:
        """A path for each recording in a file: the file's own, if it has one."""
        try:
            with reading(path):
                inside = self._contents(path)
        except InputError:
            return [path]  # listed, so that reading it reports what is wrong
        return [path] if len(inside) == 1 else inside

    def _search(self, folder: Path) -> list[Path]:
        """A packed copy of files that lie there unpacked too is left out, not to count twice."""
        files, plain = self._walk(folder), defaultdict(list)
        for path in files:
            plain[path.name].append(path)
        originals = (path for path in files if not self._is_copy(path, plain))
        return [one for path in originals for one in self._one_each(path)]

    def _walk(self, folder: Path) -> list[Path]:
        files, folders = list_folder(folder)
        below = [] if _is_database(files) else [x for inner in folders for x in self._walk(inner)]
        return self._readable(files) + below

    def _is_copy(self, path: Path, plain: dict[str, list[Path]]) -> bool:
        if path.suffix.lower() == ".gz":
            return path.with_suffix("").is_file()
        if suffix_of(path) != ".zip":
            return False
        try:
            with reading(path):
                held = members(path)
                packed = {one if one in held else one.parent for one in self._packed(path)}
                return bool(packed) and all(
                    any(is_same(held[one], file) for file in plain[one.name]) for one in packed
                )
        except InputError:
            return False

    def _readable(self, files: list[Path]) -> list[Path]:
        """Those files of one folder that hold recordings or tables."""
        headers = [path for path in files if path.suffix == ".hea"]
        listed = {name for header in headers for name in _parts_of_record(header)}
        known = (
            headers if _is_database(files) else [x for x in files if suffix_of(x) in self.suffixes]
        )
        return [path for path in known if path.name not in listed and not self._accompanies(path)]

    def _accompanies(self, path: Path) -> bool:
        try:
            with reading(path):
                return self.is_companion(path)
        except InputError:
            return False  # listed, so that reading it reports what is wrong


def list_folder(folder: Path) -> tuple[list[Path], list[Path]]:
    """A folder's files and its folders, sorted, without hidden ones and links to folders."""
    entries = sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~$")))
    files = [path for path in entries if path.is_file()]
    others = sorted(set(entries) - set(files))
    return files, [path for path in others if path.is_dir() and not path.is_symlink()]


def all_files(folder: Path) -> list[Path]:
    files, folders = list_folder(folder)
    return files + [path for inner in folders for path in all_files(inner)]


def _is_database(files: list[Path]) -> bool:
    """A PhysioNet database: its tables describe the records, and its folders repeat them."""
    return any(x.name == "RECORDS" for x in files) and any(x.suffix == ".hea" for x in files)


def _parts_of_record(header: Path) -> list[str]:
    try:
        return listed_files(header)
    except (OSError, InputError):
        return []  # reading the record reports it


def by_name(paths: Sequence[Path]) -> dict[str, Path]:
    """A different name for each file: its stem, with as much of its path as that takes."""
    if twice := [path for path, n in Counter(path.resolve() for path in paths).items() if n > 1]:
        raise InputError(f"{twice[0]} is given twice. Give each recording once.")
    names = [stem_of(path) if path.suffix else path.name or path.resolve().name for path in paths]
    longer: list[Callable[[Path], str]] = [
        lambda path: f"{path.resolve().parent.name}-{stem_of(path)}",
        lambda path: "-".join(path.resolve().parts[1:]).replace(".", "-"),
    ]
    for spell in longer:
        counts = Counter(name.casefold() for name in names)
        pairs = zip(names, paths, strict=True)
        names = [spell(path) if counts[name.casefold()] > 1 else name for name, path in pairs]
    return dict(zip(names, paths, strict=True))
