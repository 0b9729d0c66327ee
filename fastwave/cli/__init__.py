"""The ``fastwave`` command: one file per command, which parses, calls and prints.

This file imports next to nothing, so that Ctrl-C is caught from the start.
"""

import atexit
import gc
import os
import signal
import sys
from typing import NoReturn

from fastwave._core.errors import InputError


def _leave(status: int, message: str) -> NoReturn:
    """Exit without waiting for threads that are still inside a kernel. Files are all whole."""
    from fastwave.cli.terminal import tell

    try:
        tell(message)
        sys.stdout.flush()
    finally:
        os._exit(status)


def _interrupted(*_: object) -> NoReturn:
    """Leave at once. A KeyboardInterrupt would wait for threads, or be lost inside the compiler."""
    try:
        show_cursor = b"\x1b[?25h\n" if os.isatty(2) else b""
        os.write(2, show_cursor + b"Interrupted. Run the same command to resume.\n")
    finally:
        os._exit(130)


def main() -> None:
    if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:
        signal.signal(signal.SIGINT, _interrupted)
    # Imports and the compiler make many objects and few cycles, and at exit none need be sought.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    try:
        from fastwave.cli.commands import app

        app()
    except InputError as error:
        _leave(2, f"Error: {error}")
    except OSError as error:
        _leave(1, f"Error: {error}")
    except MemoryError:
        _leave(1, "Error: out of memory. Use fewer --jobs, or less data.")
    except Exception:
        import traceback

        _leave(1, f"{traceback.format_exc()}This is a bug in fastwave. Please report it.")
