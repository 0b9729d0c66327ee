"""The file of any model, read as a model of recordings."""

from pathlib import Path
from typing import Any

import numpy as np

from fastwave.ecg.beats.cuts import CUTS
from fastwave.ecg.default.model import DEFAULT_MODEL
from fastwave.ecg.labels import BEAT_SYMBOLS
from fastwave.ecg.legacy.model import LEGACY_MODEL
from fastwave.ecg.models.recordings import BeatModel, RecordingModel
from fastwave.models import storage
from fastwave.models.schema import MODEL
from fastwave.models.signal_model import SignalModel

#: What a model file may hold.
ANY_MODEL = (MODEL, DEFAULT_MODEL, LEGACY_MODEL)


def _try_out(model: Any) -> None:
    if not isinstance(model, SignalModel):
        model.try_out()
    elif model.cut is None:
        storage.try_out(model)
    else:
        cut = CUTS[model.cut]
        sizes = (cut.shape[-1], len(cut.timing))
        if (model.length, model.extra) != sizes or not BEAT_SYMBOLS.issuperset(model.classes):
            raise ValueError("it does not fit the beats that it names")
        storage.try_out(model, np.ones((1, *cut.shape)))


def read_model(path: Path) -> RecordingModel:
    """The model in that file, or in that folder of results."""
    model = storage.read_model(path, ANY_MODEL, _try_out)
    return BeatModel(model) if isinstance(model, SignalModel) else model
