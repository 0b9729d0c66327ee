"""The model that labels recordings when none is given. Its weights come with the package."""

import functools
from pathlib import Path

from fastwave._core.errors import InputError
from fastwave.ecg.models.recordings import RecordingModel
from fastwave.ecg.models.storage import read_model

#: ``python -m data_scripts.default_model`` writes it.
WEIGHTS = Path(__file__).with_name("weights.npz")


@functools.cache
def default_model() -> RecordingModel:
    try:
        return read_model(WEIGHTS)
    except InputError as error:
        raise InputError(
            f"The default model, {WEIGHTS}, cannot be read. Install fastwave again."
        ) from error
