"""A trained classifier of signals, with all that is needed to give it more of them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pywt

from fastwave._core.arrays import check_finite, is_padded
from fastwave._core.errors import InputError
from fastwave._core.text import counted
from fastwave.data.labels import ClassSet
from fastwave.models.classifier import Stored, classify

#: Fields that the model's file and the releases' pickles know by another name.
STORED_NAMES = {"timing": "extra", "leads": "channel_names", "new_patients": "new_groups"}


def usual_amplitude(X: np.ndarray) -> float:
    """The usual height of these signals, which shows their unit; 0 if there are none."""
    some, axes = X[:: len(X) // 1000 + 1], tuple(range(1, X.ndim))
    return float(np.median(np.nanmax(some, axes) - np.nanmin(some, axes))) if len(X) else 0.0


@dataclass(frozen=True, eq=False, kw_only=True)
class SignalModel:
    """A classifier of signals with `channels` of `length` samples, and `extra` features.

    A `ragged` one takes any length. `class_set` maps reference labels to `classes`, and
    `amplitude` is the training signals' `usual_amplitude`. With `new_groups`, its settings were
    chosen on held-out groups.
    """

    method: str
    classifier: Stored
    classes: tuple[str, ...]
    class_set: ClassSet
    length: int
    extra: int
    amplitude: float
    simulated: bool
    new_groups: bool
    channels: int = 1
    ragged: bool = False
    #: How the training signals were made. As in `Dataset`, and in `load_dataset`'s arguments.
    cut: str | None
    channel_names: tuple[str, ...]
    noun: str = "row"
    step: int | None = None
    fs: float | None = None
    picked: tuple[str, ...] = ()

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({STORED_NAMES.get(name, name): value for name, value in state.items()})

    @property
    def transform(self) -> tuple[pywt.Wavelet, int]:
        """The foremost wavelet and its level."""
        if not self.classifier.transform:
            raise InputError(
                f"A model of {self.method} has no wavelet. Give one of another method."
            )
        return self.classifier.transform

    def check(self, X: np.ndarray, extra: np.ndarray, noun: str = "row") -> np.ndarray:
        """The signals as the classifier takes them. Those unlike the model's own are refused."""
        X = X[:, 0] if X.ndim == 3 and X.shape[1] == 1 else X
        remedy = f"Give {noun}s like its own."
        if (channels := X.shape[1] if X.ndim == 3 else 1) != self.channels:
            if channels > self.channels and noun != "row":
                remedy = "Choose among them with --channels."
            raise InputError(
                f"The {noun}s have {counted(channels, 'channel')}, but the model takes "
                f"{self.channels}. {remedy}"
            )
        length = self.length if self.ragged else X.shape[-1]
        if (length, extra.shape) != (self.length, (len(X), self.extra)):
            timed = bool(self.extra or extra.shape[1])
            raise InputError(
                f"The {noun}s have {X.shape[-1]} samples"
                + f" and {extra.shape[1]} timing features" * timed
                + f", but the model takes {self.length}{f' and {self.extra}' * timed}. {remedy}"
            )
        if not self.ragged and is_padded(X):
            raise InputError(
                f"{noun.capitalize()} {np.argwhere(np.isnan(X[..., -1]))[0, 0]} (counting from 0) "
                f"ends early, but the model takes {self.length} samples. {remedy}"
            )
        check_finite(np.nan_to_num(X) if is_padded(X) else X, f"the {noun}s")
        return X

    def label(self, X: np.ndarray, extra: np.ndarray) -> np.ndarray:
        """Each signal's class number."""
        return classify(self.classifier, self.check(X, extra), extra, np.arange(len(X)))
