"""Bands by name: choosing among them, the two decomposition trees, and their statistics."""

from collections.abc import Iterable, Sequence

import numpy as np
import pywt

from fastwave._core.errors import InputError
from fastwave._jit.compiler import inline, kernel
from fastwave._jit.threads import for_chunks
from fastwave.wavelets.discrete.transform import band_slices, dwt_features

Bands = str | Sequence[str]
STATISTICS = ("variance", "autocorrelation_variance", "min_over_max")
#: The full tree has 2**level bands.
MAX_FULL_LEVEL = 10


def select_bands(names: Iterable[str], bands: Bands) -> list[str]:
    """Those of `names`, whose first is the approximation, that `bands` asks for, in order."""
    known = list(names)
    groups = {"all": known, "approximation": known[:1], "details": known[1:]}
    asked = [bands] if isinstance(bands, str) or not isinstance(bands, Iterable) else list(bands)
    chosen = {name for each in map(str, asked) for name in groups.get(each, [each])}
    if not chosen or not chosen <= set(known):
        raise InputError(
            f"bands is {bands!r}. Give all, approximation, details, or some of: {', '.join(known)}."
        )
    return [name for name in known if name in chosen]


def split_bands(
    X: np.ndarray, wavelet: str | pywt.Wavelet, level: int, full: bool, n_jobs: int | None = -1
) -> dict[str, np.ndarray]:
    """The periodized bands of each row.

    The two-band tree splits only the approximation again. The `full` one splits every band, and
    names it by its path as PyWavelets' packets do: "ad" is the detail of the approximation.
    """
    if not full or level == 0:
        joined = dwt_features(X, wavelet, level, n_jobs=n_jobs)
        return {name: joined[:, part] for name, part in band_slices(X.shape[1], level).items()}
    if level > MAX_FULL_LEVEL:
        raise InputError(f"The level is {level}. For the full tree, give at most {MAX_FULL_LEVEL}.")
    bands = {"": X}
    for _ in range(level):
        bands = {
            path + name[0]: half
            for path, band in bands.items()
            for name, half in split_bands(band, wavelet, 1, False, n_jobs).items()
        }
    return bands


@inline
def _variance(values: np.ndarray) -> float:
    mean = squares = 0.0
    for value in values:
        mean += value / len(values)
    for value in values:
        squares += (value - mean) ** 2
    return squares / len(values)


@kernel
def _describe(band: np.ndarray, out: np.ndarray) -> None:
    n = band.shape[1]
    products = np.empty(2 * n - 1)
    for row in range(len(band)):
        x = band[row]
        products[:] = 0
        low = high = x[0]
        for i in range(n):  # samples outside and lags inside, which needs no running sum
            shifted = products[n - 1 - i :]
            for j in range(n):
                shifted[j] += x[i] * x[j]
            low, high = min(low, x[i]), max(high, x[i])
        energy = products[n - 1]
        for lag in range(len(products)):
            products[lag] = products[lag] / energy if energy != 0 else 0.0
        out[row, 0], out[row, 1] = _variance(x), _variance(products)
        out[row, 2] = low / high if high != 0 else 0.0


def band_statistics(band: np.ndarray, n_jobs: int | None = -1) -> np.ndarray:
    """(rows, 3) float64 `STATISTICS`. The autocorrelation is 1 at lag 0; x / 0 counts as 0."""
    out = np.empty((len(band), len(STATISTICS)))

    def work(start: int, stop: int) -> None:
        _describe(np.array(band[start:stop], np.float64, order="C"), out[start:stop])

    for_chunks(work, len(band), (1 << 22) // band.shape[1] ** 2 + 1, n_jobs)
    return out
