"""Wavelets for machine learning on signals, as fast as the machine allows.

Only the names in ``__all__`` and ``fastwave.pywt`` are public. Other submodules may change.
"""

import importlib
import sys

from fastwave._moved import MovedModules

__version__ = "0.3.0"
sys.meta_path.append(MovedModules())

# The stub lists the public names, and each is imported on first use, so that the transform alone
# never loads scikit-learn. Its lines are split by hand, since `ast` is not safe on threads.
with open(f"{__file__.rpartition('.')[0]}.pyi", encoding="utf-8") as _stub:
    _HOMES = {line.split()[3]: line.split()[1] for line in _stub if line.startswith("from .")}
# `from fastwave import *` must not replace a program's own `pywt`.
__all__ = sorted(set(_HOMES) - {"pywt"})


def __getattr__(name: str) -> object:
    if name == "pywt":
        return importlib.import_module("fastwave.pywt")
    if name not in _HOMES:
        raise AttributeError(f"module 'fastwave' has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(_HOMES[name], __name__), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*_HOMES, "__version__"]
