"""One short real signal, whose arithmetic takes less time than reading the call's arguments.

All that follows from the filters' length, the mode and the type is worked out once, and kept in a
closure that calls the usual kernels. For anything irregular a closure returns None, and the call
goes the general way, which gives the warnings and errors.
"""

import functools
import itertools
import operator
import threading
from collections.abc import Callable, Sequence
from typing import Any

import numba
import numpy as np
from numpy import ascontiguousarray, empty, ndarray  # Python does not cache NumPy's attributes
from pywt import Wavelet

from fastwave.wavelets.discrete.arguments import MODE_NUMBERS, read_wavelet
from fastwave.wavelets.discrete.banks import band_lengths, bank_reader, useful_level
from fastwave.wavelets.discrete.buffers import scratch, working_type
from fastwave.wavelets.discrete.extension import MODES, PERIODIZATION, first_sample
from fastwave.wavelets.discrete.kernels import BLOCK, decompose, half_room
from fastwave.wavelets.discrete.merging import merge_rows

#: The most samples or coefficients, and the most taps. `_Buffers` has room for these.
LONGEST, _MOST_TAPS = 4096, 128
_ROOM, _SAMPLES_IN_BLOCK = half_room(_MOST_TAPS, 1), 2 * BLOCK
_LEVEL_TYPES = (int, type(None), np.integer)
#: Makes a closure from a number of taps, a mode's number and the type to compute in.
Maker = Callable[[int, int, np.dtype], Callable[..., Any]]


class _Buffers(threading.local):
    """A kernel's work array, and two in which the levels of an inverse take turns."""

    def __init__(self, dtype: np.dtype) -> None:
        self.work = scratch("short", 4 * _ROOM + LONGEST, dtype)
        self.carried = [scratch(("short", turn), 2 * LONGEST, dtype) for turn in range(2)]


buffers_for = functools.cache(_Buffers)


@functools.cache
def entry_point(kernel: Any, dtype: np.dtype, arguments: str) -> Callable[..., None]:
    """The compiled kernel without Numba's dispatcher, and so without any check of types.

    `arguments` has a letter for each: a for a contiguous 1-D array of `dtype`, x for one that is
    only read, L for a layout, and i for an integer.
    """
    if not hasattr(kernel, "compile"):  # the compiler is disabled, and the kernel says so
        return kernel
    array = numba.from_dtype(dtype)[::1]
    kinds = {"x": array.copy(readonly=True), "a": array, "L": numba.intp[:, ::1], "i": numba.intp}
    return kernel.compile(tuple(kinds[letter] for letter in arguments))


@functools.lru_cache(maxsize=256, typed=True)
def _closure(make: Maker, kind: Any, mode: Any, given: np.dtype) -> Callable[..., Any] | None:
    """`kind` is a wavelet's name, or its number of taps."""
    number = MODE_NUMBERS.get(mode) if type(mode) is str else mode
    if type(number) is not int or not 0 <= number < len(MODES) or given.kind not in "fiub":
        return None
    taps = kind if type(kind) is int else read_wavelet(kind).dec_len
    return make(taps, number, working_type(given)) if taps <= _MOST_TAPS else None


def shortcut(make: Maker, x: Any, wavelet: Any, mode: Any, axis: Any) -> Callable[..., Any] | None:
    """The closure of `make` for a call's raw arguments, if `x` is one short real signal."""
    if type(x) is ndarray and x.ndim == 1 and 1 < len(x) <= LONGEST and axis in (-1, 0):
        try:
            if isinstance(wavelet, str):
                return _closure(make, wavelet, mode, x.dtype)
            if isinstance(wavelet, Wavelet):
                return _closure(make, wavelet.dec_len, mode, x.dtype)
        except TypeError:  # the mode cannot be hashed
            pass
    return None


@functools.lru_cache(maxsize=LONGEST)
def _one_level(count: int) -> ndarray:
    """The layout, for `decompose`, of two bands that each have an array."""
    return np.array(((count, 0, 0), (count, 0, 0)))


@functools.lru_cache(maxsize=LONGEST)
def _levels(n: int, taps: int, mode: int, level: int | None) -> tuple | None:
    """The layout, the sizes of the approximation and the details, and what cuts those in bands."""
    useful = useful_level(n, taps)
    level = useful if level is None else int(level)
    if not 0 < level <= useful:
        return None
    count, *lengths = band_lengths(n, taps, mode, level)
    edges = [0, *itertools.accumulate(lengths)]
    layout = np.array([(count, 0, 0), *zip(lengths, edges, itertools.repeat(0))])
    cut = operator.itemgetter(*map(slice, edges, edges[1:])) if level > 1 else None
    return layout, count, edges[-1], cut


