"""How firmly a method's classifier gives each label. These scores rank beats; they are no odds."""

import numpy as np

from fastwave.models.classifier import Stored, classify
from fastwave.search.committee import Committee
from fastwave.svm.machine import margins, votes

#: Beats that a committee decides at a time.
_BLOCK = 8192
#: A beat on an SVM's margin scores 0.95.
_SLOPE = 3.0
#: The changes that a label should survive: a shift in samples, and a factor on size and timing.
_NUDGES = ((1, 1.05), (-1, 0.95))


def judge(classifier: Stored, X: np.ndarray, timing: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each beat's class number, and a score from 0 to 1."""
    if isinstance(classifier, Committee):
        return _by_margin(classifier, X, timing)
    rows = np.arange(len(X))
    codes = classify(classifier, X, timing, rows)
    held = [
        classify(classifier, np.roll(X, shift, -1) * factor, timing * factor, rows) == codes
        for shift, factor in _NUDGES
    ]
    return codes, (np.sum(held, axis=0) + 1) / (len(held) + 1)


def _by_margin(
    committee: Committee, X: np.ndarray, timing: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    codes, margin = np.empty(len(X), np.int32), np.empty(len(X))
    for start in range(0, len(X), _BLOCK):
        part = slice(start, start + _BLOCK)
        sums = committee.decide(X[part], timing[part])
        codes[part] = votes(sums, committee.classes).argmax(axis=1)
        margin[part] = margins(sums, committee.classes)[np.arange(len(sums)), codes[part]]
    return codes, 0.5 + 0.5 * np.tanh(_SLOPE / 2 * margin / len(committee.machines))
