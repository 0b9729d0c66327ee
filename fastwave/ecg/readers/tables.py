"""Tables with one signal a row: beats that are already cut, or signals of any other kind."""

import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from fastwave._core.errors import InputError, InputWarning
from fastwave.ecg.labels import BEAT_SYMBOLS
from fastwave.ecg.readers.arrays import ARRAY_SUFFIXES, RATE_KEYS, Arrays
from fastwave.ecg.readers.text_tables import (
    NO_SIGNALS,
    has_table_shape,
    is_text_table,
    read_text_table,
    split_labels,
)
from fastwave.formats.arff import read_arff
from fastwave.formats.checks import LOG, check_file, reading
from fastwave.formats.tables import ASK_LABELS, canonical, usual_spellings
from fastwave.formats.text.layout import TEXT_SUFFIXES, sniff
from fastwave.formats.ts import read_ts

#: The formats that hold nothing but tables, and say where the labels are.
TABLE_FORMATS = {".ts": read_ts, ".arff": read_arff}

_SIGNAL_KEYS = ("beats", "features", "x")
_LABEL_KEYS = ("labels", "label", "y")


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
            check_file(path)
            suffix = path.suffix.lower()
            if suffix in ARRAY_SUFFIXES:
                return _is_array_table(Arrays(path))
            if suffix in TEXT_SUFFIXES:
                return is_text_table(sniff(path), path.stat().st_size)
            return suffix in TABLE_FORMATS
    except InputError:
        return False


def _is_array_table(arrays: Arrays) -> bool:
    if arrays.find("beats", "features"):
        return True
    shape = arrays.shapes[arrays.main(*_SIGNAL_KEYS)]
    if len(shape) < 2 or arrays.find("signal", "ecg", "peaks"):
        return False
    labelled = arrays.find(*_LABEL_KEYS) and not arrays.find(*RATE_KEYS)
    return bool(labelled) or has_table_shape(shape[0], max(shape[1:]))


def read_beat_table(path: str | Path, *, label_column: str | None = None) -> BeatTable:
    """Read a file with one signal a row.

    `label_column` is "first", "last" or "none". It is needed only where the file is ambiguous.
    """
    path = Path(path)
    with reading(path):
        if label_column not in (None, "first", "last", "none"):
            raise InputError(f"{label_column!r} is not a label column. {ASK_LABELS}")
        check_file(path)
        suffix = path.suffix.lower()
        if suffix in ARRAY_SUFFIXES:
            kind, (fields, remarks) = "NumPy", _from_arrays(Arrays(path), label_column)
        elif suffix in TEXT_SUFFIXES:
            kind, (fields, remarks) = "text", read_text_table(sniff(path), label_column)
        elif suffix in TABLE_FORMATS:
            signals, labels = TABLE_FORMATS[suffix](path)
            fields = {"beats": signals, "labels": None if label_column == "none" else labels}
            kind, remarks = suffix, ["no labels" if fields["labels"] is None else "with labels"]
        else:
            endings = " ".join([*TEXT_SUFFIXES, *ARRAY_SUFFIXES, *TABLE_FORMATS])
            raise InputError(f"unknown format. Give a table that ends in one of: {endings}")
        table = _checked(BeatTable(name=path.stem, **fields), path)
        if suffix not in TABLE_FORMATS:
            table = _with_one_spelling(table, path)
    LOG.info("%s: %s table, %s, %s", path, kind, _describe(table.beats), ", ".join(remarks))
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
    if BEAT_SYMBOLS.issuperset(table.labels.tolist()):
        outcome = "stay apart, as WFDB symbols do. If they are one class, spell it one way"
    else:
        outcome = "are taken as one class. If they are two, rename one"
        labels = np.array([usual.get(label, label) for label in table.labels.tolist()], str)
        table = replace(table, labels=labels)
    message = f"{path}: the labels {pairs} differ only in letter case, and {outcome}."
    warnings.warn(message, InputWarning, stacklevel=2)
    return table


def _from_arrays(arrays: Arrays, label_column: str | None) -> tuple[dict[str, Any], list[str]]:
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
    remark = "no labels"
    if labels is not None:
        labels, remark = canonical(labels), f"labels in {arrays.find(*_LABEL_KEYS)!r}"
    elif signals.ndim == 2 and signals.size and (label_column or key not in _SIGNAL_KEYS):
        signals, labels, end = split_labels(signals, label_column, arrays.path.stem)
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
