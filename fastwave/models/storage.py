"""Reading and writing a model's file."""

import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from fastwave._core.errors import InputError
from fastwave.formats.archive import load_archive, save_archive
from fastwave.formats.checks import MAX_SAMPLES, check_file
from fastwave.models.schema import MODEL
from fastwave.models.signal_model import SignalModel


def write_model(path: Path, model: Any, kind: Any = MODEL) -> None:
    save_archive(path, "model", model, kind)


def try_out(model: SignalModel, signal: np.ndarray | None = None) -> None:
    """Raise unless the parts fit together, so that nothing fails later in the middle of a batch."""
    if model.length * model.channels + model.extra > MAX_SAMPLES // 10:
        raise ValueError("its size is impossible")
    if not model.amplitude >= 0 or min(model.step or 1, model.fs or 1) <= 0:
        raise ValueError("its amplitude, step or rate is impossible")
    if model.classifier.classes != len(model.classes):
        raise ValueError("its classes do not fit their names")
    if signal is None:
        signal = np.ones((1, *[model.channels] * (model.channels != 1), model.length))
    model.classifier.predict(signal, np.ones((1, model.extra)))


def is_model(path: Path) -> bool:
    """Whether a path that is there is meant as a model, even a damaged one, and not a recording."""
    try:
        if path.is_dir():
            return (path / "model.npz").exists() or (path / "results.json").exists()
        with zipfile.ZipFile(path) as archive:
            return "manifest.npy" in archive.namelist()
    except Exception:  # no archive, or one that is damaged in any way
        return path.suffix.lower() in (".npz", ".pkl", ".pickle", ".joblib")


def read_model(path: Path, kind: Any, check: Callable[[Any], None]) -> Any:
    """The model in that file, or in that folder of results, once it has passed the `check`."""
    path = path / "model.npz" if path.is_dir() else path
    try:
        check_file(path)
        model = load_archive(path, "model", kind)
        with np.errstate(all="ignore"):
            check(model)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except PermissionError as error:
        raise InputError(f"{path}: cannot be opened. Check its permissions.") from error
    except Exception as error:  # zipfile, NumPy and the parts each meet damage in their own way
        raise InputError(
            f"{path}: is damaged, or is not a model. Copy it again, or give as the model the "
            "model.npz that `fastwave run` wrote."
        ) from error
    return model
