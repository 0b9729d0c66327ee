"""The commonest WFDB records, read directly: importing wfdb takes longer than reading a database.

They have one segment, one sample a frame, and one file in format 212 or 16. Any other record, or
any doubt about the header, is left to wfdb.
"""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fastwave.formats.checks import CHUNK_SAMPLES

_NUMBER = r"\d{1,9}(?:\.\d{1,20})?"
_RECORD = re.compile(rf"\w+ (\d{{1,3}}) ({_NUMBER}) (\d{{1,15}})", re.ASCII)
_SIGNAL = re.compile(
    rf"(?P<file>\w+\.dat) (?P<fmt>212|16) (?P<gain>{_NUMBER})(?:\((?P<baseline>-?\d{{1,9}})\))?"
    r"(?:/(?P<unit>[A-Za-z]+))? \d+ (?P<zero>-?\d{1,9}) -?\d+ -?\d+ 0 (?P<name>\w+)",
    re.ASCII,
)
#: The value that marks a missing sample.
_MISSING = {"212": -2048, "16": -32768}
_DEFAULT_GAIN = 200.0


@dataclass(frozen=True)
class PlainHeader:
    """Its fields are named as wfdb names them."""

    fs: float
    sig_len: int
    n_sig: int
    file_name: list[str]
    fmt: list[str]
    adc_gain: list[float]
    baseline: list[int]
    units: list[str]
    sig_name: list[str]
    samps_per_frame: list[int]
    byte_offset: list[int]


def plain_header(text: str) -> PlainHeader | None:
    first, *lines = [line for line in text.splitlines() if line and line[0] != "#"] or [""]
    record = _RECORD.fullmatch(first.rstrip())
    signals = [match for line in lines if (match := _SIGNAL.fullmatch(line.rstrip()))]
    if not record or not int(record[1]) == len(signals) == len(lines):
        return None
    if len({(one["file"], one["fmt"]) for one in signals}) != 1:
        return None
    return PlainHeader(
        fs=float(record[2]),
        sig_len=int(record[3]),
        n_sig=len(signals),
        file_name=[one["file"] for one in signals],
        fmt=[one["fmt"] for one in signals],
        adc_gain=[float(one["gain"]) or _DEFAULT_GAIN for one in signals],
        baseline=[int(one["baseline"] or one["zero"]) for one in signals],
        units=[one["unit"] or "mV" for one in signals],
        sig_name=[one["name"] for one in signals],
        samps_per_frame=[1] * len(signals),
        byte_offset=[0] * len(signals),
    )


def _unpack_212(content: bytes) -> np.ndarray:
    """Three bytes hold two samples: their low bytes, around a byte of both their high halves."""
    triples = np.frombuffer(content + bytes(-len(content) % 3), np.uint8).reshape(-1, 3)
    first, both, second = (column.astype(np.int16) for column in triples.T)
    return np.column_stack([both << 12 >> 4 | first, both << 8 >> 12 << 8 | second]).ravel()


def read_plain(path: Path, header: PlainHeader, index: int, out: np.ndarray) -> None:
    """Fill `out` with a signal in its own unit. The signal file is known to be long enough."""
    fmt, count = header.fmt[index], header.n_sig
    step = max(CHUNK_SAMPLES // count // 2, 1) * 2  # even, so that no triple is split
    with path.with_name(header.file_name[index]).open("rb") as file:
        for start in range(0, len(out), step):
            part = out[start : start + step]
            size = len(part) * count
            if fmt == "212":
                counts = _unpack_212(file.read((3 * size + 1) // 2))[index:size:count]
            else:
                counts = np.frombuffer(file.read(2 * size), "<i2")[index::count]
            np.subtract(counts, header.baseline[index], out=part, dtype=np.float64)
            part /= header.adc_gain[index]
            part[counts == _MISSING[fmt]] = np.nan
