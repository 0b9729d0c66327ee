"""Which files hold signals, by their endings."""

from collections.abc import Callable
from pathlib import Path

from fastwave.formats.arff import read_arff
from fastwave.formats.arrays import Arrays
from fastwave.formats.edf import read_edf
from fastwave.formats.folders import Finder
from fastwave.formats.matlab.variables import read_matlab
from fastwave.formats.npy import read_numpy
from fastwave.formats.text.parts import TEXT_SUFFIXES
from fastwave.formats.ts import read_ts
from fastwave.formats.wfdb_records import read_wfdb

#: Formats of named arrays, which may be a table or a recording.
ARRAY_FORMATS: dict[str, tuple[str, Callable[[Path], Arrays]]] = {
    ".npy": ("NumPy", read_numpy),
    ".npz": ("NumPy", read_numpy),
    ".mat": ("MATLAB", read_matlab),
}
#: Formats that hold nothing but tables, and say where the labels are.
TABLE_FORMATS = {".ts": read_ts, ".arff": read_arff}
#: Formats that list a recording's channels.
CHANNEL_FORMATS = {".hea": read_wfdb, ".edf": read_edf, ".bdf": read_edf}
SOUND_SUFFIXES = (".wav", ".flac")
RECORDING_SUFFIXES = (*SOUND_SUFFIXES, *TEXT_SUFFIXES, *ARRAY_FORMATS, *CHANNEL_FORMATS)
FINDER = Finder((*RECORDING_SUFFIXES, *TABLE_FORMATS, ".zip"))
