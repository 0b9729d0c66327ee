"""Which files of a folder or an archive hold ECG."""

from itertools import filterfalse
from pathlib import Path

from fastwave._core.errors import InputError
from fastwave.data.columns import LABEL_NAME
from fastwave.ecg.formats.ishne import MAGIC
from fastwave.ecg.readers.annotations import LISTING_ENDINGS
from fastwave.ecg.readers.columns import sort_columns
from fastwave.ecg.readers.exports import read_export
from fastwave.ecg.readers.kinds import FORMATS, SUFFIXES, XML_FORMATS, channels_of
from fastwave.formats.checks import reading
from fastwave.formats.files import is_file, read_bytes, suffix_of
from fastwave.formats.folders import Finder
from fastwave.formats.text.layout import sniff
from fastwave.formats.text.parts import TEXT_SUFFIXES
from fastwave.formats.text.reshape import MAX_CHANNELS
from fastwave.formats.wfdb_records import find_header
from fastwave.formats.xml_tree import root_tag


class _EcgFinder(Finder):
    def is_companion(self, path: Path) -> bool:
        """Also a list of beats, and XML of another kind."""
        suffix = suffix_of(path)
        if suffix == ".xml":
            return root_tag(path) not in XML_FORMATS
        if suffix == ".ecg":  # also the ending of some WFDB annotations
            return not _is_ishne(path) and find_header(path) is not None
        if suffix not in TEXT_SUFFIXES:
            return False
        if path.name.lower().endswith(LISTING_ENDINGS) or super().is_companion(path):
            return True
        if suffix not in FORMATS:
            return False
        layout = sniff(path, path)
        labelled = any(LABEL_NAME.fullmatch(name.casefold()) for name in layout.names)
        has_signal = any(not channel.is_other for channel in sort_columns(layout)[1].values())
        return labelled and layout.width <= MAX_CHANNELS and not has_signal

    def wanted(self, packed: list[Path]) -> list[Path]:
        """A device packs the files of its other sensors beside the ECG's."""
        return list(filterfalse(_is_other_sensor, packed)) or packed

    def may_be_wfdb(self, path: Path) -> bool:
        return super().may_be_wfdb(path) or (suffix_of(path) == ".ecg" and not _is_ishne(path))


def _is_ishne(path: Path) -> bool:
    return is_file(path) and read_bytes(path, len(MAGIC)) == MAGIC


def _is_other_sensor(path: Path) -> bool:
    if suffix_of(path) not in TEXT_SUFFIXES:
        return False
    try:
        with reading(path):
            channels = channels_of(read_export(only_content(path)), path)
    except InputError:
        return False
    return bool(channels) and all(channel.is_other for channel in channels)


_FINDER = _EcgFinder(SUFFIXES)
find_recordings, only_content = _FINDER.find, _FINDER.only_content
