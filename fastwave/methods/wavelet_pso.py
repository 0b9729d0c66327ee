"""Daamouche, Hamami, Alajlan and Melgani (2012): a swarm searches the wavelet for an SVM.

The paper does not say what follows the transform, without which the wavelet cannot matter.
The default reading keeps the approximation alone, scaled to [0, 1]: scaling the details too blows
up their noise, which ruins the standard wavelets and so flatters the search.
"""

from dataclasses import dataclass
from typing import ClassVar

from fastwave._core.errors import check_choice
from fastwave.features.subbands import Bands
from fastwave.methods.shared.base import Training
from fastwave.methods.shared.wavelet_search import Defaults, WaveletSearch
from fastwave.search.embedding import Representation
from fastwave.search.fitness import PUBLIC_SCALINGS


@dataclass(frozen=True, kw_only=True)
class WaveletPso(WaveletSearch):
    cut: ClassVar[str] = "cycle"

    bands: Bands = "approximation"
    scaling: str = "minmax"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice(self.scaling, "scaling", PUBLIC_SCALINGS)

    def defaults(self, signals: Training) -> Defaults:
        return Defaults((1.0, 10.0, 100.0), (0.04, 0.16, 0.64, 2.56), 50_000)

    def representation(self, sample: Training) -> Representation:
        return Representation(0, self.bands, self.scaling)
