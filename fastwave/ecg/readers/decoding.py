"""Open a text file in whichever encoding it has."""

import codecs
from pathlib import Path
from typing import TextIO

_BLOCK_BYTES = 1 << 20
_MARKS = {  # UTF-32 first: its little-endian mark starts with UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def open_text(path: Path, *, head_only: bool = False) -> TextIO:
    """Open `path` with every line ending as ``\\n``. `head_only` judges it by its start."""
    return path.open(encoding=_encoding(path, head_only), errors="replace")


def _encoding(path: Path, head_only: bool) -> str:
    with path.open("rb") as file:
        block = file.read(_BLOCK_BYTES)
        for mark, encoding in _MARKS.items():
            if block.startswith(mark):
                return encoding
        # Digits in UTF-16 have a zero in every other byte.
        for encoding, high_bytes in ("utf-16-le", block[1::2]), ("utf-16-be", block[::2]):
            if high_bytes.count(0) > 0.8 * len(high_bytes):
                return encoding
        decoder = codecs.getincrementaldecoder("utf-8")()
        while block:
            try:
                decoder.decode(block)
            except UnicodeDecodeError:
                return "cp1252"
            block = b"" if head_only else file.read(_BLOCK_BYTES)
    return "utf-8"
