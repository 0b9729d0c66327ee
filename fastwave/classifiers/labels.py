"""The labels of a training set, with each row's weight and group."""

import functools
from dataclasses import dataclass

import numpy as np

from fastwave.data.sampling import subsample


def class_targets(codes: np.ndarray, classes: int) -> np.ndarray:
    """(rows, classes): 1 for a row's own class, and -1 for the others."""
    return np.where(codes[:, None] == np.arange(classes), 1.0, -1.0)


@dataclass(frozen=True, eq=False)
class Labels:
    """`codes` numbers the classes from 0. Rows of one number in `groups` are held out together.

    A row's weight has two factors. `weights` averages 1 within each class, and goes into the
    regression. `class_weights` shifts the scores afterwards, since a regression with more features
    than rows meets every target whatever its weight.
    """

    codes: np.ndarray
    weights: np.ndarray
    groups: np.ndarray
    class_weights: np.ndarray

    @classmethod
    def of(
        cls, codes: np.ndarray, weights: np.ndarray | None = None, groups: np.ndarray | None = None
    ) -> "Labels":
        """For positive weights, and codes with none missing."""
        weights = np.ones(len(codes)) if weights is None else weights
        class_weights = np.bincount(codes, weights) / np.bincount(codes)
        own = np.arange(len(codes))
        if groups is not None:
            numbers = np.unique(groups, return_inverse=True)[1]
            pairs = np.unique(codes * len(codes) + numbers)
            # Holding out a class's only group would leave nothing to learn it from.
            in_several = np.bincount(pairs // len(codes))[codes] > 1
            own = np.where(in_several, len(codes) + numbers, own)
        return cls(codes, weights / class_weights[codes], own, class_weights)

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, rows: np.ndarray | slice) -> "Labels":
        return Labels(self.codes[rows], self.weights[rows], self.groups[rows], self.class_weights)

    @property
    def classes(self) -> int:
        return len(self.class_weights)

    @functools.cached_property
    def targets(self) -> np.ndarray:
        return class_targets(self.codes, self.classes)

    @functools.cached_property
    def shared_groups(self) -> list[np.ndarray]:
        """The rows of each group that has more than one."""
        order = np.argsort(self.groups, kind="stable")
        _, starts, sizes = np.unique(self.groups[order], return_index=True, return_counts=True)
        return [order[starts[one] :][: sizes[one]] for one in np.flatnonzero(sizes > 1)]

    def sample(self, size: int, seed: int) -> np.ndarray:
        """About `size` increasing rows, in which every class keeps its proportion."""
        return subsample(self.codes, self.codes, size, np.random.default_rng(seed), even=False)

    def squared_error(self, outputs: np.ndarray) -> float:
        return float(np.sum(self.weights[:, None] * (outputs - self.targets) ** 2))
