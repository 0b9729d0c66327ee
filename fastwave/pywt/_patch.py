"""Making programs that import ``pywt`` use our transforms, and undoing it."""

import sys
import threading
import types
from typing import Any, Self

import pywt

import fastwave.pywt as ours

_THEIRS = {name: getattr(pywt, name) for name in ours._OURS}
_lock = threading.RLock()
_active: set["Patch"] = set()
#: Each namespace that was changed, and the name in it.
_changed: list[tuple[dict[str, Any], str]] = []


def _namespaces() -> list[dict[str, Any]]:
    """Those of all loaded modules but fastwave's and PyWavelets' inner ones, which stay pure."""
    return [
        object.__getattribute__(module, "__dict__")  # which does not wake a lazy module
        for name, module in sys.modules.copy().items()
        if issubclass(type(module), types.ModuleType)
        and not f"{name}.".startswith(("fastwave.", "pywt._"))
    ]


class Patch:
    """PyWavelets stays patched while any patch is in force, in whatever order they end."""

    def __enter__(self) -> Self:
        with _lock:
            _active.add(self)
            for namespace in _namespaces():
                # Only under its own name: a function kept under another may be kept to compare.
                for name, theirs in _THEIRS.items():
                    if namespace.get(name) is theirs:
                        namespace[name] = getattr(ours, name)
                        _changed.append((namespace, name))
        return self

    def __exit__(self, *error: object) -> None:
        self.undo()

    def undo(self) -> None:
        """End this patch. A name that has been given another value since keeps it."""
        with _lock:
            _active.discard(self)
            while _changed and not _active:
                namespace, name = _changed.pop()
                if namespace.get(name) is getattr(ours, name):
                    namespace[name] = _THEIRS[name]


def patch_pywt() -> Patch:
    """Make ``pywt`` itself run fastwave's transforms, in every thread of this process.

    It also reaches loaded modules that ran ``from pywt import wavedec``. Patches can be nested.

    Returns
    -------
    Patch
        The patch lasts until this object's ``undo()`` is called or, if it is used as a context
        manager, to the end of the block.

    Examples
    --------
    >>> import pywt
    >>> import fastwave as fw
    >>> with fw.patch_pywt():
    ...     pywt.wavedec.__module__.split(".")[0]
    'fastwave'
    >>> pywt.wavedec.__module__.split(".")[0]
    'pywt'
    """
    return Patch().__enter__()
