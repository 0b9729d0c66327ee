"""Tables with one beat a row."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fastwave._core.errors import InputError
from fastwave.ecg.readers.arrays import ARRAY_SUFFIXES, MAX_LEADS, RATE_KEYS, Arrays
from fastwave.ecg.readers.columns import describe
from fastwave.formats.checks import check_file, check_size, reading
from fastwave.formats.layout import NUMBER, TEXT_SUFFIXES, Layout, sniff
from fastwave.formats.rows import Block, read_blocks

LABEL_NAME = re.compile(r"(?:beat|class)?[ _]?(?:labels?|class|type|symbol)|y|target|category")
#: A few rows that are longer than this are the leads of a recording, not beats.
LONG_ROW = 1000

_BEAT_KEYS = ("beats", "features", "x")
_LABEL_KEYS = ("labels", "label", "y")
_TIMING_NAME = re.compile(r"(?:timing|rr|qrs)(?:[ _\d].*)?|.*_rr")
_INDEX_NAMES = ("", "unnamed: 0", "index", "id")
_ASK = "Give --label-column first, last or none."


@dataclass(frozen=True, kw_only=True, eq=False)
class BeatTable:
    """Beats that are already cut, with what the file says of each.

    Attributes
    ----------
    name : the file's name, without folder or extension.
    beats : (n, length) float64, all finite.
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
    """Tell a table of beats from a recording by the start of the file.

    A file that cannot be read is not a table: `read_recording` says what is wrong with it.
    """
    path = Path(path)
    try:
        with reading(path):
            check_file(path)
            if path.suffix.lower() in ARRAY_SUFFIXES:
                arrays = Arrays(path)
                if arrays.find("beats", "features"):
                    return True
                shape = arrays.shapes[arrays.main(*_BEAT_KEYS)]
                if len(shape) < 2 or arrays.find("signal", "ecg", "peaks"):
                    return False
                labelled = arrays.find(*_LABEL_KEYS) and not arrays.find(*RATE_KEYS)
                return bool(labelled) or _has_beat_shape(shape[0], max(shape[1:]))
            if path.suffix.lower() not in TEXT_SUFFIXES:
                return False
            layout = sniff(path)
    except InputError:
        return False
    leads = {describe(name, "").lead.casefold() for name in layout.names}
    if {"record", "sample", "label"} <= leads and layout.kinds[-2:] == ["number"] * 2:
        return True
    if leads & {"ii", "mlii", "ecg", "ekg", "time", "timestamp"}:
        return False
    if any(map(LABEL_NAME.fullmatch, leads - {"y"})) and layout.width > MAX_LEADS:
        return True
    rows = len(layout.rows) * path.stat().st_size / sum(len(",".join(r)) + 1 for r in layout.rows)
    return _has_beat_shape(rows, layout.width)


def _has_beat_shape(rows: float, columns: int) -> bool:
    return columns > MAX_LEADS and (rows > MAX_LEADS or columns < LONG_ROW)


def read_beat_table(path: str | Path, *, label_column: str | None = None) -> BeatTable:
    """Read a CSV, TSV, TXT, ``.npy`` or ``.npz`` file with one beat a row.

    `label_column` is "first", "last" or "none". It is needed only where the file is ambiguous.
    """
    path = Path(path)
    with reading(path):
        if label_column not in (None, "first", "last", "none"):
            raise InputError(f"{label_column!r} is not a label column. {_ASK}")
        check_file(path)
        if path.suffix.lower() in ARRAY_SUFFIXES:
            table = _from_arrays(Arrays(path), label_column)
        elif path.suffix.lower() in TEXT_SUFFIXES:
            table = _from_text(sniff(path), label_column)
        else:
            endings = " ".join(TEXT_SUFFIXES + ARRAY_SUFFIXES)
            raise InputError(f"unknown format. Give a table that ends in one of: {endings}")
        _check(table)
        return table


def _check(table: BeatTable) -> None:
    count, length = table.beats.shape
    if count == 0 or length < 2:
        raise InputError("holds no beats. Write one beat a row, one sample a column.")
    for name in "labels", "records", "samples", "timing":
        if (values := getattr(table, name)) is not None and len(values) != count:
            raise InputError(f"has {count} beats but {len(values)} {name}. Give one for each beat.")
    for values, what in (table.beats, "sample"), (table.timing, "timing feature"):
        if values is not None and not (finite := np.isfinite(values)).all():
            row, column = divmod(int(finite.argmin()), values.shape[1])
            raise InputError(
                f"beat {row + 1} (counting from 1) has NaN, infinity or an empty cell at {what} "
                f"{column + 1}. Correct or remove that row."
            )
    if table.labels is not None and (unlabelled := np.isin(table.labels, ["", "nan"])).any():
        raise InputError(
            f"beat {unlabelled.argmax() + 1} (counting from 1) has no label. Label or remove it."
        )


def _unless_blank(texts: np.ndarray | None) -> np.ndarray | None:
    """Treat a column that is empty throughout as absent."""
    return None if texts is None or (texts == "").all() else texts


def _canonical(labels: np.ndarray) -> np.ndarray:
    """Spell each numeric label one way: "1" for "1.0", "+1" and "1,0e0"."""
    names, inverse = np.unique(labels, return_inverse=True)
    spelled = [
        f"{float(name.replace(',', '.')) + 0.0:.15g}" if NUMBER.fullmatch(name) else name
        for name in names.tolist()
    ]
    return np.array(spelled, str)[inverse]


