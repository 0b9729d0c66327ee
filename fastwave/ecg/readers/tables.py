"""Tables with one signal a row: beats that are already cut, or signals of any other kind."""

import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from fastwave._core.errors import InputError, InputWarning
from fastwave.ecg.labels import BEAT_SYMBOLS
from fastwave.ecg.readers.arrays import ARRAY_FORMATS, rates_of
from fastwave.ecg.readers.folders import only_content
from fastwave.ecg.readers.kinds import TABLE_FORMATS
from fastwave.ecg.readers.text_tables import (
    NO_SIGNALS,
    has_table_shape,
    is_text_table,
    read_text_table,
    split_labels,
)
from fastwave.formats.arrays import Arrays
from fastwave.formats.checks import LOG, reading
from fastwave.formats.files import stem_of, suffix_of
from fastwave.formats.tables import ASK_LABELS, canonical, usual_spellings
from fastwave.formats.text.layout import sniff
from fastwave.formats.text.parts import TEXT_SUFFIXES, text_of

_SIGNAL_KEYS = ("beats", "features", "x")
_LABEL_KEYS = ("labels", "label", "y", "target", "class")


@dataclass(frozen=True, kw_only=True, eq=False)
class BeatTable:
    """Signals, a row each, with what the file says of each.

    Attributes
    ----------
    name : the file's name, without folder or extension.
    beats : (n, length) float64, or (n, channels, length) for several channels. Each signal is
        finite up to its end, and the shorter ones are padded with NaN.
    labels : (n,) str, or None.
    records : (n,) str, the recording that each beat is from, or None.
    samples : (n,) int64, each beat's place in its recording, or None.
    timing : (n, k) float64 features that go beside the wavelet's, or None.
    """

    name: str
    beats: np.ndarray
    labels: np.ndarray | None = None
    records: np.ndarray | None = None
    samples: np.ndarray | None = None
    timing: np.ndarray | None = None


def is_beat_table(path: str | Path) -> bool:
    """Tell a table of signals from a recording by the start of the file.

    A file that cannot be read is not a table: `read_recording` says what is wrong with it.
    """
    path = Path(path)
    try:
        with reading(path):
            suffix = suffix_of(file := only_content(path))
            if suffix in ARRAY_FORMATS:
                return _is_array_table(ARRAY_FORMATS[suffix][1](file))
            if suffix in TEXT_SUFFIXES:
                return is_text_table(sniff(file, text_of(file)))
            return suffix in TABLE_FORMATS
    except InputError:
        return False


def _is_array_table(arrays: Arrays) -> bool:
    if arrays.find("beats", "features"):
        return True
    shape = arrays.entries[arrays.main(*_SIGNAL_KEYS)].shape
    if len(shape) < 2 or arrays.find("signal", "ecg", "peaks"):
        return False
    labels = arrays.find(*_LABEL_KEYS)
    labelled = labels and arrays.entries[labels].shape[:1] == shape[:1] and not rates_of(arrays, "")
    return bool(labelled) or has_table_shape(shape[0], max(shape[1:]))


def read_beat_table(
    path: str | Path, *, label_column: str | None = None, length: int | None = None
) -> BeatTable:
    """Read a file with one signal a row.

    `label_column` is "first", "last" or "none". It is needed only where the file is ambiguous.
    Stray numbers beside the samples stay if they bring a row to a model's `length`: the first
    release trained on them.
    """
    path = Path(path)
    with reading(path):
        if label_column not in (None, "first", "last", "none"):
            raise InputError(f"{label_column!r} is not a label column. {ASK_LABELS}")
        suffix = suffix_of(file := only_content(path))
        if suffix in ARRAY_FORMATS:
            kind, read = ARRAY_FORMATS[suffix]
            fields, remarks = _from_arrays(read(file), label_column, stem_of(file))
        elif suffix in TEXT_SUFFIXES:
            kind = "Excel" if suffix_of(file.parent) == ".xlsx" else "text"
            fields, remarks = read_text_table(sniff(file, text_of(file)), label_column, length)
        elif suffix in TABLE_FORMATS:
            signals, labels = TABLE_FORMATS[suffix](file)
            fields = {"beats": signals, "labels": None if label_column == "none" else labels}
            kind, remarks = suffix, ["no labels" if fields["labels"] is None else "with labels"]
        else:
            endings = " ".join([*TEXT_SUFFIXES, *ARRAY_FORMATS, *TABLE_FORMATS])
            raise InputError(f"unknown format. Give a table that ends in one of: {endings}")
        table = _checked(BeatTable(name=stem_of(path), **fields), path)
        if suffix not in TABLE_FORMATS:
            table = _with_one_spelling(table, path)
    LOG.info("%s: %s table, %s, %s", file, kind, _describe(table.beats), ", ".join(remarks))
    return table


def _lengths(signals: np.ndarray) -> np.ndarray:
    return np.count_nonzero(~np.isnan(signals), axis=-1)


def _describe(signals: np.ndarray) -> str:
    least, most = _lengths(signals).min(), signals.shape[-1]
    channels = f"{signals.shape[1]} channels of " if signals.ndim == 3 else ""
    shortest = f"{least:,} to " if least < most else ""
    return f"{len(signals):,} rows of {channels}{shortest}{most:,} samples"


