"""A recording of any format as a Track."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from fastwave._core.errors import InputError
from fastwave._core.progress import Progress, silent
from fastwave.data.columns import GROUP_NAME, LOG_LABEL_NAME, find_column, find_group
from fastwave.data.files import (
    ARRAY_FORMATS,
    CHANNEL_FORMATS,
    FINDER,
    RECORDING_SUFFIXES,
    SOUND_SUFFIXES,
)
from fastwave.data.logs import read_log
from fastwave.data.reading import ENDS, Reading
from fastwave.data.track import Runs, Track, chosen_channels, read_times, stacked
from fastwave.formats.arrays import Arrays, field_of
from fastwave.formats.checks import reading
from fastwave.formats.files import suffix_of
from fastwave.formats.names import RATE_NAME, TIME_NAME
from fastwave.formats.npy import UNNAMED
from fastwave.formats.signals import Signal
from fastwave.formats.sound import read_sound
from fastwave.formats.text.parts import TEXT_SUFFIXES
from fastwave.formats.units import millivolts

#: An array with fewer values than this share of the longest is a setting, not a channel.
_SETTING = 0.1


def _from_sound(path: Path, how: Reading) -> Track:
    values, fs = read_sound(path)
    chosen = chosen_channels([""] * len(values), how)
    return Track(values=values[chosen], names=("",) * len(chosen), fs=fs)


def _from_channels(signals: list[Signal], how: Reading) -> Track:
    """Voltages are all brought to mV, since files of one set differ in their unit."""
    chosen = [signals[i] for i in chosen_channels([signal.name for signal in signals], how)]
    names = tuple(signal.name for signal in chosen)
    channels = [signal.load().values * (millivolts(signal.unit) or 1) for signal in chosen]
    return Track(values=stacked(channels, names), names=names, fs=chosen[0].rates[0].hz)


def _is_time(arrays: Arrays, key: str) -> bool:
    """A name such as ``DE_time`` may also stand for a channel in the time domain."""
    if not TIME_NAME.search(field_of(key)) or len(arrays.entries[key].shape) > 1:
        return False
    return bool(np.mean(np.diff(arrays.numbers(key)[:1000].astype(np.float64)) >= 0) > 0.95)


def _runs(arrays: Arrays, key: str | None, length: int) -> Runs | None:
    """From one value for the whole file, or from one for each sample."""
    if key is None:
        return None
    column = arrays.load(key).ravel()
    if len(column) not in (1, length):
        raise InputError(
            f"its array {key!r} has {len(column):,} values for {length:,} samples. Save one for "
            "each sample, or one for the whole file."
        )
    return Runs.of(np.char.decode(column, "utf-8") if column.dtype.kind == "S" else column)


def _by_channel(arrays: Arrays, key: str, how: Reading) -> np.ndarray:
    """(channels, samples), where the channels are the fewer unless the user says otherwise."""
    values = np.atleast_2d(arrays.numbers(key).squeeze())
    if values.ndim > 2:
        raise InputError(
            f"its array {key!r} has the shape {values.shape}, which is not one recording. Save "
            "it as (samples,) or (samples, channels)."
        )
    if how.channels_last is not None and min(values.shape) > 1:
        return values.T if how.channels_last else values
    return values.T if len(values) > values.shape[1] else values


def _from_arrays(arrays: Arrays, how: Reading) -> Track:
    keys = list(arrays.entries)
    fields, sizes = list(map(field_of, keys)), [math.prod(x.shape) for x in arrays.entries.values()]
    longest = max((max(entry.shape, default=1) for entry in arrays.entries.values()), default=0)
    fitting = [i for i, size in enumerate(sizes) if size in (1, longest)]
    # Beside a matrix x, y is its labels and not a second axis.
    is_matrix = any(
        x == "x" and len(arrays.entries[key].shape) > 1 for x, key in zip(fields, keys, strict=True)
    )
    named = (
        i
        for i in fitting
        if LOG_LABEL_NAME.fullmatch(fields[i]) or (is_matrix and fields[i] == "y")
    )
    label = next(named, None)
    if how.label_column is not None:
        asked = how.label_column
        label = None if asked in ENDS else find_column(fields, asked, "--label-column")
    group = find_group(fields, how.group_column, label)
    numeric = [i for i, key in enumerate(keys) if arrays.entries[key].kind in "iuf"]
    rates = [i for i in numeric if sizes[i] == 1 and RATE_NAME.fullmatch(fields[i])]
    long = [i for i in numeric if sizes[i] > max(_SETTING * longest * (not how.channels), 1)]
    long = [i for i in long if i not in (label, group)]
    times = [i for i in long if _is_time(arrays, keys[i])]
    about = [
        i for i in long if GROUP_NAME.fullmatch(fields[i]) or LOG_LABEL_NAME.fullmatch(fields[i])
    ]
    offered: list[tuple[int, str, np.ndarray]] = []
    for i in (i for i in long if i not in times + about):
        rows, name = _by_channel(arrays, keys[i], how), "" if keys[i] == UNNAMED else keys[i]
        offered += [
            (i, f"{name}_{number}" if name and len(rows) > 1 else name, row)
            for number, row in enumerate(rows)
        ]
    chosen = [offered[i] for i in chosen_channels([name for _, name, _ in offered], how)]
    names = tuple(name for _, name, _ in chosen)
    values = stacked([row for *_, row in chosen], names)
    times = [i for i in times if sizes[i] == values.shape[1]]
    tick, jumps = read_times(arrays.numbers(keys[times[0]]).astype(float) if times else np.empty(0))
    used = {label, group, *rates[:1], *times, *(i for i, *_ in offered)}
    roles = {"labels": label, "groups": group}
    return Track(
        values=values,
        names=names,
        fs=float(arrays.numbers(keys[rates[0]]).item()) if rates else None,
        tick=None if rates else tick,
        labels=_runs(arrays, None if label is None else keys[label], values.shape[1]),
        groups=_runs(arrays, None if group is None else keys[group], values.shape[1]),
        jumps=jumps,
        remarks=tuple(f"{role} in {keys[i]!r}" for role, i in roles.items() if i is not None),
        unused=tuple(key for i, key in enumerate(keys) if i not in used),
    )


def read_track(path: Path, how: Reading, progress: Progress = silent) -> Track:
    with reading(path):
        suffix = suffix_of(file := FINDER.only_content(path))
        if suffix in SOUND_SUFFIXES:
            track = _from_sound(file, how)
        elif suffix in ARRAY_FORMATS:
            track = _from_arrays(ARRAY_FORMATS[suffix][1](file), how)
        elif suffix in CHANNEL_FORMATS:
            track = _from_channels(CHANNEL_FORMATS[suffix](file), how)
        elif suffix in (*TEXT_SUFFIXES, ".log", ".dat", ".asc"):
            track = read_log(file, how, progress)
        else:
            endings = " ".join(RECORDING_SUFFIXES)
            raise InputError(f"unknown format. Give recordings that end in one of: {endings}")
        if track.values.shape[1] < 2:
            raise InputError("holds fewer than two samples. Remove it, or export it again.")
        if track.fs is not None and not 0 < track.fs < 1e12:
            raise InputError(f"states a rate of {track.fs:g} Hz. Correct it.")
    length = track.values.shape[1]
    return replace(
        track,
        fs=track.fs or how.unstated_fs,
        labels=track.labels and track.labels.tidied(length, path, "class"),
        groups=track.groups and track.groups.tidied(length, path, "group"),
    )
