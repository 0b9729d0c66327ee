"""A set of recordings as one Dataset: read on all cores, and checked against each other."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fastwave._core.errors import InputError
from fastwave._core.progress import Progress, silent
from fastwave._core.text import counted
from fastwave._jit.threads import for_chunks
from fastwave.data.dataset import Dataset, join
from fastwave.data.entries import Entry
from fastwave.data.labels import with_one_spelling
from fastwave.data.reading import Reading, listing, warn, warn_unused
from fastwave.data.recordings import read_track
from fastwave.data.table import describe_signals
from fastwave.data.track import Track
from fastwave.data.windows import SAME_RATE, as_clip, as_windows
from fastwave.formats.checks import LOG, reading

#: Files that a thread reads between two reports of progress.
_BATCH = 16


class _Read(NamedTuple):
    """A file's signals, and its `track` without the values."""

    entry: Entry
    data: Dataset
    track: Track
    samples: int


class Screening(NamedTuple):
    """A file that is bad, or whose signals `check` refuses, is left out and put in `failed`."""

    check: Callable[[Dataset], object]
    failed: dict[str, str]


def _read(entry: Entry, how: Reading, progress: Progress, screening: Screening | None) -> _Read:
    """A file that has a label already gets another only from a column that is named so."""
    own = replace(how, guess_labels=how.guess_labels and not entry.label)
    track = read_track(entry.path, own, progress)
    with reading(entry.path):
        data = (as_windows if how.window else as_clip)(track, entry, how)
        _check_names(track.names, how)
        if screening:
            screening.check(data)
    return _Read(entry, data, replace(track, values=np.empty((0, 0))), track.values.shape[1])


def _check_names(names: Sequence[str], how: Reading) -> None:
    """A file that has some of the expected channels does not have the others under new names."""
    own, known = ({name.casefold() for name in x} - {""} for x in (names, how.channel_names))
    if own & known and not known <= own and not how.channels:
        raise InputError(
            f"lacks the channel {listing(sorted(known - own))}. Add it, or give --channels with "
            f"those that stand for {listing(how.channel_names, 20)}."
        )


def _check_rates(files: Sequence[_Read], how: Reading) -> None:
    stated = [(one.track.fs, one.entry.path) for one in files if one.track.fs]
    ticks = [(one.track.tick, one.entry.path) for one in files if one.track.tick]
    if stated and how.fs:
        if count := sum(abs(how.fs / fs - 1) >= SAME_RATE for fs, _ in stated):
            LOG.info("Resampled %s of %s files to %g Hz.", f"{count:,}", f"{len(files):,}", how.fs)
    elif stated and (low := min(stated))[0] < (1 - SAME_RATE) * (high := max(stated))[0]:
        raise InputError(
            f"The recordings differ in rate: {low[1]} has {low[0]:g} Hz, and {high[1]} has "
            f"{high[0]:g} Hz. Give --fs {low[0]:g} to resample them all."
        )
    if ticks and (low := min(ticks))[0] < (1 - 5 * SAME_RATE) * (high := max(ticks))[0]:
        raise InputError(
            f"The recordings differ in rate: times step by {low[0]:g} in {low[1]}, and by "
            f"{high[0]:g} in {high[1]}. Name their unit, as in time_s, and give --fs."
        )


def _in_one_order(files: Sequence[_Read], how: Reading) -> list[Dataset]:
    """The files' signals, with their channels in the order that is expected, or in the first's."""
    first, parts = files[0], []
    names = [name.casefold() for name in first.track.names]
    if sorted(expected := [name.casefold() for name in how.channel_names]) == sorted(names):
        names = expected
    for one in files:
        own = [name.casefold() for name in one.track.names]
        if len(own) != len(names):
            raise InputError(
                f"{first.entry.path} has {counted(len(names), 'channel')}, and {one.entry.path} "
                f"has {len(own)}. Choose those that all files have, as with --channels 0."
            )
        moved = own != names and sorted(own) == sorted(names) and len(set(own)) == len(own)
        order = list(map(own.index, names)) if moved else slice(None)
        parts.append(replace(one.data, X=one.data.X[:, order]))
    if len({tuple(sorted(map(str.casefold, one.track.names))) for one in files}) > 1:
        parts[0] = replace(parts[0], channel_names=())
    return parts


