"""The inverse transform along one axis or several. Bands are in the order of `separable`."""

import functools
import itertools
import math
import operator
from collections.abc import Sequence
from typing import Any

import numpy as np
import pywt

from fastwave._core.errors import InputError
from fastwave._jit.simd import BYTES, LANES
from fastwave.wavelets.discrete.banks import Step, interleaved, merged_length
from fastwave.wavelets.discrete.buffers import (
    CHUNK,
    REAL,
    around,
    common_type,
    flat,
    frozen,
    resized,
    scratch,
    spread,
    spread_pieces,
    temporary,
    working,
)
from fastwave.wavelets.discrete.extension import PERIODIZATION
from fastwave.wavelets.discrete.kernels import BLOCK, half_room
from fastwave.wavelets.discrete.merging import merge_columns, merge_rows
from fastwave.wavelets.discrete.separable import Steps, is_batch

Shape = tuple[int, ...]
_KIND = operator.attrgetter("shape", "dtype")


class Merger:
    """One level along one axis for bands of one shape. It may stop short, at `length` samples."""

    def __init__(
        self,
        shape: Shape,
        dtype: np.dtype,
        axis: int,
        wavelet: pywt.Wavelet,
        mode: int,
        length: int | None = None,
    ) -> None:
        slabs, n, inner = around(shape, dtype, axis)
        length = merged_length(n, wavelet, mode) if length is None else length
        taps, self.real, self.shape = wavelet.rec_len, REAL[dtype], resized(shape, axis, length)
        shift = taps // 2 - 1 if mode == PERIODIZATION else taps - 2
        self.geometry = n, inner, length, shift, interleaved(wavelet, self.real, True)
        if inner * self.real.itemsize >= BYTES:
            self.kernel, self.room = merge_columns, taps * LANES
            self.parts = (length + (shift & 1) + 1) // 2
        else:
            self.kernel, self.room = merge_rows, half_room(taps, inner)
            self.parts = -(-length // (2 * (BLOCK // max(inner, 1))))
        self.count, self.size = slabs * self.parts, slabs * length * inner

    def signal(self, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        out = np.empty(self.shape, low.dtype)
        self.run(low, high, out)
        return out

    def run(self, low: np.ndarray, high: np.ndarray, out: np.ndarray) -> None:
        if self.size > CHUNK:
            work = functools.partial(self._parts, frozen(low), frozen(high), flat(out))
            spread(work, self.count, self.size // self.count)
        elif self.size:
            self._parts(frozen(low), frozen(high), flat(out), 0, self.count)

    def _parts(self, low: np.ndarray, high: np.ndarray, out: np.ndarray, a: int, b: int) -> None:
        work = scratch("work", 4 * self.room, self.real)
        self.kernel(low, high, *self.geometry, out, work, self.room, self.parts, a, b)


merger = functools.lru_cache(maxsize=512)(Merger)


def _merge(bands: Sequence[np.ndarray], steps: Steps, out: np.ndarray) -> None:
    """Fill `out` with one level. The last step is undone first."""
    axis, wavelet, mode = steps[0]
    if len(steps) == 1:
        low, high = bands
    else:
        n = bands[0].shape[axis]
        for later in steps[:0:-1]:
            if later.axis == axis:  # an axis may be repeated
                n = merged_length(n, later.wavelet, later.mode)
        shape = (2, *resized(out.shape, axis, n))
        low, high = temporary(("halves", len(steps) - 1), shape, out.dtype)
        _merge(bands[: len(bands) // 2], steps[1:], low)
        _merge(bands[len(bands) // 2 :], steps[1:], high)
    merger(low.shape, out.dtype, axis, wavelet, mode, out.shape[axis]).run(low, high, out)


@functools.lru_cache(maxsize=256)
def _shapes(first: Shape | None, given: tuple[frozenset[Shape], ...], steps: Steps) -> list[Shape]:
    """The shape of each level's bands, and then of the signal, from those of the bands `given`."""
    shapes, shape, axes = [], first, {step.axis for step in steps}
    for found in given:
        wanted = min(found, default=shape)
        if wanted is None:
            raise InputError("The first level's bands are all None. Give at least one of them.")
        # A level of odd length comes back one sample too long.
        fits = shape is None or (
            len(shape) == len(wanted)
            and all(0 <= shape[i] - n <= (i in axes) for i, n in enumerate(wanted))
        )
        if len(found) > 1 or not fits:
            raise InputError(
                f"Coefficient shape mismatch: {shape} and {', '.join(map(str, sorted(found)))}. "
                "Use the wavelet, mode and axes that made them."
            )
        shapes.append(shape := wanted)
        for axis, wavelet, mode in reversed(steps):
            shape = resized(shape, axis, merged_length(shape[axis], wavelet, mode))
    assert shape is not None
    return [*shapes, shape]


def gather_bands(
    approximation: Any, details: Sequence[Sequence[Any]]
) -> tuple[list[list[Any]], np.dtype, int]:
    """``[[approximation], *details]`` as working arrays of one type, that type, and their ndim."""
    levels = [
        [band if band is None else working(band) for band in level]
        for level in ([approximation], *details)
    ]
    kinds = {(band.dtype, band.ndim) for level in levels for band in level if band is not None}
    if len(kinds) == 1:
        return levels, *kinds.pop()
    if not kinds:
        raise InputError("The bands are all None. Give at least one of them.")
    dtype = common_type(dtype for dtype, _ in kinds)
    if len(ndims := {ndim for _, ndim in kinds}) > 1:
        raise InputError(
            f"Coefficient shape mismatch: the bands have {sorted(ndims)} dimensions. "
            "Give them as the transform returned them."
        )
    levels = [[band if band is None else working(band, dtype) for band in row] for row in levels]
    return levels, dtype, ndims.pop()


def reconstruct_axes(levels: list[list[Any]], dtype: np.dtype, steps: Steps) -> np.ndarray:
    """The signal from what `gather_bands` gives, deepest level first. None counts as zeros."""
    (first,), *details = levels
    given = tuple([frozenset([b.shape for b in level if b is not None]) for level in details])
    shapes = _shapes(None if first is None else first.shape, given, steps)
    if first is None:
        first = np.zeros(shapes[0], dtype)
    elif first.shape != shapes[0]:
        first = first[tuple(map(slice, shapes[0]))].copy()
    details = [
        [np.zeros(shape, dtype) if band is None else band for band in level]
        for level, shape in zip(details, shapes, strict=False)
    ]
    out = np.empty(shapes[-1], dtype)

    def work(a: int | None, b: int | None) -> None:
        low, signal = first[a:b], out[a:b]
        for depth, level in enumerate(details, 1):
            shape = shapes[depth] if a is None else (len(signal), *shapes[depth][1:])
            target = signal if depth == len(details) else temporary(depth & 1, shape, dtype)
            _merge([low, *(level if a is None else [band[a:b] for band in level])], steps, target)
            low = target

    if is_batch(out, steps):
        spread_pieces(work, len(out), out[0].size)
    else:
        work(None, None)
    return out


@functools.lru_cache(maxsize=256)
def _chain(kinds: tuple[tuple[Shape, np.dtype], ...], step: Step) -> list[Merger]:
    """Each level's `Merger` for small bands of these shapes and types, if they are all regular."""
    first, dtype = kinds[0]
    if any((len(shape), kind) != (len(first), dtype) for shape, kind in kinds):
        return []
    shapes = _shapes(first, tuple(frozenset([shape]) for shape, _ in kinds[1:]), (step,))
    if shapes[0] != first or math.prod(shapes[-1]) > CHUNK:
        return []
    return [merger(a, dtype, *step, b[step.axis]) for a, b in itertools.pairwise(shapes)]


def reconstruct_along(bands: list[np.ndarray | None], step: Step) -> np.ndarray:
    """The signal from working arrays ``[cA_n, cD_n, ..., cD_1]``. Small ones take a short cut."""
    given = [band for band in bands if band is not None]
    if len(given) == len(bands) and (chain := _chain(tuple(map(_KIND, given)), step)):
        signal = given[0]
        for depth, level in enumerate(chain, 1):
            signal = level.signal(signal, given[depth])
        return signal
    levels, dtype, _ = gather_bands(bands[0], [[band] for band in bands[1:]])
    return reconstruct_axes(levels, dtype, (step,))
