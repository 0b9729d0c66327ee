"""Recordings among the named arrays of NumPy and MATLAB files."""

import math
import re
from functools import partial

import numpy as np

from fastwave._core.errors import InputError
from fastwave.ecg.labels import BEAT_SYMBOLS
from fastwave.ecg.leads import Channel
from fastwave.ecg.readers.columns import describe
from fastwave.formats.arrays import Arrays, field_of
from fastwave.formats.checks import CHUNK_SAMPLES
from fastwave.formats.names import RATE_NAME, TIME_NAME
from fastwave.formats.npy import UNNAMED
from fastwave.formats.npz_channels import NpzArrays
from fastwave.formats.signals import Rate, Samples, Signal
from fastwave.formats.text.reshape import MAX_CHANNELS
from fastwave.formats.times import place
from fastwave.formats.units import seconds

_SIGNAL_KEYS = ("signal", "ecg", "p_signal", "data", "x", "val", UNNAMED)
_NAME_KEYS = ("lead", "leads", "sig_name", "channels", "channel_names", "lead_names")
#: An array with fewer values is a setting, not a signal.
_MIN_SAMPLES = 32


def list_signals(arrays: Arrays) -> list[Signal]:
    """List the leads of the array with a usual name, else of all long arrays of numbers."""
    long = [
        key
        for key, entry in arrays.entries.items()
        if entry.kind in "iufc" and math.prod(entry.shape) >= _MIN_SAMPLES
    ]
    times = [key for key in long if TIME_NAME.search(describe(field_of(key), "").name)]
    times += [key for key in long if field_of(key) == "x" and len(long) > 1 and _rises(arrays, key)]
    keys = [key for key in long if key not in times and field_of(key) not in ("peaks", "samples")]
    usual = [key for name in _SIGNAL_KEYS for key in arrays.entries if field_of(key) == name]
    usual = [key for key in usual if key in keys or not keys]
    named = [
        key for key in keys if key not in usual and re.search("e[ck]g", key) and Channel(key).is_ecg
    ]
    if named and not any(Channel(key).is_ecg or field_of(key) == "signal" for key in usual):
        usual = []  # beside an array named as the ECG, "data" may be anything
    rivals = len(usual) > 1 or any(Channel(key).is_ecg for key in keys if key not in usual)
    axes = {"x", "y", "z"} <= set(map(field_of, keys))
    if usual and not ("." in usual[0] and rivals) and not (axes and field_of(usual[0]) == "x"):
        keys = usual[:1]
    if not keys:
        keys = [arrays.main(*_SIGNAL_KEYS)]
    if len(keys) > 1:
        keys = [key for key in keys if sorted((0, *arrays.entries[key].shape))[-2] <= MAX_CHANNELS]
    return [signal for key in keys for signal in _leads(arrays, key, times, len(keys) == 1)]


def _rises(arrays: Arrays, key: str) -> bool:
    """Whether an array, or its first column, starts as times do."""
    entry = arrays.entries[key]
    if entry.kind not in "iuf" or max(entry.shape, default=0) < 100:
        return False
    first = _by_lead(arrays.numbers(key))[0, :500]
    return bool((first[1:] > first[:-1]).all())


def _leads(arrays: Arrays, key: str, times: list[str], alone: bool) -> list[Signal]:
    shape = [size for size in arrays.entries[key].shape if size != 1]
    count, length = sorted([1, 1, *shape])[-2:] if all(shape) else (1, 0)
    if len(shape) > 2 or count > MAX_CHANNELS:
        raise InputError(
            f"has an array of shape {tuple(shape)}, which is not one recording. "
            "Save it as (samples,) or (samples, leads)."
        )
    own = describe(key, "")
    names = arrays.strings(*_NAME_KEYS) if alone or count > 1 else None
    if names is None and alone and not arrays.find("peaks", "samples"):
        labels = arrays.strings("channel", "sensor", "labels", "label")  # if they name channels
        names = labels if labels is not None and len(labels) == count else None
    if names is not None and len(names) != count:
        raise InputError(f"names {len(names)} leads for {count} signals. Name each once.")
    telling = key not in _SIGNAL_KEYS and (own.is_ecg or own.is_other or not alone)
    telling |= key == "ecg" and count > 1  # its columns are all leads
    name = re.sub(r"\b(m?l?i{1,3}|v\d)$", lambda m: m[0].upper(), own.name) if telling else ""
    units = arrays.strings("unit", "units")
    units = np.array([own.unit]) if units is None or not len(units) else units
    rates, labelled = rates_of(arrays, key), names is None
    channels = [
        Channel(
            str(names[i]) if names is not None else f"{name} {i}" if name and count > 1 else name,
            str(units[i % len(units)]),
        )
        for i in range(count)
    ]
    time = next((x for x in times if math.prod(arrays.entries[x].shape) == length), None)
    if names is None and count > 1 and _rises(arrays, key):
        time, channels[0] = key, Channel("time", "s")
    return [
        Signal(*channel, partial(_load, arrays, key, i, length, time, labelled), rates, bool(time))
        for i, channel in enumerate(channels)
    ]