def _find_label(values: np.ndarray) -> str:
    """Tell from a table of numbers which end holds class numbers."""
    if values.shape[1] < 4:
        raise InputError(f"has too few columns to tell which holds the labels. {_ASK}")
    rows = values[np.isfinite(values).all(axis=1)]
    if not len(rows):
        return "none"
    whole = (rows == np.rint(rows)).all(axis=0)
    ends = {"first": rows[:, :3].T, "last": rows[:, :-4:-1].T}
    ends = {end: ends[end] for end, i in (("first", 0), ("last", -1)) if whole[i]}
    if not ends:
        return "none"
    likely = []
    for end, (outer, inner, further) in ends.items():
        classes = len(np.unique(outer))
        if whole[1:-1].all():  # raw counts: a label stands apart from the sample beside it
            apart = np.median(abs(outer - inner)) > 10 * (np.median(abs(inner - further)) + 1)
        else:  # zeros that pad a beat are whole too, but they equal their neighbours
            apart = classes > 1 or np.mean(outer == inner) < 0.5
        if apart and classes <= max(len(rows) / 2, 10):
            likely.append((classes > 1, end))
    if len(likely) == 2 and likely[0][0] != likely[1][0]:
        return max(likely)[1]
    if len(likely) != 1:
        raise InputError(f"its {' or '.join(ends)} column may hold labels or samples. {_ASK}")
    return likely[0][1]


def _split_labels(values: np.ndarray, end: str | None) -> tuple[np.ndarray, np.ndarray | None]:
    end = end or _find_label(values)
    if end == "none":
        return values, None
    beats, labels = (
        (values[:, 1:], values[:, 0]) if end == "first" else (values[:, :-1], values[:, -1])
    )
    return np.ascontiguousarray(beats), _canonical(labels.astype(str))


def _from_arrays(arrays: Arrays, label_column: str | None) -> BeatTable:
    key = arrays.main(*_BEAT_KEYS)
    beats = np.require(arrays.numbers(key), np.float64, ["C", "W", "E"])
    if beats.ndim == 3 and 1 in beats.shape[1:]:  # one channel, as neural networks take it
        beats = beats.reshape(len(beats), -1)
    if beats.ndim != 2:
        raise InputError(f"has beats of shape {beats.shape}. Save them as (beats, samples).")
    labels = None if label_column == "none" else arrays.strings(*_LABEL_KEYS)
    if labels is not None:
        labels = _canonical(labels)
    elif label_column or key not in _BEAT_KEYS:
        beats, labels = _split_labels(beats, label_column)
    timing = None
    if arrays.find("timing") and (given := arrays.numbers("timing")).size:
        timing = np.array(given, np.float64).reshape(len(given), -1)
    samples_key = arrays.find("samples", "sample")
    return BeatTable(
        name=arrays.path.stem,
        beats=beats,
        labels=_unless_blank(labels),
        records=_unless_blank(arrays.strings("records", "record")),
        samples=arrays.integers(samples_key) if samples_key else None,
        timing=timing,
    )


def _from_text(layout: Layout, label_column: str | None) -> BeatTable:
    names = [name.casefold() for name in layout.names]
    record, sample = (names.index(name) if name in names else None for name in ("record", "sample"))
    timing = [i for i, name in enumerate(names) if _TIMING_NAME.fullmatch(name)]
    unused = [i for i, name in enumerate(names) if name == "time_s"]
    unused += [0] * (any(names) and names[0] in _INDEX_NAMES)
    columns = [i for i in range(layout.width) if i not in (record, sample, *timing, *unused)]
    label = _text_label(layout, columns, label_column)
    columns = [i for i in columns if i != label]
    if len(columns) < 2:
        raise InputError("holds no beats. Write one beat a row, one sample a column.")

    blocks: list[Block] = []
    for block in read_blocks(layout, [i for i in (label, record) if i is not None]):
        blocks.append(block)
        check_size(block.lines[-1] * layout.width)

    def numbers(wanted: list[int]) -> np.ndarray:
        return np.vstack([np.column_stack([block.numbers(i) for i in wanted]) for block in blocks])

    def texts(column: int) -> np.ndarray:
        return np.concatenate([block.texts(column) for block in blocks])

    if label is None:
        beats, labels = _split_labels(numbers(columns), label_column)
    else:
        beats, labels = numbers(columns), _canonical(texts(label))
    samples = None if sample is None else numbers([sample])[:, 0]
    if samples is not None and np.isnan(samples).all():
        samples = None
    if samples is not None and not ((samples == np.rint(samples)) & (abs(samples) < 2**53)).all():
        raise InputError("its column 'sample' must hold whole numbers. Correct or rename it.")
    return BeatTable(
        name=layout.path.stem,
        beats=beats,
        labels=None if label_column == "none" else _unless_blank(labels),
        records=None if record is None else _unless_blank(texts(record)),
        samples=None if samples is None else samples.astype(np.int64),
        timing=numbers(timing) if timing else None,
    )


def _text_label(layout: Layout, columns: list[int], label_column: str | None) -> int | None:
    """Return the label's column if the flag, a heading or text shows it."""
    if not columns:
        return None
    named = [i for i in columns if LABEL_NAME.fullmatch(layout.names[i].casefold())]
    if label_column in ("first", "last"):
        asked = columns[0 if label_column == "first" else -1]
        if others := [i for i in named if i != asked]:
            raise InputError(
                f"--label-column {label_column} leaves the column {layout.names[others[0]]!r} "
                "among the samples. Leave out --label-column, or remove that column."
            )
        return asked
    found = named or [i for i in {columns[0], columns[-1]} if layout.kinds[i] == "text"]
    if len(found) > 1:
        raise InputError(
            "has more than one column that may hold the labels, and --label-column can set "
            "aside only one. Name them 'label' and 'record' in a header row, or remove one."
        )
    return found[0] if found else None
