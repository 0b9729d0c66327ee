"""Whether text has a signal in each row, as a table does, or a sample, as a recording does."""

import re
from collections.abc import Collection
from itertools import groupby, islice

import numpy as np

from fastwave.data.columns import LABEL_NAME, LOG_LABEL_NAME
from fastwave.data.label_ends import UCR_NAME, label_ends
from fastwave.formats.files import stem_of
from fastwave.formats.tables import numbered_columns, pad_rows
from fastwave.formats.text.decoding import read_lines
from fastwave.formats.text.layout import Layout
from fastwave.formats.text.reshape import LONG_ROW, MAX_CHANNELS, find_lists
from fastwave.formats.text.words import NUMBER

#: Numbered columns that are the samples of one signal, and those that are channels.
SAMPLE_NAME = re.compile(r"(?i)(?:t|time|sample|step|lag|point)[ _-]?-?[\d.]+")
_CHANNEL_NAME = re.compile(
    r"(?i)(?:ch|chan|channel|sensor|electrode|axis|e[emo]g|acc|gyro?|mag|imu)[ _#-]?\d+"
)
#: A log keeps a label for at least so many rows, and has at most so many channels.
_LEAST_RUN, _MOST_CHANNELS = 10, 512
#: Fewer rows are too few for a recording.
_LEAST_SAMPLES = 200


def has_table_shape(rows: float, columns: int) -> bool:
    """Whether an array of this shape has too many rows and columns to be a set of leads."""
    return columns > MAX_CHANNELS and (rows > MAX_CHANNELS or columns < LONG_ROW)


def _names_a_sensor(name: str, sensors: Collection[str]) -> bool:
    """A name of two letters must stand as a word of its own."""
    words = re.findall(r"[^\W_]+", name.casefold())
    return any(one in words or (len(one) > 2 and one in name.casefold()) for one in sensors)


def _label_runs(layout: Layout) -> list[tuple[str, int]]:
    """Each run of one label in the first rows, and its length, if the header names the labels."""
    for column, name in enumerate(map(str.casefold, layout.names)):
        if LOG_LABEL_NAME.fullmatch(name):
            return [(x, len(list(run))) for x, run in groupby(row[column] for row in layout.rows)]
    return []


def _is_log(layout: Layout, series: dict[int, float]) -> bool:
    """Whether the header names channels, or its labels stay for many rows and come back."""
    runs, first = _label_runs(layout), layout.names[min(series, default=0)]
    lasting = not runs or np.median([length for _, length in runs]) >= _LEAST_RUN
    if series and _CHANNEL_NAME.fullmatch(first):
        return bool(lasting and len(series) <= _MOST_CHANNELS)
    recurring = len(runs) > 2 * len(dict(runs))
    narrow = layout.width <= MAX_CHANNELS and not (series and SAMPLE_NAME.fullmatch(first))
    return bool(lasting and recurring and (narrow or not series))


def is_text_table(layout: Layout, sensors: Collection[str], length: int | None) -> bool:
    """What the header or a model's `length` says comes first, and a guess from the values last."""
    if find_lists(layout.text) or layout.json:
        return False
    names = {re.sub(r"\s*[(\[].*|[ _][mnuµ]?s$", "", name).casefold() for name in layout.names}
    series = numbered_columns(layout.names)
    labelled = any(map(LABEL_NAME.fullmatch, names - {"y"}))
    if {"record", "sample", "label"} <= names and layout.kinds[-2:] == ["number"] * 2:
        return True
    if len(series) != length and _is_log(layout, series):
        return False
    of_samples = series and SAMPLE_NAME.fullmatch(layout.names[min(series)])
    if labelled and (len(series) > MAX_CHANNELS or (of_samples and "time" not in names)):
        return True
    others = [x for i, x in enumerate(layout.names) if i not in series and x[-3:].lower() != "_id"]
    if "time" in names or any(_names_a_sensor(name, ["timestamp", *sensors]) for name in others):
        return False
    numbers = layout.kinds.count("number")
    if length and length > 3 and length in (len(series), numbers, numbers - 1):
        return True
    lines = islice(read_lines(layout.text), layout.skip, None)
    rows = len(list(islice(filter(str.strip, lines), MAX_CHANNELS + 1)))
    if has_table_shape(rows, layout.width) or (labelled and layout.width > MAX_CHANNELS):
        return True
    tags = {one for one in sensors if len(one) > 2}
    if any(cell.casefold() in tags for row in layout.rows[:200] for cell in row):
        return False  # streams, each row tagged with its sensor
    return _values_suit_a_table(layout, labelled, len(series))


def _values_suit_a_table(layout: Layout, labelled: bool, numbered: int) -> bool:
    has_header = any(layout.names)
    if layout.ragged and not has_header:
        return True
    if layout.width < 4 or len(layout.rows) < 2 or "clock" in layout.kinds:
        return False
    values = pad_rows([np.array(list(map(cell_value, row))) for row in layout.rows[:2000]])
    has_classes = any(label_ends(values).values())
    if UCR_NAME.fullmatch(stem_of(layout.path)) and not has_header:
        return "first" in label_ends(values) or layout.kinds[0] == "text"
    if layout.width > MAX_CHANNELS:  # a few long rows, which may start with their channel's name
        first = [row[0] for row in layout.rows]
        if layout.kinds[0] == "text":
            return len(set(first)) < len(first)
        return bool((values[:, 1:-1] % 1 > 0).any()) and has_classes
    if has_header and numbered < layout.width - 3:
        return False
    if labelled or "text" in (layout.kinds[0], layout.kinds[-1]) or has_classes:
        return set(running_on(values)) == {False}
    return False


def cell_value(cell: str) -> float:
    value = float(cell.replace(",", ".")) if NUMBER.fullmatch(cell) else np.nan
    return value if abs(value) < 1e100 else np.nan


def running_on(values: np.ndarray) -> list[bool]:
    """For each varied column, whether it runs on from row to row, as a recording's samples do."""
    if len(values) < _LEAST_SAMPLES:  # rows that are sorted by class seem to run on
        return [False]
    values = np.nan_to_num(values[:2000])
    varied = [column for column in values.T if len(np.unique(column)) > min(len(column) / 4, 20)]
    steps = [[np.median(abs(x[lag:] - x[:-lag])) for lag in (1, 10)] for x in varied]
    return [near < 0.5 * far for near, far in steps]
