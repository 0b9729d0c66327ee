"""Accuracy figures, in percent, and the tests that compare two classifiers."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fastwave.ecg.labels import AAMI, ClassSet

#: A difference counts if one this large would arise by chance less often than this.
SIGNIFICANCE = 0.05


def confusion(truth: np.ndarray, predicted: np.ndarray, size: int) -> np.ndarray:
    """Counts by true class (rows) and predicted class (columns)."""
    return np.bincount(truth * size + predicted, minlength=size * size).reshape(size, size)


def _share(part: float, whole: float, unit: float = 100) -> float | None:
    return float(unit * part / whole) if whole else None


def score(matrix: np.ndarray, classes: Sequence[str], class_set: ClassSet) -> dict[str, Any]:
    """OA, AA, and each class's Se, Sp, +P and F1. A figure that is 0 / 0 is None.

    A further last row holds false detections, and a further last column missed beats.
    """
    count = len(classes)
    per_class = {}
    for code, name in enumerate(classes):
        others = np.arange(len(matrix)) != code
        if class_set == AAMI and name == "V":  # the standard excuses F and Q beats called V
            others[:count] &= ~np.isin(classes, ["F", "Q"])
        right, beats, wrong = matrix[code, code], matrix[code].sum(), matrix[others, code].sum()
        per_class[name] = {
            "beats": int(beats),
            "se": _share(right, beats),
            "sp": _share(matrix[others].sum() - wrong, matrix[others].sum()),
            "ppv": _share(right, right + wrong),
            "f1": _share(2 * right, beats + right + wrong, 1),
        }
    present = [figures["se"] for figures in per_class.values() if figures["se"] is not None]
    return {
        "oa": _share(np.trace(matrix[:count, :count]), matrix.sum()),
        "aa": _share(sum(present), len(present), 1),
        "classes": per_class,
        "confusion": matrix.tolist(),
    }


def mcnemar(first_right: np.ndarray, second_right: np.ndarray) -> float:
    """McNemar's Z, positive if the first classifier is the better."""
    wins, losses = (
        int((first_right & ~second_right).sum()),
        int((second_right & ~first_right).sum()),
    )
    return (wins - losses) / (wins + losses) ** 0.5 if wins + losses else 0.0


def spread(values: Sequence[float | None]) -> dict[str, float | None]:
    """The mean, and for two values or more the sample standard deviation."""
    known = [value for value in values if value is not None]
    return {
        "mean": float(np.mean(known)) if known else None,
        "sd": float(np.std(known, ddof=1)) if len(known) > 1 else None,
    }


def compare(differences: Sequence[float], z: Sequence[float]) -> dict[str, Any]:
    """Whether we "beat", "tied" or "lost to" a baseline, from each seed's OA gain and McNemar's Z.

    Several seeds are judged by a paired t-test, which also sees the luck of the training draw.
    """
    from scipy.special import ndtr, stdtr

    mean, seeds = float(np.mean(differences)), len(differences)
    if seeds > 1 and np.ptp(differences) > 0:
        t = mean / np.std(differences, ddof=1) * np.sqrt(seeds)
        test, p = f"paired t-test over {seeds} seeds", 2 * stdtr(seeds - 1, -abs(t))
    else:
        test, p = "McNemar's test", 2 * ndtr(-abs(z[0]))
    verdict = "tied" if p >= SIGNIFICANCE else "beat" if mean > 0 else "lost to"
    return {"oa_gain": mean, "z": spread(z), "test": test, "p": float(p), "verdict": verdict}
