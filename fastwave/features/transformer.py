"""The periodized transform, and measures of its bands, as a scikit-learn transformer."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pywt
from numpy.typing import ArrayLike
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_array, check_is_fitted

from fastwave._core.errors import InputError, check_choice
from fastwave.features.bands import TREES, quiet_band_features
from fastwave.features.channels import TYPES, ChannelTransformer
from fastwave.features.measures import check_measures
from fastwave.features.subbands import (
    STATISTICS,
    Bands,
    band_statistics,
    select_bands,
    split_bands,
)
from fastwave.wavelets.discrete.arguments import check_level
from fastwave.wavelets.discrete.transform import dwt_features, waverec


class WaveletTransformer(ChannelTransformer):
    """Turn signals into their periodized wavelet coefficients, or into measures of each band.

    It takes arrays of shape (n, length) or (n, channels, length). The columns go channel by
    channel, and within a channel band by band.

    Parameters
    ----------
    wavelet : str or pywt.Wavelet, default="db4"
        Any discrete wavelet.
    level : int, default=4
        How many times to split.
    bands : str or sequence of str, default="all"
        "all", "approximation", "details", or names such as ``["a4", "d4"]``.
    tree : str, default="two-band"
        "two-band" splits only the approximation again. "full" splits every band, and names it by
        its path: "ad" is the detail of the approximation. "stationary" is `modwt`, and is for
        measures only.
    output : str or sequence of str, default="coefficients"
        "coefficients"; or any measures of `band_features`, such as ``["energy", "entropy"]``,
        which are those of its mode "periodization"; or "statistics" for each band's variance,
        the variance of its autocorrelation, and its minimum over its maximum.
    n_jobs : int, default=-1
        Threads. -1 means every core that this process may use.

    Attributes
    ----------
    n_features_in_ : int
        The size of the second axis: the length, or the number of channels if there are any.

    Examples
    --------
    >>> transformer = WaveletTransformer("haar", 2, bands=["a2", "d2"]).fit(np.ones((1, 8)))
    >>> transformer.get_feature_names_out().tolist()
    ['a2_0', 'a2_1', 'd2_0', 'd2_1']
    >>> transformer = WaveletTransformer("haar", 1, output=["energy"]).fit(np.ones((5, 2, 8)))
    >>> transformer.get_feature_names_out().tolist()
    ['ch0_a1_energy', 'ch0_d1_energy', 'ch1_a1_energy', 'ch1_d1_energy']
    """

    def __init__(
        self,
        wavelet: str | pywt.Wavelet = "db4",
        level: int = 4,
        *,
        bands: Bands = "all",
        tree: str = "two-band",
        output: str | Sequence[str] = "coefficients",
        n_jobs: int | None = -1,
    ) -> None:
        self.wavelet = wavelet
        self.level = level
        self.bands = bands
        self.tree = tree
        self.output = output
        self.n_jobs = n_jobs

    def _gives(self, *outputs: str) -> bool:
        return isinstance(self.output, str) and self.output in outputs

    def _measures(self) -> tuple[str, ...]:
        """Those of `band_features` that `output` names, if any."""
        if self._gives("coefficients", "statistics"):
            return ()
        try:
            names = check_measures(self.output, "output")
        except InputError as error:
            raise InputError(f"{error} Or give one of: coefficients, statistics.") from None
        if len(set(names)) < len(names):
            raise InputError(f"output is {self.output!r}. Give each measure once.")
        return names

    def fit(self, X: ArrayLike, y: Any = None) -> "WaveletTransformer":
        """Note the signals' shape. Nothing is learned from their values.

        Parameters
        ----------
        X : array-like of shape (n, length) or (n, channels, length)
            Finite signals.
        y : object, default=None
            Ignored.

        Returns
        -------
        self
        """
        signals = self._signals(X, reset=True)
        check_choice(self.tree, "tree", TREES)
        if not self._measures() and self.tree == "stationary":
            raise InputError(
                "The stationary tree gives only measures. Give some as output, such as "
                "['energy'], or take its coefficients from fastwave.modwt."
            )
        self._widths = {name: band.shape[1] for name, band in self._split(signals[0, :1]).items()}
        self._kept = select_bands(self._widths, self.bands)
        return self

    def _split(self, X: np.ndarray) -> dict[str, np.ndarray]:
        full = self.tree == "full"
        return split_bands(X, self.wavelet, check_level(self.level), full, self.n_jobs)

    def transform(self, X: ArrayLike) -> np.ndarray:
        """The features of each signal.

        Parameters
        ----------
        X : array-like of shape (n, length) or (n, channels, length)
            Finite signals, of the shape that `fit` saw.

        Returns
        -------
        ndarray of shape (n, features)
            In the order of `get_feature_names_out`. float32 stays float32.
        """
        signals = self._signals(X, reset=False)
        every_band = len(self._kept) == len(self._widths)
        if measures := self._measures():
            settings = self.wavelet, self.level, measures, self.tree, "periodization", self.n_jobs
            features = quiet_band_features(signals, *settings)
            if not every_band:
                features = features[:, :, np.isin(list(self._widths), self._kept)]
            return features.reshape(len(signals), -1)
        rows = signals.reshape(-1, signals.shape[-1])
        if every_band and self.tree == "two-band" and self._gives("coefficients"):
            features = dwt_features(rows, self.wavelet, self.level, n_jobs=self.n_jobs)
        else:
            bands = self._split(rows)
            kept = [bands[name] for name in self._kept]
            if self._gives("statistics"):
                kept = [band_statistics(band, self.n_jobs) for band in kept]
            features = np.hstack(kept, dtype=signals.dtype)
        return features.reshape(len(signals), -1)

    @available_if(lambda self: self._gives("coefficients"))
    def inverse_transform(self, X: ArrayLike) -> np.ndarray:
        """The signals that have these coefficients, and zeros in the bands left out.

        Parameters
        ----------
        X : array-like of shape (n, features)
            Coefficients, as `transform` gives them.

        Returns
        -------
        ndarray of shape (n, length) or (n, channels, length)
            The rebuilt signals.
        """
        check_is_fitted(self)
        joined, shape = check_array(X, dtype=TYPES), self._signal_shape
        edges = np.cumsum([self._widths[name] for name in self._kept])
        if joined.shape[1] != (columns := edges[-1] * (shape[0] if shape[1:] else 1)):
            raise InputError(f"X has {joined.shape[1]} columns. Give the {columns} of transform.")
        joined = joined.reshape(-1, edges[-1])
        given = dict(zip(self._kept, np.hsplit(joined, edges[:-1]), strict=True))
        bands = [
            given[name] if name in given else np.zeros((len(joined), width), joined.dtype)
            for name, width in self._widths.items()
        ]
        if self.tree == "full":
            for depth in reversed(range(self.level)):
                width = ((shape[-1] - 1) >> depth) + 1
                pairs = zip(bands[::2], bands[1::2], strict=True)
                bands = [waverec(pair, self.wavelet, "periodization")[:, :width] for pair in pairs]
        return waverec(bands, self.wavelet, "periodization")[:, : shape[-1]].reshape(-1, *shape)

    def _channel_columns(self) -> list[str]:
        parts = STATISTICS if self._gives("statistics") else self._measures()
        return [
            f"{name}_{part}" for name in self._kept for part in parts or range(self._widths[name])
        ]
