"""The periodized transform as a scikit-learn transformer."""

from typing import Any

import numpy as np
import pywt
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_array, check_is_fitted, validate_data

from fastwave._core.errors import InputError, check_choice
from fastwave.features.subbands import (
    STATISTICS,
    Bands,
    band_statistics,
    select_bands,
    split_bands,
)
from fastwave.wavelets.discrete.transform import check_level, dwt_features, waverec

_TYPES = [np.float64, np.float32]


class WaveletTransformer(TransformerMixin, BaseEstimator):
    """Turn each row into its periodized wavelet coefficients, or into statistics of them.

    Parameters
    ----------
    wavelet : a name or a ``pywt.Wavelet``.
    level : how many times to split.
    bands : "all", "approximation", "details", or names such as ``["a4", "d4"]``.
    tree : "two-band" splits only the approximation again. "full" splits every band, and names
        it by its path: "ad" is the detail of the approximation.
    output : "coefficients", or "statistics" for each band's variance, the variance of its
        autocorrelation, and its minimum over its maximum.
    n_jobs : threads; -1 means every core that this process may use.

    Examples
    --------
    >>> transformer = WaveletTransformer("haar", 2, bands=["a2", "d2"]).fit(np.ones((1, 8)))
    >>> transformer.get_feature_names_out().tolist()
    ['a2_0', 'a2_1', 'd2_0', 'd2_1']
    """

    def __init__(
        self,
        wavelet: str | pywt.Wavelet = "db4",
        level: int = 4,
        *,
        bands: Bands = "all",
        tree: str = "two-band",
        output: str = "coefficients",
        n_jobs: int | None = -1,
    ) -> None:
        self.wavelet = wavelet
        self.level = level
        self.bands = bands
        self.tree = tree
        self.output = output
        self.n_jobs = n_jobs

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags

    def fit(self, X: ArrayLike, y: Any = None) -> "WaveletTransformer":
        """Note the signals' length. Nothing is learned from their values."""
        signals = validate_data(self, X, dtype=_TYPES)
        check_choice(self.tree, "tree", ("two-band", "full"))
        check_choice(self.output, "output", ("coefficients", "statistics"))
        self._widths = {name: band.shape[1] for name, band in self._split(signals[:1]).items()}
        self._kept = select_bands(self._widths, self.bands)
        return self

    def _split(self, X: np.ndarray) -> dict[str, np.ndarray]:
        full = self.tree == "full"
        return split_bands(X, self.wavelet, check_level(self.level), full, self.n_jobs)

    def transform(self, X: ArrayLike) -> np.ndarray:
        """(signals, features), band after band. float32 stays float32."""
        check_is_fitted(self)
        signals = validate_data(self, X, dtype=_TYPES, reset=False)
        whole = self.tree == "two-band" and len(self._kept) == len(self._widths)
        if whole and self.output == "coefficients":
            return dwt_features(signals, self.wavelet, self.level, n_jobs=self.n_jobs)
        bands = self._split(signals)
        kept = [bands[name] for name in self._kept]
        if self.output == "statistics":
            kept = [band_statistics(band, self.n_jobs) for band in kept]
        return np.hstack(kept, dtype=signals.dtype)

    @available_if(lambda self: self.output == "coefficients")
    def inverse_transform(self, X: ArrayLike) -> np.ndarray:
        """The signals that have these coefficients, and zeros in the bands left out."""
        check_is_fitted(self)
        joined = check_array(X, dtype=_TYPES)
        edges = np.cumsum([self._widths[name] for name in self._kept])
        if joined.shape[1] != edges[-1]:
            raise InputError(f"X has {joined.shape[1]} columns. Give the {edges[-1]} of transform.")
        given = dict(zip(self._kept, np.hsplit(joined, edges[:-1]), strict=True))
        bands = [
            given[name] if name in given else np.zeros((len(joined), width), joined.dtype)
            for name, width in self._widths.items()
        ]
        if self.tree == "full":
            for depth in reversed(range(self.level)):
                width = ((self.n_features_in_ - 1) >> depth) + 1
                pairs = zip(bands[::2], bands[1::2], strict=True)
                bands = [waverec(pair, self.wavelet, "periodization")[:, :width] for pair in pairs]
        return waverec(bands, self.wavelet, "periodization")[:, : self.n_features_in_]

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Names such as "d2_7" or "d2_variance"."""
        check_is_fitted(self)
        if input_features is not None:
            if len(input_features) != self.n_features_in_:
                raise InputError(
                    f"input_features should have length equal to {self.n_features_in_}."
                )
            if not np.array_equal(
                getattr(self, "feature_names_in_", input_features), input_features
            ):
                raise InputError("input_features is not equal to feature_names_in_.")
        names = [
            f"{name}_{part}"
            for name in self._kept
            for part in (STATISTICS if self.output == "statistics" else range(self._widths[name]))
        ]
        return np.array(names, object)
