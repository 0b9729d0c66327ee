"""A review as programs use it."""

import os

import numpy as np
from numpy.typing import ArrayLike

from fastwave._core.errors import InputError, check_choice, check_count
from fastwave.ecg.conditioning import check_leads, check_peaks, check_rate
from fastwave.ecg.labelled import Labelled
from fastwave.ecg.models.public import Model, load_model
from fastwave.ecg.recording import Recording
from fastwave.ecg.review.learner import CLASSES
from fastwave.ecg.review.state import State


class Review:
    """Correct a recording's labels by answering questions about a few of its beats.

    Parameters
    ----------
    signal : array-like of shape (samples,) or (samples, leads)
        One ECG lead or several, in mV, with NaN in gaps. The review learns from every lead. A
        model that ``fastwave run`` wrote reads only the first.
    fs : float
        The sampling rate in Hz.
    model : Model, str or path, default=None
        What `load_model` returns, or a model's path. None is the default model.
    peaks : array-like of shape (beats,), default=None
        Increasing sample numbers, which replace detection. One that the model cannot read starts
        as Q: it is in a gap, is cut short by one or by an end, or lies one sample past the end.

    Attributes
    ----------
    peaks : ndarray of shape (beats,)
        Each beat's sample number.
    labels : ndarray of shape (beats,)
        Each beat's N, S, V, F or Q. They start as the model's, and follow every answer.
    settled : bool
        Whether answers have stopped changing the labels, or no beat is left to ask about.

    Examples
    --------
    >>> time = np.arange(2000) / 250
    >>> lead = np.exp(-(((time % 1 - 0.5) / 0.015) ** 2))
    >>> review = Review(np.column_stack([lead, -2 * lead]), 250)
    >>> beat = review.ask()
    >>> changed = review.answer(beat, "S")
    >>> print(review.labels[beat])
    S
    """

    def __init__(
        self,
        signal: ArrayLike,
        fs: float,
        model: Model | str | os.PathLike | None = None,
        peaks: ArrayLike | None = None,
    ) -> None:
        leads = check_leads(signal)
        recording = Recording(name="", signal=leads[:, 0], fs=check_rate(fs))
        if leads.shape[1] > 1:
            recording = recording.with_signals(leads)
        given = None if peaks is None else check_peaks(peaks, len(leads))
        if not isinstance(model, Model | str | os.PathLike | None):
            raise InputError(
                f"model is a {type(model).__name__}. Give what load_model returns, or a path."
            )
        loaded = model if isinstance(model, Model) else load_model(model)
        inside = None if given is None else given[given < len(leads)]
        start = loaded._trained.label_recording(recording, inside)
        self._state = State(recording, start if given is None else _with_unread(given, start))

    @property
    def peaks(self) -> np.ndarray:
        return self._state.peaks.copy()

    @property
    def labels(self) -> np.ndarray:
        return self._state.labels

    @property
    def settled(self) -> bool:
        return self._state.settled

    def ask(self) -> int | None:
        """Choose the next question.

        Returns
        -------
        int or None
            The index of the unanswered beat that is most worth a look, if any is left.
        """
        return self._state.ask()

    def answer(self, beat: int, label: str) -> int:
        """Give any beat its label, and relabel the rest.

        Parameters
        ----------
        beat : int
            An index into `peaks`.
        label : str
            "N", "S", "V", "F" or "Q". The beat keeps it until it is answered again, or the answer
            is undone.

        Returns
        -------
        int
            How many labels changed.
        """
        if not len(self._state.peaks):
            raise InputError("The signal has no beats. Check that it is an ECG, and its rate.")
        check_count(beat, "beat", 0, len(self._state.peaks) - 1)
        check_choice(label, "label", CLASSES)
        return self._state.apply(self._state.peaks[[int(beat)]], label).changed

    def undo(self) -> None:
        """Take back the last answer that still stands. Everything is then as it was before it."""
        self._state.undo()


def _with_unread(peaks: np.ndarray, start: Labelled) -> Labelled:
    """With a Q at each of the `peaks` that the model left out."""
    read = np.isin(peaks, start.peaks)
    labels, confidence = np.full(len(peaks), "Q", object), np.zeros(len(peaks))
    labels[read], confidence[read] = start.labels, start.confidence
    return start.edited(peaks, labels, confidence)
