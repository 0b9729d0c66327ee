"""Tables among the named arrays of NumPy and MATLAB files."""

import math
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import numpy as np

from fastwave._core.errors import InputError
from fastwave.data.columns import find_column, find_group
from fastwave.data.label_ends import split_labels
from fastwave.data.reading import ENDS, Reading, warn
from fastwave.data.table import Table
from fastwave.data.text_shapes import has_table_shape
from fastwave.formats.arrays import Arrays, field_of
from fastwave.formats.files import stem_of
from fastwave.formats.names import RATE_NAME
from fastwave.formats.tables import canonical

#: The first and the last of these are the names in the tables of the releases.
_SIGNAL_KEYS = ("beats", "features", "x", "signals")
_LABEL_KEYS = ("labels", "label", "y", "target", "class")
#: The last axis holds the channels if it has at most so many, and the middle one so many times
#: more.
_MOST_LAST, _TIMES_LONGER = 16, 4


def _halves(arrays: Arrays) -> list[Arrays] | None:
    """The arrays named like ``X_train`` and those like ``X_test``, without that word."""
    halves = []
    for word in "train", "test":
        keys = {
            key.removesuffix(f"_{word}").removeprefix(f"{word}_"): key for key in arrays.entries
        }
        halves.append(Arrays({new: arrays.entries[key] for new, key in keys.items() if new != key}))
    return halves if all(half.find(*_SIGNAL_KEYS) for half in halves) else None


def is_array_table(arrays: Arrays, sensors: Collection[str], length: int | None) -> bool:
    if arrays.find("beats", "features") or _halves(arrays):
        return True
    shape = arrays.entries[arrays.main(*_SIGNAL_KEYS)].shape
    if len(shape) < 2 or arrays.find("signal", "peaks", *sensors):
        return False
    # Beside a sampling rate, a few labels may be the names of a recording's channels.
    has_rate = any(RATE_NAME.fullmatch(field_of(key)) for key in arrays.entries)
    labels = arrays.find(*_LABEL_KEYS)
    labelled = labels and arrays.entries[labels].shape[:1] == shape[:1] and not has_rate
    by_shape = sum(size > 1 for size in shape) > 2 or has_table_shape(shape[0], max(shape[1:]))
    return bool(labelled) or by_shape or length in shape[1:]


def _channels_first(signals: np.ndarray, path: Path, how: Reading) -> np.ndarray:
    """A 3-D array as (signals, channels, length)."""
    middle, last = signals.shape[1:]
    is_last = how.channels_last
    if is_last is None and how.shape and not how.channels:
        fits = {False: (middle, last), True: (last, middle)}
        ways = [way for way in fits if fits[way] == how.shape]
        ways = ways or [way for way in fits if fits[way][0] == how.shape[0]]
        is_last = ways[0] if len(ways) == 1 else None
    if is_last is None and how.release:
        is_last = last < min(middle, 8)
    if is_last is None:
        is_last = last == 1 or (last <= _MOST_LAST and middle >= _TIMES_LONGER * last)
        if not is_last and middle > last:
            warn(
                f"{path}: is read as {middle} channels of {last} samples. If it has {last} "
                "channels, add --channels-last."
            )
    return signals.swapaxes(1, 2) if is_last else signals


def _labels(arrays: Arrays, key: str) -> np.ndarray:
    """As text. Rows with a single 1 among zeros stand for the number of that column."""
    shape = arrays.entries[key].shape
    if len(shape) == 2 and min(shape) > 1 and arrays.entries[key].kind in "biuf":
        marks = arrays.load(key)
        if np.isin(marks, (0, 1)).all() and (marks.sum(axis=1) == 1).all():
            return marks.argmax(axis=1).astype(str)
    return canonical(arrays.texts(key))


def _padded(signals: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    if len(lengths) != len(signals) or lengths.min() < 1 or lengths.max() > signals.shape[-1]:
        raise InputError("its 'lengths' do not fit its signals. Give each signal's own.")
    ends = lengths.reshape(-1, *[1] * (signals.ndim - 1))
    return np.where(np.arange(signals.shape[-1]) < ends, signals, np.nan)


def _read_half(arrays: Arrays, path: Path, how: Reading) -> Table:
    key, keys = arrays.main(*_SIGNAL_KEYS), list(arrays.entries)
    signals = np.asarray(arrays.numbers(key), np.float64)
    if signals.ndim not in (2, 3):
        raise InputError(
            f"has signals of shape {signals.shape}. "
            "Save them as (rows, samples) or (rows, channels, samples)."
        )
    if signals.ndim == 3:
        signals = _channels_first(signals, path, how)
        signals = signals[:, 0] if signals.shape[1] == 1 else signals
    names, asked = list(map(field_of, keys)), how.label_column
    label_key = arrays.find(*_LABEL_KEYS)
    if asked is not None and asked not in ENDS:
        label_key = keys[find_column(names, asked, "--label-column")]
    labels = None if asked == "none" or label_key is None else _labels(arrays, label_key)
    if labels is not None and signals.ndim == 2 and len(signals) != len(labels) == signals.shape[1]:
        signals = signals.T  # one signal a column, as is usual in MATLAB
    remarks = ["no labels" if labels is None else f"labels in {label_key!r}"]
    if labels is None and signals.ndim == 2 and signals.size and (asked or key not in _SIGNAL_KEYS):
        signals, labels, end = split_labels(signals, asked, stem_of(path), how)
        remarks = remarks if labels is None else [f"labels in the {end} column"]

    group = find_group(names, how.group_column, keys.index(label_key) if label_key else None)
    group_key = None if group is None else keys[group]
    group_key = arrays.find("records", "record") if how.release else group_key
    remarks += [f"groups in {group_key!r}"] * bool(group_key)
    starts_key, extra_key = arrays.find("samples", "sample"), arrays.find("timing")
    if lengths_key := None if how.release else arrays.find("lengths", "length"):
        signals = _padded(signals, arrays.integers(lengths_key))
    extra = None
    if extra_key and math.prod(arrays.entries[extra_key].shape):
        extra = np.array(arrays.numbers(extra_key), np.float64)
        extra = extra.reshape(len(extra), -1)
    used = (key, label_key, group_key, starts_key, extra_key, lengths_key)
    return Table(
        signals=signals,
        labels=labels,
        groups=arrays.texts(group_key) if group_key else None,
        starts=arrays.integers(starts_key) if starts_key else None,
        extra=extra,
        remarks=remarks,
        unused=[name for name in keys if name not in used],
    )


def read_array_table(arrays: Arrays, path: Path, how: Reading) -> Table:
    if not (halves := _halves(arrays)):
        return _read_half(arrays, path, how)
    train = _read_half(halves[0], path, how)
    shape = np.atleast_2d(train.signals[0]).shape
    test = _read_half(halves[1], path, replace(how, shape=(shape[0], shape[1])))
    joined = {}
    for name in "signals", "labels", "groups", "starts", "extra":
        both = [one for one in (getattr(train, name), getattr(test, name)) if one is not None]
        if len(both) == 1 or (both and both[0].shape[1:] != both[1].shape[1:]):
            raise InputError(
                f"its training and test halves differ in their {name}. Save both alike."
            )
        joined[name] = np.concatenate(both) if both else None
    in_halves = [entry for half in halves for entry in half.entries.values()]
    unused = [key for key, entry in arrays.entries.items() if entry not in in_halves]
    unused += [f"{key}_train" for key in train.unused] + [f"{key}_test" for key in test.unused]
    return replace(train, **joined, n_train=len(train.signals), unused=unused)  # type: ignore[arg-type]
