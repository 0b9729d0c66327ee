"""The model that labels recordings when none is given."""

import numpy as np

from fastwave._core.progress import Progress, silent
from fastwave.ecg.labels import AAMI
from fastwave.ecg.sources import Source
from fastwave.models.selected_svm import SelectedSvm, unit_scaled
from fastwave.models.trained import Trained, beat_amplitude
from fastwave.svm.machine import train


def default_model(progress: Progress = silent) -> Trained:
    records = ["106", "119", "208", "209", "223"]
    beats, _ = Source.find(["mitdb"], records, progress).only(records).load("cycle", "aami")
    X, timing = beats.X[::5], beats.timing[::5]
    names, codes = np.unique(beats.labels[::5], return_inverse=True)
    plain = np.hstack([X, timing])
    affine = np.array([plain.min(axis=0), 1 / np.ptp(plain, axis=0)])
    machine, _ = train(unit_scaled(X, timing, affine), codes, np.full(len(names), 10.0), 0.1)
    classifier = SelectedSvm(affine, np.arange(plain.shape[1]), machine)
    classes, size = tuple(names.tolist()), beat_amplitude(X)
    return Trained("default", classifier, classes, AAMI, "cycle", 300, 3, size, (), False, True)
