"""Silencing warnings and notes while other threads run."""

import contextlib
import logging
import re
import threading
import warnings
from collections.abc import Iterator
from typing import Any

from fastwave._core.errors import InputWarning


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


@contextlib.contextmanager
def quietly() -> Iterator[None]:
    """For a trial reading: drop the notes that this thread logs, and our own warnings."""
    log, thread = logging.getLogger("fastwave"), threading.get_ident()

    def of_another_thread(note: logging.LogRecord) -> bool:
        return note.thread != thread

    log.addFilter(of_another_thread)
    try:
        with ignoring(category=InputWarning):
            yield
    finally:
        log.removeFilter(of_another_thread)
