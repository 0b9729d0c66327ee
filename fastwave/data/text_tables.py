"""Text with one signal a row: what each column holds."""

import re

import numpy as np

from fastwave._core.errors import InputError
from fastwave.data.columns import GROUP_NAME, LABEL_NAME, find_column, find_group
from fastwave.data.label_ends import ASK_LABELS, find_label_end, label_ends, split_labels
from fastwave.data.reading import ENDS, Reading, warn
from fastwave.data.table import NO_SIGNALS, Table
from fastwave.data.text_shapes import SAMPLE_NAME, cell_value, running_on
from fastwave.formats.files import stem_of
from fastwave.formats.tables import (
    beside_series,
    canonical,
    in_order,
    numbered_columns,
    warn_left_out,
)
from fastwave.formats.text.cells import Cells, read_cells
from fastwave.formats.text.layout import Layout
from fastwave.formats.text.reshape import MAX_CHANNELS

_SEVERAL_LABELS = (
    "has more than one column that may hold the labels. Name the right one 'label' in a "
    f"header row, or remove the others. Or: {ASK_LABELS}"
)
#: A table of at most so many columns might be a log of that many channels.
_LOG_WIDTH = 128
#: The features beside the samples, under the names that `fastwave features` writes.
_TIMING_NAME = re.compile(r"(?:timing|rr|qrs)(?:[ _\d].*)?|.*_rr")
_OTHER_TIMING = ("distance", "t_distance")
_UNUSED_NAME = re.compile(
    r"unnamed: 0(?:\.\d+)?|level_0|index|(?:e[ck]g_)?id|time_s|time|timestamp|date"
    r"|notes?|comments?|remarks?|notiz(?:en)?|kommentar|bemerkung(?:en)?"
)


def _named_columns(layout: Layout, how: Reading) -> tuple[int | None, int | None]:
    """The column of labels if the user named one, and that of the groups."""
    names = [name.casefold() for name in layout.names]
    label = None
    if how.label_column is not None and how.label_column not in ENDS:
        label = find_column(layout.names, how.label_column, "--label-column")
    if how.release:
        return label, names.index("record") if "record" in names else None
    return label, find_group(layout.names, how.group_column, label)


def read_text_table(layout: Layout, how: Reading) -> Table:
    label, group = _named_columns(layout, how)
    table = _read_columns(layout, how, label, group)
    guessed = how.group_column is None and how.label_column is None
    unlabelled = guessed and table.labels is None and how.needs_labels
    # A column such as "group" may say treated or control.
    if unlabelled and group is not None and layout.names[group].casefold() != "record":
        return _read_columns(layout, how, group, None)
    return table


def _read_columns(layout: Layout, how: Reading, label: int | None, group: int | None) -> Table:
    names = [name.casefold() for name in layout.names]
    end = how.label_column if how.label_column in ENDS else None
    start = names.index("sample") if "sample" in names else None
    timing = [i for i, name in enumerate(names) if _TIMING_NAME.fullmatch(name)]
    unused = [i for i, name in enumerate(names) if _UNUSED_NAME.fullmatch(name)]
    named = [i for i, name in enumerate(names) if LABEL_NAME.fullmatch(name)]
    if label is not None or "label" in names:  # which settles where the labels are
        unused += [i for i in named if label is not None or names[i] != "label"]
    others = [i for i, name in enumerate(names) if GROUP_NAME.fullmatch(name) and not how.release]
    series = numbered_columns(layout.names)
    index = [0] * _starts_with_index(layout, series)
    unused = [i for i in unused + others + index if i not in (label, group)]
    worded = [i for i, kind in enumerate(layout.kinds) if kind in ("text", "clock")]
    ends = {0, 1, layout.width - 1, *named, *others}
    cells = read_cells(layout, worded, ends | {i for i in (label, group) if i is not None})

    filled = np.isfinite(cells.values).sum(axis=0)
    used = [i for i in range(len(filled)) if filled[i] or cells.words.get(i)]
    width = max([*used, *(i for i, name in enumerate(names) if name), 0]) + 1
    columns = [i for i in range(width) if i not in (group, start, *timing, *unused)]
    # Data frames number the column of labels too.
    texts = [
        i for i in columns if cells.count_words(i) > filled[i] and not (i in series and filled[i])
    ]
    label = _find_label(cells, columns, texts, end) if label is None else label
    empty = [i for i in columns if any(names) and i not in series and i not in used]
    columns = [i for i in columns if i not in (label, *texts, *empty)]
    if len(columns) < 2:
        raise InputError(NO_SIGNALS)

    beside = beside_series(columns, names)
    if label is None and end is None:
        label = _numeric_label(
            cells, columns, beside or [i for i in columns if i not in series], how
        )
    columns = [i for i in columns if i not in (label, *beside)]
    ordered = in_order(columns, layout.names) if any(names) else columns
    signals, labels, remark = _signals_and_labels(cells, ordered, label, texts, how)
    remarks = [remark] + ["columns put in the order of their numbers"] * (ordered != columns)
    remarks += [] if group is None else [f"groups in {_called(group, layout)}"]

    # A stored model may have been trained with such numbers as its first or last samples.
    numbered = [i for i in others if i != label and names[i] != "record" and i not in worded]
    strays = sorted({*beside, *numbered} - {label}) if any(names) else index
    length = how.shape[1] if how.shape else None
    if strays and (signals.shape[1] + len(strays) == length or how.release == 1):
        places = [0 if i < columns[0] else signals.shape[1] for i in strays]
        signals, unused = np.insert(signals, places, cells.numbers(strays), axis=1), []
    elif any(names):
        timing = sorted(timing + [i for i in strays if names[i] in _OTHER_TIMING])
        warn_left_out(layout.path, [names[i] for i in strays if i not in (*timing, *others)])
    _warn_of_code_page(cells, labels)
    if (
        not series
        and signals.shape[1] <= _LOG_WIDTH
        and 2 * sum(running_on(signals)) > len(columns)
    ):
        warn(f"{layout.path}: its rows run on into each other. If each is a sample, give --window.")
    unused = sorted({*unused, *texts} - {label})
    remarks += [f"the row numbers in {_called(0, layout)} left out"] * (index == unused[:1] != [])
    return Table(
        signals=signals,
        labels=labels,
        groups=None if group is None else cells.texts(group),
        starts=None if start is None or start in (label, group) else _starts(cells, start),
        extra=cells.numbers(timing) if timing else None,
        remarks=remarks,
        unused=[_name(i, layout) for i in unused if i not in index],
    )


