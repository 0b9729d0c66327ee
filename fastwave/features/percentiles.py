"""Percentiles of a band: by a sorting network across the lanes, or by selection along one."""

import functools

import numpy as np

from fastwave._jit.compiler import inline
from fastwave._jit.simd import filled, fma, load, maximum, minimum, store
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
        a, b = load(work, i), load(work, j)
        store(work, i, minimum(a, b))
        store(work, j, maximum(a, b))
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
    seed = 1
    while stop - start > 1:
        seed = seed * 48271 % 2147483647  # no pattern in a signal can make every pivot a bad one
        span = stop - start
        a, b = item(work, start + (seed * span >> 31)), item(work, start + (span >> 1))
        pivot = max(min(a, b), min(max(a, b), item(work, target)))
        edge = start
        for i in range(start, stop):  # without a branch, which would be guessed wrong half the time
            value = item(work, i)
            work[np.uint64(i)], work[np.uint64(edge)] = item(work, edge), value
            edge += value < pivot
        if edge == start:  # the pivot is the smallest value: set all its copies aside
            for i in range(start, stop):
                value = item(work, i)
                work[np.uint64(i)], work[np.uint64(edge)] = item(work, edge), value
                edge += not value > pivot
            if target < edge:
                return
        if target < edge:
            stop = edge
        else:
            start = edge


@inline
def percentiles_along(work: np.ndarray, at: int, count: int, quantiles: np.ndarray) -> None:
    """For one signal. The quantiles ascend, so each looks only at what the last one left."""
    start, end = at, at + count
    for q in range(len(quantiles)):
        place = (count - 1) * item(quantiles, q)
        target = at + int(place)
        _select(work, start, end, target)
        below, start = item(work, target), target
        above = item(work, min(target + 1, end - 1))
        for i in range(target + 2, end):
            above = min(above, item(work, i))
        value = below + (above - below) * (place - int(place))
        store(work, PERCENTILES + q * WIDTH, filled(work, value))
