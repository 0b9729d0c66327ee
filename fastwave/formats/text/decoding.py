"""Open a text file in whichever encoding it has."""

import codecs
import io
import re
import unicodedata
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import IO, TextIO

from fastwave._core.errors import InputError
from fastwave.formats.files import open_bytes

#: A file, or the UTF-8 that was made of a part of one.
Text = Path | bytes
#: The longest line, in characters.
MAX_LINE = 1 << 22

_HEAD_BYTES = 1 << 16
_MARKS = {  # UTF-32 first: its little-endian mark starts with UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_TYPOGRAPHY = {"\u2212": "-", "\u00a0": " ", "\u202f": " ", "\uff08": "(", "\uff09": ")"}
_TYPOGRAPHY |= {"\uff0c": ",", "\uff1a": ":", "\u2009": " "}
_TYPOGRAPHY |= dict.fromkeys("\ufeff\u200b\u200e\u200f\u061c", "") | {"\u066b": "."}
_TYPOGRAPHY |= {chr(zero + digit): str(digit) for zero in (0x660, 0x6F0) for digit in range(10)}
#: In a file that is UTF-8 otherwise, a stray byte arrives as a surrogate. It is Windows-1252.
_PLAIN = str.maketrans(_TYPOGRAPHY) | {
    0xDC00 + byte: _TYPOGRAPHY.get(char, char)
    for byte, char in enumerate(bytes(range(128, 256)).decode("cp1252", "replace"), 128)
}
_WORD = re.compile(rb"[A-Za-z\x80-\xff]+")
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "big5"]
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t| ])"[^"]*(?:""[^"]*)*$')
_MAX_CELL_LINES = 20


def _open(text: Text) -> IO[bytes]:
    return io.BytesIO(text) if isinstance(text, bytes) else open_bytes(text)


def find_encoding(text: Text, *, read_all: bool = False) -> str:
    """Tell the encoding from the start of the file, or with `read_all` from all of it."""
    with _open(text) as file:
        block = file.read(_HEAD_BYTES)
        for mark, encoding in _MARKS.items():
            if block.startswith(mark):
                return encoding
        # Digits in UTF-16 have a zero in every other byte.
        for encoding, high_bytes in ("utf-16-le", block[1::2]), ("utf-16-be", block[::2]):
            if high_bytes.count(0) > 0.8 * len(high_bytes):
                return encoding
        words: set[bytes] = set()
        while block and len(words) < 200:
            block += file.readline(_HEAD_BYTES)
            if not block.isascii():
                words.update(word for word in _WORD.findall(block) if not word.isascii())
            block = file.read(_HEAD_BYTES) if read_all else b""
    return _code_page(sorted(words))


def _code_page(words: list[bytes]) -> str:
    """Choose the encoding of words that are not ASCII."""
    if sum(word.decode(errors="ignore").encode() == word for word in words) >= len(words) / 2:
        return "utf-8-sig"
    # Latin scripts accent a letter here and there; in the others every letter is a high byte.
    if not any(re.search(rb"[\x80-\xff]{4}|^[\x80-\xff]{3}$", word) for word in words):
        return "cp1252"
    cyrillic = [word.decode("cp1251", "replace") for word in words]
    spelled = (re.fullmatch(r"[А-ЯЁІЇЄ]*[а-яёіїє]*|мк?В|к?Гц", word) for word in cyrillic)
    if sum(map(bool, spelled)) > 0.8 * len(words):
        return "cp1251"
    from charset_normalizer import from_bytes

    best = from_bytes(b" ".join(words), cp_isolation=_OTHER_SCRIPTS).best()
    return best.encoding if best else "cp1252"


def open_text(text: Text, encoding: str | None = None) -> TextIO:
    """Open `text` with every line ending as ``\\n``. Pass what is read through `normalize`."""
    encoding = encoding or find_encoding(text)
    errors = "surrogateescape" if encoding == "utf-8-sig" else "replace"
    return io.TextIOWrapper(_open(text), encoding, errors)


def normalize(text: str) -> str:
    """Spell accents, digits, minus signs, spaces and brackets one way, and drop stray marks."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_PLAIN))
    return text.replace("\x1a", "") if "\x1a" in text else text  # looking is far faster


def read_lines(text: Text, encoding: str | None = None) -> Iterator[str]:
    """Yield the normalized lines of a file, without their endings."""
    with open_text(text, encoding) as file:
        for number, line in enumerate(iter(lambda: file.readline(MAX_LINE), ""), 1):
            if len(line) == MAX_LINE:
                raise InputError(f"line {number} has over {MAX_LINE:,} characters. Shorten it.")
            if "\0" in line:
                raise InputError(f"line {number} holds binary data. Copy or export the file again.")
            yield normalize(line.removesuffix("\n"))


def join_quoted(lines: Iterable[str]) -> Iterator[str]:
    """Turn line breaks inside quoted cells into blanks. Empty lines keep the numbering."""
    source, ahead = iter(lines), deque[str]()
    while (line := ahead.popleft() if ahead else next(source, None)) is not None:
        taken = 0
        if '"' in line and line.count('"') % 2 and _OPEN_QUOTE.search(line):
            ahead.extend(islice(source, _MAX_CELL_LINES - len(ahead)))
            taken = next((n for n, later in enumerate(ahead, 1) if later.count('"') % 2), 0)
            line = " ".join([line, *(ahead.popleft() for _ in range(taken))])
        yield line
        yield from [""] * taken
