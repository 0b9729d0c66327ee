"""EDF and EDF+ files."""

import re
import warnings
from pathlib import Path

import numpy as np

from fastwave._core.errors import InputError
from fastwave.ecg.leads import Channel, Lead, choose_lead
from fastwave.ecg.readers.annotations import with_labels_beside
from fastwave.ecg.recording import Recording
from fastwave.formats.checks import CHUNK_SAMPLES, check_size, settle_rate
from fastwave.formats.times import insert_gaps
from fastwave.formats.units import millivolts


def read_edf(path: Path, lead: Lead, fs: float | None) -> Recording:
    """Read an EDF file. The pauses of a discontinuous one become gaps."""
    import edfio

    with path.open("rb") as file:
        header = file.read(256)
    if not header.startswith(b"0 ") or len(header) < 256:
        raise InputError("does not start with an EDF header. Export it again as EDF or EDF+.")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="edfio")  # it only warns of a truncated file
        edf = edfio.read_edf(path, header_encoding="latin-1")
    channels = [Channel(signal.label, signal.physical_dimension) for signal in edf.signals]
    chosen = choose_lead(channels, lead)
    source = edf.signals[chosen]
    per_record, records = source.samples_per_data_record, edf.num_data_records
    promised = int(header[236:244])  # -1 if the recorder never closed the file
    check_size(max(promised, records) * per_record)
    if records < promised:
        raise InputError(
            f"is truncated: it holds {records:,} of {promised:,} data records. Copy it again."
        )
    if source.digital_min == source.digital_max or source.physical_min == source.physical_max:
        raise InputError(f"gives {source.label!r} an empty range of values. Export it again.")
    rate = settle_rate(source.sampling_frequency, fs, "the header")

    signal = np.empty(records * per_record)
    for start in range(0, len(signal), CHUNK_SAMPLES):
        stop = min(start + CHUNK_SAMPLES, len(signal))
        signal[start:stop] = source.get_data_slice(start / rate, min(stop / rate, edf.duration))
    signal *= millivolts(source.physical_dimension) or 1.0
    if edf.reserved.startswith("EDF+D"):
        missing = np.rint(np.diff(_record_onsets(path, header, records)) * rate) - per_record
        if (missing < -1).any():
            raise InputError("has data records that overlap in time. Export it again.")
        pauses = np.flatnonzero(missing > 1)
        signal = insert_gaps(signal, (pauses + 1) * per_record, missing[pauses])
    recording = Recording(name=path.stem, signal=signal, fs=rate, lead=channels[chosen].lead)
    return with_labels_beside(recording, path)


def _record_onsets(path: Path, header: bytes, records: int) -> list[float]:
    """Read when each data record starts, which edfio does not tell."""
    count = int(header[252:256])
    with path.open("rb") as file:
        fields = file.read(256 * (count + 1))[256:]
        labels = [fields[16 * i : 16 * i + 16].strip() for i in range(count)]
        sizes = [2 * int(fields[216 * count + 8 * i :][:8]) for i in range(count)]
        first = 256 * (count + 1) + sum(sizes[: labels.index(b"EDF Annotations")])
        onsets = []
        for record in range(records):
            file.seek(first + record * sum(sizes))
            onsets.append(float(re.split(rb"[\x14\x15]", file.read(32))[0]))
    return onsets
