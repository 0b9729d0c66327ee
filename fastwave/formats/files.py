"""Open a file wherever it lies: on disk, in gzip, or in a zip archive.

A member's path is its archive's followed by its own, as in ``export.zip/ecg/one.csv``. Such a path
is only ever looked up in the archive's list, and nothing is unpacked under a member's name.
"""

import errno
import functools
import gzip
import io
import os
import re
import threading
import zipfile
import zlib
from pathlib import Path
from typing import IO, Any

from fastwave._core.errors import InputError
from fastwave.formats.checks import (
    FREE_UNPACKED,
    check_depth,
    check_file,
    check_unpacked,
    truncated,
)

_MAX_FOLDERS, _MAX_NAME_BYTES = 4, 100
#: Each thread's latest archive, or each member's read would list all members again. Threads must
#: not share one: some versions of zipfile seek from wherever another reader has left the file.
_LATEST = threading.local()


def on_disk(path: Path) -> Path:
    """Return the file that holds `path`: its archive or workbook, else itself."""
    return next((one for one in (path, *path.parents) if os.path.isfile(one)), path)


def _is_gzip(path: Path) -> bool:
    return path.suffix.lower() == ".gz"


def suffix_of(path: Path) -> str:
    """Return the ending that names the format, in lower case: ".csv" for ``a.CSV.gz``."""
    return (Path(path.stem).suffix.lower() or ".txt") if _is_gzip(path) else path.suffix.lower()


def stem_of(path: Path) -> str:
    """Return the name without its endings: "a" for ``a.csv.gz``."""
    return Path(path.stem).stem if _is_gzip(path) else path.stem


def is_packed(path: Path) -> bool:
    return _is_gzip(path) or on_disk(path) != path


def is_file(path: Path) -> bool:
    """Whether `path` is a file on disk or in an archive."""
    return os.path.isfile(path) or _member(path) is not None


def stamp(path: Path) -> tuple[object, ...]:
    """Return what changes when the file does. A forked process must not share an open file."""
    status = on_disk(path).stat()
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns, os.getpid()


def safe_name(name: str) -> str:
    """Return a name from inside a file without whatever means something in a path."""
    name = re.sub(r"[^\w .+()@,=-]", "_", name).encode()[-_MAX_NAME_BYTES:].decode(errors="ignore")
    return name.strip(" .") or "_"


def open_zip(file: Path | IO[bytes]) -> zipfile.ZipFile:
    """Open an archive whose members stay within the limits. zipfile holds them to their sizes."""
    try:
        archive = zipfile.ZipFile(file)
    except zipfile.BadZipFile:
        raise truncated("it does not end in the list that a zip archive has") from None
    try:
        size = file.stat().st_size if isinstance(file, Path) else file.seek(0, os.SEEK_END)
        check_depth(0, len(archive.infolist()))
        check_unpacked(sum(member.file_size for member in archive.infolist()), size)
        for member in archive.infolist():
            check_unpacked(member.file_size, member.compress_size)
            # zipfile unpacks the other methods without a bound.
            if member.flag_bits & 1 or member.compress_type not in (0, zipfile.ZIP_DEFLATED):
                raise InputError("is encrypted, or not packed with Deflate. Unpack it first.")
    except InputError:
        archive.close()
        raise
    return archive


class _Unheld(io.RawIOBase):
    """A file that is open only during each read. Windows cannot move or delete an open one."""

    def __init__(self, path: Path) -> None:
        self._path, self._position = path.absolute(), 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        origin = self._path.stat().st_size if whence == os.SEEK_END else self._position * whence
        if origin + offset < 0:
            raise OSError(errno.EINVAL, "a position before the start of the file")
        self._position = origin + offset
        return self._position

    def readinto(self, buffer: Any) -> int:
        with self._path.open("rb") as file:
            file.seek(self._position)
            count = file.readinto(buffer)
        self._position += count
        return count


