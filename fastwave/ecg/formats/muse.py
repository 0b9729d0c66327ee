"""GE MUSE resting ECG: waveforms of median beats and of the rhythm, with each lead in base 64."""

import base64
import zlib
from functools import partial
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from fastwave._core.errors import InputError
from fastwave.formats.checks import truncated
from fastwave.formats.signals import Rate, Samples, Signal
from fastwave.formats.xml_tree import number, parse


def read_muse(path: Path) -> list[Signal]:
    """List the leads of the rhythm."""
    signals = []
    for waveform in parse(path).iter("waveform"):
        if _text(waveform, "waveformtype").lower() != "median":
            base = number(_text(waveform, "samplebase"), "SampleBase")
            exponent = number(_text(waveform, "sampleexponent") or "0", "SampleExponent")
            rates = [Rate(base * 10 ** min(exponent, 9), "its SampleBase")]
            for lead in waveform.iterfind("leaddata"):
                name, unit = _text(lead, "leadid"), _text(lead, "leadamplitudeunits")
                signals.append(Signal(name, unit, partial(_load, lead), rates))
    if not signals:
        raise InputError("holds no rhythm, at most median beats. Export it with its waveforms.")
    return signals


def _text(element: Element, tag: str) -> str:
    return element.findtext(tag, "").strip()


def _load(lead: Element) -> Samples:
    try:
        content = base64.b64decode(_text(lead, "waveformdata"))
    except ValueError:
        raise truncated("the lead's samples are not in base 64") from None
    if _text(lead, "leadsamplesize") not in ("", "2"):
        raise InputError("does not hold 16-bit samples. Export it as HL7 aECG or CSV.")
    if len(content) % 2 or _text(lead, "leadsamplecounttotal") not in ("", str(len(content) // 2)):
        raise truncated("the lead does not have as many samples as it states")
    if _text(lead, "leaddatacrc32") not in ("", "0", str(zlib.crc32(content))):
        raise truncated("the lead fails its checksum, LeadDataCRC32")
    scale = number(_text(lead, "leadamplitudeunitsperbit"), "LeadAmplitudeUnitsPerBit")
    return Samples(np.frombuffer(content, "<i2") * scale)
