"""Tables with one signal a row, in any format."""

from collections.abc import Collection
from pathlib import Path

from fastwave._core.errors import InputError
from fastwave.data.array_tables import is_array_table, read_array_table
from fastwave.data.dataset import Dataset
from fastwave.data.files import ARRAY_FORMATS, FINDER, TABLE_FORMATS
from fastwave.data.reading import ENDS, Reading, warn_unused
from fastwave.data.table import Table, as_dataset, describe_signals
from fastwave.data.text_shapes import is_text_table
from fastwave.data.text_tables import read_text_table
from fastwave.formats.checks import LOG, reading
from fastwave.formats.files import stem_of, suffix_of
from fastwave.formats.text.layout import sniff
from fastwave.formats.text.parts import TEXT_SUFFIXES, text_of


def is_table(path: str | Path, sensors: Collection[str] = (), length: int | None = None) -> bool:
    """Tell a table from a recording by the start of the file. One that cannot be read is none.

    A column or array that is named after one of the `sensors` makes it a recording. Rows of a
    model's `length` make it a table.
    """
    path = Path(path)
    try:
        with reading(path):
            suffix = suffix_of(file := FINDER.only_content(path))
            if suffix in ARRAY_FORMATS:
                return is_array_table(ARRAY_FORMATS[suffix][1](file), sensors, length)
            if suffix in TEXT_SUFFIXES:
                return is_text_table(sniff(file, text_of(file)), sensors, length)
            return suffix in TABLE_FORMATS
    except InputError:
        return False


def _read(file: Path, how: Reading) -> tuple[str, Table]:
    """The format's name, and the table."""
    suffix = suffix_of(file)
    if suffix in ARRAY_FORMATS:
        kind, read = ARRAY_FORMATS[suffix]
        return kind, read_array_table(read(file), file, how)
    if suffix in TEXT_SUFFIXES:
        kind = "Excel" if suffix_of(file.parent) == ".xlsx" else "text"
        return kind, read_text_table(sniff(file, text_of(file)), how)
    if suffix not in TABLE_FORMATS:
        endings = " ".join([*TEXT_SUFFIXES, *ARRAY_FORMATS, *TABLE_FORMATS])
        raise InputError(f"unknown format. Give a table that ends in one of: {endings}")
    if how.label_column not in (None, *ENDS) or how.group_column not in (None, "none"):
        raise InputError("has no columns to choose. Leave out --label-column and --group-column.")
    signals, labels = TABLE_FORMATS[suffix](file)
    labels = None if how.label_column == "none" else labels
    remark = "no labels" if labels is None else "with labels"
    return suffix, Table(signals=signals, labels=labels, remarks=[remark], declared=True)


def read_table(path: str | Path, how: Reading | None = None, name: str | None = None) -> Dataset:
    """Read a file with one signal a row. The output will call it by `name`, or by its own."""
    path, how = Path(path), how or Reading()
    with reading(path):
        kind, table = _read(file := FINDER.only_content(path), how)
        data = as_dataset(table, name or stem_of(path), path, how)
    warn_unused(path, table.unused)
    LOG.info("%s: %s table, %s", file, kind, ", ".join([describe_signals(data), *table.remarks]))
    return data
