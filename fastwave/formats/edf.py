"""EDF and EDF+, and their 24-bit siblings BDF and BDF+."""

import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from fastwave._core.errors import InputError
from fastwave.formats.checks import CHUNK_SAMPLES, check_size, truncated
from fastwave.formats.files import open_bytes
from fastwave.formats.signals import Rate, Samples, Signal, join
from fastwave.formats.times import insert_gaps

_BDF = b"\xffBIOSEMI"
_MAX_RECORD_BYTES = 1 << 30


def read_edf(path: Path) -> list[Signal]:
    """List the signals. The pauses of a discontinuous file become gaps."""
    with open_bytes(path) as file:
        header = file.read(256)
        if not header.startswith((b"0 ", _BDF)) or len(header) < 256:
            raise InputError("does not start with a BDF or EDF header. Export it again.")
        count = max(_integer(header[252:256]), 0)
        header += file.read(256 * count)
    if len(header) != 256 * (count + 1):
        raise truncated("it ends inside its header")
    return [
        Signal(
            signal.label,
            signal.physical_dimension,
            partial(_load, path, header, i),
            [Rate(signal.sampling_frequency, "the header")],
        )
        for i, signal in enumerate(_parse(header, 0, b"").signals)
    ]


def _integer(field: bytes) -> int:
    if not re.fullmatch(rb" *[-+]?\d+ *", field):
        raise truncated(f"its header has {field.decode('latin-1')!r} in place of a count")
    return int(field)


def _onset(note: bytes) -> float:
    if not (match := re.match(rb"[-+]\d+(?:\.\d*)?", note)):
        raise truncated("a data record does not say when it starts")
    return float(match[0])


def _parse(header: bytes, count: int, records: bytes) -> Any:
    """Give edfio a few records as a file of their own: it would load all of a BDF at once."""
    import edfio

    content = header[:236] + b"%-8d" % count + header[244:] + records
    read = edfio.read_bdf if header.startswith(_BDF) else edfio.read_edf
    return read(content, header_encoding="latin-1")


def _load(path: Path, header: bytes, index: int) -> Samples:
    signal = _parse(header, 0, b"").signals[index]
    per_record = signal.samples_per_data_record
    promised = _integer(header[236:244])  # -1 if the recorder never closed the file
    check_size(promised * per_record)
    if signal.digital_min == signal.digital_max or signal.physical_min == signal.physical_max:
        raise InputError(f"gives {signal.label!r} an empty range of values. Export it again.")
    count, width = len(header) // 256 - 1, 3 if header.startswith(_BDF) else 2
    sizes = [width * _integer(header[256 + 216 * count + 8 * i :][:8]) for i in range(count)]
    size = sum(sizes)
    if min(sizes) < 0 or not per_record or size > _MAX_RECORD_BYTES:
        raise truncated("its header gives a data record an impossible size")
    labels = [header[256 + 16 * i :][:16].strip() for i in range(count)]
    notes = [sum(sizes[:i]) for i in range(count) if labels[i][1:] == b"DF Annotations"]
    onsets: list[float] = []  # of the data records, which edfio does not tell

    def chunks() -> Iterator[np.ndarray]:
        with open_bytes(path) as file:
            file.read(len(header))
            step = size * (2 * CHUNK_SAMPLES // size + 1)
            while held := len(records := file.read(step)) // size:
                if header[193:197] == b"DF+D" and notes:
                    starts = (records[at : at + 32] for at in range(notes[0], held * size, size))
                    onsets.extend(map(_onset, starts))
                yield _parse(header, held, records[: held * size]).signals[index].data

    values = join(chunks())
    if (held := len(values) // per_record) < promised:
        raise truncated(f"it holds {held:,} of {promised:,} data records")
    missing = np.rint(np.diff(onsets) * signal.sampling_frequency) - per_record
    if (missing < -1).any():
        raise InputError("has data records that overlap in time. Export it again.")
    pauses = np.flatnonzero(missing > 1)
    return Samples(insert_gaps(values, (pauses + 1) * per_record, missing[pauses]))
