"""Labels in the first or last column of a table of numbers, where no header says so."""

import re

import numpy as np

from fastwave._core.errors import InputError
from fastwave.data.reading import Reading
from fastwave.formats.tables import canonical

ASK_LABELS = "Give --label-column first, last or none."
#: The UCR archive names its files so, and puts the label first.
UCR_NAME = re.compile(r".+_(?:TRAIN|TEST)")


def label_ends(values: np.ndarray) -> dict[str, bool]:
    """Return the ends of a table that hold whole numbers, and whether they look like classes."""
    with np.errstate(all="ignore"):
        fractions = (np.isfinite(values) & (values != np.rint(values))).any(axis=0)
        ends = {}
        for end, columns in ("first", [0, 1, 2]), ("last", [-1, -2, -3]):
            rows = values[np.isfinite(values[:, columns[0]])][:, columns]
            if not fractions[columns[0]] and len(rows) > 0.8 * len(values):
                ends[end] = _are_classes(rows, counts=not fractions[1:-1].any())
    return ends


def _are_classes(rows: np.ndarray, *, counts: bool) -> bool:
    """Judge the first of three neighbouring columns. With `counts`, all samples are whole."""
    classes = np.unique(rows[:, 0])
    if len(classes) > max(len(rows) / 2, 10):
        return False
    outer, inner, further = rows[np.isfinite(rows).all(axis=1)].T
    if not len(outer):  # the samples beside it are padding
        return True
    if not counts:  # zeros that pad a row are whole too, but they equal their neighbours
        return len(classes) > 1 or bool(np.mean(outer == inner) < 0.5)
    apart = np.median(abs(outer - inner)) > 10 * (np.median(abs(inner - further)) + 1)
    numbered = 1 < len(classes) >= np.ptp(classes) and abs(classes[0]) <= 1
    return bool(apart or (numbered and 3 * len(classes) <= len(np.unique(inner))))


def find_label_end(values: np.ndarray, how: Reading, *, usually_first: bool = False) -> str:
    """Tell which end holds class numbers: "first", "last" or "none".

    The length that is expected says whether there is a column to spare.
    """
    spare = values.shape[1] - how.shape[1] if how.shape else None
    if spare == 0:
        return "none"
    if values.shape[1] < 4:
        raise InputError(f"has too few columns to tell which holds the labels. {ASK_LABELS}")
    ends = label_ends(values)
    varied = [end for end in ends if len(np.unique(values[:, -(end == "last")])) > 1]
    if not (how.needs_labels or usually_first or spare == 1):  # signals may all start at 0
        ends = {end: ends[end] for end in varied}
    if not ends:
        return "none"
    likely = [end for end in ends if ends[end] or (spare == 1 and len(ends) == 1)]
    if len(likely) == 2:
        likely = varied
    if len(likely) == 1:
        return likely[0]
    if usually_first and "first" in ends:
        return "first"
    raise InputError(f"its {' or '.join(ends)} column may hold labels or samples. {ASK_LABELS}")


def split_labels(
    values: np.ndarray, end: str | None, name: str, how: Reading, lengths: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray | None, str]:
    """Return the signals and labels in a table of numbers, and the end that holds the labels.

    Rows of different `lengths` each end in their own last cell.
    """
    aligned = values
    if lengths is not None and (lengths < values.shape[1]).any():
        aligned, last = values.copy(), (np.arange(len(values)), lengths - 1)
        aligned[last] = np.nan
        aligned[:, -1] = values[last]
    end = end or find_label_end(aligned, how, usually_first=bool(UCR_NAME.fullmatch(name)))
    if end == "none":
        return values, None, end
    signals, labels = (
        (values[:, 1:], values[:, 0]) if end == "first" else (aligned[:, :-1], aligned[:, -1])
    )
    return signals, canonical(labels.astype(str)), end
