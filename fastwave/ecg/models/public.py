"""A saved model as programs use it."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pywt
from numpy.typing import ArrayLike

from fastwave._core.arrays import check_matrix, check_signals
from fastwave.ecg.conditioning import check_leads, check_peaks, check_rate
from fastwave.ecg.default.loading import default_model
from fastwave.ecg.models.recordings import BeatModel, RecordingModel
from fastwave.ecg.models.storage import read_model
from fastwave.ecg.recording import Recording
from fastwave.models.signal_model import SignalModel


class Model:
    """A trained model, as `load_model` returns it.

    Attributes
    ----------
    method : str
        The name of the method that trained it.
    classes : tuple of str
        The labels that it gives.
    wavelet : pywt.Wavelet or None
        Its foremost wavelet, or None if the method has none.
    level : int or None
        That wavelet's level.
    simulated : bool
        Whether it was trained on simulated beats, and so is unfit for real ones.

    Examples
    --------
    >>> model = load_model()
    >>> model.classes, model.simulated
    (('N', 'S', 'V', 'F', 'Q'), False)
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
        """Find and label the beats of an ECG.

        Parameters
        ----------
        signal : array-like of shape (samples,) or (samples, leads)
            Missing samples are NaN. The default model reads every lead, in any order, gain and
            polarity. A model from ``fastwave run`` reads the first, which must be in mV.
        fs : float
            The sampling rate, from 100 to 2,000 Hz.
        peaks : array-like of shape (beats,), default=None
            Increasing sample numbers, which replace detection.

        Returns
        -------
        peaks : ndarray of shape (beats,)
            Increasing int64 sample numbers. A beat that is in a gap of every lead, or is cut short
            by one or by an end of the signal, is left out.
        labels : ndarray of shape (beats,)
            Each beat's label, one of `classes`.

        Examples
        --------
        >>> time = np.arange(2000) / 250
        >>> lead = np.exp(-(((time % 1 - 0.5) / 0.015) ** 2))
        >>> peaks, labels = load_model().predict(np.column_stack([lead, -2 * lead]), 250)
        >>> "".join(labels)
        'NNNNNNNN'
        """
        self._trained.require_ecg()  # first, since such a model's rate would be refused too
        samples, fs = check_leads(signal), check_rate(fs)
        at = None if peaks is None else check_peaks(peaks, len(samples))
        at = at if at is None else at[at < len(samples)]
        recording = Recording(name="", signal=samples[:, 0], fs=fs)
        if self._trained.every_lead and samples.shape[1] > 1:
            # Not `with_signals`, whose copy would double the memory that a long recording takes.
            recording = replace(
                recording, _signals=samples, _other_leads=("",) * (samples.shape[1] - 1)
            )
        beats = self._trained.label_recording(recording, at)
        return beats.peaks, np.array(self.classes)[beats.codes]

    def predict_beats(self, X: ArrayLike, *, timing: ArrayLike | None = None) -> np.ndarray:
        """Label signals that are like those on which ``fastwave run`` trained the model.

        Parameters
        ----------
        X : array-like of shape (n, samples) or (n, channels, samples), or list
            Beats, clips or windows, at the training signals' rate.
        timing : array-like of shape (n, columns), default=None
            Further features of each signal, if the model was trained with any.

        Returns
        -------
        labels : ndarray of shape (n,)
            Each signal's label, one of `classes`.
        """
        beats = check_signals(X)
        more = np.empty((len(beats), 0)) if timing is None else check_matrix(timing, "timing")
        return np.array(self.classes)[self._trained.of_rows.label(beats, more)]


def load_model(path: str | os.PathLike | None = None) -> Model:
    """Read a trained model. No code in its file is ever run.

    Parameters
    ----------
    path : str or PathLike, default=None
        The ``model.npz`` that ``fastwave run`` wrote, or its folder. None gives the default model
        of ECG, which comes with the package and needs no data or network.

    Returns
    -------
    model : Model
        It labels an ECG by `Model.predict`, and other signals by `Model.predict_beats`.

    Raises
    ------
    InputError
        If the file is missing, damaged, or from a newer fastwave.

    Examples
    --------
    >>> load_model().classes
    ('N', 'S', 'V', 'F', 'Q')
    """
    return Model(default_model() if path is None else read_model(Path(path)))
