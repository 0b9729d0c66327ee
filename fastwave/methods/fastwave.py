"""The default method: a committee of searched wavelets, on beats seen in their own context.

Each view of a beat is transformed, and each coefficient replaced by its signed square root.
Without that step an orthonormal transform could not change the SVM's kernel.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from fastwave.methods.base import Training
from fastwave.methods.wavelet_search import NO_WAVELET, WaveletSearch
from fastwave.search.embedding import Representation
from fastwave.wavelets.subbands import Bands

#: Shares of the variance for the beat, the usual beat, their difference, the neighbours' mean and
#: the timing. Absolute shape tells known patients apart, and misleads on new ones.
_MIXES = (
    (1.0, 0.5, 0.4, 0.4, 0.65),
    (1.0, 0.0, 1.0, 0.0, 1.5),
    (0.0, 0.0, 1.0, 0.0, 1.5),
)
#: A table's beats have one view.
_TABLE_MIX = (1.0, 0.25)


@dataclass(frozen=True, kw_only=True)
class Fastwave(WaveletSearch):
    cut: ClassVar[str] = "window"

    orders: Sequence[int] = (2, 3, 4, 6)
    levels: Sequence[int] = (2, 3, 4)
    bands: Bands = "all"
    seeded: bool = True
    committee: int = 5
    smooth: bool = True
    balanced: bool = True
    C: Sequence[float] = (0.5, 2.0, 8.0)
    gamma: Sequence[float] = (0.2, 0.5)
    search_beats: int = 1000
    fit_beats: int = 8000
    mixes: Sequence[tuple[float, ...]] = _MIXES

    def representation(self, sample: Training) -> Representation:
        """With the mix that cross-validates best with no wavelet, so that it favours none."""
        mixes = self.mixes if sample.X.ndim == 3 else [_TABLE_MIX]
        shapes = (Representation(0, self.bands, "pooled", True, shares) for shares in mixes)
        return max(shapes, key=lambda shape: float(self.objective(sample, shape)(NO_WAVELET)))
