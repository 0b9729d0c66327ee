"""Philips resting ECG (Sierra XML 1.03 and 1.04): all leads in one element, mostly compressed.

sierraecg undoes the compression, XLI. Its own reader is not used: it opens only files on disk,
fails on uncompressed leads, and does not tell the size of a count.
"""

import base64
from collections.abc import Callable
from functools import cache, partial
from itertools import islice
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from fastwave._core.errors import InputError
from fastwave.formats.checks import truncated
from fastwave.formats.optional import require
from fastwave.formats.signals import Rate, Samples, Signal
from fastwave.formats.xml_tree import number, parse

_TWELVE = ["I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6"]
#: A resting ECG lasts 11 s. The limit bounds what a compressed lead may unpack to.
_MAX_SAMPLES = 1_000_000
_CHUNK_HEADER, _CODE_BITS = 8, 10


def read_philips(path: Path) -> list[Signal]:
    """List the leads of the rhythm. The representative beats are left out."""
    root = parse(path)
    if (waves := root.find(".//parsedwaveforms")) is None or not (waves.text or "").strip():
        raise InputError("holds no rhythm. Export it with its waveforms.")

    def stated(attribute: str, *tags: str) -> str:
        """The waveform's own attribute, else what version 1.03 says of the acquisition."""
        found = (root.findtext(f".//signalcharacteristics/{tag}") for tag in tags)
        return (waves.get(attribute) or next(filter(None, found), "")).strip()

    hz = number(stated("samplespersecond", "samplingrate"), "sampling rate")
    length = round(number(stated("durationperchannel"), "duration") * hz / 1000)
    if not 2 < length <= _MAX_SAMPLES:
        raise truncated(f"it gives each lead {length:,} samples")
    names = stated("leadlabels").split() or _TWELVE
    count = stated("numberofleads", "numberchannelsvalid", "numberchannelsallocated")
    names = names[: int(count)] if count.isdecimal() else names
    resolution = stated("resolution", "resolution", "signalresolution")
    scale = number(resolution, "resolution") if resolution else 1.0
    counts = _decoder(waves, names, length)
    rates = [Rate(hz, "its sampling rate")]
    return [
        Signal(name, "uV" if resolution else "", partial(_load, counts, i, scale), rates)
        for i, name in enumerate(names)
    ]


def _load(counts: Callable[[int], np.ndarray], lead: int, scale: float) -> Samples:
    return Samples(counts(lead) * scale)


def _decoder(waves: Element, names: list[str], length: int) -> Callable[[int], np.ndarray]:
    """Return the function that gives a lead's counts from its position."""
    text, flag = waves.text or "", waves.get("compressflag", "").lower()
    method = waves.get("compression") or waves.get("compressmethod") or "XLI" * (flag == "true")
    try:
        if waves.get("dataencoding", "").lower() == "plain":
            return _in_turn(np.array(text.split(), np.float64), len(names), length)
        content = base64.b64decode(text)
    except InputError:
        raise
    except ValueError:
        raise truncated("its samples are neither numbers nor base 64") from None
    if flag == "false" or method.lower() in ("", "none", "uncompressed"):
        return _in_turn(np.frombuffer(content, "<i2", len(content) // 2), len(names), length)
    if method.upper() != "XLI":
        raise InputError(f"is compressed by {method[:20]!r}. Export it with XLI or uncompressed.")
    chunks = _chunks(content, len(names))

    @cache
    def counts(lead: int) -> np.ndarray:
        own = _unpacked(chunks[lead], length)
        if names[:6] != _TWELVE[:6] or not 2 <= lead <= 5:
            return own
        # The other limb leads are stored as what Einthoven's and Goldberger's laws leave over.
        one, two = counts(0), counts(1)
        if lead == 2:
            return two - one - own
        if lead == 3:
            return -((one + two) // 2) - own
        return (one - counts(2) if lead == 4 else two + counts(2)) // 2 - own

    return counts


def _in_turn(values: np.ndarray, leads: int, length: int) -> Callable[[int], np.ndarray]:
    if len(values) < leads * length:
        raise truncated("its leads have fewer samples than it states")
    return lambda lead: values[lead * length : (lead + 1) * length]


def _chunks(content: bytes, count: int) -> list[bytes]:
    """Split off the first `count` leads. Each starts with the size of what follows its header."""
    chunks, start = [], 0
    for _ in range(count):
        end = start + _CHUNK_HEADER + int.from_bytes(content[start : start + 4], "little")
        if end > len(content):
            raise truncated("it ends inside a compressed lead")
        chunks.append(content[start:end])
        start = end
    return chunks


def _unpacked(chunk: bytes, length: int) -> np.ndarray:
    lzw, xli = (require(f"sierraecg.{name}", "a Philips XML file") for name in ("lzw", "xli"))
    # sierraecg unpacks without a bound, so the bytes are counted first.
    unpacked = iter(lzw.LzwDecoder(chunk[_CHUNK_HEADER:], bits=_CODE_BITS).read, -1)
    if not 2 * length - 1 <= sum(1 for _ in islice(unpacked, 4 * length)) < 4 * length:
        raise truncated("a lead does not have as many samples as it states")
    return xli.xli_decode(chunk, [])[0][:length].astype(np.int64)
