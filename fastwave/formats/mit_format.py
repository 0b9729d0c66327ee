"""The MIT annotation format. wfdb.rdann is far slower, and hangs on a "## " note it does not know.

A file is a list of 16-bit words: a code in the top 6 bits, and in the other 10 the samples since
the previous annotation. The codes from _SKIP up are not annotations, and some have a payload.
"""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from fastwave._core.errors import InputError
from fastwave.formats.files import read_bytes

#: The symbol of each code, and a blank where WFDB defines none.
_SYMBOLS = ' NLRaVFJASEj/Q~ | sT*D"=pB^t+u?![]en@xf()r'.ljust(64)
_NOTE, _SKIP, _AUX = 22, 59, 63
#: A null annotation at sample 0, a step back and one forward. Without it WFDB's own reader takes
#: what follows the notes at sample 0 for one more of them.
_END_OF_NOTES = np.array([_SKIP << 10, 0xFFFF, 0xFFFF, 1], "<u2").tobytes()


def read_marks(path: Path) -> tuple[np.ndarray, np.ndarray, float | None]:
    """Return the samples and symbols of an annotation file, and its rate if it states one."""
    content = read_bytes(path)
    words = np.frombuffer(content, "<u2", len(content) // 2).astype(np.int64)
    codes = words >> 10
    steps = np.where(codes < _SKIP, words & 1023, 0)
    notes: dict[int, str] = {}
    end = 0  # of the latest payload, whose words may look like any code
    for i in np.flatnonzero((codes == _SKIP) | (codes == _AUX)).tolist():
        if i < end:
            continue
        size = 4 if codes[i] == _SKIP else content[2 * i]
        payload = content[2 * i + 2 : 2 * i + 2 + size]
        end = i + 1 + (size + 1) // 2
        codes[i + 1 : end] = steps[i + 1 : end] = 0
        if codes[i] == _SKIP:  # a signed 32-bit step, high word first
            steps[i] = int.from_bytes(payload[2:] + payload[:2], "little", signed=True)
        else:
            notes[i] = payload.decode("latin-1")
    if len(content) % 2 or end >= len(words) or words[-1] != 0:
        raise InputError(f"its annotation file {path.name} is truncated or damaged. Copy it again.")

    samples = steps.cumsum()
    rate, symbols = _definitions([note for i, note in notes.items() if samples[i] == 0])
    is_mark = (codes > 0) & (codes < _SKIP) & ((codes != _NOTE) | (samples != 0))
    return samples[is_mark], np.array(symbols)[codes[is_mark]], rate


def encode_marks(samples: np.ndarray, symbols: Sequence[str], rate: float) -> bytes:
    """An annotation file for increasing `samples`, which states that they count at `rate`."""
    note = f"## time resolution: {rate:.12g}".encode()
    head = np.array([_NOTE << 10, _AUX << 10 | len(note)], "<u2").tobytes()
    steps = np.diff(samples, prepend=0)
    far = steps > 1023
    codes = np.array([_SYMBOLS.index(symbol) for symbol in symbols], np.int64)
    skip = np.full(len(steps), _SKIP << 10)
    words = np.column_stack([skip, steps >> 16, steps & 0xFFFF, codes << 10 | steps * ~far])
    body = words[far[:, None] | (np.arange(4) == 3)].astype("<u2").tobytes()
    return head + note + bytes(len(note) % 2) + _END_OF_NOTES + body + bytes(2)


def _definitions(notes: list[str]) -> tuple[float | None, list[str]]:
    """Return the rate and the symbol of each code, as the notes at sample 0 define them."""
    rate, symbols, defining = None, list(_SYMBOLS), False
    for note in notes:
        if match := re.match(r"## time resolution: (\d+\.?\d*)", note):
            rate = float(match[1])
        elif note.startswith("## "):
            defining = note.startswith("## annotation type definitions")
        elif defining and (match := re.match(r"([1-4]?\d) (\S+)", note)):
            symbols[int(match[1])] = match[2]
    return rate, symbols
