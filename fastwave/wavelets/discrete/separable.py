"""The transform along several axes, a piece at a time, so that what lies between stays in cache.

Bands are in the order of their names: aa, ad, da, dd, with a letter for each step.
"""

import functools
from collections.abc import Callable, Sequence

import numpy as np

from fastwave.wavelets.discrete.banks import Step, band_lengths
from fastwave.wavelets.discrete.buffers import (
    PIECE,
    flat,
    frozen,
    resized,
    spread_pieces,
    temporary,
)
from fastwave.wavelets.discrete.forward import Decomposition, decomposition

Steps = tuple[Step, ...]


@functools.lru_cache(maxsize=256)
def _halved(shape: tuple[int, ...], steps: Steps) -> tuple[int, ...]:
    for axis, wavelet, mode in steps:
        shape = resized(shape, axis, band_lengths(shape[axis], wavelet.dec_len, mode, 1)[0])
    return shape


def _split(x: np.ndarray, steps: Steps, bands: Sequence[np.ndarray]) -> None:
    """Fill `bands` with one level of `x`."""
    (axis, wavelet, mode), rest = steps[0], steps[1:]
    plan = decomposition(x.shape, x.dtype, axis, wavelet, mode, 1)
    if not rest:
        plan.run(x, bands[0], bands[1])
    elif x.size > PIECE and plan.wide and all(step.axis > axis for step in rest):
        _split_strips(x, plan, axis, rest, bands)
    else:
        low, high = temporary(("halves", len(rest)), (2, *plan.shapes[0]), x.dtype)
        plan.run(x, low, high)
        _split(low, rest, bands[: len(bands) // 2])
        _split(high, rest, bands[len(bands) // 2 :])


def _split_strips(
    x: np.ndarray, plan: Decomposition, axis: int, rest: Steps, bands: Sequence[np.ndarray]
) -> None:
    """A few rows along `axis` at a time, which go through the `rest` of the steps at once."""
    count, values, half = plan.lengths[0], frozen(x), len(bands) // 2
    rest = tuple(step._replace(axis=step.axis - axis) for step in rest)
    rows = [band.reshape(-1, *band.shape[axis + 1 :]) for band in bands]

    def work(a: int, b: int) -> None:
        low, high = temporary(("halves", len(rest)), (2, b - a, *x.shape[axis + 1 :]), x.dtype)
        plan.halve_rows(values, plan.n, count, flat(low), flat(high), a, a, b)
        _split(low, rest, [band[a:b] for band in rows[:half]])
        _split(high, rest, [band[a:b] for band in rows[half:]])

    spread_pieces(work, plan.slabs * count, 2 * plan.inner)


def split_axes(x: np.ndarray, steps: Steps, allocate: Callable = np.empty) -> np.ndarray:
    """One level of a working array: its bands, along a new first axis."""
    bands = allocate((1 << len(steps), *_halved(x.shape, steps)), x.dtype)
    if len(steps) > 1 and is_batch(x, steps):
        spread_pieces(lambda a, b: _split(x[a:b], steps, list(bands[:, a:b])), len(x), x[0].size)
    else:
        _split(x, steps, [bands[i] for i in range(len(bands))])
    return bands


def is_batch(x: np.ndarray, steps: Sequence[tuple]) -> bool:
    """Whether `x` is large, and its first axis counts separate things that each fit a piece."""
    return PIECE < x.size <= PIECE * len(x) and all(axis for axis, *_ in steps)


def decompose_axes(x: np.ndarray, steps: Steps, level: int) -> tuple[np.ndarray, list[np.ndarray]]:
    """The approximation, and each level's details along a new first axis, deepest first."""
    shape, details = x.shape, []
    for _ in range(level):
        shape = _halved(shape, steps)
        details.append(np.empty(((1 << len(steps)) - 1, *shape), x.dtype))
    approximation = np.empty(shape, x.dtype)

    def work(a: int | None, b: int | None) -> None:
        source = x[a:b]
        for depth, stack in enumerate(details, 1):
            bands = list(stack[:, a:b])
            last = depth == level
            low = approximation[a:b] if last else temporary(depth & 1, bands[0].shape, x.dtype)
            _split(source, steps, [low, *bands])
            source = low

    if is_batch(x, steps):
        spread_pieces(work, len(x), x[0].size)
    else:
        work(None, None)
    return approximation, details[::-1]