def rates_of(arrays: Arrays, key: str) -> list[Rate]:
    """Return the rates among the variables: those named after the array `key`, else the rest."""
    words, own, general = set(re.split(r"[._]", key)), [], []
    for name, entry in arrays.entries.items():
        parts = re.split(r"[._]", field_of(name))
        rest = "_".join(part for part in parts if part not in words)
        if entry.kind not in "iuf" or not 0 < math.prod(entry.shape) < _MIN_SAMPLES:
            continue
        if RATE_NAME.fullmatch(rest) or rest in ("isi", "dt"):
            values = np.unique(arrays.load(name).astype(float)).tolist()
            if rest in ("isi", "dt"):  # the time between samples
                units = arrays.strings(f"{rest}_units")
                unit = seconds("s" if units is None else "".join(units)) or 1.0
                values = [round(1 / (value * unit), 9) for value in values if value > 0]
            rates = [Rate(value, f"the variable {name!r}") for value in values]
            if words & set(re.split(r"[._]", name)):
                own += rates
            elif not Channel(name).is_other:
                general.append((rest in ("rate", "freq", "frequency", "dt", "sf", "hz"), rates))
    vague = all(is_vague for is_vague, _ in general)
    return own or [rate for is_vague, rates in general if is_vague == vague for rate in rates]


def _by_lead(array: np.ndarray) -> np.ndarray:
    """Return a view of shape (leads, samples)."""
    signals = np.atleast_2d(array.squeeze())
    return signals.T if signals.shape[0] > signals.shape[1] else signals


def _load(
    arrays: Arrays, key: str, lead: int, length: int, time: str | None, labelled: bool
) -> Samples:
    entry = arrays.entries[key]
    if not length:
        return Samples(np.empty(0))
    if isinstance(arrays, NpzArrays) and len(entry.shape) == 2 and entry.kind in "iuf":
        values = arrays.channel(key, lead)
    elif entry.mapped:
        arrays.numbers(key)  # refuses a size past the limit, before room is made for it
        values = np.empty(length)
        for start in range(0, length, CHUNK_SAMPLES):
            # Mapping each chunk anew gives back the pages of the one before.
            chunk = slice(start, start + CHUNK_SAMPLES)
            values[chunk] = _by_lead(arrays.numbers(key))[lead, chunk]
    else:
        values = np.require(_by_lead(arrays.numbers(key))[lead], np.float64, ["C", "W"])
    marks = _marks(arrays) if labelled or arrays.find("peaks", "samples") else None
    if time is None:
        return Samples(values, marks=marks)
    stamps = _by_lead(arrays.numbers(time))[0]
    steps = np.diff(stamps.astype(np.float64))
    rise = ((steps >= 0) & (steps < 1e30)).all()
    # In a long recording, the rounding of single precision would look like gaps.
    if (not rise or stamps.dtype == np.float32) and rates_of(arrays, key):
        return Samples(values, marks=marks)
    if not rise:
        raise InputError(
            f"its times, {time!r}, do not rise. Correct them, or save the rate as 'fs'."
        )
    unit = seconds(describe(field_of(time), "").unit)
    placed = place(values, steps.astype(np.float32), 0.0, unit, f"the times in {time!r}")
    return placed if marks is None else Samples(values, placed.timed, marks=marks)


def _marks(arrays: Arrays) -> tuple[np.ndarray, np.ndarray] | None:
    if (labels := arrays.strings("labels", "symbols")) is None:
        return None
    peaks_key = arrays.find("peaks", "samples")
    if peaks_key is None or len(peaks := arrays.integers(peaks_key)) != len(labels):
        raise InputError("has labels without one peak each. Save their samples as 'peaks'.")
    if len(labels) and BEAT_SYMBOLS.isdisjoint(labels):
        raise InputError(
            f"has labels such as {str(labels[0])!r}. Save them as WFDB beat symbols (N, V, A, ...)."
        )
    return peaks, labels
