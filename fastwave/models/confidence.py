"""How firmly a classifier gives each label. These scores rank signals, and are no probabilities."""

import numpy as np

from fastwave.models.classifier import Stored, classify
from fastwave.search.committee import Committee
from fastwave.svm.machine import margins, votes

#: Signals that a committee decides at a time.
_BLOCK = 8192
#: A signal on an SVM's margin scores 0.95.
_SLOPE = 3.0
#: The changes that a label should survive: a shift in samples, and a factor on all values.
_NUDGES = ((1, 1.05), (-1, 0.95))


def judge(classifier: Stored, X: np.ndarray, extra: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each signal's class number, and a score from 0 to 1."""
    if isinstance(classifier, Committee):
        return _by_margin(classifier, X, extra)
    rows = np.arange(len(X))
    codes = classify(classifier, X, extra, rows)
    held = [
        classify(classifier, np.roll(X, shift, -1) * factor, extra * factor, rows) == codes
        for shift, factor in _NUDGES
    ]
    return codes, (np.sum(held, axis=0) + 1) / (len(held) + 1)


def _by_margin(
    committee: Committee, X: np.ndarray, extra: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    codes, margin = np.empty(len(X), np.int32), np.empty(len(X))
    for start in range(0, len(X), _BLOCK):
        part = slice(start, start + _BLOCK)
        sums = committee.decide(X[part], extra[part])
        codes[part] = votes(sums, committee.classes).argmax(axis=1)
        margin[part] = margins(sums, committee.classes)[np.arange(len(sums)), codes[part]]
    return codes, 0.5 + 0.5 * np.tanh(_SLOPE / 2 * margin / len(committee.machines))
