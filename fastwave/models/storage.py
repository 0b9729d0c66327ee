"""Reading and writing a model's file."""

import zipfile
from pathlib import Path

import numpy as np

from fastwave._core.errors import InputError
from fastwave.ecg.beats.cuts import CUTS
from fastwave.ecg.labels import BEAT_SYMBOLS
from fastwave.formats.archive import load_archive, save_archive
from fastwave.formats.checks import check_file
from fastwave.models.schema import ANY_MODEL
from fastwave.models.trained import Trained

_MAX_WIDTH = 10**7


def write_model(path: Path, model: Trained) -> None:
    save_archive(path, "model", model, ANY_MODEL)


def _try_out(model: Trained) -> None:
    """Raise unless the parts fit together, so that nothing fails later in the middle of a batch."""
    if model.length * model.channels + model.timing > _MAX_WIDTH:
        raise ValueError("its size is not one")
    if not model.amplitude >= 0:
        raise ValueError("its amplitude is not one")
    shape: tuple[int, ...] = (model.length,)
    if model.channels != 1:
        shape = (model.channels, model.length)
    if model.cut is not None:
        shape = CUTS[model.cut].shape
        sizes = (shape[-1], len(CUTS[model.cut].timing))
        if (model.length, model.timing) != sizes or not BEAT_SYMBOLS.issuperset(model.classes):
            raise ValueError("it does not fit the beats that it names")
    if model.classifier.classes != len(model.classes):
        raise ValueError("its classes do not fit their names")
    model.label(np.ones((1, *shape)), np.ones((1, model.timing)))


def is_model(path: Path) -> bool:
    """Whether a path that is there is meant as a model, even a damaged one, and not a recording."""
    try:
        if path.is_dir():
            return (path / "model.npz").exists() or (path / "results.json").exists()
        with zipfile.ZipFile(path) as archive:
            return "manifest.npy" in archive.namelist()
    except Exception:  # no archive, or one that is damaged in any way
        return path.suffix.lower() in (".npz", ".pkl", ".pickle", ".joblib")


def read_model(path: Path) -> Trained:
    """The model in that file, or in that folder of results."""
    path = path / "model.npz" if path.is_dir() else path
    try:
        check_file(path)
        model = load_archive(path, "model", ANY_MODEL)
        with np.errstate(all="ignore"):
            _try_out(model)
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
