"""Text with one signal a row: telling it from a recording, and what each column holds."""

import re
import warnings
from itertools import islice
from typing import Any

import numpy as np

from fastwave._core.errors import InputError, InputWarning
from fastwave.ecg.readers.columns import describe
from fastwave.formats.files import stem_of
from fastwave.formats.tables import (
    ASK_LABELS,
    beside_series,
    canonical,
    find_label_end,
    in_order,
    label_ends,
    numbered_columns,
    pad_rows,
    warn_left_out,
)
from fastwave.formats.text.cells import Cells, read_cells
from fastwave.formats.text.decoding import read_lines
from fastwave.formats.text.layout import Layout
from fastwave.formats.text.reshape import LONG_ROW, MAX_CHANNELS, find_lists
from fastwave.formats.text.words import NUMBER

LABEL_NAME = re.compile(r"(?:beat|class)?[ _]?(?:labels?|class|type|symbol)|y|target|category")
NO_SIGNALS = "holds no signals. Write one signal a row, one sample a column."

_SEVERAL_LABELS = (
    "has more than one column that may hold the labels. Name the right one 'label' in a "
    f"header row, or remove the others. Or: {ASK_LABELS}"
)
_TIMING_NAME = re.compile(r"(?:timing|rr|qrs)(?:[ _\d].*)?|.*_rr")
#: What `fastwave features` writes among the timing features, under names of another form.
_OWN_TIMING = ("distance", "t_distance")
_UNUSED_NAME = re.compile(
    r"unnamed: 0(?:\.\d+)?|level_0|index|(?:e[ck]g_)?id|time_s|time|timestamp|date"
    r"|notes?|comments?|remarks?|notiz(?:en)?|kommentar|bemerkung(?:en)?"
)
#: The UCR archive names its files so, and puts the label first.
_UCR_NAME = re.compile(r".+_(?:TRAIN|TEST)")


def has_table_shape(rows: float, columns: int) -> bool:
    """Whether an array of this shape has too many rows and columns to be a set of leads."""
    return columns > MAX_CHANNELS and (rows > MAX_CHANNELS or columns < LONG_ROW)


def is_text_table(layout: Layout) -> bool:
    """Tell a table from a recording by its first rows."""
    if find_lists(layout.text):
        return False
    channels = [describe(name, "") for name in layout.names]
    names = {channel.lead.casefold() for channel in channels}
    series = numbered_columns(layout.names)
    labelled = any(map(LABEL_NAME.fullmatch, names - {"y"}))
    if {"record", "sample", "label"} <= names and layout.kinds[-2:] == ["number"] * 2:
        return True
    if names & {"ii", "mlii", "ecg", "ekg"} or layout.json:
        return False
    if labelled and len(series) > MAX_CHANNELS:
        return True
    others = [
        name
        for i, name in enumerate(layout.names)
        if i not in series and name[-3:].lower() != "_id"
    ]
    if names & {"time", "timestamp"} or any(re.search("(?i)timestamp|e[ck]g", n) for n in others):
        return False
    lines = islice(read_lines(layout.text), layout.skip, None)
    rows = len(list(islice(filter(str.strip, lines), MAX_CHANNELS + 1)))
    if has_table_shape(rows, layout.width) or (labelled and layout.width > MAX_CHANNELS):
        return True
    if any(cell.casefold() in ("ecg", "ekg") for row in layout.rows[:200] for cell in row):
        return False  # streams, each row tagged with its sensor
    if layout.ragged and not any(names):
        return True
    if layout.width < 4 or len(layout.rows) < 2 or "clock" in layout.kinds:
        return False
    values = pad_rows([np.array(list(map(_value, row))) for row in layout.rows[:2000]])
    if _UCR_NAME.fullmatch(stem_of(layout.path)) and not any(names):
        return "first" in label_ends(values) or layout.kinds[0] == "text"
    if layout.width > MAX_CHANNELS:  # a few long rows, which may start with the name of their lead
        first = [row[0] for row in layout.rows]
        if layout.kinds[0] == "text":
            return len(set(first)) < len(first)
        return bool((values[:, 1:-1] % 1 > 0).any()) and _has_classes(values)
    if any(names) and len(series) < layout.width - 3:
        return False
    if labelled or "text" in (layout.kinds[0], layout.kinds[-1]) or _has_classes(values):
        return not _continues_downwards(values)
    return False


def _value(cell: str) -> float:
    value = float(cell.replace(",", ".")) if NUMBER.fullmatch(cell) else np.nan
    return value if abs(value) < 1e100 else np.nan


