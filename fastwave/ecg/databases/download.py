"""PhysioNet databases: find them on disk, or download them once."""

import logging
import math
import os
import re
import tempfile
import time
import warnings
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from email.utils import mktime_tz, parsedate_tz
from pathlib import Path

from fastwave._core.errors import InputError, InputWarning
from fastwave._core.files import atomic
from fastwave.ecg.databases.catalogue import DATABASES

PHYSIONET = "https://physionet.org/files"
#: Seconds to wait before each further attempt at a file.
RETRY_WAITS = (1.0, 3.0)
#: The longest wait that a server's Retry-After is granted, in seconds.
MAX_WAIT = 60.0
#: Seconds of silence after which an attempt fails.
TIMEOUT = 20.0

_LIST = "SHA256SUMS.txt"
_AGAIN = "Run the command again to resume."
_TRUST = (
    "If your network inspects HTTPS, set REQUESTS_CA_BUNDLE to the file of its certificates; "
    "otherwise check this computer's date, and run `pip install --upgrade certifi`."
)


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
    base = os.environ.get("FASTWAVE_MIRROR", "").strip() or PHYSIONET
    if not re.match(r"https?://[^/]", base, re.IGNORECASE):
        raise InputError(
            f"FASTWAVE_MIRROR is {base!r}. Give an http or https address in the place of "
            f"{PHYSIONET}, or name a folder in FASTWAVE_DATA."
        )
    return f"{base.rstrip('/')}/{name}/{DATABASES[name].version}/"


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


def _parse(name: str, listing: bytes) -> dict[str, str]:
    """The SHA-256 of each file that we use, by name."""
    ends = "|".join(("hea", "dat", "atr", *DATABASES[name].extras))
    pattern = rf"^([0-9a-f]{{64}}) [ *]?([\w-]+\.(?:{ends}))\r?$"
    lines = re.findall(pattern, listing.decode("latin-1"), re.MULTILINE)
    return {file: digest for digest, file in lines}


def _whole_records(name: str, listing: bytes) -> int:
    """How many records a list of checksums names, or 0 if it breaks off or lacks their files."""
    ends = Counter(Path(file).suffix for file in _parse(name, listing))
    complete = ends[".hea"] == ends[".dat"] <= ends[".atr"] + DATABASES[name].unlabelled
    return ends[".hea"] if complete and listing.endswith(b"\n") else 0


def _checksums(name: str, folder: Path) -> dict[str, str]:
    """From our pins, or from the server's list, which is kept only if it has every record."""
    database, kept = DATABASES[name], folder / _LIST
    if database.pinned:
        return _parse(name, Path(__file__).with_name(f"{name}.sha256").read_bytes())
    if kept.is_file() and _whole_records(name, listing := kept.read_bytes()) >= database.records:
        return _parse(name, listing)
    with tempfile.TemporaryDirectory() as scratch:
        _fetch(name, _LIST, None, Path(scratch))
        listing = Path(scratch, _LIST).read_bytes()
    if not (count := _whole_records(name, listing)):
        raise _failure(name, _LIST, "it is cut short, or is not a list of checksums")
    if count < database.records:
        message = (
            f"{_url(name)}{_LIST} lists only {count} of the {database.records} records of {name}. "
            "The next run will look for the others again."
        )
        warnings.warn(message, InputWarning, stacklevel=2)
    else:
        with atomic(kept) as file:
            file.write(listing)
    return _parse(name, listing)


def _fetch(name: str, file: str, digest: str | None, folder: Path) -> None:
    """Download a file unless it is there. pooch gives it its name only once it is whole."""
    import pooch

    def silence(_: logging.LogRecord) -> bool:
        return False

    downloader = pooch.HTTPDownloader(timeout=TIMEOUT, chunk_size=1 << 16)
    pooch.get_logger().addFilter(silence)
    try:
        asked = 0.0
        for wait in (0, *RETRY_WAITS):
            time.sleep(max(wait, asked))
            asked = 0.0
            try:
                pooch.retrieve(_url(name) + file, digest, file, folder, downloader=downloader)
                return
            except OSError as error:  # which the errors of requests are too
                if error.strerror:
                    raise InputError(
                        f"Cannot write {folder / file} ({error.strerror}). Make room there, or "
                        f"set FASTWAVE_DATA to a folder that holds {name}/."
                    ) from error
                if re.search(r"CERTIFICATE_VERIFY_FAILED|CertificateError|TLS CA cert", str(error)):
                    raise _failure(name, file, "its certificate is not trusted", _TRUST) from error
                response = getattr(error, "response", None)
                status = getattr(response, "status_code", None)
                cause = f"HTTP status {status}" if status else "the connection failed"
                if status == 404:
                    break
                if response is not None and (asked := _retry_after(response.headers)) > MAX_WAIT:
                    remedy = f"The server asks to wait {math.ceil(asked / 60)} minutes. {_AGAIN}"
                    raise _failure(name, file, cause, remedy) from error
            except ValueError:
                cause = "its checksum is wrong"
    finally:
        pooch.get_logger().removeFilter(silence)
    raise _failure(name, file, cause)


def _retry_after(headers: Mapping[str, str]) -> float:
    """The seconds that a server asks to wait, which it gives as a number or as a date."""
    value = headers.get("Retry-After", "").strip()
    if re.fullmatch(r"[0-9]{1,9}", value):
        return float(value)
    try:
        date = parsedate_tz(value)
        return max(mktime_tz(date) - time.time(), 0.0) if date else 0.0
    except (ValueError, OverflowError):
        return 0.0


def _failure(name: str, file: str, cause: str, remedy: str = _AGAIN) -> InputError:
    return InputError(
        f"Cannot download {_url(name)}{file}: {cause}. {remedy} "
        f"To work offline, put the database's files in a folder DIR/{name} and set "
        "FASTWAVE_DATA=DIR."
    )
