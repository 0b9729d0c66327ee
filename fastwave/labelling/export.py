"""Beats' wavelet features as a file for other programs."""

from pathlib import Path

import numpy as np
import pywt

from fastwave._core.errors import InputError
from fastwave._core.files import atomic, write_csv
from fastwave._core.text import counted, skipped_text
from fastwave.ecg.beats.collection import Beats
from fastwave.ecg.beats.cuts import CUTS
from fastwave.wavelets.discrete.transform import band_slices, dwt_features


def write_features(
    path: Path, beats: Beats, cut: str | None, wavelet: pywt.Wavelet, level: int
) -> str:
    """Write the coefficients and then the timing, and return a sentence on what was written."""
    if not len(beats):
        raise InputError("The input has no whole beats. Check that it is an ECG, and its rate.")
    X = beats.X if beats.X.ndim == 2 else beats.X[:, 0]
    coefficients = dwt_features(X, wavelet, level)
    features = np.hstack([coefficients, beats.timing], dtype=coefficients.dtype)
    if path.suffix.lower() == ".npy":
        with atomic(path) as file:
            np.save(file, features)
    else:
        bands = band_slices(X.shape[1], level).items()
        names = [f"{name}_{i}" for name, part in bands for i in range(part.stop - part.start)]
        names += CUTS[cut].timing if cut else [f"timing_{i}" for i in range(beats.timing.shape[1])]
        rows = zip(
            beats.records.tolist(), beats.samples, beats.labels.tolist(), features, strict=True
        )
        write_csv(path, ["record", "sample", "label", *names], ((*ids, *row) for *ids, row in rows))
    return (
        f"Wrote {counted(len(beats), 'beat')} to {path}, each with {coefficients.shape[1]} "
        f"coefficients and {beats.timing.shape[1]} timing features."
        + skipped_text(beats.skipped, "beat")
    )
