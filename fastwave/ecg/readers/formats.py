"""Which reader takes which file."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from fastwave._core.errors import InputError
from fastwave.ecg.leads import Lead
from fastwave.ecg.readers.arrays import read_arrays
from fastwave.ecg.readers.edf import read_edf
from fastwave.ecg.readers.exports import read_export
from fastwave.ecg.readers.wfdb_records import find_header, read_wfdb
from fastwave.ecg.recording import Recording
from fastwave.formats.checks import check_file, check_rate, reading

#: A reader takes the file, and the lead and the rate that the user asked for.
READERS: dict[str, Callable[[Path, Lead, float | None], Recording]] = {
    ".hea": read_wfdb,
    ".edf": read_edf,
    ".csv": read_export,
    ".tsv": read_export,
    ".txt": read_export,
    ".npy": read_arrays,
    ".npz": read_arrays,
}


def read_recording(
    path: str | Path, *, lead: str | int | None = None, fs: float | None = None
) -> Recording:
    """Read one ECG lead of a recording, with its reference beats if it has any.

    Parameters
    ----------
    path : a WFDB record (with or without ``.hea`` or ``.dat``), or an EDF, CSV, TSV, TXT,
        ``.npy`` or ``.npz`` file.
    lead : the lead's name in any letter case, or its 0-based position among the signals.
        By default MLII, else II, else the first ECG channel.
    fs : the sampling rate in Hz, for a file that does not state it. Where the file does,
        the two must agree.

    Returns
    -------
    Recording
        ``signal`` is float64, in mV where the file states a unit, with NaN in gaps. ``fs`` and
        ``lead`` describe it. ``peaks`` and ``labels`` hold the reference beats, or None.

    Raises
    ------
    InputError
        If the file is missing, damaged or too large, or its rate or lead is ambiguous.
    """
    path = Path(path)
    with reading(path):
        if fs is not None:
            check_rate(fs, "--fs")
        if path.suffix.lower() not in READERS:
            path = find_header(path) or path
        check_file(path)
        if path.suffix.lower() not in READERS:
            raise InputError(
                f"unknown format, and no WFDB header {path.stem}.hea lies beside it. "
                f"Give a file that ends in one of: {' '.join(READERS)}"
            )
        recording = READERS[path.suffix.lower()](path, lead, fs)
        signal = recording.signal
        signal[np.isinf(signal)] = np.nan
        if np.isnan(signal).all():
            raise InputError("the lead holds no samples. Choose another with --lead.")
        return recording
