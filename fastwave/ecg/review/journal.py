"""The answers file: a line of JSON that names the recording, then a line for each edit."""

import contextlib
import hashlib
import json
import os
from pathlib import Path
from typing import Any

import numpy as np

from fastwave._core.errors import InputError
from fastwave._core.files import write_text, writing
from fastwave.ecg.recording import Recording
from fastwave.ecg.review.state import VERDICTS, Edit

FORMAT, VERSION = "fastwave answers", 1
_UNDO = {"undo": True}
_BLOCK = 1 << 20


def _identity(recording: Recording) -> dict[str, Any]:
    """What makes it this recording. A renamed or moved file is the same one."""
    digest = hashlib.sha256()
    for start in range(0, len(recording.signal), _BLOCK):
        block = recording.signal[start : start + _BLOCK]
        digest.update(np.where(np.isfinite(block), block + 0.0, np.inf).astype("<f4").data)
    rate = round(recording.fs, 3)
    return {"fs": rate, "samples": len(recording.signal), "sha256": digest.hexdigest()}


def start_journal(path: Path, recording: Recording) -> None:
    names = {"name": recording.name, "lead": recording.lead}
    head = {"format": FORMAT, "version": VERSION, "recording": names | _identity(recording)}
    write_text(path, json.dumps(head) + "\n")


def _check_head(line: bytes, path: Path, recording: Recording) -> None:
    remedy = "Choose another --out, or add --overwrite to set them aside."
    try:
        head = json.loads(line)
        if head["format"] != FORMAT:
            raise ValueError
        if head["version"] > VERSION:
            raise InputError(f"{path} is from a newer fastwave. Upgrade fastwave to read it.")
        own, stated = _identity(recording), head["recording"]
        if any(stated[key] != value for key, value in own.items()):
            raise InputError(
                f"{path} holds answers about another recording, lead or rate: {stated['name']!r}, "
                f"lead {stated['lead']!r}, at {stated['fs']} Hz. {remedy}"
            )
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, RecursionError) as error:
        raise InputError(f"{path} does not hold fastwave's answers. {remedy}") from error


def _edit(entry: Any, size: int) -> Edit:
    samples, verdict, changed = entry["samples"], entry["answer"], entry["changed"]
    integers = all(type(number) is int for number in [*samples, changed])
    if not (integers and verdict in VERDICTS and min(samples) >= 0 and max(samples) < size):
        raise ValueError
    return Edit(np.array(samples, np.int64), verdict, bool(entry["asked"]), changed)


def _is_whole(line: bytes) -> bool:
    try:
        return isinstance(json.loads(line), dict)
    except (ValueError, RecursionError):
        return False


class Journal:
    """An answers file, and the `edits` that stood in it when it was opened."""

    def __init__(self, path: Path, recording: Recording) -> None:
        self._path = path
        with writing(path):
            content = path.read_bytes()
        # Half a last line is from a crash, and was never shown as taken. A whole one may merely
        # have lost its line end in an editor.
        last = content.rpartition(b"\n")[2]
        self._line_end = b"\n" if _is_whole(last) else b""
        #: The bytes that the file should have, and those of them that count.
        self._size = len(content)
        self._kept = self._size - (0 if self._line_end else len(last))
        head, *lines = content[: self._kept].splitlines() or [b""]
        _check_head(head, path, recording)
        self.edits: list[Edit] = []
        for number, line in enumerate(lines, 2):
            if not line.strip():
                continue
            try:
                if (entry := json.loads(line)) == _UNDO:
                    self.edits.pop()
                else:
                    self.edits.append(_edit(entry, len(recording.signal)))
            except (ValueError, LookupError, TypeError, RecursionError) as error:
                raise InputError(
                    f"Line {number} of {path} is damaged. Correct or delete that line."
                ) from error

    def add(self, edit: Edit) -> None:
        said = {"answer": edit.verdict, "samples": edit.samples.tolist()}
        self._append(said | {"asked": edit.asked, "changed": edit.changed})

    def add_undo(self) -> None:
        self._append(_UNDO)

    def _append(self, entry: dict[str, Any]) -> None:
        """Return only once the line is on the disk. If that fails, leave none of it."""
        line = self._line_end + json.dumps(entry).encode() + b"\n"
        with writing(self._path):
            if self._path.stat().st_size != self._size:
                raise InputError(
                    f"Another program has changed {self._path}. Finish this review, and run the "
                    "same command again."
                )
            try:
                with self._path.open("r+b") as file:
                    file.truncate(self._kept)
                    file.seek(self._kept)
                    file.write(line)
                    file.flush()
                    os.fsync(file.fileno())
            except OSError:
                with contextlib.suppress(OSError):
                    os.truncate(self._path, self._kept)
                    self._size = self._kept
                raise
        self._size = self._kept = self._kept + len(line)
        self._line_end = b""
