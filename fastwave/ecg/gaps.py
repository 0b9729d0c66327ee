"""Stretches of a signal that hold no ECG: gaps of NaN or infinity, and flat lines."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from fastwave._jit.compiler import kernel
from fastwave.ecg.conditioning import check_rate, check_signal, for_kernels

#: Missing samples that last no longer than this are bridged: too few to hide a QRS complex.
MAX_BRIDGE_S = 0.02
#: One value held for this long is a lead that is off or an amplifier at its rail.
MIN_FLAT_S = 1.0
#: Samples converted to float64 at a time, so that memory does not grow with the signal.
_BLOCK = 1 << 18


def unusable_spans(signal: ArrayLike, fs: float) -> np.ndarray:
    """The gaps and flat stretches, as (k, 2) int64 ``[start, end)``, in order and apart.

    A gap is more than 20 ms of NaN or infinity; shorter runs are bridged. A flat
    stretch repeats one value for a second or more.
    """
    samples, fs = check_signal(signal), check_rate(fs)
    min_gap, min_flat = round(MAX_BRIDGE_S * fs) + 1, math.ceil(MIN_FLAT_S * fs)
    found = [np.empty((0, 2), np.int64)]
    for start in range(0, samples.size, _BLOCK):
        # Blocks overlap by a flat stretch, so that one of them sees enough of any run.
        block = for_kernels(samples[start : start + _BLOCK + 2 * min_flat])
        long = np.empty((block.size // min_gap + 1, 2), np.int64)
        found.append(start + long[: _find_runs(block, min_gap, min_flat, long)])
    return merge_spans(np.concatenate(found))


def common_spans(each: Sequence[np.ndarray]) -> np.ndarray:
    """What lies in one of the spans of every one of these sets, such as the gaps of all leads."""
    common = each[0]
    for spans in each[1:]:
        common = without_spans(common, without_spans(common, spans))
    return common


def inside_spans(samples: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """Whether each sample number lies in one of the `unusable_spans`."""
    return np.searchsorted(spans.ravel(), samples, side="right") % 2 == 1


def without_spans(spans: np.ndarray, others: np.ndarray) -> np.ndarray:
    """What is left of `spans`, which are in order and apart, outside the `others`."""
    edges = np.unique(np.r_[spans.ravel(), others.ravel()])
    left = inside_spans(edges[:-1], spans) & ~inside_spans(edges[:-1], merge_spans(others))
    return edges[runs(left)]


def runs(mask: np.ndarray) -> np.ndarray:
    """The (k, 2) ``[first, end)`` indices of each run of True."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def widened(mask: np.ndarray, reach: int) -> np.ndarray:
    """True within `reach` of a True."""
    counts = np.cumsum(np.r_[np.zeros(reach + 1, bool), mask, np.zeros(reach, bool)])
    return counts[2 * reach + 1 :] > counts[: len(mask)]


@kernel
def fill_missing(signal: np.ndarray) -> None:
    """In place, interpolate over the non-finite samples. If all are, they become NaN."""
    start = 0
    while start < signal.size:
        end = start
        while end < signal.size and not math.isfinite(signal[end]):
            end += 1
        if end > start:
            left = right = math.nan
            if end - start < signal.size:
                left = signal[start - 1] if start > 0 else signal[end]
                right = signal[end] if end < signal.size else left
            for i in range(start, end):
                signal[i] = left + (right - left) * (i - start + 1) / (end - start + 1)
        start = end + 1


@kernel
def _find_runs(signal: np.ndarray, min_gap: int, min_flat: int, found: np.ndarray) -> int:
    """Write the long runs of missing or equal samples to `found`, and return their number."""
    count = probe = 0
    while probe < signal.size:
        value, start, end = signal[probe], probe, probe + 1
        shortest = min_flat
        if not math.isfinite(value):
            shortest = min_gap
            while start > 0 and not math.isfinite(signal[start - 1]):
                start -= 1
            while end < signal.size and not math.isfinite(signal[end]):
                end += 1
        elif signal[min(probe + min_flat - min_gap, signal.size - 1)] == value:
            while start > 0 and signal[start - 1] == value:
                start -= 1
            while end < signal.size and signal[end] == value:
                end += 1
        if end - start >= shortest:
            found[count, 0], found[count, 1] = start, end
            count += 1
        probe = end + min_gap - 1  # no long run fits between two probes
    return count


def merge_spans(spans: np.ndarray) -> np.ndarray:
    """Join the spans that touch or overlap."""
    if not len(spans):
        return spans
    starts, ends = np.sort(spans, axis=0).T
    apart = starts[1:] > ends[:-1]
    return np.column_stack([starts[np.r_[True, apart]], ends[np.r_[apart, True]]])
