"""A saved model as programs use it."""

import logging
import os
from pathlib import Path
from typing import Any

import numpy as np
import pywt
from numpy.typing import ArrayLike

from fastwave._core.arrays import check_matrix, check_signals
from fastwave._core.errors import InputError
from fastwave.ecg.conditioning import check_rate, check_samples, check_signal
from fastwave.ecg.default.loading import default_model
from fastwave.ecg.models.recordings import BeatModel, RecordingModel
from fastwave.ecg.models.storage import read_model
from fastwave.ecg.recording import Recording
from fastwave.models.signal_model import SignalModel


class Model:
    """A trained model, as `load_model` returns it.

    Attributes
    ----------
    method : the name of the method that trained it.
    classes : the labels that it gives.
    wavelet, level : its foremost ``pywt.Wavelet`` and level, or None if the method has none.
    simulated : whether it was trained on simulated beats, and so is unfit for real ones.
    """

    def __init__(self, trained: RecordingModel) -> None:
        self._trained = trained
        self.method, self.classes = trained.method, trained.classes
        self.simulated = trained.simulated
        transform = trained.transform
        self.wavelet: pywt.Wavelet | None = transform[0] if transform else None
        self.level = transform[1] if transform else None

    def __setstate__(self, state: dict[str, Any]) -> None:
        """The releases' pickles hold the model of signals itself."""
        vars(self).update(state)
        if isinstance(self._trained, SignalModel):
            self._trained = BeatModel(self._trained)

    def predict(
        self, signal: ArrayLike, fs: float, *, peaks: ArrayLike | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Find and label the beats of one ECG lead, in mV. Returns their peaks and their labels.

        Increasing sample numbers `peaks` replace detection. A beat that is in a gap, or is cut
        short by one or by an end of the signal, is left out.
        """
        samples, fs = check_signal(signal), check_rate(fs)
        at = None if peaks is None else check_samples(peaks, "peaks")
        if at is not None and (np.diff(np.r_[-1, at, len(samples)]) <= 0).any():
            raise InputError("peaks must increase, and lie inside the signal. Sort and check them.")
        beats = self._trained.label_recording(Recording(name="", signal=samples, fs=fs), at)
        return beats.peaks, np.array(self.classes)[beats.codes]

    def predict_beats(self, X: ArrayLike, *, timing: ArrayLike | None = None) -> np.ndarray:
        """The labels of rows, one signal each, that are like the training rows."""
        beats = check_signals(X)
        more = np.empty((len(beats), 0)) if timing is None else check_matrix(timing, "timing")
        return np.array(self.classes)[self._trained.of_rows.label(beats, more)]


def _log_start(task: str, done: int, total: int) -> None:
    if not done:
        logging.getLogger("fastwave").info(task)


def load_model(path: str | os.PathLike | None = None) -> Model:
    """Read the ``model.npz`` that ``fastwave run`` wrote. No code in the file is ever run.

    Without a path, the default model of ``fastwave predict``. Its first use trains it on mitdb and
    svdb, which are downloaded unless FASTWAVE_DATA has them, and caches it.

    Raises
    ------
    InputError
        If the file is missing, damaged, or from a newer fastwave, or the default model has no data.
    """
    return Model(default_model(_log_start) if path is None else read_model(Path(path)))
