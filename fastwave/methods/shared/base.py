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
    """The training signals of one seed. No test signal and no test label ever reaches a method.

    X is (signals, length) or (signals, channels, length), and `extra` holds features that go
    beside the wavelet's. `codes` numbers the `classes`, and `groups` the signals' origins. With
    `new_groups` the test signals are from other groups, so folds must hold whole ones out too.
    """

    X: np.ndarray
    extra: np.ndarray
    codes: np.ndarray
    groups: np.ndarray
    classes: tuple[str, ...]
    new_groups: bool
    seed: int

    @property
    def holds_groups_out(self) -> bool:
        return self.new_groups and len(np.unique(self.groups)) > 1

    def sample(self, size: int, even: bool = False) -> "Training":
        """At most `size` signals, with every class. See `subsample`."""
        rows = subsample(self.codes, self.groups, size, np.random.default_rng(self.seed), even)
        arrays = {name: getattr(self, name)[rows] for name in ("X", "extra", "codes", "groups")}
        return replace(self, **arrays)

    def folds(self, count: int) -> Splits:
        if self.holds_groups_out:
            return group_splits(count, self.codes, self.groups)
        return make_splits(count, np.array(self.classes)[self.codes])


class Details(TypedDict, total=False):
    """What a method found, as plain JSON. The output shows whatever is there."""

    #: A sentence.
    summary: Required[str]
    #: The training signals in the final fit, if that took a sample.
    fit_beats: int
    #: Each with its name, order, level, angles and taps.
    wavelets: list[dict[str, Any]]
    #: The best fitness after each move, by the search's name.
    history: dict[str, list[float]]
    #: Each family's fitness at each order and level.
    grid: list[dict[str, Any]]
    #: The settings that the baselines chose.
    baselines: dict[str, Any]
    #: Each class's mean signal, and its wavelet function.
    templates: dict[str, dict[str, list[float]]]
    #: Pooled wavelets, each with its name, level, channel, taps, weight and separation.
    stages: list[dict[str, Any]]
    #: Their leave-one-out loss after each round, by the search's name.
    losses: dict[str, list[float]]
    #: The weight of each regression in a stack, by what it measures.
    experts: dict[str, float]
    #: Each channel's and packet's `separation` of the classes, and in the best `channel` each
    #: class's mean power in `decibels`.
    spectra: dict[str, Any]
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

    #: How it wants heartbeats cut, if the data is ECG: a key of ``CUTS`` in ``ecg/beats``.
    cut: ClassVar[str]
    #: What the output calls its classifier.
    title: ClassVar[str]
    #: Whether it takes signals of several channels, and of unequal lengths.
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
