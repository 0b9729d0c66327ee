"""Recordings with their labels and groups, and how their folders give them those."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from fastwave._core.errors import InputError
from fastwave.data.columns import GROUP_NAME
from fastwave.data.reading import Reading

#: Names of a half, and whether that is the test half.
HALVES = dict.fromkeys(("train", "training", "val", "valid", "validation", "dev"), False)
HALVES |= dict.fromkeys(("test", "testing"), True)
#: As the groups' column, this stands for the folders that the files lie in.
FOLDER = "folder"
_GROUP_FOLDER = re.compile(rf"(?:{GROUP_NAME.pattern}|sub|subj|s|p)[ _-]?\d+")


class Entry(NamedTuple):
    """A recording, what the output calls it, and whether it is for testing, if that is said."""

    path: Path
    name: str
    label: str = ""
    group: str = ""
    tests: bool | None = None


def in_folders(paths: Sequence[Path], root: Path, how: Reading) -> list[Entry]:
    """Of the folders between `root` and a file, one may name its half, its group and its class."""
    below = [Path(os.path.relpath(path, root)) for path in paths]
    depth = min(len(path.parts) for path in below) - 1
    levels = [[path.parts[level] for path in below] for level in range(depth)]
    names = [{name.casefold() for name in level} for level in levels]
    half = next((i for i, own in enumerate(names) if own <= set(HALVES)), None)
    rest = [i for i in range(depth) if i != half]
    rest = [i for i in rest if len(names[i]) > 1] or rest[-1:]
    group = next((i for i in rest if all(map(_GROUP_FOLDER.fullmatch, names[i]))), None)
    if how.group_column == FOLDER:
        if not rest:
            raise InputError("The files lie in one folder. Give another --group-column.")
        group = rest[0] if group is None else group
    label = next((i for i in rest if i != group), None if how.group_column == FOLDER else group)
    label = None if how.label_column == "none" else label
    group = None if group == label or how.group_column == "none" else group
    both = half is not None and len({HALVES[name] for name in names[half]}) == 2
    return [
        Entry(
            path,
            own.as_posix(),
            "" if label is None else own.parts[label],
            "" if group is None else own.parts[group],
            HALVES[own.parts[half].casefold()] if both and half is not None else None,
        )
        for path, own in zip(paths, below, strict=True)
    ]
