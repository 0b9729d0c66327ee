"""Which of a file's columns or arrays hold the labels and the groups, and which are channels."""

import fnmatch
import re
from collections.abc import Sequence

from fastwave._core.errors import InputError
from fastwave.data.reading import ENDS, Reading, listing

#: The name of a table's column of labels. Tables of the releases may call it ``beat_label``.
LABEL_NAME = re.compile(r"(?:beat|class)?[ _]?(?:labels?|class|type|symbol)|y|target|category")
#: The same among channels, where y is an axis.
LOG_LABEL_NAME = re.compile(
    r"(?:(?:labels?|class|target|category|activity|gesture|condition|fault|state|stage)[ _-]?){1,2}"
    r"(?:id|name|type)?"
)
#: Kinds of group. Where a file has several, the first is held out, since it holds the later ones.
_GROUPS = ("patient", "subject", "participant", "user", "speaker", "group", "record")
GROUP_NAME = re.compile(rf"({'|'.join(_GROUPS)})(?:ing)?s?[ _.-]?(?:id|no|nr|number|name)?s?")


def find_column(names: Sequence[str], asked: str, flag: str) -> int:
    """The position of the column that a flag names, in any letter case or by position from 0."""
    folded = [name.casefold() for name in names]
    for found in names, folded:
        if (wanted := asked if found is names else asked.casefold()) in found:
            if found.count(wanted) > 1:
                raise InputError(f"has several columns named {asked!r}. Rename all but one.")
            return found.index(wanted)
    if asked.isdecimal() and int(asked) < len(names):
        return int(asked)
    known = f"one of: {listing(filter(None, names), 20)}" if any(names) else "a position from 0"
    raise InputError(f"has no column {asked!r}. Give {flag} {known}.")


def find_group(names: Sequence[str], asked: str | None, taken: int | None = None) -> int | None:
    """The position of the groups' column, which is not the one `taken` for the labels."""
    if asked is not None:
        found = None if asked == "none" else find_column(names, asked, "--group-column")
        if found is not None and found == taken:
            raise InputError(f"its column {asked!r} holds the labels. Give another --group-column.")
        return found
    matches = {i: GROUP_NAME.fullmatch(name.casefold()) for i, name in enumerate(names)}
    ranks = {i: _GROUPS.index(match[1]) for i, match in matches.items() if match and i != taken}
    return min(ranks, key=ranks.__getitem__, default=None)


def find_label(
    names: Sequence[str], how: Reading, named: list[int], likely: list[int], columns: list[int]
) -> int | None:
    """The position of the labels' column in a log or a list.

    It is the one that was asked for; else the one `named` like labels; else the one that is
    `likely` by its cells. "first" and "last" count among `columns`.
    """
    asked, folded = how.label_column, [name.casefold() for name in names]
    if asked in ENDS and asked not in folded:
        return columns[-(asked == "last")] if columns and asked != "none" else None
    if asked is not None:
        return find_column(names, asked, "--label-column")
    group = find_group(names, how.group_column)
    found = [i for i in named if folded[i] == "label"] or [i for i in named if i != group]
    if not found and how.guess_labels:
        found = [i for i in likely if i != group and not GROUP_NAME.fullmatch(folded[i])]
    if len(found) > 1:
        choices = listing(names[i] or str(i) for i in found)
        raise InputError(
            f"has several columns that may hold labels. Give --label-column: {choices}"
        )
    return found[0] if found else None


def pick_channels(names: Sequence[str], wanted: Sequence[str]) -> list[int]:
    """The positions of the channels that are wanted by name, position or pattern, in that order."""
    picked = []
    folded = [name.casefold() for name in names]
    for asked in wanted:
        key = asked.casefold()
        ways = (
            [i for i, name in enumerate(folded) if name == key],
            [int(key)] if key.isdecimal() and int(key) < len(names) else [],
            [i for i, name in enumerate(folded) if fnmatch.fnmatchcase(name, key)],
            [i for i, name in enumerate(folded) if re.fullmatch(rf"{re.escape(key)}_\d+", name)],
        )
        if not any(ways):
            known = f"names from {listing(names, 20)}, or " * any(names)
            raise InputError(
                f"has no channel {asked!r}. Give --channels {known}positions below {len(names)}."
            )
        picked += next(filter(None, ways))
    return list(dict.fromkeys(picked)) if wanted else list(range(len(names)))
