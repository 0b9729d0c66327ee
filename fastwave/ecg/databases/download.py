"""PhysioNet databases: find them on disk, or download them once."""

import logging
import os
import re
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from fastwave._core.errors import InputError

BASE_URL = "https://physionet.org/files"
#: Seconds to wait before each further attempt at a file.
RETRY_WAITS = (1.0, 3.0)
#: Seconds of silence after which an attempt fails.
TIMEOUT = 20.0

_CHECKSUMS = "SHA256SUMS.txt"


class Database(NamedTuple):
    """A database on PhysioNet, and which of its files we use."""

    title: str
    version: str = "1.0.0"
    extensions: tuple[str, ...] = ("hea", "dat", "atr")
    checksums_sha256: str | None = None  # pins the list of checksums, and so every file


DATABASES = {
    "mitdb": Database(
        "MIT-BIH Arrhythmia Database",
        checksums_sha256="b13aa36cb9e7cbf700babbc6267bbdf5807965178c9cd4065d9da9d912a94589",
    ),
    "svdb": Database("MIT-BIH Supraventricular Arrhythmia Database"),
    "incartdb": Database("St Petersburg INCART 12-lead Arrhythmia Database"),
    "ltdb": Database("MIT-BIH Long-Term ECG Database"),
    "nsrdb": Database("MIT-BIH Normal Sinus Rhythm Database"),
    "qtdb": Database("QT Database", extensions=("hea", "dat", "atr", "q1c", "pu0")),
}


def locate(
    name: str,
    *,
    records: Sequence[str] | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Path:
    """Return the folder of a database: ``$FASTWAVE_DATA/<name>``, else the user's cache.

    Files that the cache lacks are downloaded and checked: those of `records`, or of all.
    `progress` is then called with the number of files done and the number to download.
    """
    if name not in DATABASES:
        raise InputError(f"{name!r} is not a known database. Give one of: {', '.join(DATABASES)}")
    root = os.environ.get("FASTWAVE_DATA")
    if root and any((folder := Path(root, name).expanduser()).glob("*.hea")):
        for record in records or ():
            if not (folder / f"{record}.hea").is_file():
                raise InputError(
                    f"{folder / record}.hea is missing. Copy it there from {_url(name)}, "
                    "or unset FASTWAVE_DATA to download the database."
                )
        return folder
    return _download(name, records, progress)


def _url(name: str) -> str:
    return f"{BASE_URL}/{name}/{DATABASES[name].version}/"


def _download(
    name: str, records: Sequence[str] | None, progress: Callable[[int, int], None] | None
) -> Path:
    import pooch

    folder = Path(pooch.os_cache("fastwave"), name)
    checksums = _checksums(name, folder)
    if records is not None:
        if unknown := [record for record in records if f"{record}.hea" not in checksums]:
            raise InputError(f"{name} has no record {unknown[0]!r}. See {_url(name)}RECORDS")
        checksums = {
            file: digest for file, digest in checksums.items() if Path(file).stem in records
        }
    missing = [
        file
        for file, digest in checksums.items()
        if not (folder / file).is_file() or pooch.file_hash(str(folder / file)) != digest
    ]
    # Headers come last, so that an interrupted download leaves no record without its labels.
    missing.sort(key=lambda file: (Path(file).stem, file.endswith(".hea")))
    for done, file in enumerate(missing):
        if progress:
            progress(done, len(missing))
        _fetch(name, file, checksums[file], folder)
    if progress and missing:
        progress(len(missing), len(missing))
    return folder


def _checksums(name: str, folder: Path) -> dict[str, str]:
    """Return the SHA-256 of each file that we use, by name."""
    database = DATABASES[name]
    _fetch(name, _CHECKSUMS, database.checksums_sha256, folder)
    listing = (folder / _CHECKSUMS).read_text("latin-1")
    pattern = rf"^([0-9a-f]{{64}}) [ *]?([\w-]+\.(?:{'|'.join(database.extensions)}))$"
    checksums = {file: digest for digest, file in re.findall(pattern, listing, re.MULTILINE)}
    if not checksums:
        (folder / _CHECKSUMS).unlink()
        raise _failure(name, _CHECKSUMS, "it is not a list of checksums")
    return checksums


def _fetch(name: str, file: str, digest: str | None, folder: Path) -> None:
    """Download a file unless it is there. pooch gives it its name only once it is whole."""
    import pooch

    def silence(_: logging.LogRecord) -> bool:
        return False

    downloader = pooch.HTTPDownloader(timeout=TIMEOUT, chunk_size=1 << 16)
    pooch.get_logger().addFilter(silence)
    try:
        for wait in (0, *RETRY_WAITS):
            time.sleep(wait)
            try:
                pooch.retrieve(_url(name) + file, digest, file, folder, downloader=downloader)
                return
            except OSError as error:  # which the errors of requests are too
                if error.strerror:
                    raise InputError(
                        f"Cannot write {folder / file} ({error.strerror}). Make room there, or "
                        f"set FASTWAVE_DATA to a folder that holds {name}/."
                    ) from error
                status = getattr(getattr(error, "response", None), "status_code", None)
                cause = f"HTTP status {status}" if status else "the connection failed"
            except ValueError:
                cause = "its checksum is wrong"
    finally:
        pooch.get_logger().removeFilter(silence)
    raise _failure(name, file, cause)


def _failure(name: str, file: str, cause: str) -> InputError:
    return InputError(
        f"Cannot download {_url(name)}{file}: {cause}. Run the command again to resume. "
        f"To work offline, put the database's files in a folder DIR/{name} and set "
        "FASTWAVE_DATA=DIR."
    )
