"""The measures of one band: their names, and the passes over its coefficients that give them.

A band lies in a flat work array. Its coefficients are `unit` values apart: a whole vector when
signals are side by side in the lanes, or 1 when the lanes run along one signal. The same loops
serve both. Each first writes past the band's end a value that adds nothing to its sums, so it has
no tail. The results are vectors at the start of the work array, in the order of `MEASURES`.
"""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from fastwave._core.errors import InputError
from fastwave._jit.compiler import inline
from fastwave._jit.elementary import absolute, log2_finish, log2_reduce
from fastwave._jit.simd import (
    BYTES,
    filled,
    fma,
    largest,
    load,
    maximum,
    minimum,
    smallest,
    sqrt,
    store,
    total,
    where_less,
)
from fastwave.wavelets.discrete.rounding import item

#: All arithmetic is in float64, of which a vector holds this many.
WIDTH = BYTES // 8
SUMS, MOMENTS, LOGARITHMS, EXTREMES, NEIGHBOURS, TRIPLES = (1 << bit for bit in range(6))
#: For the measures that magnify rounding noise, which is all that a flat stretch has for details.
FAINTEST = 1 << 6
#: Each measure, and the passes that it needs after the one for the energy.
MEASURES = {
    "energy": 0,
    "relative_energy": 0,
    "entropy": LOGARITHMS | FAINTEST,
    "mean": SUMS,
    "mean_abs": SUMS,
    "rms": SUMS,
    "min": EXTREMES,
    "max": EXTREMES,
    "variance": SUMS | MOMENTS,
    "std": SUMS | MOMENTS,
    "skewness": SUMS | MOMENTS | FAINTEST,
    "kurtosis": SUMS | MOMENTS | FAINTEST,
    "zero_crossings": NEIGHBOURS | FAINTEST,
    "line_length": NEIGHBOURS,
    "teager": TRIPLES,
}
#: Where each result is in the work array. The percentiles follow them.
ENERGY, RELATIVE_ENERGY, ENTROPY, MEAN, MEAN_ABS, RMS, MIN, MAX = range(0, 8 * WIDTH, WIDTH)
VARIANCE, STD, SKEWNESS, KURTOSIS = range(8 * WIDTH, 12 * WIDTH, WIDTH)
ZERO_CROSSINGS, LINE_LENGTH, TEAGER, PERCENTILES = range(12 * WIDTH, 16 * WIDTH, WIDTH)

_EPSILON, TINY = float(np.finfo(float).eps), float(np.finfo(float).tiny)
_LN2 = float(np.log(2))


def quantile_of(name: str) -> float | None:
    """0.25 for "p25", and None for a name that is no percentile."""
    if name == "median":
        return 0.5
    if re.fullmatch(r"p[0-9]+(\.[0-9]+)?", name) and float(name[1:]) <= 100:
        return float(name[1:]) / 100
    return None


def check_measures(features: Any, argument: str = "features") -> tuple[str, ...]:
    """One name or several, as a tuple."""
    several = isinstance(features, Iterable) and not isinstance(features, str | bytes)
    if isinstance(features, set | frozenset):
        raise InputError(f"{argument} is a set, which has no order. Give a list.")
    names = tuple(features) if several else (features,)
    known = f"{', '.join(MEASURES)}, median, or a percentile from p0 to p100"
    if not names:
        raise InputError(f"{argument} is empty. Give some of: {known}.")
    for name in names:
        if not isinstance(name, str) or (name not in MEASURES and quantile_of(name) is None):
            raise InputError(f"Unknown measure {name!r} in {argument}. Use some of: {known}.")
    return tuple(map(str, names))


@inline
def _summed(work: np.ndarray, sums: Any, unit: int) -> Any:
    return filled(work, total(sums)) if unit == 1 else sums


@inline
def _sample(work: np.ndarray, at: int, unit: int) -> Any:
    return filled(work, item(work, at)) if unit == 1 else load(work, at)


@inline
def measure_energy(work: np.ndarray, at: int, end: int, unit: int) -> Any:
    """The first pass. The energy is NaN just where a coefficient is."""
    even = odd = filled(work, 0)
    store(work, end, even)
    store(work, end + WIDTH, even)
    while at < end:  # two sums, so that neither waits for its last step
        a, b = load(work, at), load(work, at + WIDTH)
        even, odd, at = fma(a, a, even), fma(b, b, odd), at + 2 * WIDTH
    energy = _summed(work, even + odd, unit)
    store(work, ENERGY, energy)
    store(work, RELATIVE_ENERGY, energy)  # until the other bands' are known
    return energy


@inline
def faintest(work: np.ndarray, at: int, end: int, least: Any) -> Any:
    """The smallest magnitude of each of the signals side by side, if it is below `least`."""
    while at < end:
        least, at = minimum(least, absolute(load(work, at))), at + WIDTH
    return least


