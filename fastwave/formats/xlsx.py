"""The sheets of an Excel workbook as CSV, so that they are read as text is."""

import csv
import datetime
import io
import re
from pathlib import Path
from typing import Any

from fastwave._core.errors import InputError
from fastwave._core.quiet import ignoring
from fastwave.formats.checks import check_unpacked
from fastwave.formats.files import open_seekable, open_zip
from fastwave.formats.xml_tree import ENTITIES

_MAX_ROWS = 1 << 20
#: A sheet with fewer digits than this holds notes or a summary.
_MIN_DIGITS = 1000
#: The one note that the other sheets need.
_RATE_NOTE = re.compile(
    rb"(?im)^;*((?:e[ck]g )?(?:fs|sampl\w*[ _]?(?:rate|freq))[^;\n]{0,20});(\d[^\n]*)"
)


def read_sheets(path: Path) -> dict[str, bytes]:
    """Return the sheets that hold data, by name. A formula gives its stored result."""
    import openpyxl
    from defusedxml import DefusedXmlException  # with which openpyxl expands no entity

    sheets: dict[str, bytes] = {}
    with open_seekable(path) as file, ignoring(module="openpyxl"):  # of styles that it cannot keep
        open_zip(file).close()
        size = file.seek(0, io.SEEK_END)
        try:
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
            for sheet in book.worksheets:
                sheets[sheet.title] = _as_csv(sheet, sum(map(len, sheets.values())), size)
        except ValueError as error:
            if isinstance(error.__cause__ or error, DefusedXmlException):
                raise InputError(ENTITIES) from None
            raise
    digits = {name: len(x) - len(x.translate(None, b"0123456789")) for name, x in sheets.items()}
    if not any(digits.values()):
        raise InputError("has no sheet with numbers. Save it with its values, or as CSV.")
    least = min(_MIN_DIGITS, max(digits.values()))
    notes = b"".join(text for name, text in sheets.items() if digits[name] < least)
    rates = b"".join(b"%s:= %s\n" % pair for pair in _RATE_NOTE.findall(notes)[:9])
    return {name: rates + text for name, text in sheets.items() if digits[name] >= least}


def _as_csv(sheet: Any, before: int, size: int) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, delimiter=";", lineterminator="\n")
    sheet.reset_dimensions()  # writers often state them wrongly
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        if number > _MAX_ROWS:
            raise InputError(f"has a sheet of over {_MAX_ROWS:,} rows. Save it as CSV.")
        cells = list(map(_as_text, row))
        # One far cell stands for many empty ones, and one shared text for many long ones.
        area = 8 * number * len(cells)
        check_unpacked(before + text.tell() + sum(map(len, cells)) + area, size)
        writer.writerow(cells if any(cells) else [])
    return text.getvalue().encode()


def _as_text(value: Any) -> str:
    if isinstance(value, str):
        return " ".join(value.split())
    if isinstance(value, datetime.timedelta):
        clock = datetime.datetime.min + datetime.timedelta(0, value.seconds, value.microseconds)
        return f"{value.days} days {clock.time()}"
    return "" if value is None else str(value)
