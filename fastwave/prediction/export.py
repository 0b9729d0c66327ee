"""Wavelet features as a file for other programs."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pywt

from fastwave._core.arrays import is_padded
from fastwave._core.errors import InputError
from fastwave._core.files import atomic, write_csv
from fastwave._core.text import counted, skipped_text
from fastwave.classifiers.stack import Stack
from fastwave.data.dataset import Dataset
from fastwave.features.pooling_kernels import FEATURES
from fastwave.models.signal_model import SignalModel
from fastwave.search.pooled.fitting import PooledRidge
from fastwave.wavelets.discrete.transform import band_slices, dwt_features


class Columns(NamedTuple):
    values: np.ndarray
    names: list[str]
    noun: str


def coefficients(data: Dataset, wavelet: pywt.Wavelet, level: int) -> Columns:
    """Of a cut's several views of a signal, the first is the signal itself."""
    if data.cut is None and (data.X.shape[1] > 1 or is_padded(data.X)):
        raise InputError(
            f"Coefficients need {data.noun}s of one length and one channel. Give --features, or "
            "--model with a model of the method pooled."
        )
    values, bands = dwt_features(data.X[:, 0], wavelet, level), band_slices(data.X.shape[2], level)
    names = [f"{name}_{i}" for name, part in bands.items() for i in range(part.stop - part.start)]
    return Columns(values, names, "coefficient")


def measures(data: Dataset, wavelet: pywt.Wavelet, level: int, names: Sequence[str]) -> Columns:
    """Of every band and channel. Each signal is measured up to its own end."""
    from fastwave.features.bands import band_features

    X = data.X[:, :1] if data.cut else data.X
    lengths = np.count_nonzero(~np.isnan(X), axis=-1) if is_padded(X) else np.array(X.shape[-1])
    if not lengths.ndim:
        values = band_features(X, wavelet, level, features=names)
    else:
        values = np.empty((*lengths.shape, level + 1, len(names)), X.dtype)
        for length in np.unique(lengths):
            own = lengths == length
            values[own] = band_features(X[..., :length][own], wavelet, level, features=names)
    named = len(set(data.channel_names) - {""}) == X.shape[1]
    channels = data.channel_names if named else [f"ch{i}" for i in range(X.shape[1])]
    prefixes = [f"{channel}_" for channel in channels] if X.shape[1] > 1 else [""]
    bands = [f"a{level}", *(f"d{i}" for i in range(level, 0, -1))]
    header = [f"{prefix}{band}_{name}" for prefix in prefixes for band in bands for name in names]
    return Columns(values.reshape(len(X), -1), header, "measure")


def model_columns(data: Dataset, model: SignalModel, level: int | None) -> Columns:
    """A pooled model's own features, or the coefficients of another's foremost wavelet."""
    if not isinstance(model.classifier, PooledRidge | Stack):
        wavelet, own_level = model.transform
        return coefficients(data, wavelet, own_level if level is None else level)
    if level is not None:
        raise InputError("A pooled model has a level for each wavelet. Leave out --level.")
    if data.cut and not model.cut:
        raise InputError("The model was trained on a table. Give a table with rows like its own.")
    model.check(data.X, data.extra, data.noun)
    pooling = model.classifier.pooling
    names = [f"w{stage}_{i}" for stage in range(len(pooling.stages)) for i in range(FEATURES)]
    return Columns(pooling(data.X), names, "pooled feature")


def write_features(path: Path, data: Dataset, columns: Columns, timing: Sequence[str] = ()) -> str:
    """Write the columns, then the extra features, which `timing` may name. Returns a sentence."""
    features, extra = (
        np.hstack([columns.values, data.extra], dtype=columns.values.dtype),
        data.extra.shape[1],
    )
    if path.suffix.lower() == ".npy":
        with atomic(path) as file:
            np.save(file, features)
    else:
        ids = {"record": data.records, "sample": data.starts, "label": data.y}
        if data.noun != "row" and (data.files != data.records).any():
            ids = {"file": data.files, **ids}
        rows = zip(*(values.tolist() for values in ids.values()), features, strict=True)
        header = [*ids, *columns.names, *(timing or [f"timing_{i}" for i in range(extra)])]
        write_csv(path, header, ((*own, *row) for *own, row in rows))
    return (
        f"Wrote {counted(len(data), data.noun)} to {path}, each with "
        f"{counted(len(columns.names), columns.noun)}"
        + f" and {extra} timing features" * bool(extra)
        + f".{skipped_text(data.skipped, data.noun)}"
    )
