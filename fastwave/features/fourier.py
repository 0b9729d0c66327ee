"""Fourier transforms of 16 float32 signals side by side, whose size is a power of two.

A point is a vector of real parts and one of imaginary parts, in a flat array. It fills whole
cache lines, so whoever writes the input can put it in bit-reversed order at no cost.
"""

import functools

import numpy as np

from fastwave._jit.compiler import inline
from fastwave._jit.simd import LANES, load, store
from fastwave.wavelets.discrete.rounding import item

#: Values in a point.
POINT = 2 * LANES
#: Points that go through their first stages together, in the first-level cache.
_BLOCK = 128


@functools.lru_cache(maxsize=8)
def fourier_tables(largest: int) -> tuple[np.ndarray, np.ndarray]:
    """The roots of unity as (cos, sin) pairs, and each place's bit reversal.

    A transform of `largest / stride` points takes every `stride`-th of either.
    """
    roots = np.exp(2j * np.pi * np.arange(largest) / largest).astype(np.complex64)
    reversal = np.zeros(1, np.int32)
    while len(reversal) < largest:
        reversal = np.concatenate([2 * reversal, 2 * reversal + 1])
    return roots.view(np.float32), reversal


@inline
def inverse_fft(z: np.ndarray, size: int, roots: np.ndarray) -> None:
    """In place and unscaled, from bit-reversed order to natural order, two stages at a time."""
    first_span = 2 if size & 0x2AAAAAAAAAAAAAAA else 1  # an odd stage is done alone
    block = min(size, _BLOCK * first_span // 2)
    for start in range(0, size, block):
        stop = start + block
        for at in range(start * POINT, stop * POINT if first_span == 2 else 0, 2 * POINT):
            for part in range(2):
                a, b = load(z, at + part * LANES), load(z, at + part * LANES + POINT)
                store(z, at + part * LANES, a + b)
                store(z, at + part * LANES + POINT, a - b)
        # A stage runs as soon as all its points are ready, while they are still in cache.
        span = first_span
        while 4 * span <= size and not stop & 4 * span - 1:
            apart, stride = span * POINT, len(roots) // (4 * span)
            for group in range(min(start, stop - 4 * span), stop, 4 * span):
                for j in range(span):
                    at, root = (group + j) * POINT, j * stride
                    re, im = load(z, at + apart), load(z, at + apart + LANES)
                    cos, sin = item(roots, 2 * root), item(roots, 2 * root + 1)
                    b_re, b_im = re * cos - im * sin, re * sin + im * cos
                    re, im = load(z, at), load(z, at + LANES)
                    a_re, a_im, b_re, b_im = re + b_re, im + b_im, re - b_re, im - b_im
                    re, im = load(z, at + 2 * apart), load(z, at + 2 * apart + LANES)
                    cos, sin = item(roots, root), item(roots, root + 1)
                    c_re, c_im = re * cos - im * sin, re * sin + im * cos
                    re, im = load(z, at + 3 * apart), load(z, at + 3 * apart + LANES)
                    cos, sin = item(roots, 3 * root), item(roots, 3 * root + 1)
                    d_re, d_im = re * cos - im * sin, re * sin + im * cos
                    c_re, c_im, d_re, d_im = c_re + d_re, c_im + d_im, c_re - d_re, c_im - d_im
                    store(z, at, a_re + c_re)
                    store(z, at + 2 * apart, a_re - c_re)
                    store(z, at + LANES, a_im + c_im)
                    store(z, at + 2 * apart + LANES, a_im - c_im)
                    store(z, at + apart, b_re - d_im)
                    store(z, at + 3 * apart, b_re + d_im)
                    store(z, at + apart + LANES, b_im + d_re)
                    store(z, at + 3 * apart + LANES, b_im - d_re)
            span *= 4


@inline
def real_spectrum(
    z: np.ndarray, size: int, roots: np.ndarray, bins: int, out: np.ndarray, at: int
) -> None:
    """Twice the first `bins` of the spectrum of `size` real samples, written from ``out[at]`` on.

    `z` is the `inverse_fft` of those samples taken as `size / 2` points.
    """
    last, stride = (size >> 1) - 1, len(roots) // size
    for k in range(bins):
        here, there = (k & last) * POINT, (-k & last) * POINT
        a_re, a_im = load(z, here), load(z, here + LANES)
        b_re, b_im = load(z, there), load(z, there + LANES)
        odd_re, odd_im = a_im + b_im, b_re - a_re
        cos, sin = item(roots, k * stride), item(roots, k * stride + 1)
        store(out, at + k * POINT, a_re + b_re + odd_re * cos - odd_im * sin)
        store(out, at + k * POINT + LANES, b_im - a_im - odd_re * sin - odd_im * cos)