@inline
def measure_sums(work: np.ndarray, at: int, end: int, unit: int, count: int) -> None:
    signed = unsigned = filled(work, 0)
    while at < end:
        c = load(work, at)
        signed, unsigned, at = signed + c, unsigned + absolute(c), at + WIDTH
    store(work, MEAN, _summed(work, signed, unit) / count)
    store(work, MEAN_ABS, _summed(work, unsigned, unit) / count)
    store(work, RMS, sqrt(load(work, ENERGY) / count))


@inline
def measure_entropy(work: np.ndarray, at: int, end: int, unit: int) -> None:
    energy = load(work, ENERGY)
    scale = where_less(energy, TINY, 0.0, 1.0 / energy)
    square = ratio = exponent = weighted = filled(work, 0)
    # A logarithm is a long chain of steps. Each turn ends one and begins the next, side by side.
    while at < end + WIDTH:
        weighted = fma(square, log2_finish(ratio, exponent), weighted)
        c = load(work, at)
        square, at = c * c, at + WIDTH
        ratio, exponent = log2_reduce(fma(square, scale, TINY))
    entropy = _summed(work, weighted, unit) * scale * -_LN2
    store(work, ENTROPY, where_less(entropy, TINY, 0.0, entropy))


@inline
def measure_moments(work: np.ndarray, at: int, end: int, unit: int, count: int) -> None:
    """Powers are taken about the mean, so that an offset costs no digits."""
    mean = load(work, MEAN)
    store(work, end, mean)
    m1 = m2 = m3 = m4 = filled(work, 0)
    while at < end:
        d = load(work, at) - mean
        square, at = d * d, at + WIDTH
        m1, m2, m3, m4 = m1 + d, m2 + square, fma(square, d, m3), fma(square, square, m4)
    share = 1 / count
    m1, m2 = _summed(work, m1, unit) / count, _summed(work, m2, unit) / count
    m3, m4 = _summed(work, m3, unit) * share, _summed(work, m4, unit) * share
    # m1 is the rounding error of the mean. Taking it off leaves a constant band no variance.
    variance = m2 - m1 * m1
    variance = where_less(variance, 0.0, 0.0, variance)
    third = m3 - m1 * (3.0 * variance + m1 * m1)
    fourth = m4 - m1 * (4.0 * third + m1 * (6.0 * variance + m1 * m1))
    std = sqrt(variance)
    rounding = absolute(mean) * _EPSILON + TINY**0.25  # a smaller spread has no shape
    store(work, VARIANCE, variance)
    store(work, STD, std)
    store(work, SKEWNESS, where_less(std, rounding, 0.0, third / (variance * std)))
    store(work, KURTOSIS, where_less(std, rounding, 0.0, fourth / (variance * variance) - 3.0))


@inline
def measure_extremes(work: np.ndarray, at: int, end: int, unit: int) -> None:
    low = high = _sample(work, at, unit)
    store(work, end, low)
    while at < end:
        c = load(work, at)
        low, high, at = minimum(low, c), maximum(high, c), at + WIDTH
    if unit == 1:
        low, high = filled(work, smallest(low)), filled(work, largest(high))
    store(work, MIN, low)
    store(work, MAX, high)


@inline
def measure_neighbours(work: np.ndarray, at: int, end: int, unit: int) -> None:
    store(work, end, _sample(work, end - unit, unit))
    crossings = length = filled(work, 0)
    while at < end - unit:
        c, after = load(work, at), load(work, at + unit)
        crossings = crossings + where_less(c * after, 0.0, 1.0, 0.0)
        length, at = length + absolute(after - c), at + WIDTH
    store(work, ZERO_CROSSINGS, _summed(work, crossings, unit))
    store(work, LINE_LENGTH, _summed(work, length, unit))


@inline
def measure_teager(work: np.ndarray, at: int, end: int, unit: int, count: int) -> None:
    """With steps a before c and b after it, c² − (c − a)(c + b) is c(a − b) + ab.

    The first part sums to Σ a² and two end terms, so no large squares are left to cancel.
    """
    sums = filled(work, 0)
    if count > 2:
        first, second = _sample(work, at, unit), _sample(work, at + unit, unit)
        last, before = _sample(work, end - unit, unit), _sample(work, end - 2 * unit, unit)
        store(work, end, last)
        store(work, end + WIDTH, last)
        while at < end - unit:
            c = load(work, at + unit)
            a, b = c - load(work, at), load(work, at + 2 * unit) - c
            sums, at = fma(a, a + b, sums), at + WIDTH
        ends = first * (second - first) - last * (last - before)
        sums = (_summed(work, sums, unit) + ends) / (count - 2)
    store(work, TEAGER, sums)
