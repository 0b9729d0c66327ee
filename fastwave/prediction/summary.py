"""What a labelled batch comes to. summary.json holds it under the same names."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from fastwave._core.files import json_object
from fastwave.jobs.provenance import FORMAT_VERSION, versions
from fastwave.studies.metrics import Excused, Scores, score

#: Signals this many times taller or flatter than the training ones are in another unit.
_OTHER_UNIT = 10


@dataclass(frozen=True)
class DetectionScores(Scores):
    """With the references that a detector `missed`, and the `false` ones that it found."""

    missed: int
    false: int


@dataclass(frozen=True, kw_only=True)
class InputSummary:
    """Each class's count, the signals' usual height, and the reference labels of no class."""

    counts: dict[str, int]
    amplitude: float
    unscored: dict[str, int]
    scores: DetectionScores | None


@dataclass(frozen=True)
class ModelSummary:
    method: str
    classes: list[str]
    simulated: bool
    trained_on: dict[str, int]


One = TypeVar("One", bound=InputSummary)


@dataclass(frozen=True)
class BatchSummary(Generic[One]):
    format_version: int
    versions: dict[str, str]
    model: ModelSummary
    recordings: dict[str, One]
    scores: DetectionScores | None
    warnings: list[str]
    failed: dict[str, str]
    #: What the output calls a labelled signal.
    noun: str
    user_labelled: int = 0


def scores_of(
    matrix: np.ndarray | None, classes: list[str], excused: Excused
) -> DetectionScores | None:
    if matrix is None or not matrix.any():
        return None
    plain = json_object(score(matrix, classes, excused))
    return DetectionScores(**plain, missed=int(matrix[:, -1].sum()), false=int(matrix[-1].sum()))


def unit_caution(name: str, amplitude: float, trained: float, noun: str) -> list[str]:
    ratio = amplitude / trained if trained and amplitude else 1
    if 1 / _OTHER_UNIT < ratio < _OTHER_UNIT:
        return []
    return [
        f"{name} has {noun}s {ratio:.3g} times as tall as the training {noun}s, so its "
        "labels are likely wrong. Convert it to their unit."
    ]


def summarise_inputs(
    model: ModelSummary,
    inputs: Mapping[str, One],
    failed: dict[str, str],
    cautions: list[str],
    noun: str,
    excused: Excused,
) -> BatchSummary[One]:
    matrices = [one.scores.confusion for one in inputs.values() if one.scores]
    scores = scores_of(np.sum(matrices, axis=0) if matrices else None, model.classes, excused)
    if unscored := sum((Counter(one.unscored) for one in inputs.values()), Counter[str]()):
        labels = ", ".join(label for label, _ in unscored.most_common(10))
        cautions = [
            *cautions,
            f"{unscored.total():,} reference labels are not scored, because the model has no "
            f"class for them: {labels}",
        ]
    return BatchSummary(
        FORMAT_VERSION, versions(), model, dict(inputs), scores, cautions, failed, noun
    )
