"""Silencing one warning while other threads run."""

import contextlib
import re
import warnings
from collections.abc import Iterator
from typing import Any


@contextlib.contextmanager
def ignoring(
    message: str = "", category: type[Warning] = Warning, module: str = ""
) -> Iterator[None]:
    """Ignore the warnings that match, as ``warnings.filterwarnings`` matches them.

    ``catch_warnings`` puts back all filters as it found them, so of two threads that overlap, the
    first would lift the second's filter and the second would leave the first's for good.
    """
    filters: Any = warnings.filters
    entry = "ignore", re.compile(message), category, re.compile(module), 0
    filters.insert(0, entry)
    try:
        yield
    finally:
        now: Any = warnings.filters  # another list, if a library's catch_warnings overlaps
        for found in [filters] if now is filters else [filters, now]:
            with contextlib.suppress(ValueError):
                found.remove(entry)
