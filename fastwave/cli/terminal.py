"""Results on stdout and progress on stderr, plain in a pipe. Users' text is never markup."""

import contextlib
import io
import logging
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from typing import Any

from numba.core import event
from rich import box, progress, table
from rich.console import Console
from rich.text import Text

from fastwave._core.errors import InputWarning
from fastwave._core.progress import Progress
from fastwave._core.text import Blocks, Table

#: Seconds between progress lines in a pipe.
_PLAIN_INTERVAL = 5.0


def _printable(text: str) -> str:
    """Without control characters, by which a name could drive the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def tell(message: str) -> None:
    print(_printable(message), file=sys.stderr, flush=True)


def show(blocks: Blocks) -> None:
    console = Console(width=10_000, highlight=False)  # a cell is never cut short or folded
    for index, block in enumerate(blocks):
        if index:
            print()
        if isinstance(block, Table):
            grid = table.Table(
                box=box.SIMPLE_HEAD if console.is_terminal else None,
                show_edge=False,
                pad_edge=False,
            )
            for column, name in enumerate(block.header):
                grid.add_column(Text(_printable(name)), justify="right" if column else "left")
            for row in block.rows:
                grid.add_row(*(Text(_printable(cell)) for cell in row))
            console.print(Text(_printable(block.title), "bold"), grid)
        else:
            print(_printable(block))


class _CompileNotice(event.Listener):
    def __init__(self, then: Callable[[], None] | None) -> None:
        self.once, self.then = threading.Lock(), then

    def on_start(self, _: Any) -> None:
        if self.once.acquire(blocking=False):
            tell("Compiling kernels. They are cached, so later runs skip this.")
            if self.then:
                self.then()

    def on_end(self, _: Any) -> None:
        pass


class _Notes(logging.Handler):
    """What the library logs, such as how it read a file."""

    def emit(self, record: logging.LogRecord) -> None:
        tell(record.getMessage())


@contextlib.contextmanager
def _noting() -> Iterator[None]:
    log, notes = logging.getLogger("fastwave"), _Notes()
    level = log.level
    log.addHandler(notes)
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(notes)
        log.setLevel(level)


class _Lines:
    """Progress in a pipe: a line when a task starts or ends, and every few seconds."""

    def __init__(self) -> None:
        self.last = 0.0

    def __call__(self, task: str, done: int, total: int) -> None:
        if done in (0, total) or time.monotonic() - self.last > _PLAIN_INTERVAL:
            self.last = time.monotonic()
            tell(f"{task} ({done}/{total})")


@contextlib.contextmanager
def _bar() -> Iterator[Progress]:
    columns = (
        progress.SpinnerColumn(),
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
    )
    console = Console(stderr=True, soft_wrap=True)
    with progress.Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        line = bar.add_task("Starting", total=None)
        yield lambda task, done, total: bar.update(
            line, description=task, completed=done, total=total
        )


@contextlib.contextmanager
def working(on_compiling: Callable[[], None] | None = None) -> Iterator[Progress]:
    """Show progress, compiling, what was read, and each of our warnings once."""
    seen: set[str] = set()

    def warn(message: Any, category: type, *_: Any) -> None:
        if issubclass(category, InputWarning) and str(message) not in seen:
            seen.add(str(message))
            tell(f"Warning: {message}")

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    display = _bar() if sys.stderr.isatty() else contextlib.nullcontext(_Lines())
    notice = _CompileNotice(on_compiling)
    restored = warnings.catch_warnings()  # noqa: TID251  # it outlasts all of a command's threads
    with restored, event.install_listener("numba:compile", notice):
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = warn  # type: ignore[assignment]
        with display as report, _noting():
            yield report
