"""Accuracy figures, in percent."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

#: For a class, the true classes whose signals do not count against it when they are given it.
Excused = Mapping[str, Sequence[str]]


@dataclass(frozen=True)
class ClassScores:
    """A class's size, sensitivity, specificity, positive predictivity and F1. 0 / 0 is None."""

    beats: int
    se: float | None
    sp: float | None
    ppv: float | None
    f1: float | None


@dataclass(frozen=True)
class Scores:
    """Overall accuracy, the mean of the classes' accuracies, and the counts behind them."""

    oa: float
    aa: float | None
    classes: dict[str, ClassScores]
    confusion: list[list[int]]


@dataclass(frozen=True)
class Spread:
    """A mean, and for two values or more the sample standard deviation."""

    mean: float | None
    sd: float | None

    @classmethod
    def of(cls, values: Sequence[float | None]) -> "Spread":
        known = [value for value in values if value is not None]
        mean = float(np.mean(known)) if known else None
        return cls(mean, float(np.std(known, ddof=1)) if len(known) > 1 else None)

    def __format__(self, spec: str) -> str:
        parts = [format(part, spec) for part in (self.mean, self.sd) if part is not None]
        return " ± ".join(parts) or "-"


def confusion(truth: np.ndarray, predicted: np.ndarray, size: int) -> np.ndarray:
    """Counts by true class (rows) and predicted class (columns)."""
    return np.bincount(truth * size + predicted, minlength=size * size).reshape(size, size)


def _share(part: float, whole: float, unit: float = 100) -> float | None:
    return float(unit * part / whole) if whole else None


def score(matrix: np.ndarray, classes: Sequence[str], excused: Excused) -> Scores:
    """A further last row of `matrix` holds false detections, and a last column missed ones."""
    count = len(classes)
    per_class = {}
    for code, name in enumerate(classes):
        others = np.arange(len(matrix)) != code
        others[:count] &= ~np.isin(classes, excused.get(name, ()))
        right, size, wrong = matrix[code, code], matrix[code].sum(), matrix[others, code].sum()
        per_class[name] = ClassScores(
            beats=int(size),
            se=_share(right, size),
            sp=_share(matrix[others].sum() - wrong, matrix[others].sum()),
            ppv=_share(right, right + wrong),
            f1=_share(2 * right, size + right + wrong, 1),
        )
    present = [one.se for one in per_class.values() if one.se is not None]
    overall = float(100 * np.trace(matrix[:count, :count]) / matrix.sum())
    return Scores(overall, _share(sum(present), len(present), 1), per_class, matrix.tolist())
