"""The scattering transform as a scikit-learn transformer."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastwave._core.errors import InputError
from fastwave.features.channels import ChannelTransformer
from fastwave.features.scattering import checked_plan, warn_if_outlasting
from fastwave.features.scattering_plan import ScatteringPlan

#: The floor under the logarithm, as a share of a channel's standard deviation.
_FLOOR = 1e-6


class ScatteringTransformer(ChannelTransformer):
    """Turn signals into the logarithms of their `scattering` paths.

    It takes arrays of shape (n, length) or (n, channels, length). A column is
    ``log(abs(S) + floor_)``; only the first path, the signal's own average, can be negative. The
    columns go channel by channel, then path by path, then in time. Their names give the order,
    the wavelets' frequencies in cycles a sample, and the time: "ch0_s2_f0.2_f0.04375_t3".

    Parameters
    ----------
    J : int, default=6
        The longest wavelets span about ``2 ** J`` samples.
    Q : int, default=8
        Wavelets an octave in the first order. The second order has one.
    T : int, default=None
        Samples that an average spans, and from one average to the next. None means ``2 ** J``.
    order : {1, 2}, default=2
        The most wavelets in a path.
    average : bool, default=False
        Take each path's mean over time before its logarithm, which leaves one column a path. It
        suits signals whose events may come at any time.
    n_jobs : int, default=-1
        Threads. -1 means every core that this process may use.

    Attributes
    ----------
    floor_ : ndarray of shape (channels,)
        A millionth of each channel's standard deviation in `fit`. It keeps silence finite, in
        whatever unit the signals come.
    n_features_in_ : int
        The size of the second axis: the length, or the number of channels if there are any.

    Examples
    --------
    >>> X = np.random.default_rng(0).normal(size=(10, 256))
    >>> transformer = ScatteringTransformer(4, 1, average=True)
    >>> transformer.fit_transform(X).shape
    (10, 13)
    >>> transformer.get_feature_names_out()[[0, 1, -1]].tolist()
    ['s0_mean', 's1_f0.35_mean', 's2_f0.04375_f0.02187_mean']
    """

    def __init__(
        self,
        J: int = 6,
        Q: int = 8,
        *,
        T: int | None = None,
        order: int = 2,
        average: bool = False,
        n_jobs: int | None = -1,
    ) -> None:
        self.J = J
        self.Q = Q
        self.T = T
        self.order = order
        self.average = average
        self.n_jobs = n_jobs

    def _plan(self) -> ScatteringPlan:
        return checked_plan(self._signal_shape[-1], self.J, self.Q, self.T, self.order)

    def fit(self, X: ArrayLike, y: Any = None) -> "ScatteringTransformer":
        """Note the signals' shape, and each channel's scale.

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
        if not isinstance(self.average, bool | np.bool_):
            raise InputError(f"average is {self.average!r}. Give True or False.")
        warn_if_outlasting(self.J, self._plan().length)
        spread = np.array([channel.std(dtype=float) for channel in signals.transpose(1, 0, 2)])
        self.floor_ = _FLOOR * np.where(spread > 0, spread, 1)
        return self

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
        paths = self._plan()(signals, self.n_jobs)
        paths = (paths.mean(axis=-1) if self.average else paths).reshape(*signals.shape[:2], -1)
        np.abs(paths, out=paths)
        paths += np.maximum(self.floor_, np.finfo(paths.dtype).tiny).astype(paths.dtype)[:, None]
        return np.log(paths, out=paths).reshape(len(signals), -1)

    def _channel_columns(self) -> list[str]:
        plan = self._plan()
        times = ["mean"] if self.average else [f"t{time}" for time in range(plan.times)]
        paths = (
            "_".join([f"s{len(path)}", *(f"f{wavelet.frequency:.4g}" for wavelet in path)])
            for path in plan.paths
        )
        return [f"{path}_{time}" for path in paths for time in times]
