"""WFDB records: single or multi-segment, each signal at its own rate."""

import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from fastwave._core.errors import InputError
from fastwave.formats.checks import CHUNK_SAMPLES, check_size
from fastwave.formats.files import is_file, is_packed, open_bytes, read_bytes
from fastwave.formats.signals import Rate, Samples, Signal
from fastwave.formats.units import millivolts
from fastwave.formats.wfdb_plain import PlainHeader, plain_header, read_plain

#: Bits per sample of the formats that are not compressed.
_BITS = {"8": 8, "80": 8, "310": 32 / 3, "311": 32 / 3, "212": 12, "16": 16, "61": 16, "160": 16}
_BITS |= {"24": 24, "32": 32}
_GAP = "~"


def find_header(path: Path) -> Path | None:
    """Return the header of the record that `path` names, or whose signal file it is."""
    candidates = [Path(f"{path}.hea")]
    if is_file(path) or path.suffix.lower() == ".dat":
        candidates.append(path.with_suffix(".hea"))
    return next(filter(is_file, candidates), None)


def listed_files(path: Path) -> list[str]:
    """Return the names of the signal files or the segment headers that a header lists."""
    record, *lines = _header_lines(path) or [[""]]
    ending = ".hea" if "/" in record[0] else ""
    return [line[0] + ending for line in lines if line[0] != _GAP]


def _header_lines(path: Path) -> list[list[str]]:
    lines = read_bytes(path).decode("latin-1").splitlines()
    return [words for line in lines if (words := line.split(None, 1)) and words[0][0] != "#"]


def read_wfdb(path: Path) -> list[Signal]:
    """List the signals of the record whose header is `path`."""
    if path.suffix != ".hea":
        raise InputError("a WFDB header must end in .hea. Rename or unpack it.")
    with _on_disk(path, signals=False) as file:
        header = _read_header(file)
        check_size(header.sig_len or 0)
        channels = [one for _, _, part in _segments(file, header) for one in _channels(part)]
    if _by_name(header):
        channels = list({channel[0]: channel for channel in channels}.values())
    else:
        channels = channels[: header.n_sig]
    return [
        Signal(name, unit, partial(_load, path, i, name), [Rate(header.fs * each, "the header")])
        for i, (name, unit, each) in enumerate(channels)
    ]


def _by_name(header: Any) -> bool:
    return getattr(header, "layout", "") == "variable"


def _load(path: Path, position: int, name: str) -> Samples:
    with _on_disk(path, signals=True) as path:
        header, parts = _read_header(path), []
        for start, file, part in _segments(path, header):
            names = [channel[0] for channel in _channels(part)]
            if not _by_name(header) or name in names:
                index = names.index(name) if _by_name(header) else position
                parts.append((start, file, part, index, _count_frames(file, part, index)))
        each, *others = {part.samps_per_frame[index] or 1 for _, _, part, index, _ in parts}
        if others or any(part.fs != header.fs for _, _, part, _, _ in parts):
            raise InputError(
                "the signal's rate changes between segments. Give the segments one by one."
            )
        length = max(header.sig_len or 0, *(start + frames for start, *_, frames in parts)) * each
        check_size(length)
        values = np.full(length, np.nan)
        for start, file, part, index, frames in parts:
            read = read_plain if isinstance(part, PlainHeader) else _read_samples
            read(file, part, index, out := values[start * each : (start + frames) * each])
            out *= millivolts(part.units[index] or "") or 1.0
    return Samples(values, frame_rate=header.fs)


@contextmanager
def _on_disk(path: Path, *, signals: bool) -> Iterator[Path]:
    """wfdb reads only from folders, so a record in an archive is copied out under made-up names."""
    if not is_packed(path):
        yield path
        return
    names: dict[str, str] = {}

    def copy(name: str, depth: int) -> str:
        if name in names or name.removesuffix(".hea") == _GAP:
            return names.get(name, _GAP)
        if depth > 2 or not is_file(source := path.parent / Path(name).name):
            raise InputError(f"its file {name[:60]!r} is missing. Put it beside the header.")
        names[name] = own = f"part{len(names)}x"
        if name.endswith(".hea"):
            record, *lines = _header_lines(source) or [[""]]
            _, slash, count = record[0].partition("/")
            record[0] = own + slash + count
            for line in lines:
                line[0] = copy(line[0] + ".hea" * len(slash), depth + 1)
            text = "".join(" ".join(line) + "\n" for line in [record, *lines])
            Path(folder, f"{own}.hea").write_text(text, "latin-1")
        elif signals:
            with open_bytes(source) as content, Path(folder, own).open("wb") as target:
                shutil.copyfileobj(content, target)
        return own

    with tempfile.TemporaryDirectory() as folder:
        try:
            yield Path(folder, copy(path.name, 0) + ".hea")
        except InputError as error:
            real = {own: name for name, own in names.items()}
            message = re.sub(r"(part\d+x)(\.hea)?", lambda m: real.get(m[1], m[0]), str(error))
            raise InputError(message) from None


