"""NumPy files: ``.npy`` and ``.npz``, never with pickle."""

import math
import zipfile
from pathlib import Path
from typing import IO

import numpy as np

from fastwave._core.errors import InputError
from fastwave.ecg.labels import BEAT_SYMBOLS
from fastwave.ecg.leads import Channel, Lead, choose_lead
from fastwave.ecg.readers.annotations import with_beats, with_labels_beside
from fastwave.ecg.recording import Recording
from fastwave.formats.checks import CHUNK_SAMPLES, check_size, settle_rate
from fastwave.formats.units import millivolts

ARRAY_SUFFIXES = (".npy", ".npz")
SIGNAL_KEYS = ("signal", "ecg", "p_signal", "data", "x")
RATE_KEYS = ("fs", "sampling_rate", "sample_rate")
#: An array with more rows and more columns than this is not a set of leads.
MAX_LEADS = 19


class Arrays:
    """The arrays of a file by lower-case name, each loaded when asked for.

    The one array of a ``.npy`` file has the name ``arr_0``, as in ``np.savez(file, array)``.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.shapes: dict[str, tuple[int, ...]] = {}
        self._members: dict[str, str] = {}
        with path.open("rb") as file:
            magic = file.read(6)
            file.seek(0)
            if magic == np.lib.format.MAGIC_PREFIX:
                self.shapes["arr_0"] = _read_shape(file)
                return
            if not zipfile.is_zipfile(file):
                raise InputError("is truncated, or is not a NumPy file. Save it again.")
            with zipfile.ZipFile(file) as archive:
                for member in archive.namelist():
                    if member.endswith(".npy"):
                        with archive.open(member) as content:
                            self.shapes[member[:-4].lower()] = _read_shape(content)
                        self._members[member[:-4].lower()] = member

    @property
    def is_mapped(self) -> bool:
        """Whether loading maps the file, as for ``.npy``, instead of reading it."""
        return not self._members

    def find(self, *keys: str) -> str | None:
        """Return the first of `keys` that the file has."""
        return next((key for key in keys if key in self.shapes), None)

    def main(self, *keys: str) -> str:
        """Return the first of `keys` that the file has, else the name of its only array."""
        if key := self.find(*keys):
            return key
        sized = [key for key, shape in self.shapes.items() if math.prod(shape) > 1]
        if len(sized) != 1:
            held = ", ".join(self.shapes) or "nothing"
            raise InputError(f"has no array {keys[0]!r}, only: {held}. Save it under that name.")
        return sized[0]

    def load(self, key: str) -> np.ndarray:
        """Return an array, read-only and mapped from the file if that is possible."""
        check_size(math.prod(self.shapes[key]))
        try:
            if self.is_mapped:
                return np.load(self.path, mmap_mode="r")
            with np.load(self.path) as archive:
                return archive[self._members[key]]
        except ValueError as error:
            raise InputError(
                f"its array {key!r} is truncated or holds Python objects, which are never loaded. "
                "Save it again as numbers or as str."
            ) from error

    def numbers(self, key: str) -> np.ndarray:
        """Return an array that must hold real numbers."""
        array = self.load(key)
        if array.dtype.kind not in "iuf":
            raise InputError(f"its array {key!r} holds {array.dtype}. Save it as real numbers.")
        return array

    def integers(self, key: str) -> np.ndarray:
        """Return an array that must hold sample numbers, flattened."""
        array = self.numbers(key).ravel()
        if not ((array == np.rint(array)) & (np.abs(array) < 2.0**53)).all():
            raise InputError(f"its array {key!r} must hold sample numbers. Save it as integers.")
        return array.astype(np.int64)

    def strings(self, *keys: str) -> np.ndarray | None:
        """Return the first of `keys` that the file has, flattened and as str."""
        if (key := self.find(*keys)) is None:
            return None
        array = self.load(key).ravel()
        return np.char.decode(array, "utf-8") if array.dtype.kind == "S" else array.astype(str)


def _read_shape(file: IO[bytes]) -> tuple[int, ...]:
    if np.lib.format.read_magic(file) == (1, 0):
        return np.lib.format.read_array_header_1_0(file)[0]
    return np.lib.format.read_array_header_2_0(file)[0]


def _by_lead(array: np.ndarray) -> np.ndarray:
    """Return a view of shape (leads, samples)."""
    signals = np.atleast_2d(array.squeeze())
    if signals.ndim > 2 or min(signals.shape) > MAX_LEADS:
        raise InputError(
            f"has an array of shape {signals.shape}, which is not one recording. "
            "Save it as (samples,) or (samples, leads)."
        )
    return signals.T if signals.shape[0] > signals.shape[1] else signals


def _copy_mapped(arrays: Arrays, key: str, lead: int, length: int) -> np.ndarray:
    signal = np.empty(length)
    for start in range(0, length, CHUNK_SAMPLES):
        # Mapping each chunk anew gives back the pages of the one before.
        chunk = slice(start, start + CHUNK_SAMPLES)
        signal[chunk] = _by_lead(arrays.numbers(key))[lead, chunk]
    return signal


def read_arrays(path: Path, lead: Lead, fs: float | None) -> Recording:
    """Read a signal of shape (samples,), (samples, leads) or (leads, samples)."""
    arrays = Arrays(path)
    key = arrays.main(*SIGNAL_KEYS)
    signals = _by_lead(arrays.numbers(key))
    names, units = arrays.strings("lead", "leads", "sig_name"), arrays.strings("unit", "units")
    if names is not None and len(names) != len(signals):
        raise InputError(f"names {len(names)} leads for {len(signals)} signals. Name each once.")
    channels = [
        Channel(
            "" if names is None else str(names[i]),
            "" if units is None else str(units[i % len(units)]),
        )
        for i in range(len(signals))
    ]
    chosen = choose_lead(channels, lead)
    rate_key = arrays.find(*RATE_KEYS)
    rate = settle_rate(arrays.numbers(rate_key).item() if rate_key else None, fs)
    if arrays.is_mapped:
        signal = _copy_mapped(arrays, key, chosen, signals.shape[1])
    else:
        signal = np.ascontiguousarray(signals[chosen], np.float64)
    signal *= millivolts(channels[chosen].unit) or 1.0
    recording = Recording(name=path.stem, signal=signal, fs=rate, lead=channels[chosen].lead)

    labels = arrays.strings("labels", "symbols")
    if labels is None:
        return with_labels_beside(recording, path)
    peaks_key = arrays.find("peaks", "samples")
    if peaks_key is None or len(peaks := arrays.integers(peaks_key)) != len(labels):
        raise InputError("has labels without one peak each. Save their samples as 'peaks'.")
    if len(labels) and BEAT_SYMBOLS.isdisjoint(labels):
        raise InputError(
            f"has labels such as {str(labels[0])!r}. Save them as WFDB beat symbols (N, V, A, ...)."
        )
    return with_beats(recording, peaks, labels, path)
