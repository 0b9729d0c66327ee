"""What a method is given, and what it gives back."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Protocol

import numpy as np
import pywt

from fastwave.methods.shared.sampling import subsample
from fastwave.svm.validation import Splits, group_splits, make_splits

#: Values that a classifier is given at a time, so that its memory does not grow with the beats.
_BLOCK = 1 << 22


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


class Classifier(Protocol):
    def predict(self, X: np.ndarray, timing: np.ndarray) -> np.ndarray:
        """Each beat's class number."""


class Stored(Classifier, Protocol):
    """A classifier that a model file can hold."""

    @property
    def classes(self) -> int: ...

    @property
    def transform(self) -> tuple[pywt.Wavelet, int] | None:
        """Its foremost wavelet and level, if it has any."""


def classify(
    classifier: Classifier, X: np.ndarray, timing: np.ndarray, rows: np.ndarray
) -> np.ndarray:
    """The class numbers of the beats `rows`, a block at a time."""
    codes, step = np.empty(len(rows), np.int32), _BLOCK // int(np.prod(X.shape[1:])) + 1
    for start in range(0, len(rows), step):
        block = rows[start : start + step]
        codes[start : start + step] = classifier.predict(X[block], timing[block])
    return codes


@dataclass(frozen=True)
class Fitted:
    """A method's classifier, its baselines by name, and what it found, as JSON.

    The output shows those `details` that are there: "summary" (a sentence), "wavelets" (each with
    name, order, level, angles and taps), "history", "grid" and "templates".
    """

    classifier: Stored
    baselines: dict[str, Classifier] = field(default_factory=dict)
    details: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Method(ABC):
    """A method's fields are its settings.

    Its searching comes in `parts` that can run anywhere and in any order. Their results are plain
    JSON, are checkpointed, and include the search's `Optimum.effort`.
    """

    #: Which of `fastwave.ecg.beats.cuts.CUTS` it takes its beats from.
    cut: ClassVar[str]
    #: What the output calls its classifier.
    title: ClassVar[str]

    def check(self, training: Training) -> None:  # noqa: B027
        """Raise or warn now about whatever the parts would."""

    def parts(self) -> Sequence[Any]:
        return ()

    def search(self, training: Training, part: Any) -> dict[str, Any]:
        raise ValueError(f"{part!r} is not one of the method's parts")

    @abstractmethod
    def fit(self, training: Training, found: Sequence[dict[str, Any]]) -> Fitted:
        """Train on what the parts found, which comes in their order."""