def _tell(files: Sequence[_Read], data: Dataset, name: str, how: Reading) -> None:
    """One line on how the files were taken, and a warning of all that was not used."""
    warn_unused(name, list(dict.fromkeys(x for one in files for x in one.track.unused)))
    for kind, runs, kept in (
        ("label", [one.track.labels for one in files], data.y),
        ("group", [one.track.groups for one in files], data.origins),
    ):
        seen = {text.casefold() for own in runs if own for text in own.texts.tolist()} - {"", "nan"}
        if lost := sorted(seen - {text.casefold() for text in np.unique(kept).tolist()}):
            warn(f"{name}: the {kind} {listing(lost)} never lasts for a whole window.")
    labels = set(np.unique(data.y).tolist())
    if len(folders := {one.entry.label for one in files if one.track.labels} - labels) > 1:
        warn(
            f"{name}: the folders {listing(sorted(folders))} are not used, since the labels are in "
            "the files. If each is a person or a machine, give --group-column folder."
        )
    if bare := [one.entry.name for one in files if not len(one.data)]:
        warn(f"{name}: no window of {how.window:,} samples fits in {listing(bare)}.")
    spellings = {"the training data": how.channel_names}
    spellings |= {one.entry.name: one.track.names for one in files}
    kinds = {frozenset(map(str.casefold, x)): (who, x) for who, x in spellings.items() if any(x)}
    if len(kinds) > 1 and not how.channels:
        both = " and ".join(f"{who} has {listing(x)}" for who, x in list(kinds.values())[:2])
        warn(f"{name}: the channels are taken by position, since {both}.")
    remarks = [f"{len(files):,} files"] * (len(files) > 1) + [describe_signals(data)]
    remarks += [f"{data.fs:g} Hz"] if data.fs else []
    remarks += [f"channels {listing(data.channel_names)}"] * bool(data.channel_names)
    remarks += list(Counter(x for one in files for x in one.track.remarks))
    if jumps := sum(len(one.track.jumps) for one in files):
        remarks.append(f"{jumps:,} jumps in time" + ", which no window crosses" * bool(how.window))
    LOG.info("%s: %s", name, ", ".join(remarks))


def read_recordings(
    entries: Sequence[Entry],
    name: str,
    how: Reading,
    progress: Progress = silent,
    screening: Screening | None = None,
) -> Dataset:
    entries = sorted(entries, key=lambda entry: bool(entry.tests))
    results: dict[int, _Read | InputError] = {}

    def work(start: int, stop: int) -> None:
        for i in range(start, stop):
            try:
                results[i] = _read(entries[i], how, progress, screening)
            except InputError as error:
                if screening is None:
                    raise
                results[i] = error
        if len(entries) > 1:
            progress("Reading files", len(results), len(entries))

    for_chunks(work, len(entries), min(_BATCH, len(entries) // 8 + 1))
    files = [one for i in range(len(entries)) if isinstance(one := results[i], _Read)]
    errors = {
        entries[i].name: str(x) for i, x in sorted(results.items()) if isinstance(x, InputError)
    }
    if not files:
        raise InputError(next(iter(errors.values())))
    if screening:
        screening.failed.update(errors)
    _check_rates(files, how)
    data = join(_in_one_order(files, how))
    if not len(data):
        reasons = ", ".join(f"{count:,} {reason}" for reason, count in data.skipped.items())
        raise InputError(
            f"{name}: gives no window of {how.window:,} samples; its longest file has "
            f"{max(one.samples for one in files):,}. Stretches skipped: {reasons}. Give a smaller "
            "--window, or check --label-column."
        )
    n_train = sum(len(one.data) for one in files if one.entry.tests is False) or None
    groups = None if data.groups is None else with_one_spelling(data.groups, name, "group")
    data = replace(data, y=with_one_spelling(data.y, name), groups=groups, n_train=n_train)
    if len(files) == 1 and not (files[0].track.groups or files[0].entry.group):
        data = replace(data, groups=None)  # one file is no grouping
    _tell(files, data, name, how)
    return data
