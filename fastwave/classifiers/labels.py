"""The labels of a training set, with each row's weight and group."""

import functools
from dataclasses import dataclass

import numpy as np

from fastwave.data.sampling import subsample

#: Without groups, a class of so many rows or more is held out in so many runs of neighbours.
_LONG_CLASS, _RUNS = 20, 5


def class_targets(codes: np.ndarray, classes: int) -> np.ndarray:
    """(rows, classes): 1 for a row's own class, and -1 for the others."""
    return np.where(codes[:, None] == np.arange(classes), 1.0, -1.0)


def _runs(codes: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """Stand-ins for unknown groups: each class's first fifth by position, its second, and so on.

    Neighbouring rows often share a person or a recording, and would vouch for each other.
    """
    counts, order = np.bincount(codes), np.lexsort([positions, codes])
    ranks = np.argsort(order) - (np.cumsum(counts) - counts)[codes]
    alone = _RUNS + np.arange(len(codes))
    return np.where(counts[codes] >= _LONG_CLASS, ranks * _RUNS // counts[codes], alone)


def _shared(numbers: np.ndarray) -> list[np.ndarray]:
    """The rows of each number that more than one has."""
    order = np.argsort(numbers, kind="stable")
    _, starts, sizes = np.unique(numbers[order], return_index=True, return_counts=True)
    return [order[starts[one] :][: sizes[one]] for one in np.flatnonzero(sizes > 1)]


@dataclass(frozen=True, eq=False)
class Labels:
    """`codes` numbers the classes from 0.

    Rows of one number in `groups` are held out together to choose a setting, and those of one in
    `runs` to calibrate probabilities. The two differ only where the true groups are unknown.

    A row's weight has two factors. `weights` averages 1 within each class, and goes into the
    regression. `class_weights` shifts the scores afterwards, since a regression with more features
    than rows meets every target whatever its weight.
    """

    codes: np.ndarray
    weights: np.ndarray
    groups: np.ndarray
    runs: np.ndarray
    class_weights: np.ndarray

    @classmethod
    def of(
        cls,
        codes: np.ndarray,
        weights: np.ndarray | None = None,
        groups: np.ndarray | None = None,
        positions: np.ndarray | None = None,
    ) -> "Labels":
        """For positive weights, and codes with none missing.

        `positions` gives the order in which the rows came, if they are in another now.
        """
        weights = np.ones(len(codes)) if weights is None else weights
        class_weights = np.bincount(codes, weights) / np.bincount(codes)
        own = np.arange(len(codes))
        if groups is None:
            runs = _runs(codes, own if positions is None else positions)
        else:
            numbers = np.unique(groups, return_inverse=True)[1]
            pairs = np.unique(codes * len(codes) + numbers)
            # Holding out a class's only group would leave nothing to learn it from.
            in_several = np.bincount(pairs // len(codes))[codes] > 1
            own = runs = np.where(in_several, len(codes) + numbers, own)
        return cls(codes, weights / class_weights[codes], own, runs, class_weights)

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, rows: np.ndarray | slice) -> "Labels":
        codes, weights = self.codes[rows], self.weights[rows]
        return Labels(codes, weights, self.groups[rows], self.runs[rows], self.class_weights)

    @property
    def classes(self) -> int:
        return len(self.class_weights)

    @functools.cached_property
    def targets(self) -> np.ndarray:
        return class_targets(self.codes, self.classes)

    @functools.cached_property
    def shared_groups(self) -> list[np.ndarray]:
        return _shared(self.groups)

    @functools.cached_property
    def shared_runs(self) -> list[np.ndarray]:
        return _shared(self.runs)

    def sample(self, size: int, seed: int) -> np.ndarray:
        """About `size` increasing rows, in which every class keeps its proportion."""
        return subsample(self.codes, self.codes, size, np.random.default_rng(seed), even=False)

    def squared_error(self, outputs: np.ndarray) -> float:
        return float(np.sum(self.weights[:, None] * (outputs - self.targets) ** 2))
