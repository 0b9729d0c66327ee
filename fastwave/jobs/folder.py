"""An output folder: whose results it holds, and the checkpoints of unfinished work."""

import contextlib
import hashlib
import itertools
import json
import shutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fastwave._core.errors import InputError
from fastwave._core.files import PARTIAL, json_object, write_json, writing
from fastwave.formats.archive import load_archive, save_archive
from fastwave.jobs.pool import Pool

#: The start of a checkpoint folder's name; the work's fingerprint follows.
_CHECKPOINTS = "checkpoints-"
_FINGERPRINT_DIGITS = 24


def fingerprint(*parts: Any) -> str:
    """A name for everything, as JSON, that decides some results."""
    text = json.dumps(parts, default=json_object)
    return hashlib.sha256(text.encode()).hexdigest()[:_FINGERPRINT_DIGITS]


def _checkpoint_folders(path: Path) -> list[Path]:
    return list(path.glob(_CHECKPOINTS + "[0-9a-f]" * _FINGERPRINT_DIGITS))


def fingerprints_in(path: Path, last_file: str) -> list[str]:
    """Those of the work that a folder holds, unfinished or finished."""
    found = [folder.name.removeprefix(_CHECKPOINTS) for folder in _checkpoint_folders(path)]
    with contextlib.suppress(OSError, ValueError, LookupError, TypeError):
        found.append(str(json.loads((path / last_file).read_bytes())["fingerprint"]))
    return found


@dataclass(frozen=True)
class Folder:
    """Work with this `fingerprint` writes `files` in `path`.

    The last of them is JSON. It is written last, and names the work that wrote them all.
    """

    path: Path
    fingerprint: str
    files: Sequence[str]

    @property
    def checkpoints(self) -> Path:
        return self.path / f"{_CHECKPOINTS}{self.fingerprint}"

    def _unfinished(self) -> list[Path]:
        return _checkpoint_folders(self.path)

    def obstacle(self) -> Path | None:
        """Something of other work that this would replace."""
        for path in self._unfinished():
            if path != self.checkpoints and any(path.glob("*.npz")):
                return path
        if self.checkpoints.is_dir():  # this work has claimed the folder before
            return None
        if self.fingerprint in fingerprints_in(self.path, self.files[-1]):
            return None
        return next((self.path / name for name in self.files if (self.path / name).exists()), None)

    def _is_free(self) -> bool:
        """Other work that has saved nothing yet may be running now, and would replace this."""
        return not self.obstacle() and (self.checkpoints.is_dir() or not self._unfinished())

    def claim(self, *, overwrite: bool, numbered: bool = False) -> "Folder":
        """This folder, ready for work. If other work is in the way, with `numbered`, the next."""
        with writing(self.path):
            if numbered and not overwrite and not self._is_free():
                paths = (Path(f"{self.path}-{number}") for number in itertools.count(2))
                folders = (Folder(path, self.fingerprint, self.files) for path in paths)
                return next(one for one in folders if one._is_free()).claim(overwrite=False)
            if not overwrite and (obstacle := self.obstacle()):
                raise InputError(
                    f"{obstacle} is from other settings or data. Choose another --out, or add "
                    "--overwrite to replace it."
                )
            self.checkpoints.mkdir(parents=True, exist_ok=True)
        return self

    def resume(
        self, pool: Pool, job: Callable[..., Any], jobs: Mapping[str, tuple], kind: Any
    ) -> Iterator[tuple[str, Any]]:
        """As `Pool.run`, but results that are checkpointed are read, and the others are saved.

        `kind` says how a result is stored: see `fastwave.formats.archive`.
        """
        paths = {name: self.checkpoints / f"{fingerprint(name)}.npz" for name in jobs}
        missing = {}
        for name, path in paths.items():
            try:
                result = load_archive(path, "checkpoint", kind)
            except Exception:  # absent, or damaged in any way: the job runs again
                missing[name] = jobs[name]
            else:
                yield name, result
        for name, result in pool.run(job, missing):
            if not isinstance(result, InputError):
                save_archive(paths[name], "checkpoint", result, kind)
            yield name, result

    def start_writing(self) -> None:
        """Remove earlier work's last file, so that a mixed set never passes for a whole one."""
        with writing(self.path):
            (self.path / self.files[-1]).unlink(missing_ok=True)

    def release(self) -> None:
        """Give the folder up, having written nothing."""
        with contextlib.suppress(OSError):
            self.checkpoints.rmdir()
            self.path.rmdir()

    def finish(self, content: Any) -> None:
        """Write a dataclass as the last file, and clear away what only unfinished work needs."""
        named = json_object(content) | {"fingerprint": self.fingerprint}
        write_json(self.path / self.files[-1], named)
        for path in self._unfinished():
            shutil.rmtree(path, ignore_errors=True)
        with writing(self.path):
            for path in self.path.glob(f".*{PARTIAL}"):
                path.unlink(missing_ok=True)
