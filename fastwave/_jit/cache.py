"""A disk cache for kernels that survives races and edits. It builds on Numba's private classes."""

import contextlib
import functools
import hashlib
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.runtime import rtsys

_PACKAGE = Path(__file__).parent.parent
_IMPORT = re.compile(r"^from (fastwave[\w.]*) import (.*)", re.MULTILINE)


@functools.cache
def _digest(source: Path) -> str:
    """Hash a module and every fastwave module that it imports, directly or not."""
    texts: dict[Path, str] = {}
    pending = [source]
    while pending:
        path = pending.pop()
        if path in texts or not path.is_file():
            continue
        texts[path] = path.read_text(encoding="utf-8")
        for module, names in _IMPORT.findall(texts[path]):
            base = _PACKAGE.parent.joinpath(*module.split("."))
            pending.append(base.with_suffix(".py"))
            pending.extend(base / f"{name}.py" for name in re.findall(r"\w+", names))
    return hashlib.sha256("".join(sorted(texts.values())).encode()).hexdigest()


class _Files(IndexDataCacheFile):
    """Files named by their keys. Numba's shared index mixes them up when processes race."""

    def _name(self, key: Any) -> str:
        digest = hashlib.sha256(repr((numba.__version__, key)).encode()).hexdigest()
        return f"{Path(self._index_name).stem}.{digest[:20]}.nbc"

    def save(self, key: Any, data: Any) -> None:
        self._save_data(self._name(key), data)

    def load(self, key: Any) -> Any:
        return self._load_data(self._name(key))


class Cache(FunctionCache):
    """Numba's cache, which also notices edits to callees in other files and bounds checking."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _Files(self._cache_path, self._impl.filename_base, None)
        files, _ = self._cache_file, self._load_overload
        _ = super()._index_key, files._index_name, files._save_data, files._load_data  # still there

    def _index_key(self, sig: Any, codegen: Any) -> tuple:
        source = Path(self._py_func.__code__.co_filename)
        checked = os.environ.get("NUMBA_BOUNDSCHECK")
        return (*super()._index_key(sig, codegen), _digest(source), checked)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            # Numba's own also imports all that compiling needs, which takes a third of a second.
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        except Exception:  # absent, or damaged and raising whatever pickle meets: compile
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError):  # a full disk costs only the next start's time
            super().save_overload(sig, data)