def _index(path: Path) -> tuple[zipfile.ZipFile, dict[Path, zipfile.ZipInfo]]:
    if getattr(_LATEST, "key", None) == (key := (path, stamp(path))):
        return _LATEST.index
    path.open("rb").close()  # zipfile would take a file that it may not read for a damaged one
    archive, found = open_zip(io.BufferedReader(_Unheld(path), 1 << 16)), {}
    for number, member in enumerate(archive.infolist(), 1):
        parts = [part for part in re.split(r"[/\\]", member.filename) if part.strip(".")]
        hidden = any(part.startswith((".", "~$", "__MACOSX")) for part in parts)
        if parts and not hidden and not member.is_dir():
            name = Path(*map(safe_name, parts[-_MAX_FOLDERS - 1 :]))
            while name in found:
                name = name.with_name(f"{number}-{name.name}")
            found[name] = member
    _LATEST.key, _LATEST.index = key, (archive, found)
    return archive, found


def members(path: Path) -> dict[Path, zipfile.ZipInfo]:
    """Return the files in a zip archive by their paths, without the hidden ones."""
    if is_packed(path):
        raise InputError("is an archive inside another. Unpack the outer one first.")
    check_file(path)
    return {path / name: member for name, member in _index(path)[1].items()}


def _member(path: Path) -> tuple[zipfile.ZipFile, zipfile.ZipInfo] | None:
    outer = on_disk(path)
    if outer == path or outer.suffix.lower() != ".zip":
        return None
    archive, found = _index(outer)
    member = found.get(path.relative_to(outer))
    return None if member is None else (archive, member)


class _Unpacked(io.RawIOBase):
    """The content of a member or a gzip file, which ends in an error once it outgrows the limit."""

    def __init__(self, file: IO[bytes], size: int, *, gzipped: bool) -> None:
        self._file, self._size, self._count = file, size, 0
        self._content = gzip.GzipFile(fileobj=file) if gzipped else file

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            block = self._content.read(min(len(buffer), 1 << 20))
        except (EOFError, gzip.BadGzipFile, zipfile.BadZipFile, zlib.error) as error:
            raise truncated(f"it does not unpack ({str(error)[:80]})") from None
        self._count += len(block)
        if self._content is not self._file:  # gzip states no size that can be trusted
            check_unpacked(self._count, min(self._file.tell(), self._size))
        buffer[: len(block)] = block
        return len(block)

    def close(self) -> None:
        self._file.close()
        super().close()


def open_bytes(path: Path) -> IO[bytes]:
    """Open the unpacked content, to be read from start to end."""
    if _is_gzip(path):
        _probe(path, stamp(path))
    return _open(path)


@functools.lru_cache(maxsize=8)
def _probe(path: Path, _stamp: object) -> None:
    """Unpack the start for nothing, so that a bomb is refused before its lines are parsed."""
    with _open(path) as file:
        for _ in range(2 * FREE_UNPACKED >> 20):
            file.read(1 << 20)


def _open(path: Path) -> IO[bytes]:
    if found := _member(path):
        if found[1].header_offset < 0:
            raise truncated("its list puts a member before its start")
        file, size = found[0].open(found[1]), found[1].compress_size
    elif _is_gzip(path):
        file, size = path.open("rb"), path.stat().st_size
    else:
        return path.open("rb")
    return io.BufferedReader(_Unpacked(file, size, gzipped=_is_gzip(path)), 1 << 16)


def read_bytes(path: Path, count: int = -1) -> bytes:
    with open_bytes(path) as file:
        return file.read(count)


def is_same(member: zipfile.ZipInfo, file: Path) -> bool:
    """Whether a file on disk has a member's size and checksum."""
    if file.stat().st_size != member.file_size:
        return False
    checksum = 0
    with file.open("rb") as content:
        while block := content.read(1 << 20):
            checksum = zlib.crc32(block, checksum)
    return checksum == member.CRC


def open_seekable(path: Path) -> IO[bytes]:
    """Open the content for a format that jumps about in it."""
    return io.BytesIO(read_bytes(path)) if is_packed(path) else path.open("rb")
