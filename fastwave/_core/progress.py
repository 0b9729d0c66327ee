"""How long work says where it stands."""

import sys
import time
from collections.abc import Callable

#: Told what is being done, how much of it is, and how much there is.
Progress = Callable[[str, int, int], None]


def silent(task: str, done: int, total: int) -> None:
    """The `Progress` that shows nothing."""


def when_slow(after_s: float = 10.0) -> Progress:
    """For a library call: a line on stderr now and then, once the work has proved long."""
    due = time.monotonic() + after_s

    def tell(task: str, done: int, total: int) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + after_s / 2
            print(f"fastwave: {task} ({done}/{total})", file=sys.stderr, flush=True)

    return tell
