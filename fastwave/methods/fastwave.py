"""A committee of searched wavelets, for heartbeats in their context and other aligned signals.

Each view of a signal is transformed, and each coefficient replaced by its signed square root.
Without that step an orthonormal transform could not change the SVM's kernel.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from fastwave.features.subbands import Bands
from fastwave.methods.shared.base import Training
from fastwave.methods.shared.wavelet_search import NO_WAVELET, Defaults, WaveletSearch
from fastwave.search.embedding import Representation

#: Shares of the variance for the signal, the usual signal, their difference, the neighbours' mean
#: and the extra features. The first is for known groups; on new ones, absolute shape may mislead.
_MIXES = (
    (1.0, 0.5, 0.4, 0.4, 0.65),
    (1.0, 0.0, 1.0, 0.0, 1.5),
    (0.0, 0.0, 1.0, 0.0, 8.0),
)
#: A table's signals have one view.
_TABLE_MIX = (1.0, 0.25)
#: For new groups, C times the number of signals.
_TOTAL_COST = 1500.0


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
    search_beats: int = 1000
    mixes: Sequence[tuple[float, ...]] = _MIXES

    def defaults(self, signals: Training) -> Defaults:
        if not signals.holds_groups_out:
            return Defaults((2.0, 8.0), (0.2, 0.5), 20_000)
        # More signals of the same groups say little about new ones, so they earn no closer fit.
        return Defaults((_TOTAL_COST / len(signals.codes),), (0.1, 0.2), 5000)

    def representation(self, sample: Training) -> Representation:
        """With the mix that cross-validates best with no wavelet, so that it favours none."""
        mixes = self.mixes if sample.X.ndim == 3 else [_TABLE_MIX]
        shapes = [Representation(0, self.bands, "pooled", True, shares) for shares in mixes]
        if len(shapes) == 1 or not sample.holds_groups_out:
            return shapes[0]
        return max(shapes, key=lambda shape: float(self.objective(sample, shape)(NO_WAVELET)))
