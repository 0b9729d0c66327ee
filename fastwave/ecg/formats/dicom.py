"""DICOM waveforms: groups of channels that share a rate, each with its own sensitivity."""

import io
import re
import zlib
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from fastwave._core.errors import InputError
from fastwave.formats.checks import check_size, check_unpacked, truncated
from fastwave.formats.files import read_bytes
from fastwave.formats.optional import require
from fastwave.formats.signals import Clock, Rate, Samples, Signal

_MAGIC_AT, _MAGIC = 128, b"DICM"
_DEFLATED = b"1.2.840.10008.1.2.1.99"
#: The storage classes whose channels are all ECG leads: 12-lead, general, ambulatory, 32-bit.
_ECG_CLASSES = "1.2.840.10008.5.1.4.1.1.9.1."
#: SCP-ECG and ISO/IEEE 11073 number the leads alike. The text beside a code is in any language.
_LEAD_CODE = re.compile(r"(?:5\.6\.3-9-|2:)(\d+)")
_LEADS = dict(enumerate(["I", "II", "V1", "V2", "V3", "V4", "V5", "V6"], 1))
_LEADS |= dict(enumerate(["III", "aVR", "aVL", "aVF"], 61))
_TYPES = {"SB": "i1", "UB": "u1", "SS": "i2", "US": "u2", "SL": "i4", "UL": "u4", "SV": "i8"}
_AVERAGED = re.compile(r"(?i)median|averag|mean|represent|template")


def is_dicom(path: Path) -> bool:
    """Whether a file starts as DICOM does. Such files often have no ending."""
    return read_bytes(path, _MAGIC_AT + len(_MAGIC))[_MAGIC_AT:] == _MAGIC


def read_dicom(path: Path) -> list[Signal]:
    """List the channels of the rhythm. Median beats are left out."""
    pydicom = require("pydicom", "a DICOM file")
    content = read_bytes(path)
    _check_deflated(content)
    try:
        # Some writers leave out the preamble and the file's meta information.
        return _signals(pydicom.dcmread(io.BytesIO(content), force=True), is_dicom(path))
    except (AttributeError, TypeError, LookupError, ValueError):
        raise truncated("its waveform lacks a required value") from None


def _check_deflated(content: bytes) -> None:
    """pydicom unpacks a deflated file without a bound."""
    if _DEFLATED in content[:4096]:
        start = 144 + int.from_bytes(content[140:144], "little")  # past the meta information
        stream, size = zlib.decompressobj(-zlib.MAX_WBITS), 0
        try:
            for at in range(start, len(content), 4096):
                size += len(stream.decompress(content[at : at + 4096]))
                check_unpacked(size, len(content))
        except zlib.error:
            raise truncated("it does not unpack") from None


def _signals(dataset: Any, has_magic: bool) -> list[Signal]:
    if not (groups := dataset.get("WaveformSequence")):
        if not has_magic and "SOPClassUID" not in dataset:
            raise InputError("does not start as a DICOM file does. Export it again.")
        raise InputError(
            "holds no waveform: it is a picture or a report, or is cut short. "
            "Export the ECG as a DICOM waveform."
        )
    groups = [x for x in groups if not _AVERAGED.search(x.get("MultiplexGroupLabel") or "")]
    groups = [x for x in groups if x.get("WaveformOriginality") != "DERIVED"] or groups
    if not groups:
        raise InputError("holds no rhythm, only median beats. Export it with its waveforms.")
    all_ecg = str(dataset.get("SOPClassUID", "")).startswith(_ECG_CLASSES)
    order = ">" if dataset.original_encoding[1] is False else "<"
    signals = []
    for group in groups:
        stored, padding = _stored(group, order)
        rate = Rate(float(group.SamplingFrequency), "its SamplingFrequency")
        clock = Clock(_number(group, "MultiplexGroupTimeOffset", 0), 1000 / (rate.hz or 1))
        for column, channel in zip(stored.T, group.ChannelDefinitionSequence, strict=True):
            scale = _number(channel, "ChannelSensitivity", 0)
            unit = _code(channel, "ChannelSensitivityUnitsSequence")[0] if scale else ""
            scale = (scale or 1) * (_number(channel, "ChannelSensitivityCorrectionFactor", 1) or 1)
            baseline = _number(channel, "ChannelBaseline", 0)
            load = partial(_load, column, padding, scale, baseline, clock)
            signals.append(Signal(_name(channel, all_ecg), re.sub(r"[][]", "", unit), load, [rate]))
    return signals


def _number(item: Any, keyword: str, default: float) -> float:
    value = item.get(keyword)
    return default if value in (None, "") else float(value)


def _code(item: Any, keyword: str) -> tuple[str, str]:
    """Return a coded entry's value and meaning."""
    entry = (item.get(keyword) or [{}])[0]
    return str(entry.get("CodeValue") or ""), str(entry.get("CodeMeaning") or "")


def _name(channel: Any, all_ecg: bool) -> str:
    code, meaning = _code(channel, "ChannelSourceSequence")
    if (match := _LEAD_CODE.fullmatch(code)) and int(match[1]) in _LEADS:
        return _LEADS[int(match[1])]
    name = str(channel.get("ChannelLabel") or meaning)
    return f"ECG {name}".strip() if (match or all_ecg) and "ECG" not in name.upper() else name


def _stored(group: Any, order: str) -> tuple[np.ndarray, int | None]:
    """Return a group's (samples, channels) as stored, and the value that stands for no sample."""
    if (kind := _TYPES.get(group.WaveformSampleInterpretation)) is None:
        raise InputError("holds sound, or samples of an unknown type. Export the ECG again.")
    dtype = np.dtype(order + kind)
    shape = int(group.NumberOfWaveformSamples), int(group.NumberOfWaveformChannels)
    check_size(shape[0])
    if len(content := group.WaveformData) < shape[0] * shape[1] * dtype.itemsize:
        raise truncated("its waveform has fewer samples than it states")
    padding = group.get("WaveformPaddingValue")
    padding = int(np.frombuffer(padding, dtype, 1)[0]) if padding else None
    # Some writers name 0, which is also an ordinary sample.
    return np.frombuffer(content, dtype, shape[0] * shape[1]).reshape(shape), padding or None


def _load(
    stored: np.ndarray, padding: int | None, scale: float, baseline: float, clock: Clock
) -> Samples:
    values = stored.astype(np.float64) * scale + baseline
    if padding is not None:
        values[stored == padding] = np.nan
    return Samples(values, clock=clock)
