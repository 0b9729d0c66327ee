"""Arrays as the kernels take them, memory that is used again, and how work is cut up."""

import math
import threading
from collections.abc import Callable, Hashable, Iterable
from typing import Any

import numpy as np

from fastwave._core.errors import InputError
from fastwave._jit.simd import BYTES
from fastwave._jit.threads import for_chunks

#: The fewest values that repay waking a thread, and the most between two looks for Ctrl-C.
CHUNK, _LARGEST_CHUNK = 1 << 18, 1 << 22
#: Values that go through several steps together, so that what lies between stays in cache.
PIECE = 1 << 18
#: The most bytes in a scratch array that a thread keeps.
_LARGEST_KEPT = 6 << 20
_HUGE_PAGE = 2 << 20

#: The types that transforms compute in, and the type of their parts.
REAL = {np.dtype(number): np.dtype(part) for number, part in ("ff", "dd", "Ff", "Dd")}
_WIDENED: dict[str, np.dtype] = {"e": np.dtype("f"), "G": np.dtype("D")}


def working_type(dtype: np.dtype) -> np.dtype:
    """The type that PyWavelets computes in. It widens single precision that is byte-swapped."""
    if dtype in REAL:
        return dtype
    if dtype.isnative and dtype.char in _WIDENED:
        return _WIDENED[dtype.char]
    return np.dtype("D" if dtype.kind == "c" else "d")


def common_type(working_types: Iterable[np.dtype]) -> np.dtype:
    """The type in which bands are put together: double precision unless they agree."""
    types = set(working_types)
    if len(types) == 1:
        return types.pop()
    return np.dtype("D" if any(dtype.kind == "c" for dtype in types) else "d")


def working(data: Any, dtype: np.dtype | None = None) -> np.ndarray:
    """`data` as a C-contiguous array of its working type, copied only if need be."""
    x = np.asarray(data)
    flags = x.flags
    if (x.dtype in REAL if dtype is None else x.dtype == dtype) and flags.c_contiguous:
        return x if flags.aligned else x.copy()
    try:
        return x.astype(working_type(x.dtype) if dtype is None else dtype, order="C")
    except (TypeError, ValueError):
        raise InputError(f"The data is of type {x.dtype}. Give numbers.") from None


def flat(x: np.ndarray) -> np.ndarray:
    """A working array's values, with complex numbers as pairs."""
    return x.ravel() if x.dtype.kind == "f" else x.ravel().view(REAL[x.dtype])


def frozen(x: np.ndarray) -> np.ndarray:
    """As `flat`, and read-only so that every input shares one compiled kernel."""
    values = x.ravel() if x.dtype.kind == "f" else flat(x)
    values.setflags(False)  # type: ignore[call-arg]  # the keyword would cost more than the rest
    return values


def around(shape: tuple[int, ...], dtype: np.dtype, axis: int) -> tuple[int, int, int]:
    """Any array as (slabs, samples, values in a sample)."""
    parts = 2 if dtype.kind == "c" else 1
    return math.prod(shape[:axis]), shape[axis], math.prod(shape[axis + 1 :]) * parts


def resized(shape: tuple[int, ...], axis: int, length: int) -> tuple[int, ...]:
    return (*shape[:axis], length, *shape[axis + 1 :])


def fresh(shape: tuple[int, ...], dtype: np.dtype) -> np.ndarray:
    """Room for results that are views. A large one lies on whole huge pages.

    The ends of an ordinary array fall on small ones, whose faults cost as much as filling 8 MB.
    """
    size = math.prod(shape) * dtype.itemsize
    if size < 2 * _HUGE_PAGE:  # NumPy asks for none
        return np.empty(shape, dtype)
    raw = np.empty(size + -size % _HUGE_PAGE + _HUGE_PAGE, np.uint8)
    return raw[-raw.ctypes.data % _HUGE_PAGE :][:size].view(dtype).reshape(shape)


class _Kept(threading.local):
    def __init__(self) -> None:
        self.arrays: dict[Hashable, np.ndarray] = {}
        self.in_piece = False


_kept = _Kept()


def scratch(purpose: Hashable, size: int, dtype: np.dtype) -> np.ndarray:
    """At least `size` values, until this thread asks for `purpose` again.

    Fresh memory would cost a page fault for every 4 kB. What is kept starts on a cache line.
    """
    array = _kept.arrays.get((purpose, dtype))
    if array is None or len(array) < size:
        if size * dtype.itemsize > _LARGEST_KEPT:
            return np.empty(size, dtype)
        raw = np.zeros(size * dtype.itemsize + BYTES, np.uint8)
        array = raw[-raw.ctypes.data % BYTES :][: size * dtype.itemsize].view(dtype)
        _kept.arrays[purpose, dtype] = array
    return array


def temporary(purpose: Hashable, shape: tuple[int, ...], dtype: np.dtype) -> np.ndarray:
    """`scratch` of a given shape."""
    size = math.prod(shape)
    return scratch(purpose, size, dtype)[:size].reshape(shape)


def spread(
    work: Callable[[int, int], object], count: int, each: int, n_jobs: int | None = -1
) -> None:
    """Call ``work(start, stop)`` on `count` things of `each` values, on threads if they repay it.

    A thread takes many at a time, or two would wait for the same fresh page.
    """
    if count * each <= CHUNK or _kept.in_piece:
        work(0, count)
    else:
        values = min(max(count * each // 4, CHUNK // 2), _LARGEST_CHUNK)
        for_chunks(work, count, values // each + 1, n_jobs)


def spread_pieces(work: Callable[[int, int], object], count: int, each: int) -> None:
    """As `spread`, with no more than a `PIECE` in a call, which is not shared out again."""
    most = max(1, PIECE // each)

    def pieces(start: int, stop: int) -> None:
        before, _kept.in_piece = _kept.in_piece, True
        try:
            for first in range(start, stop, most):
                work(first, min(first + most, stop))
        finally:
            _kept.in_piece = before

    spread(pieces, count, each)
