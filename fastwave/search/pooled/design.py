"""Designing a set of wavelets, a few at a time, each to mend what the others get wrong.

The fitness of a candidate is the slope of the leave-one-out loss along its features' kernel. One
matrix inverse a round serves all candidates and all classes, and no candidate is ever fitted, which
leaves less to overfit than the loss itself would.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fastwave._core.errors import check_count
from fastwave._jit.threads import for_chunks
from fastwave.classifiers.labels import Labels
from fastwave.classifiers.ridge import linear_kernel, loss_slope, tune
from fastwave.features.pooling import Stages, draw_stages, fit_scaling, pool
from fastwave.features.pooling_kernels import FEATURES, standardise
from fastwave.search.optimizers import Optimum, Space, Swarm, maximize
from fastwave.search.pooled.families import (
    STANDARD,
    TURN,
    Family,
    Named,
    Orthonormal,
    named_bank,
    pick,
)

_PER_ROUND = 8
_MIN_PENALTY = 0.03
#: Candidates that a thread scores at a time.
_PER_THREAD = 12


class Designed(NamedTuple):
    """The stages, the loss before each round and after the last, and each round's search."""

    stages: Stages
    losses: list[float]
    optima: list[Optimum]


class Candidates:
    """Turns particles into stages, and those into features of a sample of the signals."""

    def __init__(self, signals: np.ndarray, levels: int, rng: np.random.Generator) -> None:
        self.signals, self.levels, self.rng = signals, levels, rng

    def stages(self, x: np.ndarray, family: Family) -> Stages:
        channels, levels = pick(x[:, -2], len(self.signals)), pick(x[:, -1], self.levels)
        return draw_stages(self.signals, family.banks(x[:, :-2]), channels, levels, self.rng)

    def broad(self, count: int) -> Stages:
        """The shortest named wavelets, each at every level and channel."""
        cells = len(self.signals) * self.levels
        names, places = np.divmod(np.arange(count), cells)
        channels, levels = np.divmod(self.rng.permutation(cells)[places], self.levels)
        banks = [named_bank(STANDARD[name % len(STANDARD)]) for name in names]
        return draw_stages(self.signals, banks, channels, levels, self.rng)

    def features(self, stages: Stages) -> np.ndarray:
        features = pool(self.signals, stages)
        standardise(features, *fit_scaling(features))
        return features

    def fitness(self, stages: Stages, slope: np.ndarray) -> np.ndarray:
        """How fast each stage's features would lower the loss."""
        out, order = np.empty(len(stages)), np.lexsort([stages.levels, stages.channels])

        def work(start: int, stop: int) -> None:
            features = self.features(stages[order[start:stop]])
            along = np.einsum("rf,rf->f", slope @ features, features)
            out[order[start:stop]] = -along.reshape(-1, FEATURES).mean(axis=1)

        for_chunks(work, len(stages), _PER_THREAD)
        return out


@dataclass(frozen=True, kw_only=True)
class Design(Swarm):
    """Each round, a swarm moves over the order, the angles, the level and the channel.

    It moves little: a swarm that converges overfits, and gives wavelets that are too much alike.
    """

    particles: int = 64
    iterations: int = 2
    orders: tuple[int, ...] = (2, 3, 4)
    n_wavelets: int = 64
    search_beats: int = 300
    #: The share of the wavelets that are named ones, chosen blindly. With few rows a search
    #: overfits, and these dilute its mistakes.
    broad_share: float = 0.25

    def __post_init__(self) -> None:
        super().__post_init__()
        for order in self.orders:
            check_count(order, "An order", 2, 20)
        check_count(self.n_wavelets, "n_wavelets", 1, 1000)
        check_count(self.search_beats, "search_beats", 10, 10_000)

    def _round(
        self, candidates: Candidates, family: Family, slope: np.ndarray, count: int
    ) -> tuple[Stages, Optimum]:
        """The fittest `count` of the particles' own best stages."""
        tried: list[Stages] = []
        scores: list[np.ndarray] = []

        def score(x: np.ndarray) -> np.ndarray:
            tried.append(candidates.stages(x, family))
            scores.append(candidates.fitness(tried[-1], slope))
            return scores[-1]

        space = Space(np.zeros(family.size + 2), np.full(family.size + 2, TURN), periodic=True)
        rng = candidates.rng
        seeds = space.sample(self.particles, rng)
        seeds[:, :-2] = family.start(self.particles, rng)
        optimum = maximize(score, space, self, rng, seeds, warm_up=False)
        table = np.array(scores)
        own_best = table.argmax(axis=0) * self.particles + np.arange(self.particles)
        fittest = np.argsort(-table.max(axis=0), kind="stable")[:count]
        return Stages.join(tried)[own_best[fittest]], optimum

    def design(
        self, signals: np.ndarray, codes: np.ndarray, levels: int, seed: int, named: bool
    ) -> Designed:
        """For signals that `Units` has scaled. The `named` baseline differs only in its family."""
        rng = np.random.default_rng(seed)
        candidates = Candidates(signals, levels, rng)
        labels = Labels.of(codes)
        wanted, own = self.n_wavelets, Named() if named else Orthonormal(self.orders)
        broad = candidates.broad(max(2 * _PER_ROUND, kept := int(self.broad_share * wanted)))
        kernel, weight = linear_kernel(candidates.features(broad)), max(kept, _PER_ROUND)
        penalty = max(tune(kernel, labels).penalty, _MIN_PENALTY)
        chosen = [broad[:kept]]
        losses: list[float] = []
        optima: list[Optimum] = []
        while missing := wanted - sum(map(len, chosen)):
            loss, slope = loss_slope(kernel, labels.targets, penalty)
            # Designed wavelets alone vary more from seed to seed, so named ones get a turn too.
            family = Named() if len(optima) % 3 == 1 else own
            count = min(missing, _PER_ROUND, self.particles)
            stages, optimum = self._round(candidates, family, slope.astype(np.float32), count)
            weight += len(stages)
            kernel += (linear_kernel(candidates.features(stages)) - kernel) * len(stages) / weight
            chosen.append(stages)
            losses.append(loss)
            optima.append(optimum)
        losses.append(loss_slope(kernel, labels.targets, penalty)[0])
        return Designed(Stages.join(chosen), losses, optima)
