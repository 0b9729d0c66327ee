"""AliveCor's ``.atc`` files (Kardia): blocks of a name, a length, data and the sum of the bytes."""

import struct
from functools import partial
from pathlib import Path

import numpy as np

from fastwave._core.errors import InputError
from fastwave.formats.checks import check_depth, truncated
from fastwave.formats.files import read_bytes
from fastwave.formats.signals import Rate, Samples, Signal

_MAGIC, _INT16, _NO_SAMPLE = b"ALIVE\0\0\0", 1, 32767
_NAMES = ["I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6"]
_LEADS = {f"ecg{end}".encode(): name for end, name in zip(" 23456789abc", _NAMES, strict=True)}


def read_atc(path: Path) -> list[Signal]:
    blocks = _blocks(read_bytes(path))
    if len(blocks.get(b"fmt ", b"")) < 5:
        raise truncated("it has no format block")
    coding, hz, nanovolts = struct.unpack_from("<BHH", blocks[b"fmt "])
    if coding != _INT16 or not nanovolts:
        raise InputError("does not hold 16-bit samples of a known size. Export it as EDF.")
    return [
        Signal(name, "nV", partial(_load, blocks[key], nanovolts), [Rate(hz, "the header")])
        for key, name in _LEADS.items()
        if key in blocks
    ]


def _blocks(content: bytes) -> dict[bytes, bytes]:
    if not content.startswith(_MAGIC):
        raise InputError("does not start as an AliveCor file does. Export it again.")
    blocks, start, count = {}, len(_MAGIC) + 4, 0
    while start < len(content):
        check_depth(0, count := count + 1)
        key = content[start : start + 4]
        end = start + 8 + int.from_bytes(content[start + 4 : start + 8], "little")
        if end + 4 > len(content):
            raise truncated(f"it ends inside its block {key.decode('latin-1')!r}")
        total = int(np.frombuffer(content, np.uint8, end - start, start).sum(dtype=np.uint32))
        if total != int.from_bytes(content[end : end + 4], "little"):
            raise truncated(f"its block {key.decode('latin-1')!r} fails its checksum")
        blocks[key], start = content[start + 8 : end], end + 4
    return blocks


def _load(block: bytes, nanovolts: int) -> Samples:
    stored = np.frombuffer(block, "<i2", len(block) // 2)
    return Samples(np.where(stored == _NO_SAMPLE, np.nan, stored * float(nanovolts)))
