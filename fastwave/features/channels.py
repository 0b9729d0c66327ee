"""What the scikit-learn transformers of signals share: shapes, channels and columns' names."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from fastwave._core.errors import InputError
from fastwave._jit.threads import check_jobs

TYPES = [np.float64, np.float32]


class ChannelTransformer(TransformerMixin, BaseEstimator):
    """A transformer that gives the same columns for each channel of a signal."""

    n_jobs: int | None
    #: The signals' length where they have channels, which `n_features_in_` then counts.
    _length: int | None = None

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags

    @property
    def _signal_shape(self) -> tuple[int, ...]:
        return (self.n_features_in_, self._length) if self._length else (self.n_features_in_,)

    def _signals(self, X: ArrayLike, reset: bool) -> np.ndarray:
        """(n, channels, length) finite floats. Unless `reset`, of the shape that was fitted."""
        check_jobs(self.n_jobs)
        if not reset:
            check_is_fitted(self)
        signals = validate_data(self, X, dtype=TYPES, allow_nd=True, reset=reset)
        if signals.ndim > 3 or not signals.size:
            raise InputError(
                f"X has shape {signals.shape}. Give (n, length) or (n, channels, length)."
            )
        if reset:
            self._length = signals.shape[2] if signals.ndim == 3 else None
        elif signals.shape[1:] != self._signal_shape:
            raise InputError(
                f"Each signal in X has shape {signals.shape[1:]}. "
                f"Give signals of shape {self._signal_shape}, as in fit."
            )
        return signals if signals.ndim == 3 else signals[:, None]

    def _channel_columns(self) -> list[str]:
        raise NotImplementedError

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """The names of the columns of `transform`.

        Parameters
        ----------
        input_features : sequence of str, default=None
            For signals with channels, their names, which then begin the columns' in place of
            "ch0", "ch1" and so on. Otherwise the names of the samples, which are only checked.

        Returns
        -------
        ndarray of str, of shape (features,)
            Each tells the channel, the band or path, and the measure or place.
        """
        check_is_fitted(self)
        if input_features is None:
            input_features = [f"ch{channel}" for channel in range(self.n_features_in_)]
        elif len(input_features) != self.n_features_in_:
            raise InputError(f"input_features should have length equal to {self.n_features_in_}.")
        elif not np.array_equal(getattr(self, "feature_names_in_", input_features), input_features):
            raise InputError("input_features is not equal to feature_names_in_.")
        names = self._channel_columns()
        if self._length:
            names = [f"{channel}_{name}" for channel in input_features for name in names]
        return np.array(names, object)
