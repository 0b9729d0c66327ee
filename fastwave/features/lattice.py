"""An orthogonal filter bank as a lattice: about half the products, but rounded in its own way.

A pair of samples is rotated, and then goes through one stage for each further pair of taps. A
stage takes u from one pair and v from the next, and gives u + a v and v − a u.
"""

import functools

import numpy as np
import pywt

from fastwave._jit.compiler import inline
from fastwave._jit.simd import filled, load, prefetch, store
from fastwave.features.measures import WIDTH
from fastwave.wavelets.discrete.banks import interleaved
from fastwave.wavelets.discrete.rounding import item

#: A sweep over a band is a rotation and three stages, which is what the registers hold.
_STAGES, _WEIGHTS = 3, 5
#: The most that a lattice's taps may differ from the wavelet's: a few roundings.
_TOLERANCE = 2e-15
NO_LATTICE = np.empty(0)


def _rotation(cos: float, sin: float) -> np.ndarray:
    return np.array([[cos, sin], [-sin, cos]])


def _factor(blocks: np.ndarray) -> list[tuple[float, float]]:
    """The scaled rotations, first to last, of (pairs of taps, 2 filters, 2 phases)."""
    stages = []
    while len(blocks) > 1:
        (first_low, first_high), (last_low, last_high) = blocks[0], blocks[-1]
        a = last_low @ last_high - first_high @ first_low
        a /= last_high @ last_high + first_low @ first_low
        stages.append((1.0, a))
        undone = _rotation(1, -a) @ blocks / (1 + a * a)
        blocks = np.stack([undone[:-1, 0], undone[1:, 1]], axis=1)
    return [tuple(blocks[0, 0]), *stages[::-1]]


def _multiply(rotations: list[tuple[float, float]]) -> np.ndarray:
    blocks = _rotation(*rotations[0])[None]
    for stage in rotations[1:]:
        apart = np.zeros((len(blocks) + 1, 2, 2))
        apart[:-1, 0], apart[1:, 1] = blocks[:, 0], blocks[:, 1]
        blocks = _rotation(*stage) @ apart
    return blocks


@functools.lru_cache(maxsize=64)
def lattice_of(wavelet: pywt.Wavelet) -> np.ndarray:
    """The weights of each sweep, flat. There are none unless they give the wavelet's own taps."""
    bank = interleaved(wavelet, np.dtype(float), False).reshape(-1, 2, 2)
    blocks = bank.transpose(0, 2, 1)[..., ::-1]  # the newer sample first, or it would be a mirror
    with np.errstate(all="ignore"):
        rotations = _factor(blocks)
        if len(blocks) == 1 or not abs(_multiply(rotations) - blocks).max() < _TOLERANCE:
            return NO_LATTICE
    weights: list[float] = []
    for first in range(0, len(rotations), _STAGES + 1):
        rotation, *stages = rotations[first : first + _STAGES + 1]
        weights += [*rotation, *(a for _, a in stages), *[0] * (_STAGES - len(stages))]
    return np.array(weights)


def idle_stages(taps: int) -> int:
    """The stages with a = 0 that fill the last sweep. Each reads two more samples."""
    return -(taps // 2) % (_STAGES + 1)


@inline
def filter_lattice(
    work: np.ndarray,
    weights: np.ndarray,
    taps: int,
    oldest: int,
    target: tuple[int, int, int],
    coming: int,
    pace: int,
) -> int:
    """Halve signals side by side, from the sample at `oldest` on.

    `target` is the places of the two bands, and their size. Later sweeps work in those places.
    Meanwhile memory is fetched from `coming` on, `pace` bytes for each vector.
    """
    low_at, high_at, size = target
    pairs = len(weights) // _WEIGHTS * (_STAGES + 1)
    high_at += (pairs - (taps >> 1)) * WIDTH  # each idle stage gives v one pair early
    u_at, v_at, step, at = oldest + WIDTH, oldest, 2 * WIDTH, 0
    while pairs:
        cos, sin = item(weights, at), item(weights, at + 1)
        a1, a2, a3 = item(weights, at + 2), item(weights, at + 3), item(weights, at + 4)
        u1 = u2 = u3 = filled(work, 0)
        m, pairs = -_STAGES * WIDTH, pairs - _STAGES - 1  # what comes before 0 fills the stages
        while m < size + pairs * WIDTH:
            prefetch(coming)
            x, y = load(work, u_at), load(work, v_at)
            u, v = x * cos + y * sin, y * cos - x * sin
            u, v, u1 = u1 + v * a1, v - u1 * a1, u
            u, v, u2 = u2 + v * a2, v - u2 * a2, u
            u, v, u3 = u3 + v * a3, v - u3 * a3, u
            store(work, low_at + m, u)
            store(work, high_at + m, v)
            m, u_at, v_at, coming = m + WIDTH, u_at + step, v_at + step, coming + pace
        u_at, v_at, step, at, pace = low_at, high_at + WIDTH, WIDTH, at + _WEIGHTS, 0
    return coming