def _checked(table: BeatTable, path: Path) -> BeatTable:
    """Refuse gaps and rows without labels. Drop a lone channel's axis, and needless padding."""
    signals = table.beats
    if signals.ndim == 3 and signals.shape[1] == 1:
        signals = signals[:, 0]
    lengths = _lengths(signals)
    if not signals.size or lengths.max() < 2:
        raise InputError(NO_SIGNALS)
    for name in "labels", "records", "samples", "timing":
        if (values := getattr(table, name)) is not None and len(values) != len(signals):
            raise InputError(
                f"has {len(signals)} rows but {len(values)} {name}. Give one for each row."
            )
    inside = np.arange(signals.shape[-1]) < np.maximum(lengths, 1)[..., None]
    _refuse_gaps(inside & ~np.isfinite(signals), "sample")
    if table.timing is not None:
        _refuse_gaps(~np.isfinite(table.timing), "timing feature")
    labels, records = _unless_blank(table.labels), _unless_blank(table.records)
    if labels is not None and (unlabelled := np.isin(labels, ["", "nan"])).any():
        raise InputError(
            f"row {unlabelled.argmax() + 1} (counting from 1) has no label. Label or remove it."
        )
    short = np.flatnonzero((lengths < lengths.max()).reshape(len(signals), -1).any(axis=1))
    if len(short) == 1 and len(signals) >= 10:
        message = f"{path}: row {short[0] + 1} is shorter than all others. Check that it is whole."
        warnings.warn(message, InputWarning, stacklevel=2)
    signals = np.require(signals[..., : lengths.max()], np.float64, ["C", "W", "E"])
    return replace(table, beats=signals, labels=labels, records=records)


def _refuse_gaps(gaps: np.ndarray, what: str) -> None:
    if gaps.any():
        row, *channel, column = np.unravel_index(gaps.argmax(), gaps.shape)
        where = f"{what} {column + 1}" + "".join(f" of channel {i + 1}" for i in channel)
        raise InputError(
            f"row {row + 1} (counting from 1) has NaN, infinity or an empty cell at {where}. "
            "Fill the gap, or remove that row."
        )


def _unless_blank(texts: np.ndarray | None) -> np.ndarray | None:
    """Treat a column that is empty throughout as absent."""
    return None if texts is None or (texts == "").all() else texts


def _with_one_spelling(table: BeatTable, path: Path) -> BeatTable:
    """Join labels that differ only in letter case, unless they are WFDB's, such as A and a."""
    if table.labels is None or not (usual := usual_spellings(table.labels)):
        return table
    pairs = ", ".join(f"{usual[label]!r} and {label!r}" for label in list(usual)[:5])
    # WFDB's n is so rare that, unless the beats were cut from records, it is a mistyped N.
    mistyped = "n" in (*usual, *usual.values()) and table.records is None
    if BEAT_SYMBOLS.issuperset(table.labels.tolist()) and not mistyped:
        outcome = "stay apart, as WFDB symbols do. If they are one class, spell it one way"
    else:
        outcome = "are taken as one class. If they are two, rename one"
        labels = np.array([usual.get(label, label) for label in table.labels.tolist()], str)
        table = replace(table, labels=labels)
    message = f"{path}: the labels {pairs} differ only in letter case, and {outcome}."
    warnings.warn(message, InputWarning, stacklevel=2)
    return table


def _from_arrays(
    arrays: Arrays, label_column: str | None, name: str
) -> tuple[dict[str, Any], list[str]]:
    key = arrays.main(*_SIGNAL_KEYS)
    signals = np.asarray(arrays.numbers(key), np.float64)
    if signals.ndim not in (2, 3):
        raise InputError(
            f"has signals of shape {signals.shape}. "
            "Save them as (rows, samples) or (rows, channels, samples)."
        )
    if signals.ndim == 3 and signals.shape[2] < min(signals.shape[1], 8):
        signals = signals.swapaxes(1, 2)  # channels last, as neural networks take them
    if signals.ndim == 3 and signals.shape[1] == 1:
        signals = signals[:, 0]
    labels = None if label_column == "none" else arrays.strings(*_LABEL_KEYS)
    if labels is not None and signals.ndim == 2 and len(signals) != len(labels) == signals.shape[1]:
        signals = signals.T  # one signal a column, as is usual in MATLAB
    remark = "no labels"
    if labels is not None:
        labels, remark = canonical(labels), f"labels in {arrays.find(*_LABEL_KEYS)!r}"
    elif signals.ndim == 2 and signals.size and (label_column or key not in _SIGNAL_KEYS):
        signals, labels, end = split_labels(signals, label_column, name)
        remark = remark if labels is None else f"labels in the {end} column"
    timing = None
    if arrays.find("timing") and (given := arrays.numbers("timing")).size:
        timing = np.array(given, np.float64).reshape(len(given), -1)
    samples_key = arrays.find("samples", "sample")
    fields = {
        "beats": signals,
        "labels": labels,
        "records": arrays.strings("records", "record"),
        "samples": arrays.integers(samples_key) if samples_key else None,
        "timing": timing,
    }
    return fields, [remark]
