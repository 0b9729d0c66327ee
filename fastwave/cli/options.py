"""The flags that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

from fastwave._core.errors import InputError


def flag(metavar: str | None, text: str, *names: str, **more: Any) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, **more)


def listed(text: str, kind: type, name: str) -> tuple:
    """The items of a comma-separated flag."""
    try:
        items = tuple(kind(item.strip()) for item in text.split(",") if item.strip())
    except ValueError:
        items = ()
    if not items:
        what = {int: "whole numbers", float: "numbers"}.get(kind, "names")
        raise InputError(f"--{name} is {text!r}. Give {what} with commas between them.")
    return items


def _check_jobs(jobs: int) -> int:
    if not jobs:
        raise InputError("--jobs is 0. Give a number of threads, or -1 for every core.")
    return jobs


Lead = Annotated[
    str | None,
    flag("NAME", "The lead, by name or position from 0. [default: MLII, II or the first ECG]"),
]
Rate = Annotated[float | None, flag("HZ", "The sampling rate, for files that do not state it.")]
LabelColumn = Annotated[
    str | None, flag("WHERE", "first, last or none, for beat tables that leave it open.")
]
Seed = Annotated[int, flag("S", "The first seed.")]
Repeats = Annotated[int, flag("R", "Run the seeds S to S+R-1.")]
Out = Annotated[Path | None, flag("DIR", "Where to write. [default: a new folder below this one]")]
Overwrite = Annotated[bool, flag(None, "Replace earlier results of other work.", "--overwrite")]
Jobs = Annotated[int, flag("J", "Threads on this machine; -1 is every core.", callback=_check_jobs)]
Scheduler = Annotated[str | None, flag("ADDRESS", "Send the work to this Dask scheduler.")]
ExistingBeats = Annotated[
    bool, flag(None, "Take beat positions from the annotations; detect none.", "--existing-beats")
]
