"""Reference beats: WFDB annotation files, and the listings that rdann prints of them."""

import re
import warnings
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

from fastwave._core.errors import InputError, InputWarning
from fastwave._core.text import counted
from fastwave.ecg.labels import BEAT_SYMBOLS
from fastwave.ecg.recording import Recording
from fastwave.formats.files import is_file, stem_of
from fastwave.formats.mit_format import read_marks
from fastwave.formats.text.decoding import normalize, open_text

#: What follows a recording's name in the name of its listing.
LISTING_ENDINGS = tuple(f"{joint}annotations.txt" for joint in ("-", "_", ".", ""))

_LABEL_ENDINGS = [
    spelling
    for ending in (".atr", *LISTING_ENDINGS)
    for spelling in (ending, ending.upper(), ending[:-3] + ending[-3:].upper())
]
_LISTING_ROW = re.compile(
    r"\s*(?:\[[^\]]*\]|(?P<time>\d[\d:]*[.,]\d+))\s+(?P<sample>\d{1,15})\s+(?P<symbol>\S+)"
)


def with_beats(
    recording: Recording, samples: np.ndarray, symbols: np.ndarray, source: Path
) -> Recording:
    """Add annotations to a recording: the beats among them, and the spans of flutter."""
    length = len(recording.signal)
    order = np.argsort(samples, kind="stable")
    samples, symbols = np.rint(samples[order]).astype(np.int64), symbols[order]
    is_beat = np.isin(symbols, list(BEAT_SYMBOLS))
    inside = (samples >= 0) & (samples < length)
    if outside := int(np.count_nonzero(is_beat & ~inside)):
        message = f"{source}: left out {counted(outside, 'labelled beat')} outside the signal."
        warnings.warn(message, InputWarning, stacklevel=2)
    peaks, first = np.unique(samples[is_beat & inside], return_index=True)
    labels = symbols[is_beat & inside][first].astype("U1")

    edges: list[int] = []
    for i in np.flatnonzero(np.isin(symbols, ["[", "]"])):
        if (symbols[i] == "[") == (len(edges) % 2 == 0):
            edges.append(samples[i])
    edges += [length] * (len(edges) % 2)  # flutter that lasts to the end has no closing mark
    flutter = np.array(edges, np.int64).reshape(-1, 2).clip(0, length)
    if not len(peaks):
        return replace(recording, flutter=flutter)
    return replace(recording, peaks=peaks, labels=labels, flutter=flutter)


def with_labels_beside(
    recording: Recording, paths: list[Path], *, frame_rate: float | None = None, origin: int = 0
) -> Recording:
    """Add the beats of the ``.atr`` file or the listing beside one of `paths`, if there is one.

    Annotations count frames of `frame_rate`, and `origin` is the number of the first sample.
    """
    for path, ending in product(dict.fromkeys(paths), _LABEL_ENDINGS):
        source = path.with_name(stem_of(path) + ending)
        if is_file(source):
            rate = frame_rate or recording.fs
            if ending.lower() == ".atr":
                samples, symbols, stated = read_marks(source)
                rate = stated or rate
            else:
                samples, symbols = _read_listing(source, rate)
            return with_beats(recording, samples * (recording.fs / rate) - origin, symbols, source)
    return recording


def _read_listing(path: Path, rate: float) -> tuple[np.ndarray, np.ndarray]:
    rows: list[re.Match[str]] = []
    with open_text(path) as text:
        for number, line in enumerate(map(normalize, text), 1):
            if row := _LISTING_ROW.match(line):
                rows.append(row)
            elif rows and line.strip():
                raise InputError(
                    f"line {number} of its labels, {path.name}, is not 'time sample type'. "
                    "Correct the line."
                )
    if not rows:
        raise InputError(
            f"its labels, {path.name}, have no rows of 'time sample type'. "
            "Write them with rdann, or move the file away."
        )
    if time := rows[-1]["time"]:
        parts = time.replace(",", ".").split(":")[::-1]
        seconds = sum(float(part) * 60**i for i, part in enumerate(parts))
        sample = int(rows[-1]["sample"])
        if seconds > 1 and abs(sample / seconds - rate) > 0.01 * rate:
            raise InputError(
                f"is read at {rate:g} Hz, but its labels, {path.name}, were made at "
                f"{sample / seconds:.0f} Hz. Correct --fs or the labels."
            )
    samples = np.array([int(row["sample"]) for row in rows])
    return samples, np.array([row["symbol"] for row in rows])
