"""Which reader takes which file."""

import re
from collections.abc import Callable
from pathlib import Path

from fastwave._core.errors import InputError
from fastwave.data.files import ARRAY_FORMATS, TABLE_FORMATS
from fastwave.ecg.formats.aecg import read_aecg
from fastwave.ecg.formats.atc import read_atc
from fastwave.ecg.formats.dicom import is_dicom, read_dicom
from fastwave.ecg.formats.ishne import read_ishne
from fastwave.ecg.formats.muse import read_muse
from fastwave.ecg.formats.philips import read_philips
from fastwave.ecg.leads import Channel, other_sensor
from fastwave.ecg.readers.arrays import list_signals
from fastwave.ecg.readers.exports import read_export
from fastwave.formats.edf import read_edf
from fastwave.formats.files import read_bytes, stem_of, suffix_of
from fastwave.formats.npz_channels import NpzArrays
from fastwave.formats.signals import Signal
from fastwave.formats.wfdb_records import read_wfdb
from fastwave.formats.xml_tree import root_tag

#: A format's name, and the function that lists the signals of such a file.
Format = tuple[str, Callable[[Path], list[Signal]]]


def _read_arrays(path: Path) -> list[Signal]:
    arrays = ARRAY_FORMATS[suffix_of(path)][1](path)
    if read_bytes(path, 2) == b"PK":
        arrays = NpzArrays(arrays.entries, path)
    return list_signals(arrays)


FORMATS: dict[str, Format] = {
    ".hea": ("WFDB", read_wfdb),
    ".edf": ("EDF", read_edf),
    ".bdf": ("BDF", read_edf),
    ".ecg": ("ISHNE", read_ishne),
    ".ishne": ("ISHNE", read_ishne),
    ".atc": ("Kardia", read_atc),
    ".dcm": ("DICOM", read_dicom),
    ".dicom": ("DICOM", read_dicom),
    ".csv": ("text", read_export),
    ".tsv": ("text", read_export),
    ".txt": ("text", read_export),
    **{suffix: (name, _read_arrays) for suffix, (name, _) in ARRAY_FORMATS.items()},
}
#: By the first tag of an ``.xml`` file.
XML_FORMATS: dict[str, Format] = {
    "annotatedecg": ("HL7 aECG", read_aecg),
    "restingecg": ("GE MUSE", read_muse),
    "restingecgdata": ("Philips XML", read_philips),
}
#: The endings that are looked for in a folder or an archive.
SUFFIXES = (*FORMATS, ".xml", ".xlsx", *TABLE_FORMATS, ".zip")
#: Text too, but in a folder such a file is seldom a recording.
_OTHER_TEXT = (".log", ".asc", ".tab")


def format_of(path: Path) -> Format:
    """Return the format of a recording."""
    suffix = suffix_of(path)
    if suffix == ".xml":
        if (root := root_tag(path)) not in XML_FORMATS:
            raise InputError(
                f"is neither HL7 aECG, GE MUSE nor Philips XML: its first tag is {root[:40]!r}. "
                "Export it as one of these, as EDF or as CSV."
            )
        return XML_FORMATS[root]
    if suffix_of(path.parent) == ".xlsx":
        return "Excel", read_export
    if suffix in TABLE_FORMATS:
        raise InputError("is a table of signals, not a recording. Give a recording.")
    if suffix not in (*FORMATS, *_OTHER_TEXT):
        if is_dicom(path):
            return FORMATS[".dcm"]
        raise InputError(
            f"unknown format, and no WFDB header {path.stem}.hea lies beside it. "
            f"Give a file that ends in one of: {' '.join(SUFFIXES)} .gz"
        )
    return FORMATS.get(suffix, FORMATS[".txt"])


def channels_of(signals: list[Signal], file: Path) -> list[Channel]:
    """Where no signal has a telling name, that of the file may: ``BVP.csv``, ``left_wrist_PPG``."""
    channels = [Channel(signal.name, signal.unit) for signal in signals]
    stem = stem_of(file)
    sensor = other_sensor(["", *re.findall(r"[^\W\d_]+", stem)][-1])
    if re.search(r"(?i)e[ck]g", stem) or any(one.is_ecg for one in channels):
        return channels
    return [one.named_after(sensor) for one in channels]
