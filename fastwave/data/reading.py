"""How files are to be read: what the user said, and what a model or a training half expects."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from fastwave._core.errors import InputError, InputWarning, check_count
from fastwave.formats.checks import MAX_SAMPLES

#: What `label_column` may be, other than a column's name.
ENDS = ("first", "last", "none")


@dataclass(frozen=True, kw_only=True)
class Reading:
    """The first seven fields are the arguments of `load_dataset`."""

    window: int | None = None
    step: int | None = None
    label_column: str | None = None
    group_column: str | None = None
    channels: tuple[str, ...] = ()
    channels_last: bool | None = None
    fs: float | None = None
    #: The channels and the length that the signals should have, which settle what a file leaves
    #: open, and those channels' names.
    shape: tuple[int, int] | None = None
    channel_names: tuple[str, ...] = ()
    #: The rate of files that state none, where that is not `fs`.
    unstated_fs: float | None = None
    #: Whether the signals are of no use without labels, so that a constant column may be theirs.
    needs_labels: bool = False
    #: Whether a column of a log or a list may hold the labels although its name does not say so.
    guess_labels: bool = True
    #: Read tables as the first or the second release did, for the sake of a folder that it left.
    release: int | None = None

    def __post_init__(self) -> None:
        if self.window is not None:
            check_count(self.window, "--window", 2, MAX_SAMPLES)
        if self.step is not None:
            check_count(self.step, "--step", 1, MAX_SAMPLES)
        if self.fs is not None and not 0 < self.fs < 1e12:
            raise InputError(f"--fs is {self.fs!r}. Give a rate in Hz, above 0.")


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)


def listing(names: Iterable[str | Path], most: int = 8) -> str:
    """The first few names, quoted, and how many more there are."""
    quoted = [repr(str(name)[-80:]) for name in names]
    return ", ".join(quoted[:most]) + f" and {len(quoted) - most:,} more" * (len(quoted) > most)


def warn_unused(source: str | Path, names: Sequence[str]) -> None:
    if names:
        warn(f"{source}: {listing(names)} {'is' if len(names) == 1 else 'are'} not used.")
