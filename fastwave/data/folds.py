"""The folds of a cross-validation."""

import warnings
from typing import Any

import numpy as np

from fastwave._core.errors import InputError, InputWarning

Splits = list[tuple[np.ndarray, np.ndarray]]


def _held_out(fold_of: np.ndarray) -> Splits:
    held = [fold_of == fold for fold in range(fold_of.max() + 1)]
    return [(np.flatnonzero(~test), np.flatnonzero(test)) for test in held]


def _stratified(folds: int, y: np.ndarray) -> Splits:
    """The folds of scikit-learn's ``StratifiedKFold``, which takes a second to import."""
    names, first, codes, counts = np.unique(y, True, True, True)
    if counts.min() < folds:
        warnings.warn(
            f"The class {str(names[counts.argmin()])!r} has fewer examples ({counts.min()}) "
            f"than the {folds} folds, so its share of the fitness is rough.",
            InputWarning,
            stacklevel=4,
        )
    if counts.max() < 2:
        raise InputError(f"Cannot split {len(y)} rows into folds: no class has two. Give more.")
    folds, fold_of, dealt = min(folds, int(counts.max())), np.empty(len(y), np.int64), 0
    for code in np.argsort(first):
        fold_of[codes == code] = np.sort((dealt + np.arange(counts[code])) % folds)
        dealt += counts[code]
    return _held_out(fold_of)


def make_splits(cv: Any, y: np.ndarray, groups: Any = None) -> Splits:
    """The training and held-out rows of each fold. `cv` is whatever scikit-learn takes."""
    if isinstance(cv, int | np.integer) and cv >= 2:
        return _stratified(int(cv), y)
    from sklearn.model_selection import check_cv

    rows, codes = np.arange(len(y)), np.unique(y, return_inverse=True)[1]
    try:
        parts = check_cv(cv, y, classifier=True).split(codes, y, groups)
        splits = [(rows[np.asarray(train)], rows[np.asarray(test)]) for train, test in parts]
    except (ValueError, TypeError, IndexError) as error:
        raise InputError(
            f"Cannot split {len(y)} rows into folds ({error}). Give more, or another cv."
        ) from error
    if not splits or not all(len(part) for split in splits for part in split):
        raise InputError("cv gives no folds, or an empty one. Give a number of folds, such as 5.")
    return splits


def group_splits(folds: int, codes: np.ndarray, groups: np.ndarray) -> Splits:
    """Folds of whole groups, over which every class is spread as evenly as a greedy pass can."""
    owner = np.unique(groups, return_inverse=True)[1]
    shares = np.zeros((owner.max() + 1, codes.max() + 1))
    np.add.at(shares, (owner, codes), 1 / np.bincount(codes)[codes])
    loads = np.zeros((min(folds, len(shares)), shares.shape[1]))
    fold_of = np.empty(len(shares), np.int64)
    for group in np.argsort(-shares.max(axis=1), kind="stable"):
        fold_of[group] = np.lexsort([loads.sum(axis=1), (loads * shares[group]).sum(axis=1)])[0]
        loads[fold_of[group]] += shares[group]
    return _held_out(fold_of[owner])
