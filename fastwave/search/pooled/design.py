"""Designing a set of wavelets, a few at a time, each to mend what the others get wrong.

The fitness of a candidate is the slope of the leave-one-out loss along its features' kernel. One
matrix inverse a round serves all candidates and all classes, and no candidate is ever fitted, which
leaves less to overfit than the loss itself would.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fastwave._core.errors import check_count
from fastwave._core.threads import for_chunks
from fastwave.search.optimizers import Optimum, Space, Swarm, maximize
from fastwave.svm.ridge import class_targets, linear_kernel, loss_slope, tune
from fastwave.wavelets.filters import TRUE_WAVELET_SUM, as_wavelet, lowpass
from fastwave.wavelets.stationary.pooling import Stages, draw_stages, fit_scaling, pool
from fastwave.wavelets.stationary.pooling_kernels import FEATURES, standardise

#: The named wavelets that the baseline chooses from, the shortest first.
STANDARD = (
    *("haar", "db2", "db3", "coif1", "db4", "sym4", "db5", "sym5"),
    *("db6", "sym6", "coif2", "db7", "sym7", "db8", "sym8"),
)
_PER_ROUND = 8
_MIN_BROAD = 16
#: Candidates that a thread scores at a time.
_PER_THREAD = 12
_MIN_PENALTY = 0.03
#: A particle's coordinates are all angles, also those that stand for a level or a channel.
_TURN = 2 * np.pi


@functools.cache
def named_bank(name: str) -> np.ndarray:
    return np.array(as_wavelet(name).filter_bank[2:])


def bank_of(angles: np.ndarray) -> np.ndarray:
    """(..., 2, taps): the low-pass filter and its alternating flip."""
    low = lowpass(angles)
    return np.stack([low, low[..., ::-1] * (-1.0) ** np.arange(low.shape[-1])], axis=-2)


def _pick(turns: np.ndarray, count: int) -> np.ndarray:
    return np.minimum(turns / _TURN * count, count - 1).astype(np.int64)


class Designed(NamedTuple):
    """The stages, the loss before each round and after the last, and each round's search."""

    stages: Stages
    losses: list[float]
    optima: list[Optimum]


class _Family(NamedTuple):
    """Banks from `size` coordinates."""

    size: int
    banks: Callable[[np.ndarray], list[np.ndarray]]


_NAMED = _Family(1, lambda x: [named_bank(STANDARD[i]) for i in _pick(x[:, 0], len(STANDARD))])


def _orthonormal(order: int, true_wavelet: bool) -> _Family:
    def banks(x: np.ndarray) -> list[np.ndarray]:
        last = TRUE_WAVELET_SUM - x.sum(axis=1, keepdims=True)
        return list(bank_of(np.hstack([x, last]) if true_wavelet else x))

    return _Family(order - true_wavelet, banks)


class Candidates:
    """Turns particles into stages, and those into features of a sample of the signals."""

    def __init__(self, signals: np.ndarray, levels: int, rng: np.random.Generator) -> None:
        self.signals, self.levels, self.rng = signals, levels, rng

    def stages(self, x: np.ndarray, family: _Family) -> Stages:
        channels, levels = _pick(x[:, -2], len(self.signals)), _pick(x[:, -1], self.levels)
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
    """Each round, a swarm moves over the angles, the level and the channel.

    It is wide and moves little: a swarm that converges gives wavelets that are too much alike.
    """

    particles: int = 48
    iterations: int = 1
    orders: tuple[int, ...] = (2, 3, 4, 6)
    #: None is 96 for one channel, and twice that for several.
    n_wavelets: int | None = None
    search_beats: int = 300
    #: The share of the wavelets that are named ones, chosen blindly. With few rows a search
    #: overfits, and these dilute its mistakes.
    broad_share: float = 1 / 3

    def __post_init__(self) -> None:
        super().__post_init__()
        for order in self.orders:
            check_count(order, "An order", 2, 20)
        if self.n_wavelets is not None:
            check_count(self.n_wavelets, "n_wavelets", 1, 1000)
        check_count(self.search_beats, "search_beats", 10, 10_000)

    def family(self, turn: int) -> _Family:
        return _orthonormal(self.orders[turn // 2 % len(self.orders)], turn % 2 == 0)

    def _round(
        self, candidates: Candidates, family: _Family, slope: np.ndarray, count: int
    ) -> tuple[Stages, Optimum]:
        """The fittest `count` of the particles' own best stages."""
        tried: list[Stages] = []
        scores: list[np.ndarray] = []

        def score(x: np.ndarray) -> np.ndarray:
            tried.append(candidates.stages(x, family))
            scores.append(candidates.fitness(tried[-1], slope))
            return scores[-1]

        space = Space(np.zeros(family.size + 2), np.full(family.size + 2, _TURN), periodic=True)
        optimum = maximize(score, space, self, candidates.rng, warm_up=False)
        table = np.array(scores)
        own_best = table.argmax(axis=0) * self.particles + np.arange(self.particles)
        fittest = np.argsort(-table.max(axis=0), kind="stable")[:count]
        return Stages.join(tried)[own_best[fittest]], optimum

    def design(
        self, signals: np.ndarray, codes: np.ndarray, levels: int, seed: int, named: bool
    ) -> Designed:
        """For the `Units`' signals. The `named` baseline differs only in its family."""
        rng = np.random.default_rng(seed)
        candidates = Candidates(signals, levels, rng)
        targets = class_targets(codes, codes.max() + 1)
        wanted = self.n_wavelets or 96 * min(len(signals), 2)
        broad = candidates.broad(max(_MIN_BROAD, kept := int(self.broad_share * wanted)))
        kernel, weight = linear_kernel(candidates.features(broad)), max(kept, _PER_ROUND)
        penalty = max(tune(kernel, targets).penalty, _MIN_PENALTY)
        chosen = [broad[:kept]]
        losses: list[float] = []
        optima: list[Optimum] = []
        while missing := wanted - sum(map(len, chosen)):
            loss, slope = loss_slope(kernel, targets, penalty)
            family = _NAMED if named else self.family(len(optima))
            count = min(missing, _PER_ROUND, self.particles)
            stages, optimum = self._round(candidates, family, slope.astype(np.float32), count)
            weight += len(stages)
            kernel += (linear_kernel(candidates.features(stages)) - kernel) * len(stages) / weight
            chosen.append(stages)
            losses.append(loss)
            optima.append(optimum)
        losses.append(loss_slope(kernel, targets, penalty)[0])
        return Designed(Stages.join(chosen), losses, optima)