def _forward(taps: int, mode: int, dtype: np.dtype) -> tuple[Any, Any, _Buffers, int]:
    run = entry_point(decompose, dtype, "xiiiiaiLaaaiii")
    return run, bank_reader(dtype, False), buffers_for(dtype), first_sample(taps, mode)


def _inverse(taps: int, mode: int, dtype: np.dtype) -> tuple[Any, Any, _Buffers, int, int]:
    """The last number is how many samples short of twice their length two bands give."""
    shift, lost = (taps // 2 - 1, 0) if mode == PERIODIZATION else (taps - 2, taps - 2)
    run = entry_point(merge_rows, dtype, "xxiiiiaaaiiii")
    return run, bank_reader(dtype, True), buffers_for(dtype), shift, lost


def short_dwt(taps: int, mode: int, dtype: np.dtype) -> Callable[..., tuple]:
    """``(x, wavelet)`` to ``(cA, cD)``."""
    run, read, buffers, shift = _forward(taps, mode, dtype)
    gained = 1 if mode == PERIODIZATION else taps - 1

    def dwt(x: ndarray, wavelet: Any) -> tuple:
        x, n, bank = ascontiguousarray(x, dtype), len(x), read(wavelet)
        count = (n + gained) // 2
        low, high, layout = empty(count, dtype), empty(count, dtype), _one_level(count)
        run(x, n, 1, 0, shift, bank, mode, layout, low, high, buffers.work, _ROOM, 0, 1)
        return low, high

    return dwt


def short_wavedec(taps: int, mode: int, dtype: np.dtype) -> Callable[..., Any]:
    """``(x, wavelet, level)`` to ``[cA_n, cD_n, ..., cD_1]``."""
    run, read, buffers, shift = _forward(taps, mode, dtype)

    def wavedec(x: ndarray, wavelet: Any, level: Any) -> list | None:
        n, bank = len(x), read(wavelet)
        if not (plan := isinstance(level, _LEVEL_TYPES) and _levels(n, taps, mode, level)):
            return None
        layout, count, size, cut = plan
        x, low, high = ascontiguousarray(x, dtype), empty(count, dtype), empty(size, dtype)
        run(x, n, 1, 0, shift, bank, mode, layout, low, high, buffers.work, _ROOM, 0, 1)
        return [low, *cut(high)] if cut else [low, high]

    return wavedec


def short_idwt(taps: int, mode: int, dtype: np.dtype) -> Callable[..., Any]:
    """``(cA, cD, wavelet)`` to the signal."""
    run, read, buffers, shift, lost = _inverse(taps, mode, dtype)

    def idwt(low: ndarray, high: Any, wavelet: Any) -> ndarray | None:
        n, bank = len(low), read(wavelet)
        if type(high) is not ndarray or high.ndim != 1 or high.dtype != low.dtype:
            return None
        if len(high) != n or (length := 2 * n - lost) < 1:
            return None
        low, high = ascontiguousarray(low, dtype), ascontiguousarray(high, dtype)
        out, blocks = empty(length, dtype), (length - 1) // _SAMPLES_IN_BLOCK + 1
        run(low, high, n, 1, length, shift, bank, out, buffers.work, _ROOM, blocks, 0, blocks)
        return out

    return idwt


def short_waverec(taps: int, mode: int, dtype: np.dtype) -> Callable[..., Any]:
    """``(cA_n, [cD_n, ..., cD_1], wavelet)`` to the signal."""
    run, read, buffers, shift, lost = _inverse(taps, mode, dtype)

    def waverec(low: ndarray, details: Sequence[Any], wavelet: Any) -> ndarray | None:
        given, length, left, work = low.dtype, len(low), len(details), buffers.work
        low, bank = ascontiguousarray(low, dtype), read(wavelet)
        for high in details:
            if type(high) is not ndarray or high.ndim != 1 or high.dtype != given:
                return None
            n, left = len(high), left - 1
            # A level of odd length comes back one sample too long.
            if not (n <= length <= n + 1 and lost < 2 * n <= 2 * LONGEST):
                return None
            high, length = ascontiguousarray(high, dtype), 2 * n - lost
            out = buffers.carried[left & 1] if left else empty(length, dtype)
            blocks = (length - 1) // _SAMPLES_IN_BLOCK + 1
            run(low, high, n, 1, length, shift, bank, out, work, _ROOM, blocks, 0, blocks)
            low = out
        return low

    return waverec
