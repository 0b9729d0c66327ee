"""Open a text file in whichever encoding it has."""

import codecs
import unicodedata
from pathlib import Path
from typing import TextIO

_HEAD_BYTES = 1 << 16
_MARKS = {  # UTF-32 first: its little-endian mark starts with UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_TYPOGRAPHY = {"\u2212": "-", "\u00a0": " ", "\u202f": " ", "\ufeff": ""}
_TYPOGRAPHY |= {"\uff08": "(", "\uff09": ")"}
#: A byte that is not UTF-8 arrives as a surrogate, and is taken as Windows-1252.
_STRAY_BYTES = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)
}


def open_text(path: Path) -> TextIO:
    """Open `path` with every line ending as ``\\n``. Pass what is read through `normalize`."""
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return path.open(encoding=encoding, errors="replace")
    # Digits in UTF-16 have a zero in every other byte.
    for encoding, high_bytes in ("utf-16-le", head[1::2]), ("utf-16-be", head[::2]):
        if high_bytes.count(0) > 0.8 * len(high_bytes):
            return path.open(encoding=encoding, errors="replace")
    return path.open(encoding="utf-8-sig", errors="surrogateescape")


def normalize(text: str) -> str:
    """Spell accents, minus signs, spaces and brackets one way, and drop stray file marks."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_STRAY_BYTES))
        for odd, plain in _TYPOGRAPHY.items():
            text = text.replace(odd, plain)
    return text.replace("\x1a", "")
