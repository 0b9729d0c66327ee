"""ISHNE Holter files: a header of 522 bytes, free text, then frames of 16-bit samples."""

import binascii
import struct
import warnings
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from fastwave._core.errors import InputError, InputWarning
from fastwave.formats.checks import CHUNK_SAMPLES, truncated
from fastwave.formats.files import open_bytes, read_bytes
from fastwave.formats.signals import Part, Rate, Samples, Signal, join

MAGIC = b"ISHNE1.0"
_FIXED, _MAX_TEXT, _MAX_LEADS, _FAULT = 522, 1 << 26, 12, -32768
_NAMES = "ECG X,ECG Y,ECG Z,I,II,III,aVR,aVL,aVF,V1,V2,V3,V4,V5,V6,ES,AS,AI"
_LEADS = dict(enumerate(_NAMES.split(","), 2))


def read_ishne(path: Path) -> list[Signal]:
    header = read_bytes(path, _FIXED)
    if not header.startswith(MAGIC) or len(header) < _FIXED:
        raise InputError("does not start with an ISHNE header. Export it as ISHNE, EDF or CSV.")
    checksum, _, promised, _, start = struct.unpack_from("<H4i", header, 8)
    count, *codes = struct.unpack_from("<13h", header, 156)
    nanovolts = struct.unpack_from("<12h", header, 206)
    rate = Rate(struct.unpack_from("<h", header, 272)[0], "the header")
    if not (0 < count <= _MAX_LEADS and _FIXED <= start <= _MAX_TEXT):
        raise truncated(f"its header puts {count} leads at byte {start:,}")
    # Tools that remove the patient's name often leave the old checksum.
    if checksum not in (0, binascii.crc_hqx(read_bytes(path, start)[10:], 0xFFFF)):
        message = f"{path}: its header fails its checksum. Check the rate and the lead."
        warnings.warn(message, InputWarning, stacklevel=2)
    read = partial(_read, path, start, count, promised)
    return [
        Signal(
            _LEADS.get(codes[i], f"ECG{i + 1}"),
            "nV" if nanovolts[i] > 0 else "",
            Part(read, (i, max(nanovolts[i], 1))),
            [rate],
        )
        for i in range(count)
    ]


def _read(
    path: Path, start: int, count: int, promised: int, leads: Sequence[tuple[int, int]]
) -> Iterator[Samples]:
    """Yield `leads`, each given as its position and the nanovolts in a count."""

    def chunks(index: int, scale: int) -> Iterator[np.ndarray]:
        with open_bytes(path) as file:
            file.read(start)
            while frames := len(block := file.read(2 * count * CHUNK_SAMPLES)) // (2 * count):
                stored = np.frombuffer(block, "<i2", frames * count)[index::count]
                yield np.where(stored == _FAULT, np.nan, stored * float(scale))

    def checked(values: np.ndarray) -> np.ndarray:
        if not len(values):
            raise truncated("it ends before its first sample")
        # Writers count the samples of one lead, or of all. An excerpt often keeps the old count.
        if len(values) < promised != len(values) * count:
            message = f"holds {len(values):,} of the {promised:,} samples that its header states"
            warnings.warn(f"{path}: {message}. Those are read.", InputWarning, stacklevel=2)
        return values

    yield Samples(checked(join(chunks(*leads[0]))))
    for lead in leads[1:]:
        yield Samples(join(chunks(*lead)))
