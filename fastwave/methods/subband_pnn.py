"""Chen and Yu: statistics of wavelet subbands, and a probabilistic neural network."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from fastwave._core.errors import InputError, check_choice
from fastwave.classifiers.parzen import fit_parzen
from fastwave.classifiers.subband_network import SubbandNetwork, Subbands
from fastwave.features.scaling import fit_columns
from fastwave.methods.shared.base import Details, Fitted, Method, Training
from fastwave.wavelets.filters import as_wavelet

#: Each set's bands, by the names of `split_bands`, and whether it has the RR interval. The paper's
#: LL, LH, HL and HH are aa, ad, da and dd; its two-band tree has LL, LH and H.
FEATURE_SETS = {
    "F1": (("aa", "ad", "da", "dd"), True),
    "F2": (("aa", "ad", "da"), True),
    "F3": (("aa", "ad", "dd"), True),
    "F4": (("aa", "da", "dd"), True),
    "F5": (("ad", "da", "dd"), True),
    "F6": (("a2", "d2", "d1"), True),
    "F7": (("a2", "d2", "d1"), False),
}
_WIDTHS = (0.02, 0.035, 0.05, 0.07, 0.1, 0.14, 0.2, 0.3, 0.5)


def _train(training: Training, subbands: Subbands) -> SubbandNetwork:
    with np.errstate(all="ignore"):
        features = subbands(training.X, training.extra)
        mean, spread, _ = fit_columns(features)
    if not np.isfinite([mean, features.var(axis=0)]).all():
        raise InputError("The signals' values are too large for their statistics. Scale them down.")
    groups = training.groups if training.holds_groups_out else np.arange(len(features))
    network = fit_parzen(np.tanh((features - mean) / spread), training.codes, groups, _WIDTHS)
    return SubbandNetwork(subbands, mean, spread, network)


@dataclass(frozen=True, kw_only=True)
class SubbandPnn(Method):
    cut: ClassVar[str] = "segment"
    title: ClassVar[str] = "subband PNN"

    #: A name, or the four filters of a searched wavelet.
    wavelet: str | Sequence[Sequence[float]] = "haar"
    feature_set: str = "F6"

    def __post_init__(self) -> None:
        check_choice(self.feature_set, "feature_set", FEATURE_SETS)
        self._bank()

    def _bank(self) -> np.ndarray:
        given = self.wavelet
        return np.array(as_wavelet(given).filter_bank if isinstance(given, str) else given)

    def fit(self, training: Training, found: Sequence[dict[str, Any]]) -> Fitted:
        bands, timed = FEATURE_SETS[self.feature_set]
        classifier = _train(training, Subbands(self._bank(), bands, timed))
        undivided = _train(training, Subbands(self._bank(), ("a0",), timed))
        width, features = classifier.network.width, len(classifier.mean)
        details: Details = {
            "summary": f"Set {self.feature_set} has {features} features; the width is {width:g}.",
            "width": width,
            "baselines": {"no_wavelet": {"width": undivided.network.width}},
        }
        return Fitted(classifier, {"no_wavelet": undivided}, details)
