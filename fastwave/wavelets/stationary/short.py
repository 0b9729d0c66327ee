"""The stationary transform of one short real signal. See `discrete.short`."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy import ascontiguousarray, empty, ndarray

from fastwave.wavelets.discrete.arguments import read_wavelet
from fastwave.wavelets.discrete.short import buffers_for, entry_point
from fastwave.wavelets.stationary.kernels import merge_shifts, split_shifts
from fastwave.wavelets.stationary.levels import forward_bank, inverse_filters


def short_swt(taps: int, _: int, dtype: np.dtype) -> Callable[..., Any]:
    """``(x, wavelet, level, start_level, norm)`` to ``[(cA_n, cD_n), ..., (cA_1, cD_1)]``."""
    half, buffers = taps // 2, buffers_for(dtype)
    run = entry_point(split_shifts, dtype, "xiiiaaaaii")

    def swt(x: ndarray, wavelet: Any, level: Any, start: Any, norm: Any) -> list | None:
        n = len(x)
        deepest = (n & -n).bit_length() - 1
        level = deepest if level is None else int(level)
        if not (type(start) is int and 0 <= start < start + level <= deepest):
            return None
        if norm and not read_wavelet(wavelet).orthogonal:
            return None
        x, work = ascontiguousarray(x, dtype), buffers.work
        bank, levels = forward_bank(wavelet, dtype, bool(norm)), []
        for depth in range(start, start + level):
            low, high = empty(n, dtype), empty(n, dtype)
            run(x, n, half << depth, 1 << depth, bank, low, high, work, 0, n)
            levels.append((x := low, high))
        return levels[::-1]

    return swt


def short_iswt(taps: int, _: int, dtype: np.dtype) -> Callable[..., Any]:
    """``(cA_n, [cD_n, ..., cD_1], wavelet, norm)`` to the signal."""
    lead, buffers = taps // 2 - 1, buffers_for(dtype)
    run = entry_point(merge_shifts, dtype, "xxiiiaaaaii")

    def iswt(low: ndarray, details: Sequence[Any], wavelet: Any, norm: bool) -> ndarray | None:
        given, shape, n, depth, work = low.dtype, low.shape, len(low), len(details), buffers.work
        if not depth or n % (1 << depth):
            return None
        low = ascontiguousarray(low, dtype)
        lowpass, highpass = inverse_filters(wavelet, dtype, norm)
        for high in details:
            if type(high) is not ndarray or high.shape != shape or high.dtype != given:
                return None
            high, depth = ascontiguousarray(high, dtype), depth - 1
            out = buffers.carried[depth & 1] if depth else empty(n, dtype)
            run(low, high, n, lead << depth, 1 << depth, lowpass, highpass, out, work, 0, n)
            low = out
        return low

    return iswt
