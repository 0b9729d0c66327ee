"""The sweep over orders and levels, in cells that do not depend on each other."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fastwave._core.errors import InputError, check_count
from fastwave.search.angles import check_order, search_angles
from fastwave.search.embedding import MAX_LEVEL
from fastwave.search.fitness import Objective
from fastwave.search.optimizers import Swarm

#: A wavelet with its order, level, angles, fitness and the classifier's best settings for it.
Candidate = dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class Sweep(Swarm):
    """A search of the angles at every order and level. The defaults are Daamouche's."""

    orders: Sequence[int] = (4, 6, 8, 10)
    levels: Sequence[int] = (1, 2, 3, 4)
    true_wavelet: bool = False
    seeded: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in "orders", "levels":
            if np.ndim(values := getattr(self, name)) != 1 or not len(values):
                raise InputError(f"{name} is {values!r}. Give a list of whole numbers.")
        for order in self.orders:
            check_order(order, self.true_wavelet)
        for level in self.levels:
            if level != 0:  # which is refused later, with its own reason
                check_count(level, "A level", 1, MAX_LEVEL)

    def cells(self) -> list[tuple[int, int]]:
        """Each order and level, the cheapest first, which is also the one that wins a tie."""
        orders, levels = (sorted(set(map(int, values))) for values in (self.orders, self.levels))
        return list(itertools.product(orders, levels))

    def search_cell(
        self, objective: Objective, order: int, seed: int
    ) -> tuple[Candidate, dict[str, Any]]:
        """The best wavelet of that order at the objective's level, and the search's effort."""
        rng = np.random.default_rng([seed, order, objective.embedder.representation.level])
        best = search_angles(
            objective,
            order,
            self,
            rng,
            true_wavelet=self.true_wavelet,
            seeded=self.seeded,
            takes_floors=True,
        )
        return assess(objective, best.position), best.effort


def assess(objective: Objective, angles: Sequence[float] | np.ndarray) -> Candidate:
    """One wavelet with the classifier's best settings for it."""
    level = objective.embedder.representation.level
    wavelet = {"order": len(angles), "level": level, "angles": [float(a) for a in angles]}
    return wavelet | objective.validation.best(objective.grid(angles))
