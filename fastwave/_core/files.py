"""Writing files so that a crash or a full disk never leaves half of one."""

import contextlib
import csv
import dataclasses
import errno
import io
import json
import os
import re
import sys
import uuid
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import IO, Any

from fastwave._core.errors import InputError

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?", re.IGNORECASE)
#: How the name of a file ends until it is complete.
PARTIAL = ".partial"
#: Windows' errors for a file that another program holds: sharing violation, lock violation, and
#: mapped in memory. Replacing such a file gives "access denied", as a read-only one does.
_IN_USE, _ACCESS_DENIED = (32, 33, 1224), 5


def _remedy(error: OSError, path: Path) -> str:
    code = getattr(error, "winerror", None)
    if code in _IN_USE or error.errno in (errno.EBUSY, errno.ETXTBSY):
        return "Close it in the program that has it open, such as a spreadsheet"
    if isinstance(error, PermissionError):
        # Python's own `open` gives no Windows code.
        if (code == _ACCESS_DENIED or sys.platform == "win32") and os.path.isfile(path):
            return "Close it in any spreadsheet or other program, or choose another --out"
        return "Choose an --out where you may write"
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return "Choose another --out, or make room"
    return "Choose another --out"


@contextlib.contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn a failure of the disk into one error that names `path`."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"Cannot write {path} ({error.strerror or error}). {_remedy(error, path)}, and run the "
            "command again."
        ) from error


@contextlib.contextmanager
def atomic(path: Path) -> Iterator[IO[bytes]]:
    """A file that replaces `path` only once it is complete and on the disk."""
    partial = path.with_name(f".{uuid.uuid4().hex}{PARTIAL}")
    with writing(path):
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with partial.open("wb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            partial.replace(path)
        finally:
            with contextlib.suppress(OSError):
                partial.unlink()


def write_text(path: Path, text: str) -> None:
    with atomic(path) as file:
        file.write(text.encode("utf-8", "backslashreplace"))


def json_object(value: Any) -> dict[str, Any]:
    """A dataclass's fields, which is how JSON holds it."""
    return {one.name: getattr(value, one.name) for one in dataclasses.fields(value)}


def write_json(path: Path, content: Any) -> None:
    text = json.dumps(content, indent=1, ensure_ascii=False, allow_nan=False, default=json_object)
    write_text(path, text + "\n")


def _as_text(cell: Any) -> Any:
    """An apostrophe keeps a spreadsheet from running the cell as a formula."""
    risky = isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell)
    return f"'{cell}" if risky else cell


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Iterable[Any]]) -> None:
    with atomic(path) as file:
        text = io.TextIOWrapper(file, "utf-8", "backslashreplace", newline="")
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(map(_as_text, header))
        writer.writerows(map(_as_text, row) for row in rows)
        text.detach()
