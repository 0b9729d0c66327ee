"""What a table's reader found, and the checks that make a Dataset of it."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from fastwave._core.errors import InputError
from fastwave.data.columns import pick_channels
from fastwave.data.dataset import Dataset
from fastwave.data.labels import relabelled, with_one_spelling
from fastwave.data.reading import Reading, warn
from fastwave.formats.tables import as_number

NO_SIGNALS = "holds no signals. Write one signal a row, one sample a column."


@dataclass(frozen=True, kw_only=True, eq=False)
class Table:
    """(rows, length) or (rows, channels, length) `signals`, and what the file says of each row.

    `remarks` say how the file was taken, and `unused` names the columns or arrays that were not.
    """

    signals: np.ndarray
    labels: np.ndarray | None = None
    groups: np.ndarray | None = None
    starts: np.ndarray | None = None
    extra: np.ndarray | None = None
    n_train: int | None = None
    remarks: list[str] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)
    #: Whether the format declares its classes, so that their spelling is meant.
    declared: bool = False


def _refuse_gaps(gaps: np.ndarray, what: str) -> None:
    if gaps.any():
        row, *channel, column = np.unravel_index(gaps.argmax(), gaps.shape)
        where = f"{what} {column + 1}"
        where += f" of channel {channel[0] + 1}" if channel and gaps.shape[1] > 1 else ""
        raise InputError(
            f"row {row + 1} (counting from 1) has NaN, infinity or an empty cell at {where}. "
            "Fill the gap, or remove that row."
        )


def _complete(texts: np.ndarray | None, what: str) -> np.ndarray | None:
    """A column that is empty throughout is absent. Any other may have no empty cell."""
    if texts is None or (texts == "").all():
        return None
    if (missing := np.isin(texts, ["", "nan"])).any():
        raise InputError(
            f"row {missing.argmax() + 1} (counting from 1) has no {what}. Give it one, or remove "
            "that row."
        )
    return texts


def _checked_signals(signals: np.ndarray, path: Path, how: Reading) -> np.ndarray:
    """(rows, channels, length) float64 without gaps, and without needless padding."""
    signals = signals[:, None] if signals.ndim == 2 else signals
    if how.channels:
        signals = signals[:, pick_channels([""] * signals.shape[1], how.channels)]
    lengths = np.count_nonzero(~np.isnan(signals), axis=-1)
    if not signals.size or lengths.max() < 2:
        raise InputError(NO_SIGNALS)
    inside = np.arange(signals.shape[-1]) < np.maximum(lengths, 1)[..., None]
    _refuse_gaps(inside & ~np.isfinite(signals), "sample")
    short = np.flatnonzero((lengths < lengths.max()).any(axis=1))
    if len(short) == 1 and len(signals) >= 10:
        warn(f"{path}: row {short[0] + 1} is shorter than all others. Check that it is whole.")
    return np.require(signals[..., : lengths.max()], np.float64, ["C", "W", "E"])


def as_dataset(table: Table, name: str, path: Path, how: Reading) -> Dataset:
    count = len(table.signals)
    per_row = {"labels": table.labels, "groups": table.groups, "samples": table.starts}
    for what, values in (per_row | {"timing": table.extra}).items():
        if values is not None and len(values) != count:
            raise InputError(f"has {count} rows but {len(values)} {what}. Give one for each row.")
    X = _checked_signals(table.signals, path, how)
    if table.extra is not None:
        _refuse_gaps(~np.isfinite(table.extra), "timing feature")
    labels, files = _complete(table.labels, "label"), np.full(count, name)
    groups = table.groups if how.release else _complete(table.groups, "group")
    if labels is not None and how.release:  # the releases took 1.10 as the number 1.1
        labels = relabelled(labels, {label: as_number(label) for label in set(labels.tolist())})
    if labels is not None and not table.declared:
        labels = with_one_spelling(labels, path, slips=groups is None)
    if groups is not None and not how.release:
        groups = with_one_spelling(groups, path, "group")
    if how.release and groups is not None:  # they only copied a table's records to the output
        files, groups = groups if (groups != "").any() else files, None
    return Dataset(
        X=X,
        y=np.full(count, "") if labels is None else labels,
        groups=groups,
        files=files,
        starts=np.arange(count) if table.starts is None else table.starts,
        extra=np.empty((count, 0)) if table.extra is None else table.extra,
        n_train=table.n_train,
    )


def describe_signals(data: Dataset) -> str:
    channels, most = data.X.shape[1:]
    ended = np.flatnonzero(np.isnan(data.X[..., -1]).any(axis=1))
    least = min(
        (np.count_nonzero(~np.isnan(data.X[row]), axis=1).min() for row in ended), default=0
    )
    return (
        f"{len(data):,} {data.noun}{'s' * (len(data) != 1)} of "
        + f"{channels} channels of " * (channels > 1)
        + f"{least:,} to " * bool(least)
        + f"{most:,} samples"
    )
