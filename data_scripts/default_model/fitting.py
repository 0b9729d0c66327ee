"""Fitting the default model's network by AdamW."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from data_scripts.default_model.examples import Examples
from data_scripts.default_model.gradients import gradients
from fastwave._jit.threads import serial_libraries
from fastwave.ecg.default.network import CLASSES, REACHES, Network
from fastwave.ecg.features.matrix import Features

#: A step learns from so many stretches of so many consecutive beats.
_STRETCHES, _BEATS = 32, 16
#: The rare classes count so many times more. The last biases undo that, but for the second
#: factors: in new patients S and V are missed more often than they are called wrongly.
_BOOST, _KEPT = np.array([[1, 3, 4, 3, 3], [1, 1.5, 2, 1, 1]], np.float32)
#: Random numbers are drawn once, and read from another place at each step.
_RANDOM = 1 << 20
#: The rate of learning rises over so many steps, and then falls along a cosine.
_WARM_UP = 100


class Settings(NamedTuple):
    """Features are shaken by so many spreads, and a share is dropped, so none is relied on."""

    members: int = 1
    steps: int = 3000
    hidden: int = 64
    state: int = 32
    rate: float = 4e-3
    decay: float = 0.05
    shake: float = 0.2
    drop: float = 0.1


def layer_shapes(lead: int, shared: int, settings: Settings) -> list[tuple[int, int]]:
    """For so many features of each lead, and shared ones."""
    hidden, state = settings.hidden, settings.state
    shapes = [(lead, hidden), (hidden, 2 * state), (state + shared, hidden), (hidden, state)]
    shapes += [(3 * state, state), (state, state)] * len(REACHES)
    return [*shapes, (state, state), (state, len(CLASSES))]


class _Sampler:
    """Draws stretches around ectopic beats more often, and weighs their beats to make up for it."""

    def __init__(self, examples: Examples) -> None:
        worth = examples.weights * _BOOST[examples.codes].astype(np.float64)
        window = np.ones(_BEATS)
        chances = np.convolve(worth * np.where(examples.codes > 0, 3, 1), window) ** 0.75
        self._edges = np.cumsum(chances)
        self._weights = worth / np.maximum(np.convolve(chances, window, "valid"), 1e-9)
        self._recording = np.cumsum(examples.opens) - 1
        self._firsts = np.r_[np.flatnonzero(examples.opens), len(worth)]

    def draw(self, steps: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """(steps, stretches, beats) rows and weights. Past a recording's end, a beat repeats."""
        ends = np.searchsorted(self._edges, rng.random((steps, _STRETCHES, 1)) * self._edges[-1])
        wanted = ends + np.arange(1 - _BEATS, 1)
        recording = self._recording[(ends - _BEATS // 2).clip(0, len(self._recording) - 1)]
        rows = wanted.clip(self._firsts[recording], self._firsts[recording + 1] - 1)
        weights = self._weights[rows] * (rows == wanted)
        return rows, (weights / weights.mean()).astype(np.float32)


def _batches(
    examples: Examples, scaler: Network, settings: Settings, rng: np.random.Generator
) -> Iterator[tuple[Features, np.ndarray, np.ndarray]]:
    """Shaken features, codes and weights, without end."""
    sampler, shakes = _Sampler(examples), rng.standard_normal(_RANDOM, np.float32)
    shakes *= settings.shake
    kept = (rng.random(_RANDOM) > settings.drop) / np.float32(1 - settings.drop)
    while True:
        for rows, weights in zip(*sampler.draw(500, rng), strict=True):
            both = rows, np.arange(2)[:, None, None]
            batch = Features(examples.leads[both], examples.shared[rows], examples.shares[both])
            batch = scaler.standardised(batch)
            for values in batch.leads, batch.shared:
                one, other = rng.integers(_RANDOM - values.size, size=2)
                values += shakes[one : one + values.size].reshape(values.shape)
                values *= kept[other : other + values.size].reshape(values.shape)
            yield batch, examples.codes[rows], weights


def _fit_member(
    shapes: list[tuple[int, int]], batches: Iterator, settings: Settings, rng: np.random.Generator
) -> list[np.ndarray]:
    """Each layer's weights, and then each one's biases. All are views of one array."""
    parts = [rng.normal(0, shape[0] ** -0.5, shape) for shape in shapes]
    parts += [np.zeros(shape[1]) for shape in shapes]
    flat = np.concatenate([part.ravel() for part in parts], dtype=np.float32)
    views = np.split(flat, np.cumsum([part.size for part in parts])[:-1])
    parts = [view.reshape(part.shape) for view, part in zip(views, parts, strict=True)]
    mean, power = np.zeros((2, len(flat)), np.float32)
    for step in range(1, settings.steps + 1):
        slopes = gradients(parts[: len(shapes)], parts[len(shapes) :], *next(batches))
        slope = np.concatenate([one.ravel() for one in slopes])
        slope /= max(np.linalg.norm(slope), 1)
        slope += 1e-12  # so that a dead unit's moments do not sink to subnormals, which are slow
        mean += 0.1 * (slope - mean)
        power += max(0.005, 1 / step) * (slope * slope - power)
        rate = settings.rate * min(
            step / _WARM_UP, math.cos(step / settings.steps * math.pi / 2) ** 2
        )
        flat -= rate * (mean / (np.sqrt(power) + 1e-8) + settings.decay * flat)
    return parts


def fit_network(examples: Examples, settings: Settings, seed: int = 0) -> Network:
    some = [examples.leads[::7, 0].astype(np.float32), examples.shared[::7].astype(np.float32)]
    scaler = Network(*(x for one in some for x in (one.mean(0), one.std(0) + 1e-3)), (), ())
    rng, shapes = np.random.default_rng(seed), layer_shapes(*(x.shape[1] for x in some), settings)
    batches = _batches(examples, scaler, settings, rng)
    with serial_libraries():
        members = [_fit_member(shapes, batches, settings, rng) for _ in range(settings.members)]
    parts = [np.array(each) for each in zip(*members, strict=True)]
    parts[-1] -= np.log(_BOOST / _KEPT)
    return replace(scaler, weights=tuple(parts[: len(shapes)]), biases=tuple(parts[len(shapes) :]))
