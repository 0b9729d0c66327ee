"""Every scattering path of 16 signals side by side, from their spectra."""

import numpy as np

from fastwave._jit.compiler import borrowing_kernel, inline
from fastwave._jit.simd import LANES, filled, fma, load, sqrt, store
from fastwave.features.fourier import POINT, inverse_fft, real_spectrum
from fastwave.wavelets.discrete.rounding import item

#: The columns of the table of steps. A step filters the spectrum at SOURCE_AT, of a signal of
#: SOURCE_SIZE points, by BINS gains from GAINS_AT, the first for FIRST_BIN. It samples the result
#: at SIZE points, and averages their modulus into PATH, with the table of TAPS weights at
#: WEIGHTS_AT and the first points at STARTS_AT. It keeps KEPT_BINS of the modulus's spectrum.
PATH, SOURCE_AT, SOURCE_SIZE, FIRST_BIN, BINS, GAINS_AT = range(6)
SIZE, TAPS, WEIGHTS_AT, STARTS_AT, KEPT_BINS = range(6, 11)
#: Averages that are made together, so that they share each point's load.
TOGETHER = 4


@inline
def _filter(
    spectra: np.ndarray, step: np.ndarray, gains: np.ndarray, reversal: np.ndarray, z: np.ndarray
) -> None:
    """A spectrum times a filter, folded to a smaller size, which samples the result exactly."""
    source_at, source_size, size = step[SOURCE_AT], step[SOURCE_SIZE], step[SIZE]
    first, bins, gains_at = step[FIRST_BIN], step[BINS], step[GAINS_AT]
    stride = len(reversal) // size
    for place in range(size):
        re = im = filled(z, 0)
        i = place
        while i < bins:
            k, gain = first + i & source_size - 1, item(gains, gains_at + i)
            mirrored = 2 * k > source_size  # only half of a real signal's spectrum is kept
            at = source_at + (source_size - k if mirrored else k) * POINT
            re = fma(load(spectra, at), gain, re)
            im = fma(load(spectra, at + LANES), -gain if mirrored else gain, im)
            i += size
        at = item(reversal, (first + place & size - 1) * stride) * POINT
        store(z, at, re)
        store(z, at + LANES, im)


@inline
def _average(
    envelope: np.ndarray, step: np.ndarray, weights: np.ndarray, starts: np.ndarray, out: np.ndarray
) -> None:
    path, last, taps, at = step[PATH], step[SIZE] - 1, step[TAPS], step[WEIGHTS_AT]
    for block in range(out.shape[1] // TOGETHER):
        a = b = c = d = filled(envelope, 0)
        start = item(starts, step[STARTS_AT] + block)
        for point in range(start, start + taps):
            u = load(envelope, (point & last) * LANES)
            a, b = fma(u, item(weights, at), a), fma(u, item(weights, at + 1), b)
            c, d = fma(u, item(weights, at + 2), c), fma(u, item(weights, at + 3), d)
            at += TOGETHER
        store(out, (path, TOGETHER * block, 0), a)
        store(out, (path, TOGETHER * block + 1, 0), b)
        store(out, (path, TOGETHER * block + 2, 0), c)
        store(out, (path, TOGETHER * block + 3, 0), d)


@borrowing_kernel
def scatter(
    given: np.ndarray,
    scales: np.ndarray,
    spectra: np.ndarray,
    z: np.ndarray,
    envelope: np.ndarray,
    out: np.ndarray,
    steps: np.ndarray,
    gains: np.ndarray,
    weights: np.ndarray,
    starts: np.ndarray,
    roots: np.ndarray,
    reversal: np.ndarray,
) -> None:
    """Fill the (paths, times, lanes) `out` for the rows of `given`, each divided by its scale.

    A row is half a spectrum, as pairs of float64. `spectra` has room for two of those side by
    side, `z` for a whole one, and `envelope` for a signal.
    """
    for block in range(0, given.shape[1], 64):
        stop = min(block + 64, given.shape[1])
        for i in range(block, stop):
            store(spectra, i * LANES, filled(spectra, 0))
        for lane in range(len(given)):
            row, factor = given[lane], 1 / scales[lane]
            for i in range(block, stop):
                spectra[np.uint64(i * LANES + lane)] = item(row, i) * factor
    for step in steps:
        size = step[SIZE]
        _filter(spectra, step, gains, reversal, z)
        inverse_fft(z, size, roots)
        for point in range(size):  # the first path has no wavelet, and no modulus
            re, im = load(z, point * POINT), load(z, point * POINT + LANES)
            store(envelope, point * LANES, sqrt(re * re + im * im) if step[PATH] else re)
        _average(envelope, step, weights, starts, out)
        if step[KEPT_BINS]:
            stride = 2 * len(reversal) // size
            for pair in range(size >> 1):
                at = item(reversal, pair * stride) * POINT
                store(z, at, load(envelope, pair * POINT))
                store(z, at + LANES, load(envelope, pair * POINT + LANES))
            inverse_fft(z, size >> 1, roots)
            real_spectrum(z, size, roots, step[KEPT_BINS], spectra, given.shape[1] * LANES)
