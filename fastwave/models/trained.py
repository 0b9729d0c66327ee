"""A trained classifier with all that labelling a recording needs, and its file."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pywt

from fastwave._core.errors import InputError
from fastwave.ecg.beats.cuts import CUTS, cut_recording
from fastwave.ecg.labels import BEAT_SYMBOLS, ClassSet
from fastwave.ecg.recording import Recording
from fastwave.formats.checks import check_file
from fastwave.methods.multi_wavelet import WaveletPerceptron
from fastwave.methods.pso_svm import SelectedSvm
from fastwave.methods.shared.base import Stored, classify
from fastwave.methods.subband_pnn import SubbandNetwork, Subbands
from fastwave.models.archive import load_archive, save_archive
from fastwave.models.committee import Committee
from fastwave.models.pca import Projection
from fastwave.models.perceptron import Perceptron
from fastwave.search.embedding import Embedding, Representation
from fastwave.svm.machine import Machine
from fastwave.svm.parzen import Parzen

_MAX_WIDTH = 10**7
#: A peak this close to a gap or an end has lost part of its complex, and would be mislabelled.
_QRS_S = 0.06


class Labelled(NamedTuple):
    """The whole beats' peaks, class numbers and intervals before them, and the spans of no ECG."""

    peaks: np.ndarray
    codes: np.ndarray
    rr: np.ndarray
    spans: np.ndarray
    amplitude: float


def beat_amplitude(X: np.ndarray) -> float:
    """The usual height of these beats, which shows their unit; 0 if there are none."""
    some = X[:: len(X) // 1000 + 1]
    return float(np.median(np.ptp(some, axis=tuple(range(1, X.ndim))))) if len(X) else 0.0


@dataclass(frozen=True, eq=False)
class Trained:
    """What a model file holds.

    Its beats have `length` samples and `timing` features; `cut` is None if they came from a table.
    `amplitude` is their `beat_amplitude`, and `class_set` maps reference labels to `classes`. With
    `new_patients` the settings were chosen on held-out records.
    """

    method: str
    classifier: Stored
    classes: tuple[str, ...]
    class_set: ClassSet
    cut: str | None
    length: int
    timing: int
    amplitude: float
    leads: tuple[str, ...]
    simulated: bool
    new_patients: bool

    def label(self, X: np.ndarray, timing: np.ndarray) -> np.ndarray:
        """Each beat's class number."""
        return classify(self.classifier, X, timing, np.arange(len(X)))

    def label_table(self, X: np.ndarray, timing: np.ndarray) -> np.ndarray:
        if self.cut and len(CUTS[self.cut].shape) > 1:
            raise InputError(
                "The model sees each beat in its recording's context, which a table lacks. "
                "Give a recording, or train a model on tables."
            )
        if (X.shape[1], timing.shape) != (self.length, (len(X), self.timing)):
            raise InputError(
                f"The beats have {X.shape[1]} samples and {timing.shape[1]} timing features, but "
                f"the model takes {self.length} and {self.timing}. Give beats like its own."
            )
        return self.label(X, timing)

    def label_recording(self, recording: Recording, peaks: np.ndarray) -> Labelled:
        if self.cut is None:
            raise InputError(
                "The model was trained on a table of beats, and cannot cut a recording into such "
                "beats. Give a table, or train a model on recordings."
            )
        beats = cut_recording(recording, peaks, self.cut)
        peaks, codes = peaks[beats.kept], self.label(beats.X, beats.timing)
        edges = np.r_[-1, beats.spans.ravel(), len(recording.signal)]
        after = np.searchsorted(edges, peaks, side="right")
        whole = np.minimum(peaks - edges[after - 1], edges[after] - peaks) > _QRS_S * recording.fs
        rr, amplitude = beats.rr.before[whole], beat_amplitude(beats.X)
        return Labelled(peaks[whole], codes[whole], rr, beats.spans, amplitude)

    def save(self, path: Path) -> None:
        save_archive(path, "model", self, STORED_TYPES)


#: These names, and the classes' field names, are the file format.
STORED_TYPES: dict[str, type] = {
    "model": Trained,
    "committee": Committee,
    "embedding": Embedding,
    "representation": Representation,
    "machine": Machine,
    "selected_svm": SelectedSvm,
    "subband_network": SubbandNetwork,
    "subbands": Subbands,
    "parzen": Parzen,
    "wavelet_perceptron": WaveletPerceptron,
    "projection": Projection,
    "perceptron": Perceptron,
}


def model_transform(model: Trained) -> tuple[pywt.Wavelet, int]:
    if not model.classifier.transform:
        raise InputError(f"A model of {model.method} has no wavelet. Give one of another method.")
    return model.classifier.transform


def _try_out(model: Trained) -> None:
    """Raise unless the parts fit together, so that nothing fails later in the middle of a batch."""
    texts = (model.method, *model.classes, *model.leads, *model.class_set.values())
    if not all(isinstance(text, str) for text in texts) or model.length + model.timing > _MAX_WIDTH:
        raise ValueError("a name or a size is not one")
    if not model.amplitude >= 0:
        raise ValueError("its amplitude is not one")
    shape: tuple[int, ...] = (model.length,)
    if model.cut is not None:
        shape = CUTS[model.cut].shape
        sizes = (shape[-1], len(CUTS[model.cut].timing))
        if (model.length, model.timing) != sizes or not BEAT_SYMBOLS.issuperset(model.classes):
            raise ValueError("it does not fit the beats that it names")
    if model.classifier.classes != len(model.classes):
        raise ValueError("its classes do not fit their names")
    model.label(np.ones((1, *shape)), np.ones((1, model.timing)))


def read_model(path: Path) -> Trained:
    """The model in that file, or in that folder of results."""
    path = path / "model.npz" if path.is_dir() else path
    try:
        check_file(path)
        model = load_archive(path, "model", STORED_TYPES)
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