def _read_header(path: Path) -> Any:
    if not path.is_file():
        raise InputError(f"its segment header {path.name} is missing. Put it beside the record.")
    if plain := plain_header(read_bytes(path).decode("latin-1")):
        return plain
    import wfdb

    try:
        header = wfdb.rdheader(str(path.absolute().with_suffix("")))
    except (ValueError, LookupError, TypeError) as error:
        raise InputError(
            f"{path.name} is not a valid WFDB header. Copy it again, or save it as ASCII text."
        ) from error
    if hasattr(header, "seg_name"):
        promised, listed = header.n_seg, header.seg_name
    else:
        promised, listed = header.n_sig, header.file_name or []
    if promised != len(listed):
        raise InputError(
            f"{path.name} lists {len(listed)} of its {promised} signals or segments. Copy it again."
        )
    return header


def _segments(path: Path, header: Any) -> list[tuple[int, Path, Any]]:
    """Return the first frame, the header file and the header of each part that has samples."""
    if not hasattr(header, "seg_name"):
        return [(0, path, header)]
    segments, start = [], 0
    for name, frames in zip(header.seg_name, header.seg_len, strict=True):
        if frames and name != _GAP:
            file = path.with_name(f"{name}.hea")
            part = _read_header(file)
            if part.sig_len != frames:
                raise InputError(f"{file.name} has another length than it lists. Copy both again.")
            segments.append((start, file, part))
        start += frames
    return segments


def _channels(header: Any) -> list[tuple[str, str, int]]:
    """Return each signal's name, unit and samples per frame. Voltages are loaded in mV."""
    fields = header.sig_name or [], header.units or [], header.samps_per_frame or []
    return [
        (name or "", "mV" if millivolts(unit or "") else unit or "", each or 1)
        for name, unit, each in zip(*fields, strict=True)
    ]


def _frame_size(header: Any, index: int) -> int:
    """Count the samples per frame of all signals in the file that holds signal `index`."""
    pairs = zip(header.file_name, header.samps_per_frame, strict=True)
    return sum(count or 1 for name, count in pairs if name == header.file_name[index])


def _count_frames(path: Path, header: Any, index: int) -> int:
    """Return the record's length, having checked that its signal file is that long."""
    file = path.with_name(header.file_name[index])
    if not file.is_file():
        raise InputError(f"its signal file {file.name} is missing. Put it beside the header.")
    frames = header.sig_len
    if bits := _BITS.get(header.fmt[index]):
        size = max(file.stat().st_size - (header.byte_offset[index] or 0), 0)
        held = int(size * 8 / (bits * _frame_size(header, index)) + 1e-6)
        if frames and held < frames:
            raise InputError(
                f"its signal file {file.name} is truncated: it holds {held:,} of {frames:,} "
                "samples. Copy or download it again."
            )
        frames = held if frames is None else frames
    if not frames:
        raise InputError(
            f"{path.name} gives no length. Add the number of samples to its first line."
        )
    return frames


def _read_samples(path: Path, header: Any, index: int, out: np.ndarray) -> None:
    import wfdb

    per_frame = header.samps_per_frame[index] or 1
    frames = len(out) // per_frame
    # wfdb can start midway neither in format 8, which stores differences, nor without a length.
    at_once = header.fmt[index] == "8" or header.sig_len is None
    step = frames if at_once else max(2 * CHUNK_SAMPLES // _frame_size(header, index), 1)
    for start in range(0, frames, step):
        stop = min(start + step, frames)
        try:
            chunk = wfdb.rdrecord(
                str(path.absolute().with_suffix("")),
                sampfrom=start,
                sampto=None if at_once else stop,
                channels=[index],
                smooth_frames=False,
            )
            out[start * per_frame : stop * per_frame] = chunk.e_p_signal[0]
        except (ValueError, LookupError, RuntimeError) as error:
            raise InputError(
                f"its signal file {header.file_name[index]} is truncated, damaged or not in "
                f"format {header.fmt[index]}. Copy or download it again."
            ) from error
