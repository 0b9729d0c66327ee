"""The ``fastwave`` command. Commands import their work when called, so that help is instant."""

import os
import signal
import sys
import traceback
from typing import Annotated, NoReturn

import typer

import fastwave
from fastwave._core.errors import InputError
from fastwave.cli.features import features
from fastwave.cli.predict import predict
from fastwave.cli.reproduce import reproduce
from fastwave.cli.run import run

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in run, predict, features, reproduce:
    app.command()(command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"fastwave {fastwave.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Design a wavelet for classifying ECG beats, and use it. Not a medical device."""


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
    try:
        app()
    except InputError as error:
        _leave(2, f"Error: {error}")
    except OSError as error:
        _leave(1, f"Error: {error}")
    except MemoryError:
        _leave(1, "Error: out of memory. Use fewer --jobs, or less data.")
    except Exception:
        _leave(1, f"{traceback.format_exc()}This is a bug in fastwave. Please report it.")
