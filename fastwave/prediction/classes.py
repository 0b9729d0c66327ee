"""A model's classes as numbers, and reference labels scored against them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fastwave.data.labels import ClassSet, spelled_as
from fastwave.studies.metrics import confusion


@dataclass(frozen=True)
class Classes:
    """`given` are those that the model gives, and `class_set` maps reference labels to classes."""

    given: Sequence[str]
    class_set: ClassSet

    @property
    def names(self) -> list[str]:
        """The model's classes, and those of its class set that it never saw."""
        return list(dict.fromkeys([*self.class_set.values(), *self.given]))

    def numbers(self, codes: np.ndarray, names: Sequence[str]) -> np.ndarray:
        """From positions in `names` to positions in our own."""
        return np.array([self.names.index(name) for name in names])[codes]

    def truth(self, labels: np.ndarray) -> np.ndarray:
        """The class numbers of reference labels; -1 for those outside the class set."""
        numbers = {label: self.names.index(name) for label, name in self.class_set.items()}
        return np.array(
            [numbers.get(x, -1) for x in spelled_as(labels, numbers).tolist()], np.int64
        )

    def unscored(self, labels: np.ndarray | None) -> dict[str, int]:
        if labels is None:
            return {}
        return dict(Counter(labels[(self.truth(labels) < 0) & (labels != "")].tolist()))

    def confusion(self, truth: np.ndarray, predicted: np.ndarray) -> np.ndarray:
        """With a last row and column for what was detected falsely, or missed."""
        return confusion(truth[truth >= 0], predicted[truth >= 0], len(self.names) + 1)
