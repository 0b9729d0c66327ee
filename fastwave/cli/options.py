"""The flags that several commands share."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fastwave._core.errors import InputError

if TYPE_CHECKING:
    from fastwave.data.reading import Reading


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
    flag("NAME", "One ECG lead, by name or position from 0."),
]
Rate = Annotated[float | None, flag("HZ", "The sampling rate, for files that do not state it.")]
Seed = Annotated[int, flag("S", "The first seed.")]
Repeats = Annotated[int, flag("R", "Run the seeds S to S+R-1.")]
Out = Annotated[Path | None, flag("DIR", "Where to write. [default: a new folder below this one]")]
Overwrite = Annotated[bool, flag(None, "Replace earlier results of other work.", "--overwrite")]
Jobs = Annotated[int, flag("J", "Threads on this machine; -1 is every core.", callback=_check_jobs)]
Scheduler = Annotated[str | None, flag("ADDRESS", "Send the work to this Dask scheduler.")]
ExistingBeats = Annotated[
    bool, flag(None, "Take beat positions from the annotations; detect none.", "--existing-beats")
]


@dataclass(frozen=True)
class ReadingFlags:
    """Reading the files."""

    window: Annotated[int | None, flag("N", "Cut recordings into windows of N samples.")] = None
    step: Annotated[
        int | None, flag("N", "Samples from one window's start to the next. [default: a window]")
    ] = None
    label_column: Annotated[
        str | None, flag("NAME", "The labels' column or array; or first, last or none.")
    ] = None
    group_column: Annotated[
        str | None,
        flag(
            "NAME",
            "The groups' column or array, or none. [default: one named like record, group or "
            "subject; else the file of a window]",
        ),
    ] = None
    channels: Annotated[
        str | None, flag("LIST", "Names, positions from 0, or patterns such as '*_DE_time'.")
    ] = None
    channels_last: Annotated[
        bool | None,
        flag(
            None,
            "Which axis of an array holds the channels. [default: by its shape]",
            "--channels-last/--channels-first",
            show_default=False,
        ),
    ] = None
    fs: Annotated[
        float | None,
        flag(
            "HZ",
            "The sampling rate of files that state none. Clips and windows get resampled to it.",
        ),
    ] = None

    def reading(self) -> "Reading":
        from fastwave.data.reading import Reading

        channels = () if self.channels is None else listed(self.channels, str, "channels")
        fields: dict[str, Any] = vars(self) | {"channels": channels}
        return Reading(**fields)
