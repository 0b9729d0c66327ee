"""A wavelet function's shape, and four measures of how much it resembles a template.

Every measure is greater for closer shapes. Shapes have zero mean and a largest magnitude of 1.
"""

import numpy as np

from fastwave._jit.compiler import kernel

#: The signed correlation indices count a sample within this band as agreeing, or as zero.
BAND = 0.15
#: Dynamic time warping pairs samples no further apart than this share of the length.
WARP = 0.1
_CASCADES = 6


def unit_shape(values: np.ndarray, points: int) -> np.ndarray:
    """`values` stretched to `points` samples, centred, and scaled to a largest magnitude of 1."""
    shape = np.interp(np.linspace(0, len(values) - 1, points), np.arange(len(values)), values)
    shape -= shape.mean()
    return shape / (np.abs(shape).max() or 1)


@kernel
def wavelet_function(rec_lo: np.ndarray) -> np.ndarray:
    """Psi over its support, by the cascade algorithm, up to a factor."""
    taps = len(rec_lo)
    psi = np.empty(taps)
    for k in range(taps):
        psi[k] = rec_lo[taps - 1 - k] * (1 - 2 * (k & 1))
    for _ in range(_CASCADES - 1):
        finer = np.zeros(2 * len(psi) + taps - 2)
        for i in range(len(psi)):
            for k in range(taps):
                finer[2 * i + k] += psi[i] * rec_lo[k]
        psi = finer
    return psi


@kernel
def euclidean(shape: np.ndarray, template: np.ndarray) -> float:
    squares = 0.0
    for i in range(len(shape)):
        squares += (shape[i] - template[i]) ** 2
    return -np.sqrt(squares)


@kernel
def warped(shape: np.ndarray, template: np.ndarray) -> float:
    """Minus the root of the least summed squares along a warping path."""
    n, reach = len(shape), int(WARP * len(shape))
    costs = np.full((2, n + 1), np.inf)
    costs[0, 0] = 0
    for i in range(n):
        above, row = costs[i & 1], costs[1 - (i & 1)]
        first = max(0, i - reach)
        row[first] = np.inf
        for j in range(first, min(n, i + reach + 1)):
            row[j + 1] = (shape[i] - template[j]) ** 2 + min(above[j], above[j + 1], row[j])
    return -np.sqrt(costs[n & 1, n])


@kernel
def signed_correlation(shape: np.ndarray, template: np.ndarray) -> float:
    """With each sample as -1, 0 or +1: the mean of 1 for equals, -1 for opposites, else 0."""
    agreement = 0
    for i in range(len(shape)):
        a = int(shape[i] > BAND) - int(shape[i] < -BAND)
        b = int(template[i] > BAND) - int(template[i] < -BAND)
        agreement += 1 - abs(a - b)
    return agreement / len(shape)


@kernel
def adaptive_signed_correlation(shape: np.ndarray, template: np.ndarray) -> float:
    """The mean of 1 for a sample within one band of the template, 0 within two, and else -1."""
    agreement = 0
    for i in range(len(shape)):
        gap = abs(shape[i] - template[i])
        agreement += int(gap <= BAND) - int(gap > 2 * BAND)
    return agreement / len(shape)


MEASURES = {
    "euclidean": euclidean,
    "dtw": warped,
    "sci": signed_correlation,
    "asci": adaptive_signed_correlation,
}


def resemblance(rec_lo: np.ndarray, template: np.ndarray, measure: str) -> tuple[float, np.ndarray]:
    """How close the filter's psi is to a `unit_shape`, and that psi. Its sign is free."""
    psi = unit_shape(wavelet_function(rec_lo), len(template))
    scored = ((MEASURES[measure](shape, template), shape) for shape in (psi, -psi))
    return max(scored, key=lambda pair: pair[0])
