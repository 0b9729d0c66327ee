"""A level of the stationary transform along some axes. Bands are in the order aa, ad, da, dd."""

import functools
from collections.abc import Sequence

import numpy as np
from pywt import Wavelet

from fastwave._jit.simd import LANES
from fastwave.wavelets.discrete.banks import interleaved
from fastwave.wavelets.discrete.buffers import (
    REAL,
    around,
    flat,
    fresh,
    frozen,
    scratch,
    spread,
    spread_pieces,
    temporary,
)
from fastwave.wavelets.discrete.separable import is_batch
from fastwave.wavelets.stationary.kernels import merge_shifts, split_shifts

#: The axes, counted from 0, each with its wavelet.
Directions = Sequence[tuple[int, Wavelet]]


@functools.lru_cache(maxsize=64)
def forward_bank(wavelet: str | Wavelet, dtype: np.dtype, norm: bool) -> np.ndarray:
    """As `interleaved`. With `norm`, scaled before it is rounded, as in PyWavelets."""
    if norm:
        return (interleaved(wavelet, np.dtype("d"), False) * (1 / np.sqrt(2))).astype(dtype)
    return interleaved(wavelet, dtype, False)


@functools.lru_cache(maxsize=64)
def inverse_filters(wavelet: str | Wavelet, dtype: np.dtype, norm: bool) -> tuple[np.ndarray, ...]:
    """Reversed, and halved since each sample comes back twice."""
    taps = interleaved(wavelet, np.dtype("d"), True).reshape(-1, 2).T[:, ::-1]
    taps = taps * (0.5**0.5 if norm else 0.5)
    return tuple(taps.astype(dtype, order="C"))


@functools.lru_cache(maxsize=256)
def _spacing(shape: tuple[int, ...], dtype: np.dtype, axis: int, depth: int) -> tuple[int, int]:
    """The values in a slab, and between two taps. A step need not go round more than once."""
    _, n, inner = around(shape, dtype, axis)
    return n * inner, (pow(2, depth, max(n, 1)) or n) * inner


def _split(x: np.ndarray, axes: Directions, depth: int, norm: bool, bands: np.ndarray) -> None:
    (axis, wavelet), real = axes[0], REAL[x.dtype]
    halves = temporary(("halves", len(axes)), (2, *x.shape), x.dtype) if axes[1:] else bands
    bank, (size, step) = forward_bank(wavelet, real, norm), _spacing(x.shape, x.dtype, axis, depth)
    values, low, high, taps = frozen(x), flat(halves[0]), flat(halves[1]), len(bank) // 2

    def work(a: int, b: int) -> None:
        room = scratch("work", 2 * taps * LANES, real)
        split_shifts(values, size, taps // 2 * step, step, bank, low, high, room, a, b)

    spread(work, len(values), 1)
    if axes[1:]:
        _split(halves[0], axes[1:], depth, norm, bands[: len(bands) // 2])
        _split(halves[1], axes[1:], depth, norm, bands[len(bands) // 2 :])


def _descend(
    x: np.ndarray, axes: Directions, depths: range, norm: bool, levels: list[np.ndarray]
) -> None:
    for level, depth in enumerate(depths):
        _split(levels[level - 1][0] if level else x, axes, depth, norm, levels[level])


def split_levels(x: np.ndarray, axes: Directions, depths: range, norm: bool) -> list[np.ndarray]:
    """Each level's bands along a new first axis, by taps ``2**depth`` samples apart.

    `x` is a working array, and the deepest level comes first. With `norm` the filters are scaled
    so that an orthogonal wavelet keeps the energy.
    """
    levels = [fresh((1 << len(axes), *x.shape), x.dtype) for _ in depths]

    def work(a: int, b: int) -> None:
        _descend(x[a:b], axes, depths, norm, [bands[:, a:b] for bands in levels])

    if is_batch(x, axes):
        spread_pieces(work, len(x), x[0].size)
    elif x.size:
        _descend(x, axes, depths, norm, levels)
    return levels[::-1]


def _merge(
    bands: Sequence[np.ndarray], axes: Directions, depth: int, norm: bool, out: np.ndarray
) -> None:
    (axis, wavelet), real = axes[0], REAL[out.dtype]
    if axes[1:]:
        halves = list(temporary(("halves", len(axes)), (2, *out.shape), out.dtype))
        _merge(bands[: len(bands) // 2], axes[1:], depth, norm, halves[0])
        _merge(bands[len(bands) // 2 :], axes[1:], depth, norm, halves[1])
        bands = halves
    filters, (size, step) = (
        inverse_filters(wavelet, real, norm),
        _spacing(out.shape, out.dtype, axis, depth),
    )
    low, high, values, taps = frozen(bands[0]), frozen(bands[1]), flat(out), len(filters[0])

    def work(a: int, b: int) -> None:
        room = scratch("work", 2 * taps * LANES, real)
        merge_shifts(low, high, size, (taps // 2 - 1) * step, step, *filters, values, room, a, b)

    spread(work, len(values), 1)


def merge_levels(levels: list[list[np.ndarray]], axes: Directions, norm: bool) -> np.ndarray:
    """The signal from ``[[approximation], *details]``, deepest first, all of one shape and type."""
    (low,), *details = levels
    out = np.empty(low.shape, low.dtype) if details else low.copy()
    for depth in range(len(details) - 1, -1, -1) if out.size else ():
        target = temporary(depth & 1, out.shape, out.dtype) if depth else out
        _merge([low, *details[-1 - depth]], axes, depth, norm, target)
        low = target
    return out
