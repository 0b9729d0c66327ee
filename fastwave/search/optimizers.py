"""Optimisers that maximise a function of a whole population at once.

An optimiser is a generator. It gets the first population and its scores, then yields each next
population and is sent that one's scores. `maximize` does the counting and the stopping.
"""

import functools
import time
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fastwave._core.errors import InputError, check_choice, check_count

#: Of a population: the chance that a child's coordinate mutates, and by what share of its range.
_MUTATION_RATE, _MUTATION_SIZE = 0.3, 0.1
#: CMA-ES's first step, as a share of the range.
_FIRST_STEP = 0.1

Steps = Generator[np.ndarray, np.ndarray, None]


class Space(NamedTuple):
    """A box. A periodic one wraps round; any other has walls."""

    low: np.ndarray
    high: np.ndarray
    periodic: bool = False

    @property
    def span(self) -> np.ndarray:
        return self.high - self.low

    def sample(self, count: int, rng: np.random.Generator) -> np.ndarray:
        return rng.uniform(self.low, self.high, (count, len(self.low)))

    def confine(self, x: np.ndarray) -> np.ndarray:
        return (
            self.low + (x - self.low) % self.span if self.periodic else x.clip(self.low, self.high)
        )

    def way(self, start: np.ndarray, goal: np.ndarray) -> np.ndarray:
        """The shortest move from `start` to `goal`."""
        half = self.span / 2
        return (goal - start + half) % self.span - half if self.periodic else goal - start


@dataclass(frozen=True, kw_only=True)
class Swarm:
    """An optimiser and its budget.

    It stops after `iterations` moves, or once the last `patience` of them have raised the best
    score by less than `tolerance`.
    """

    optimizer: str = "pso"
    particles: int = 10
    iterations: int = 20
    inertia: float = 0.75
    c1: float = 1.0
    c2: float = 1.0
    tolerance: float = 0.0
    patience: int = 5

    def __post_init__(self) -> None:
        check_choice(self.optimizer, "optimizer", OPTIMIZERS)
        check_count(self.particles, "particles", 2, 10_000)
        check_count(self.iterations, "iterations", 0, 1_000_000)
        check_count(self.patience, "patience", 1, 1_000_000)
        for name, most in ("inertia", 1), ("c1", 10), ("c2", 10), ("tolerance", 1e9):
            if not 0 <= (value := getattr(self, name)) <= most:
                raise InputError(f"{name} is {value!r}. Give a number from 0 to {most:g}.")


class Optimum(NamedTuple):
    """The best position, the best score after each population, and what the search cost."""

    position: np.ndarray
    history: list[float]
    evaluations: int
    span: tuple[float, float]

    @property
    def effort(self) -> dict[str, Any]:
        return {"history": self.history, **joint_effort([self])}


def joint_effort(optima: Sequence[Optimum]) -> dict[str, Any]:
    """The evaluations of searches made in a row, and the clock's times at their start and end."""
    evaluations = sum(optimum.evaluations for optimum in optima)
    return {"evaluations": evaluations, "span": [optima[0].span[0], optima[-1].span[1]]}


def _pso(
    x: np.ndarray,
    scores: np.ndarray,
    space: Space,
    swarm: Swarm,
    rng: np.random.Generator,
    breed: bool = False,
) -> Steps:
    """Particle swarm. To `breed` replaces its worse half by children of the better, each move."""
    velocity, own, own_scores = np.zeros_like(x), x.copy(), scores.copy()
    while True:
        r1, r2 = rng.random((2, *x.shape))
        velocity = (
            swarm.inertia * velocity
            + swarm.c1 * r1 * space.way(x, own)
            + swarm.c2 * r2 * space.way(x, own[own_scores.argmax()])
        )
        x = x + velocity
        if breed:
            better, worse = np.array_split(np.argsort(-own_scores, kind="stable"), 2)
            x[worse], velocity[worse] = _children(own[better], len(worse), space, rng), 0
        if not space.periodic:
            velocity[(x < space.low) | (x > space.high)] *= -1
        x = space.confine(x)
        scores = yield x
        improved = scores > own_scores
        own[improved], own_scores[improved] = x[improved], scores[improved]


def _children(
    parents: np.ndarray, count: int, space: Space, rng: np.random.Generator
) -> np.ndarray:
    """Blend the winners of two tournaments among `parents`, which are sorted best first."""
    mother, father = parents[rng.integers(len(parents), size=(2, count, 2)).min(axis=2)]
    children = mother + rng.uniform(-0.25, 1.25, mother.shape) * space.way(mother, father)
    mutates = rng.random(mother.shape) < _MUTATION_RATE
    return children + mutates * rng.normal(0, _MUTATION_SIZE * space.span, mother.shape)


def _cma(
    x: np.ndarray, scores: np.ndarray, space: Space, swarm: Swarm, rng: np.random.Generator
) -> Steps:
    """CMA-ES from the best of the first population, in units of the box."""
    from cmaes import CMA

    size = len(space.low)
    mean = np.resize((x[scores.argmax()] - space.low) / space.span, max(size, 2))  # it needs two
    population = max(len(x), 4)
    strategy = CMA(mean, _FIRST_STEP, seed=int(rng.integers(2**31)), population_size=population)
    tried: list[tuple[np.ndarray, float]] = []
    while True:
        points = np.array([strategy.ask() for _ in x])
        scores = yield space.confine(space.low + points[:, :size] * space.span)
        tried += zip(points, -scores, strict=True)
        if len(tried) >= population:
            strategy.tell(tried[-population:])
            tried = []


def _random(
    x: np.ndarray, scores: np.ndarray, space: Space, swarm: Swarm, rng: np.random.Generator
) -> Steps:
    while True:
        yield space.sample(len(x), rng)


OPTIMIZERS: dict[str, Callable[..., Steps]] = {
    "pso": _pso,
    "ga-pso": functools.partial(_pso, breed=True),
    "cma": _cma,
    "random": _random,
}
#: These need every score. The others ask only whether a particle passed its own best.
_RANKING = {"cma"}


def maximize(
    score: Callable[..., np.ndarray],
    space: Space,
    swarm: Swarm,
    rng: np.random.Generator,
    seeds: np.ndarray | None = None,
    warm_up: bool = True,
    takes_floors: bool = False,
) -> Optimum:
    """Search `space`. The first population is uniform, but for the positions `seeds`.

    A `score` that `takes_floors` may also be given each particle's own best. For a particle that
    cannot pass it, it may then stop early and return any lower value.
    """
    x = space.sample(swarm.particles, rng)
    if seeds is not None:
        x[: len(seeds)] = space.confine(seeds)
    if warm_up:
        score(x[:1])  # compiles, which is no part of the search's time
    started, scores = time.time(), score(x)
    steps = OPTIMIZERS[swarm.optimizer](x, scores, space, swarm, rng)
    best, history = x[scores.argmax()].copy(), [float(scores.max())]
    own, gives_floors = scores, takes_floors and swarm.optimizer not in _RANKING
    for move in range(swarm.iterations):
        if move >= swarm.patience and history[-1] - history[-1 - swarm.patience] < swarm.tolerance:
            break
        x = steps.send(scores) if move else next(steps)
        scores = score(x, own) if gives_floors else score(x)
        own = np.maximum(own, scores)
        if scores.max() > history[-1]:
            best = x[scores.argmax()].copy()
        history.append(max(history[-1], float(scores.max())))
    return Optimum(best, history, len(history) * swarm.particles, (started, time.time()))
