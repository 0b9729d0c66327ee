"""``fastwave review``"""

import contextlib
import dataclasses
import os
import signal
import sys
import threading
from pathlib import Path
from typing import Annotated

import typer

from fastwave._core.errors import InputError
from fastwave._core.progress import Progress
from fastwave._core.text import counted
from fastwave.cli import options
from fastwave.cli.options import flag


def review(
    recording: Annotated[
        str,
        typer.Argument(metavar="RECORDING", help="One recording, of any kind that predict takes."),
    ],
    model: Annotated[
        Path | None, flag("FILE", "A model.npz to start from. [default: the default model]")
    ] = None,
    lead: options.Lead = None,
    fs: options.Rate = None,
    existing_beats: options.ExistingBeats = False,
    out: Annotated[
        Path | None, flag("DIR", "Where the answers and labels go. [default: fastwave-review/NAME]")
    ] = None,
    overwrite: options.Overwrite = False,
    port: Annotated[
        int, flag("N", "The port on 127.0.0.1; 0 is any free one.", min=0, max=65535)
    ] = 0,
    no_browser: Annotated[
        bool, flag(None, "Only print the page's address.", "--no-browser")
    ] = False,
) -> None:
    """Correct a recording's labels by answering questions about a few beats.

    Opens a page on this computer. Each answer is saved at once, and the same command resumes.
    Finishing, on the page or by Ctrl-C, writes what predict writes, and NAME.npz to train on.
    """
    from fastwave.cli.terminal import show, tell, working
    from fastwave.ecg.default.loading import default_model
    from fastwave.ecg.models.storage import read_model
    from fastwave.ecg.readers import read_recording
    from fastwave.ecg.review.saved import open_review
    from fastwave.reports.labels.wording import describe_labels
    from fastwave.reports.review.api import Api
    from fastwave.reports.review.server import listen, serving

    with contextlib.ExitStack() as stack:
        listener = stack.enter_context(listen(port))
        with working() as progress:
            name, path = _one_file(recording, progress)
            read = dataclasses.replace(read_recording(path, lead=lead, fs=fs), name=name)
            trained = read_model(model) if model else default_model()
            progress("Labelling", 0, 1)
            folder = out or Path("fastwave-review", name)
            opened = open_review(
                path, read, trained, folder, existing_beats=existing_beats, overwrite=overwrite
            )
            saved = stack.enter_context(opened)
            warnings = saved.warnings()
            api = Api(saved, warnings)
            progress("Labelling", 1, 1)
        for warning in warnings:
            tell(f"Warning: {warning}")
        if earlier := len(saved.state.answers):
            tell(f"Resuming after {counted(earlier, 'answer')}.")
        with serving(api, listener) as addresses:
            _wait(api.finished, addresses.page, None if no_browser else addresses.once)
        with api.lock:
            summary = api.write()
    show([*describe_labels(summary), f"Wrote the labels and report.html in {folder}"])


def _one_file(recording: str, progress: Progress) -> tuple[str, Path]:
    from fastwave.ecg.sources import database_named, find_files, is_beat_table

    if database_named([recording]):
        raise InputError(f"{recording} is a whole database. Give the path of one of its records.")
    (name, path), *others = find_files([recording], None, progress).items()
    if others:
        raise InputError(f"{recording} holds several recordings. Give one of them, such as {path}")
    if is_beat_table(path):
        raise InputError(f"{path} is a table of beats, with no ECG between them. Give a recording.")
    return name, path


def _wait(finished: threading.Event, address: str, for_browser: str | None) -> None:
    """Until the page says that it is finished, or the first Ctrl-C."""
    import webbrowser

    from fastwave.cli.terminal import tell

    interrupts: list[object] = []
    before = signal.getsignal(signal.SIGINT)
    signal.signal(signal.SIGINT, lambda *_: interrupts.append(True))
    try:
        print(address, flush=True)
        tell("Review at that address. Press Ctrl-C here, or Finish there, to write the labels.")
        # Without a display, Linux would start a text browser in this terminal.
        has_screen = sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY", "BROWSER"} & {
            *os.environ
        }
        if for_browser and has_screen:
            threading.Thread(target=webbrowser.open, args=[for_browser], daemon=True).start()
        while not interrupts and not finished.wait(0.1):
            pass
    finally:
        signal.signal(signal.SIGINT, before)
