"""WFDB records: single or multi-segment, at the ECG's own rate."""

from pathlib import Path
from typing import Any

import numpy as np

from fastwave._core.errors import InputError
from fastwave.ecg.leads import Channel, Lead, choose_lead
from fastwave.ecg.readers.annotations import with_labels_beside
from fastwave.ecg.recording import Recording
from fastwave.formats.checks import CHUNK_SAMPLES, check_size, settle_rate
from fastwave.formats.units import millivolts

#: Bits per sample of the formats that are not compressed.
_BITS = {"8": 8, "80": 8, "310": 32 / 3, "311": 32 / 3, "212": 12, "16": 16, "61": 16, "160": 16}
_BITS |= {"24": 24, "32": 32}
_GAP = "~"


def find_header(path: Path) -> Path | None:
    """Return the header of the record that `path` names, or whose signal file it is."""
    candidates = [Path(f"{path}.hea")]
    if path.is_file() or path.suffix.lower() == ".dat":
        candidates.append(path.with_suffix(".hea"))
    return next((header for header in candidates if header.is_file()), None)


def read_wfdb(path: Path, lead: Lead, fs: float | None) -> Recording:
    """Read the record whose header is `path`."""
    if path.suffix != ".hea":
        raise InputError(f"a WFDB header must end in .hea. Rename it to {path.stem}.hea.")
    header = _read_header(path)
    check_size(header.sig_len or 0)
    segments = _segments(path, header)
    by_name = getattr(header, "layout", "") == "variable"
    channels = [channel for _, _, part in segments for channel in _channels(part)]
    if by_name:
        channels = list({channel.name: channel for channel in channels}.values())
    else:
        channels = channels[: header.n_sig]
    chosen = choose_lead(channels, lead)

    parts = []
    for start, file, part in segments:
        names = [channel.name for channel in _channels(part)]
        if not by_name or channels[chosen].name in names:
            index = names.index(channels[chosen].name) if by_name else chosen
            parts.append((start, file, part, index, _count_frames(file, part, index)))
    per_frame, *others = {part.samps_per_frame[index] or 1 for _, _, part, index, _ in parts}
    if others or any(part.fs != header.fs for _, _, part, _, _ in parts):
        raise InputError("the lead's rate changes between segments. Give the segments one by one.")
    rate = settle_rate(header.fs * per_frame, fs, "the header")
    length = max(header.sig_len or 0, *(start + frames for start, *_, frames in parts)) * per_frame
    check_size(length)

    signal = np.full(length, np.nan)
    for start, file, part, index, frames in parts:
        _read_samples(file, part, index, signal[start * per_frame : (start + frames) * per_frame])
    recording = Recording(name=path.stem, signal=signal, fs=rate, lead=channels[chosen].lead)
    return with_labels_beside(recording, path, frame_rate=header.fs)


def _read_header(path: Path) -> Any:
    import wfdb

    if not path.is_file():
        raise InputError(f"its segment header {path.name} is missing. Put it beside the record.")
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


def _channels(header: Any) -> list[Channel]:
    names, units = header.sig_name or [], header.units or []
    return [Channel(name or "", unit or "") for name, unit in zip(names, units, strict=True)]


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
    whole = header.fmt[index] == "8" or header.sig_len is None
    step = frames if whole else max(2 * CHUNK_SAMPLES // _frame_size(header, index), 1)
    for start in range(0, frames, step):
        stop = min(start + step, frames)
        try:
            chunk = wfdb.rdrecord(
                str(path.absolute().with_suffix("")),
                sampfrom=start,
                sampto=None if whole else stop,
                channels=[index],
                smooth_frames=False,
            )
            out[start * per_frame : stop * per_frame] = chunk.e_p_signal[0]
        except (ValueError, LookupError, RuntimeError) as error:
            raise InputError(
                f"its signal file {header.file_name[index]} is truncated, damaged or not in "
                f"format {header.fmt[index]}. Copy or download it again."
            ) from error
    out *= millivolts(header.units[index] or "") or 1.0
