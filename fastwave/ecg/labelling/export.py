"""Wavelet features as a file for other programs."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pywt

from fastwave._core.arrays import is_padded
from fastwave._core.errors import InputError
from fastwave._core.files import atomic, write_csv
from fastwave._core.text import counted, skipped_text
from fastwave.ecg.beats.collection import Beats
from fastwave.ecg.beats.cuts import CUTS
from fastwave.features.pooling_kernels import FEATURES
from fastwave.models.trained import Trained, model_transform
from fastwave.search.pooled.fitting import PooledRidge, with_channels
from fastwave.wavelets.discrete.transform import band_slices, dwt_features


class Columns(NamedTuple):
    values: np.ndarray
    names: list[str]
    noun: str


def coefficients(beats: Beats, cut: str | None, wavelet: pywt.Wavelet, level: int) -> Columns:
    if cut is None and (beats.X.ndim > 2 or is_padded(beats.X)):
        raise InputError(
            "Coefficients need rows of one length and one channel. Give --model with a model of "
            "the method pooled."
        )
    X = beats.X if beats.X.ndim == 2 else beats.X[:, 0]
    values, bands = dwt_features(X, wavelet, level), band_slices(X.shape[1], level).items()
    names = [f"{name}_{i}" for name, part in bands for i in range(part.stop - part.start)]
    return Columns(values, names, "coefficient")


def model_columns(beats: Beats, cut: str | None, model: Trained, level: int | None) -> Columns:
    """A pooled model's own features, or the coefficients of another's foremost wavelet."""
    if not isinstance(model.classifier, PooledRidge):
        wavelet, own_level = model_transform(model)
        return coefficients(beats, cut, wavelet, own_level if level is None else level)
    if level is not None:
        raise InputError("A pooled model has a level for each wavelet. Leave out --level.")
    if cut != model.cut and model.cut is None:
        raise InputError("The model was trained on a table. Give a table with rows like its own.")
    model.label_table(beats.X[:1], beats.timing[:1])  # refuses rows that are unlike its own
    pooling = model.classifier.pooling
    names = [f"w{stage}_{i}" for stage in range(len(pooling.stages)) for i in range(FEATURES)]
    return Columns(pooling(with_channels(beats.X)), names, "pooled feature")


def write_features(path: Path, beats: Beats, cut: str | None, columns: Columns) -> str:
    """Write the columns and then the timing, and return a sentence on what was written."""
    features = np.hstack([columns.values, beats.timing], dtype=columns.values.dtype)
    if path.suffix.lower() == ".npy":
        with atomic(path) as file:
            np.save(file, features)
    else:
        timing = CUTS[cut].timing if cut else [f"timing_{i}" for i in range(beats.timing.shape[1])]
        rows = zip(
            beats.records.tolist(), beats.samples, beats.labels.tolist(), features, strict=True
        )
        header = ["record", "sample", "label", *columns.names, *timing]
        write_csv(path, header, ((*ids, *row) for *ids, row in rows))
    noun = "beat" if cut else "row"
    return (
        f"Wrote {counted(len(beats), noun)} to {path}, each with "
        f"{len(columns.names)} {columns.noun}s and {beats.timing.shape[1]} "
        f"timing features.{skipped_text(beats.skipped, noun)}"
    )