def _has_classes(values: np.ndarray) -> bool:
    return any(label_ends(values).values())


def _continues_downwards(values: np.ndarray) -> bool:
    """Whether some column runs on from row to row, as times and a recording's samples do."""
    if len(values) < 200:  # too short for a recording, and rows sorted by class seem to run on
        return False
    values = np.nan_to_num(values)
    varied = [column for column in values.T if len(np.unique(column)) > min(len(column) / 4, 20)]
    steps = [[np.median(abs(x[lag:] - x[:-lag])) for lag in (1, 10)] for x in varied]
    return not steps or any(near < 0.5 * far for near, far in steps)


def split_labels(
    values: np.ndarray, end: str | None, name: str, lengths: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray | None, str]:
    """Return the signals and labels in a table of numbers, and the end that holds the labels.

    Rows of different `lengths` each end in their own last cell.
    """
    aligned = values
    if lengths is not None and (lengths < values.shape[1]).any():
        aligned, last = values.copy(), (np.arange(len(values)), lengths - 1)
        aligned[last] = np.nan
        aligned[:, -1] = values[last]
    end = end or find_label_end(aligned, usually_first=bool(_UCR_NAME.fullmatch(name)))
    if end == "none":
        return values, None, end
    signals, labels = (
        (values[:, 1:], values[:, 0]) if end == "first" else (aligned[:, :-1], aligned[:, -1])
    )
    return signals, canonical(labels.astype(str)), end


def read_text_table(
    layout: Layout, label_column: str | None, length: int | None
) -> tuple[dict[str, Any], list[str]]:
    """Return the fields of a BeatTable, and remarks on how the columns were taken."""
    names = [name.casefold() for name in layout.names]
    record, sample = (names.index(name) if name in names else None for name in ("record", "sample"))
    timing = [i for i, name in enumerate(names) if _TIMING_NAME.fullmatch(name)]
    unused = [i for i, name in enumerate(names) if _UNUSED_NAME.fullmatch(name)]
    series = numbered_columns(layout.names)
    if "label" in names:  # it settles which of several holds the labels
        unused += [
            i for i, name in enumerate(names) if LABEL_NAME.fullmatch(name) and name != "label"
        ]
    unused += (index := [0] * _starts_with_index(layout, series))
    worded = [i for i, kind in enumerate(layout.kinds) if kind in ("text", "clock")]
    cells = read_cells(layout, worded if record is None else [*worded, record])

    filled = np.isfinite(cells.values).sum(axis=0)
    used = [i for i in range(len(filled)) if filled[i] or cells.words.get(i)]
    width = max([*used, *(i for i, name in enumerate(names) if name), 0]) + 1
    columns = [i for i in range(width) if i not in (record, sample, *timing, *unused)]
    # Data frames number the column of labels too.
    texts = [
        i for i in columns if cells.count_words(i) > filled[i] and not (i in series and filled[i])
    ]
    label = _find_label(cells, columns, texts, label_column)
    empty = [i for i in columns if any(names) and i not in series and i not in used]
    columns = [i for i in columns if i not in (label, *texts, *empty)]
    if len(columns) < 2:
        raise InputError(NO_SIGNALS)

    remarks = []
    beside = beside_series(columns, names)
    if label is None and label_column is None:
        label = _numeric_label(cells, columns, beside or [i for i in columns if i not in series])
    columns = [i for i in columns if i not in (label, *beside)]
    ordered = in_order(columns, layout.names) if any(names) else columns
    if ordered != columns:
        remarks.append("columns put in the order of their numbers")
    signals = cells.numbers(ordered)
    if label is None:
        ragged = not any(names) and not texts and cells.lengths.min() < width
        lengths = cells.lengths.clip(max=width) - columns[0] if ragged else None
        signals, labels, end = split_labels(signals, label_column, stem_of(layout.path), lengths)
        remarks.insert(0, "no labels" if labels is None else f"labels in the {end} column")
    else:
        labels = None if label_column == "none" else canonical(cells.texts(label))
        remarks.insert(0, "no labels" if labels is None else f"labels in {_called(label, layout)}")
    strays = [i for i in beside if i != label] if any(names) else index
    if strays and signals.shape[1] + len(strays) == length:
        places = [0 if i < columns[0] else signals.shape[1] for i in strays]
        signals = np.insert(signals, places, cells.numbers(strays), axis=1)
    elif any(names):
        timing = sorted(timing + [i for i in strays if names[i] in _OWN_TIMING])
        warn_left_out(layout.path, [names[i] for i in strays if i not in timing])
    if notes := [_called(i, layout) for i in texts if i != label]:
        remarks.append(f"the text in {', '.join(notes[:5])} left out")
    _warn_of_code_page(cells, labels)

    samples = None if sample is None else cells.numbers([sample])[:, 0]
    if samples is not None and np.isnan(samples).all():
        samples = None
    if samples is not None and not ((samples == np.rint(samples)) & (abs(samples) < 2**53)).all():
        raise InputError("its column 'sample' must hold whole numbers. Correct or rename it.")
    fields = {
        "beats": signals,
        "labels": labels,
        "records": None if record is None else cells.texts(record),
        "samples": None if samples is None else samples.astype(np.int64),
        "timing": cells.numbers(timing) if timing else None,
    }
    return fields, remarks


