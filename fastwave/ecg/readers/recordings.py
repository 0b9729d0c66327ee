"""A recording from a file of any format: choose the leads, settle the rate, add the labels."""

import warnings
from pathlib import Path

import numpy as np

from fastwave._core.errors import InputWarning
from fastwave.ecg.leads import Channel, Lead, choose_lead, ecg_leads
from fastwave.ecg.readers.alignment import load_leads
from fastwave.ecg.readers.annotations import with_beats, with_labels_beside
from fastwave.ecg.readers.folders import only_content
from fastwave.ecg.readers.kinds import channels_of, format_of
from fastwave.ecg.readers.rates import check_rate, settle_rate
from fastwave.ecg.recording import Recording
from fastwave.formats.checks import LOG, reading
from fastwave.formats.files import stem_of
from fastwave.formats.signals import Rate
from fastwave.formats.units import millivolts


def read_recording(
    path: str | Path, *, lead: str | int | None = None, fs: float | None = None
) -> Recording:
    """Read the ECG leads of a recording, with its reference beats if it has any.

    Parameters
    ----------
    path : str or Path
        A WFDB record (with or without ``.hea`` or ``.dat``), or an EDF, BDF, ISHNE, Kardia,
        DICOM, HL7 aECG, GE MUSE, Philips XML, text, Excel, MATLAB or NumPy file. It may be in
        gzip, or in a zip archive: ``export.zip/folder/ecg.csv`` names one of several.
    lead : str or int, default=None
        The one lead to read: its name in any letter case, a part of the name that fits no other,
        or its 0-based position among the signals. By default every channel that is named as an
        ECG is read, and the main one is MLII, else II, else the first. A channel that is named
        as something else, such as PPG, is read only if it is asked for.
    fs : float, default=None
        The sampling rate in Hz, for a file that does not state it. Where the file does, the two
        must agree.

    Returns
    -------
    Recording
        ``signals`` has shape (samples, leads) and is float64, in mV where the file states a unit,
        with NaN in gaps. ``leads`` names its columns, and ``fs`` is their rate. ``signal`` and
        ``lead`` are the first column, the main lead. ``peaks`` and ``labels`` hold the reference
        beats, or None.

    Raises
    ------
    InputError
        If the file is missing, damaged or too large, or its rate or lead is ambiguous.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import fastwave as fw
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "ecg.csv")
    ...     _ = path.write_text("V1,II,Pleth\\n" + "0.1,0.5,70\\n0.2,0.4,71\\n" * 500)
    ...     recording = fw.read_recording(path, fs=250)
    >>> recording.signals.shape, recording.leads
    ((1000, 2), ('II', 'V1'))
    """
    return _read(Path(path), lead, fs, every_lead=lead is None)


def read_main_lead(path: str | Path, *, lead: Lead = None, fs: float | None = None) -> Recording:
    """`read_recording` for code that uses ``signal`` alone: no other lead is read."""
    return _read(Path(path), lead, fs, every_lead=False)


def _read(path: Path, lead: Lead, fs: float | None, *, every_lead: bool) -> Recording:
    with reading(path):
        if fs is not None:
            check_rate(Rate(fs, "--fs"))
        kind, list_signals = format_of(file := only_content(path))
        signals = list_signals(file)
        channels = channels_of(signals, file)
        wanted = ecg_leads(channels) if every_lead else [choose_lead(channels, lead)]
        if not signals[wanted[0]].timed:
            settle_rate(signals[wanted[0]].rates, None, fs)  # before a long read, not after it
        with np.errstate(all="ignore"):  # what overflows becomes a gap
            columns, positions, rate, main = load_leads(signals, channels, wanted, fs, file)
        channel = channels[positions[0]]
        named = file if file.parent == path.parent else path  # a header, or what holds the file
        unit = "mV" if millivolts(channel.unit) else ""
        recording = Recording(name=stem_of(named), signal=main.values, fs=rate.hz, unit=unit)
        recording = recording.with_signals(columns, [channels[i].lead for i in positions])
        if main.marks is not None:
            recording = with_beats(recording, *main.marks, file)
        else:
            recording = with_labels_beside(
                recording, [file, path], frame_rate=main.frame_rate, origin=main.origin
            )
    if channel.is_other:
        name = channel.name or positions[0]
        message = f"{file}: {name!r} is not an ECG, but is read as one, as asked."
        warnings.warn(message, InputWarning, stacklevel=3)
    LOG.info(
        "%s: %s, %s %s, %g Hz from %s",
        file,
        kind,
        "channels" if len(positions) > 1 else "channel",
        ", ".join(_called(channels[i], i) for i in positions),
        rate.hz,
        rate.source,
    )
    return recording


def _called(channel: Channel, position: int) -> str:
    if not channel.name:
        return f"{position} (unnamed)"
    return repr(channel.name) + f" (lead {channel.lead})" * (channel.lead != channel.name)
