"""A recording from a file of any format: choose the signal, settle the rate, add the labels."""

import warnings
from pathlib import Path

import numpy as np

from fastwave._core.errors import InputError, InputWarning
from fastwave.ecg.leads import Channel, choose_lead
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
    """Read one ECG lead of a recording, with its reference beats if it has any.

    Parameters
    ----------
    path : a WFDB record (with or without ``.hea`` or ``.dat``), or an EDF, BDF, ISHNE, Kardia,
        HL7 aECG, GE MUSE, text, Excel, MATLAB or NumPy file. It may be in gzip, or in a zip
        archive: ``export.zip/folder/ecg.csv`` names one of several.
    lead : the lead's name in any letter case, or its 0-based position among the signals.
        By default MLII, else II, else the first ECG channel. A channel that is named as
        something else, such as PPG, is read only if it is asked for.
    fs : the sampling rate in Hz, for a file that does not state it. Where the file does,
        the two must agree.

    Returns
    -------
    Recording
        ``signal`` is float64, in mV where the file states a unit, with NaN in gaps. ``fs``,
        ``lead`` and ``unit`` describe it. ``peaks`` and ``labels`` hold the reference beats, or
        None.

    Raises
    ------
    InputError
        If the file is missing, damaged or too large, or its rate or lead is ambiguous.
    """
    path = Path(path)
    with reading(path):
        if fs is not None:
            check_rate(Rate(fs, "--fs"))
        kind, list_signals = format_of(file := only_content(path))
        signals = list_signals(file)
        channels = channels_of(signals, file)
        chosen = choose_lead(channels, lead)
        signal, channel = signals[chosen], channels[chosen]
        if not signal.timed:
            settle_rate(signal.rates, None, fs)  # before a long read, not after it
        with np.errstate(all="ignore"):  # what overflows becomes a gap
            samples = signal.load()
            values, scale = samples.values, millivolts(channel.unit)
            if scale not in (None, 1):
                values *= scale
        values[np.isinf(values)] = np.nan
        if np.isnan(values).all():
            raise InputError("the lead holds no samples. Choose another with --lead.")
        rate = settle_rate(signal.rates, samples.timed, fs)
        named = file if file.parent == path.parent else path  # a header, or what holds the file
        recording = Recording(
            name=stem_of(named),
            signal=values,
            fs=rate.hz,
            lead=channel.lead,
            unit="mV" * bool(scale),
        )
        if samples.marks is not None:
            recording = with_beats(recording, *samples.marks, file)
        else:
            recording = with_labels_beside(
                recording, [file, path], frame_rate=samples.frame_rate, origin=samples.origin
            )
    if channel.is_other:
        message = f"{file}: {channel.name or chosen!r} is not an ECG, but is read as one, as asked."
        warnings.warn(message, InputWarning, stacklevel=2)
    LOG.info(
        "%s: %s, channel %s, %g Hz from %s",
        file,
        kind,
        _called(channel, chosen),
        rate.hz,
        rate.source,
    )
    return recording


def _called(channel: Channel, position: int) -> str:
    if not channel.name:
        return f"{position} (unnamed)"
    return repr(channel.name) + f" (lead {channel.lead})" * (channel.lead != channel.name)
