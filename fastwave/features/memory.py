"""Refusing work that the machine's memory cannot hold, before any of it is done."""

import contextlib
import functools
import os
import sys
from pathlib import Path

from fastwave._core.errors import InputError


@functools.cache
def _memory() -> int:
    """Bytes of memory: the machine's, or its container's if that is less."""
    limits = [sys.maxsize]
    with contextlib.suppress(AttributeError, OSError, ValueError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with contextlib.suppress(OSError, ValueError):
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return min(limit for limit in limits if limit > 0)


def check_memory(size: int, what: str, remedy: str) -> None:
    """Systems promise more than they have, so a failure would come late and end the process."""
    if size > _memory():
        raise InputError(
            f"{what} would take {size / 1e9:,.1f} GB, and there are {_memory() / 1e9:,.1f} GB "
            f"of memory. {remedy}"
        )
