"""Libraries that only one format needs, and that may not be installed."""

import importlib
from types import ModuleType

from fastwave._core.errors import InputError

_VENDORS = "Run `pip install {}`, or `pip install '.[vendors]'` in fastwave's folder."


def require(module: str, kind: str, remedy: str = _VENDORS) -> ModuleType:
    """Import the `module` that reads a `kind` of file. ``{}`` in `remedy` is its package."""
    package = module.partition(".")[0]
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(f"is {kind}, which needs {package}. {remedy.format(package)}") from None
