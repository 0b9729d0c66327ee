"""What a method is given, and what it gives back."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Required, TypedDict

import numpy as np

from fastwave.data.folds import Splits, group_splits, make_splits
from fastwave.data.sampling import subsample
from fastwave.models.classifier import Classifier, Stored


@dataclass(frozen=True, eq=False)
class Training:
    """The training beats of one seed. No test beat and no test label ever reaches a method.

    `codes` numbers the `classes`, and `records` the recordings. With `new_patients` the test
    beats are from other recordings, so folds must hold whole ones out too.
    """

    X: np.ndarray
    timing: np.ndarray
    codes: np.ndarray
    records: np.ndarray
    classes: tuple[str, ...]
    new_patients: bool
    seed: int

    @property
    def holds_records_out(self) -> bool:
        return self.new_patients and len(np.unique(self.records)) > 1

    def sample(self, size: int, even: bool = False) -> "Training":
        """At most `size` beats, with every class. See `subsample`."""
        rows = subsample(self.codes, self.records, size, np.random.default_rng(self.seed), even)
        arrays = {name: getattr(self, name)[rows] for name in ("X", "timing", "codes", "records")}
        return replace(self, **arrays)

    def folds(self, count: int) -> Splits:
        if self.holds_records_out:
            return group_splits(count, self.codes, self.records)
        return make_splits(count, np.array(self.classes)[self.codes])


class Details(TypedDict, total=False):
    """What a method found, as plain JSON. The output shows whatever is there."""

    #: A sentence.
    summary: Required[str]
    #: The training beats in the final fit, if that took a sample.
    fit_beats: int
    #: Each with its name, order, level, angles and taps.
    wavelets: list[dict[str, Any]]
    #: The best fitness after each move, by the search's name.
    history: dict[str, list[float]]
    #: Each family's fitness at each order and level.
    grid: list[dict[str, Any]]
    #: The settings that the baselines chose.
    baselines: dict[str, Any]
    #: Each class's mean beat, and its wavelet function.
    templates: dict[str, dict[str, list[float]]]
    #: Pooled wavelets, each with its name, level, channel, taps, weight and separation.
    stages: list[dict[str, Any]]
    #: Their leave-one-out loss after each round, by the search's name.
    losses: dict[str, list[float]]
    #: Each view's share of the variance.
    shares: Sequence[float]
    #: The columns that were selected, and the classifier's own settings.
    features: list[int]
    C: float
    gamma: float
    width: float


@dataclass(frozen=True)
class Fitted:
    """A method's classifier, its baselines by name, and what it found."""

    classifier: Stored
    baselines: dict[str, Classifier]
    details: Details


@dataclass(frozen=True, kw_only=True)
class Method(ABC):
    """A method's fields are its settings.

    Its searching comes in `parts` that can run anywhere and in any order. Their results are plain
    JSON or arrays, are checkpointed, and include the search's `Optimum.effort`.
    """

    #: Which of `fastwave.ecg.beats.cuts.CUTS` it takes its beats from.
    cut: ClassVar[str]
    #: What the output calls its classifier.
    title: ClassVar[str]
    #: Whether it takes rows of several channels, and of unequal lengths.
    any_signals: ClassVar[bool] = False

    def check(self, training: Training) -> None:  # noqa: B027
        """Raise or warn now about whatever the parts would."""

    def parts(self) -> Sequence[Any]:
        return ()

    def search(self, training: Training, part: Any) -> dict[str, Any]:
        raise ValueError(f"{part!r} is not one of the method's parts")

    @abstractmethod
    def fit(self, training: Training, found: Sequence[dict[str, Any]]) -> Fitted:
        """Train on what the parts found, which comes in their order."""
