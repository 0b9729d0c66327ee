"""Percentiles of a band: by a sorting network across the lanes, or by selection along one."""

import functools

import numpy as np

from fastwave._jit.compiler import inline
from fastwave._jit.elementary import in_order
from fastwave._jit.simd import filled, fma, load, minimum, smallest, store
from fastwave.features.measures import PERCENTILES, WIDTH
from fastwave.wavelets.discrete.rounding import item


@functools.lru_cache(maxsize=256)
def sorting_network(count: int, quantiles: tuple[float, ...]) -> np.ndarray:
    """Pairs of places, flat, whose ordering in turn puts the quantiles' neighbours in place.

    It is Batcher's merge exchange, less the comparisons on which those ranks do not depend.
    """
    places, stages = np.arange(count), []
    top = 1 << (count - 1).bit_length() >> 1
    for bit in (top >> shift for shift in range(top.bit_length())):
        distance, side, reach = bit, 0, top
        while distance:
            lower = places[(places & bit == side) & (places + distance < count)]
            stages.append(np.column_stack([lower, lower + distance]))
            distance, side, reach = reach - bit, bit, reach >> 1
    needed = np.zeros(count, bool)
    for quantile in quantiles:
        needed[int((count - 1) * quantile) :][:2] = True
    kept = [np.empty((0, 2), int)]
    for pairs in reversed(stages):
        kept.append(pairs[needed[pairs].any(axis=1)])
        needed[kept[-1]] = True
    return (np.concatenate(kept[::-1]).ravel() * WIDTH).astype(np.int32)


@inline
def percentiles_across(
    work: np.ndarray,
    at: int,
    count: int,
    quantiles: np.ndarray,
    network: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """For signals side by side, whose `sorting_network` is ``network[start:stop]``."""
    while start < stop:
        i, j = at + item(network, start), at + item(network, start + 1)
        lower, higher = in_order(load(work, i), load(work, j))
        store(work, i, lower)
        store(work, j, higher)
        start += 2
    for q in range(len(quantiles)):
        place = (count - 1) * item(quantiles, q)
        rank = int(place)
        below = load(work, at + rank * WIDTH)
        above = load(work, at + min(rank + 1, count - 1) * WIDTH)
        store(work, PERCENTILES + q * WIDTH, fma(above - below, place - rank, below))


@inline
def _select(work: np.ndarray, start: int, stop: int, target: int) -> None:
    """Quickselect: give `target` its value in sorted order, with no larger one before it."""
    seed = 1 << 29
    while stop - start > 1:
        seed = seed * 48271 % 2147483647  # no pattern in a signal can make every pivot a bad one
        pivot = item(work, start + (seed * (stop - start) >> 31))
        edge = i = start
        while i < stop:  # without a branch, which would be guessed wrong half the time
            value = item(work, i)
            work[np.uint64(i)], work[np.uint64(edge)] = item(work, edge), value
            i, edge = i + 1, edge + (value < pivot)
        if edge == start:  # the pivot is the smallest value: set all its copies aside
            i = start
            while i < stop:
                value = item(work, i)
                work[np.uint64(i)], work[np.uint64(edge)] = item(work, edge), value
                i, edge = i + 1, edge + (value <= pivot)
            if target < edge:
                return
        start, stop = (start, edge) if target < edge else (edge, stop)


@inline
def percentiles_along(work: np.ndarray, at: int, count: int, quantiles: np.ndarray) -> None:
    """For one signal. The quantiles ascend, so each looks only at what the last one left."""
    start, end = at, at + count
    for q in range(len(quantiles)):
        place = (count - 1) * item(quantiles, q)
        target = at + int(place)
        _select(work, start, end, target)
        start, i = target, target + (target + 1 < end)
        below, later = item(work, target), filled(work, item(work, i))
        store(work, end, later)
        while i < end:
            later, i = minimum(later, load(work, i)), i + WIDTH
        value = below + (smallest(later) - below) * (place - int(place))
        store(work, PERCENTILES + q * WIDTH, filled(work, value))