def _starts_with_index(layout: Layout, series: dict[int, float]) -> bool:
    """Whether the first column has no name, and numbers or names the rows."""
    if any(layout.names):
        alone = layout.kinds[0] == "text" and len(series) == layout.width - 1  # so it is the label
        return not layout.names[0] and not alone
    first = np.array([_value(row[0]) for row in layout.rows])
    return len(first) > MAX_CHANNELS and first[0] in (0, 1) and bool((np.diff(first) == 1).all())


def _numeric_label(cells: Cells, columns: list[int], others: list[int]) -> int | None:
    """Return the one of the `others`, beside numbered columns, that holds class numbers."""
    samples = [i for i in columns if i not in others]
    if not samples or not others:
        return None
    if len(others) == 1:
        at_end = others[0] in (columns[0], columns[-1])
        return others[0] if at_end and find_label_end(cells.numbers(columns)) != "none" else None
    found = [i for i in others if label_ends(cells.numbers([i, *samples])).get("first")]
    if len(found) > 1:
        raise InputError(_SEVERAL_LABELS)
    return found[0] if found else None


def _called(column: int, layout: Layout) -> str:
    name = layout.names[column] if column < layout.width else ""
    return f"column {name[:40]!r}" if name else f"column {column + 1}"


def _find_label(
    cells: Cells, columns: list[int], texts: list[int], label_column: str | None
) -> int | None:
    """Return the label's column if the flag, a heading or text shows it."""
    names, rows = cells.layout.names, len(cells.values)
    named = [i for i in columns if i < len(names) and LABEL_NAME.fullmatch(names[i].casefold())]
    # Notes are left empty in many rows, or differ from row to row.
    classes = [i for i in texts if len(cells.words[i]) > 0.8 * rows]
    classes = [i for i in classes if len(set(cells.words[i].values())) <= max(rows / 2, 10)] or (
        classes if len(classes) == 1 and not _ends_in_classes(cells, columns, texts) else []
    )
    if label_column in ("first", "last") and columns:
        candidates = [i for i in columns if i not in texts or i in classes + named] or columns
        asked = candidates[0 if label_column == "first" else -1]
        if named and asked not in named:
            raise InputError(
                f"--label-column {label_column} leaves the column {names[named[0]]!r} "
                "among the samples. Leave out --label-column, or remove that column."
            )
        return asked if any(names) or asked in texts else None
    found = named or classes
    if len(found) > 1 or (found and not named and _ends_in_classes(cells, columns, texts)):
        if label_column == "none" and not named:
            return None
        raise InputError(_SEVERAL_LABELS)
    return found[0] if found else None


def _ends_in_classes(cells: Cells, columns: list[int], texts: list[int]) -> bool:
    """Whether the numbers start or end with a column of two or more class numbers."""
    values = cells.values.take([i for i in columns if i not in texts], axis=1)
    if values.shape[1] < 4:
        return False
    ends = [0 if end == "first" else -1 for end, likely in label_ends(values).items() if likely]
    return any(len(np.unique(values[:, end])) > 1 for end in ends)


def _warn_of_code_page(cells: Cells, labels: np.ndarray | None) -> None:
    if labels is None or cells.encoding.startswith("utf"):
        return
    if odd := [label for label in np.unique(labels).tolist() if not label.isascii()]:
        message = (
            f"{cells.layout.path}: is not Unicode, and its encoding is taken to be "
            f"{cells.encoding}, which gives the label {odd[0]!r}. If not, save it as UTF-8."
        )
        warnings.warn(message, InputWarning, stacklevel=2)