def _signals_and_labels(
    cells: Cells, columns: list[int], label: int | None, texts: list[int], how: Reading
) -> tuple[np.ndarray, np.ndarray | None, str]:
    """Without a column for the `label`, they may stand at an end. Also gives a remark."""
    layout, signals = cells.layout, cells.numbers(columns)
    if label is not None:
        if how.label_column == "none":
            return signals, None, "no labels"
        return signals, canonical(cells.texts(label)), f"labels in {_called(label, layout)}"
    end, has_header = how.label_column, any(layout.names)
    spare = how.shape is not None and how.shape[1] == len(columns) - 1
    if has_header and not spare and all(SAMPLE_NAME.fullmatch(layout.names[i]) for i in columns):
        end = end or (None if how.release else "none")
    ragged = not has_header and not texts and cells.lengths.min() <= columns[-1]
    lengths = cells.lengths.clip(max=columns[-1] + 1) - columns[0] if ragged else None
    signals, labels, end = split_labels(signals, end, stem_of(layout.path), how, lengths)
    if labels is None:
        return signals, None, "no labels"
    if end == "first" or not ragged:  # as they are spelled
        labels = canonical(cells.texts(columns[-(end == "last")]))
    return signals, labels, f"labels in the {end} column"


def _starts(cells: Cells, column: int) -> np.ndarray | None:
    starts = cells.numbers([column])[:, 0]
    if np.isnan(starts).all():
        return None
    if not ((starts == np.rint(starts)) & (abs(starts) < 2**53)).all():
        raise InputError("its column 'sample' must hold whole numbers. Correct or rename it.")
    return starts.astype(np.int64)


def _starts_with_index(layout: Layout, series: dict[int, float]) -> bool:
    """Whether the first column has no name, and numbers or names the rows."""
    if any(layout.names):
        alone = layout.kinds[0] == "text" and len(series) == layout.width - 1  # so it is the label
        return not layout.names[0] and not alone
    first = np.array([cell_value(row[0]) for row in layout.rows])
    return len(first) > MAX_CHANNELS and first[0] in (0, 1) and bool((np.diff(first) == 1).all())


def _numeric_label(cells: Cells, columns: list[int], others: list[int], how: Reading) -> int | None:
    """Return the one of the `others`, beside numbered columns, that holds class numbers."""
    samples = [i for i in columns if i not in others]
    if not samples or not others:
        return None
    if len(others) == 1:
        at_end = others[0] in (columns[0], columns[-1])
        return (
            others[0] if at_end and find_label_end(cells.numbers(columns), how) != "none" else None
        )
    found = [i for i in others if label_ends(cells.numbers([i, *samples])).get("first")]
    if len(found) > 1:
        raise InputError(_SEVERAL_LABELS)
    return found[0] if found else None


def _name(column: int, layout: Layout) -> str:
    return (layout.names[column][:40] if column < layout.width else "") or f"column {column + 1}"


def _called(column: int, layout: Layout) -> str:
    name = _name(column, layout)
    return f"column {name!r}" if any(layout.names[column : column + 1]) else name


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
        warn(message)
