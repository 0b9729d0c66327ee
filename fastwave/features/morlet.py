"""The filters and paths of the scattering transform, with the conventions of Kymatio 0.3.

Frequencies are in cycles a sample. Every filter is a Gaussian, in time as in frequency.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

#: The deviation in frequency of a filter that averages over one sample.
SIGMA = 0.1
#: Deviations from a filter's centre past which float32 cannot tell it from zero.
_REACH = 6


class Morlet(NamedTuple):
    frequency: float
    sigma: float

    @property
    def octave(self) -> int:
        """How often a signal of this band could be halved."""
        return math.floor(-math.log2(min(self.frequency + 5 * self.sigma, 0.5))) - 1


#: The wavelets that a signal goes through, with a modulus after each, before it is averaged.
Path = tuple[Morlet, ...]


def duration(sigma: float) -> float:
    """The deviation in time of a Gaussian that has this one in frequency."""
    return 1 / (2 * math.pi * sigma)


def filter_bank(J: int, Q: int) -> list[Morlet]:
    """Q wavelets an octave, which cross at half power, down to the width of 2**J samples.

    Below that, Q - 1 of that width are evenly spaced.
    """
    ratio, narrowest = 2 ** (1 / Q), SIGMA / 2**J
    frequency = max(1 / (1 + 2 ** (3 / Q)), 0.35)
    sigma = frequency * (ratio - 1) / (ratio + 1) / math.sqrt(math.log(2))
    bank = [Morlet(frequency, sigma)] if sigma > narrowest else []
    while bank and bank[-1].sigma > narrowest * ratio:
        bank.append(Morlet(bank[-1].frequency / ratio, bank[-1].sigma / ratio))
    lowest = bank[-1].frequency if bank else sigma
    return bank + [Morlet(lowest * (Q - q) / Q, narrowest) for q in range(1, Q)]


@functools.lru_cache(maxsize=64)
def scattering_paths(J: int, Q: int, order: int) -> tuple[Path, ...]:
    """By order, then from high frequencies to low. The second bank has one wavelet an octave."""
    first, second = filter_bank(J, Q), filter_bank(J, 1) if order == 2 else []
    pairs = [(a, b) for a in first for b in second if b.octave > a.octave]
    return ((), *((wavelet,) for wavelet in first), *pairs)


def gaussian(times: np.ndarray, deviation: float, period: int) -> np.ndarray:
    """A Gaussian of unit area, wrapped round a circle of `period` samples."""
    if deviation > period:
        return np.full(times.shape, 1 / period)
    nearest, turns = (times + period // 2) % period - period // 2, round(7 * deviation / period)
    bells = (
        np.exp(-0.5 * ((nearest + turn * period) / deviation) ** 2)
        for turn in range(-turns, turns + 1)
    )
    return sum(bells, np.zeros(times.shape)) / (deviation * math.sqrt(2 * math.pi))


def padded_length(length: int, T: int) -> int:
    """The power of two to which a signal is mirrored, before its ends are joined.

    Each side gets three times the reach of the average, if one mirror image is enough for that.
    """
    deviation = duration(SIGMA / T)
    half = gaussian(np.arange(min(length // 2, int(8 * deviation))), deviation, length)
    tails = np.cumsum(half[::-1])
    reach = min(int(np.count_nonzero(tails > 1e-3)) + 1, length // 2)
    return 1 << min((length + 6 * reach - 1).bit_length(), (3 * length - 2).bit_length() - 1)


def band_bins(wavelet: Morlet, size: int) -> np.ndarray:
    """The bins of a spectrum of `size` that the wavelet passes. They may be negative."""
    count = min(2 * int(_REACH * wavelet.sigma * size) + 5, size)
    return np.arange(count) + round(wavelet.frequency * size) - count // 2


def _unscaled(wavelet: Morlet, size: int) -> np.ndarray:
    def bell(frequencies: np.ndarray) -> np.ndarray:
        aliases = frequencies[..., None] + np.arange(-2, 3)
        return np.exp(-0.5 * (aliases / wavelet.sigma) ** 2).sum(axis=-1)

    bins, centre = band_bins(wavelet, size), np.array(wavelet.frequency)
    # A second bell, at 0, takes the mean off the first.
    gains = bell(bins / size - centre) - bell(-centre) / bell(0 * centre) * bell(bins / size)
    return np.where(bins % size, gains, 0)


def band_gains(wavelet: Morlet, size: int) -> np.ndarray:
    """The wavelet's spectrum at its `band_bins`. Its absolute values in time add up to 1."""
    enough = min(size, 1 << int(32 * duration(wavelet.sigma)).bit_length())
    area = np.abs(np.fft.ifft(_unscaled(wavelet, enough), enough)).sum()
    return _unscaled(wavelet, size) / (area if area > 1e-300 else math.inf)
