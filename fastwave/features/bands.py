"""Measures of each wavelet band of signals, or of sliding windows along them."""

import functools
import sys
from collections.abc import Sequence
from typing import Any

import numpy as np
import pywt
from numpy.typing import ArrayLike

from fastwave._core.errors import InputError, check_choice, check_count
from fastwave._jit.threads import check_jobs
from fastwave.features.band_plan import BandPlan
from fastwave.features.measures import check_measures
from fastwave.features.signals import as_signals
from fastwave.wavelets.discrete.arguments import check_level, warn_too_deep
from fastwave.wavelets.discrete.banks import useful_level
from fastwave.wavelets.discrete.extension import MODES
from fastwave.wavelets.filters import as_wavelet

TREES = ("two-band", "full", "stationary")


def _check(
    shape: tuple[int, ...],
    dtype: np.dtype,
    wavelet: Any,
    level: Any,
    features: Any,
    tree: Any,
    mode: Any,
    window: Any,
    step: Any,
    n_jobs: Any,
) -> tuple[BandPlan, bool]:
    """The plan, and whether the level is deeper than the length suits."""
    wavelet, level, features = as_wavelet(wavelet), check_level(level), check_measures(features)
    check_choice(tree, "tree", TREES)
    check_choice(mode, "mode", MODES)
    check_jobs(n_jobs)
    if window is not None:
        check_count(window, "window", 1, sys.maxsize)
        if (window := int(window)) > shape[-1]:
            raise InputError(
                f"The window of {window:,} samples is longer than the signals, of {shape[-1]:,}. "
                "Give a shorter one, and have time along the last axis."
            )
    if step is not None:
        if window is None:
            raise InputError(f"step is {step!r}, but there is no window. Give both, or neither.")
        check_count(step, "step", 1, sys.maxsize)
        step = int(step)
    plan = BandPlan(shape, dtype, wavelet, level, features, tree, MODES.index(mode), window, step)
    return plan, level > useful_level(plan.n, wavelet.dec_len)


# A stream asks the same again and again, and checking would cost more than measuring.
_remembered = functools.lru_cache(maxsize=256, typed=True)(_check)


def _planned(X: np.ndarray, wavelet: Any, level: Any, features: Any, *rest: Any) -> Any:
    settings = (
        X.shape,
        X.dtype,
        wavelet,
        level,
        tuple(features) if type(features) is list else features,
    )
    try:
        return _remembered(*settings, *rest)
    except TypeError:  # something cannot be hashed
        return _check(*settings, *rest)


def band_features(
    X: ArrayLike,
    wavelet: str | pywt.Wavelet,
    level: int,
    *,
    features: str | Sequence[str] = ("energy", "entropy"),
    tree: str = "two-band",
    mode: str = "symmetric",
    window: int | None = None,
    step: int | None = None,
    n_jobs: int | None = -1,
) -> np.ndarray:
    """Measure each wavelet band of each signal, without keeping the coefficients.

    Parameters
    ----------
    X : array-like of shape (..., length)
        Real signals, with time along the last axis. An array is read where it lies, whatever its
        type and strides, so it may be memory-mapped.
    wavelet : str or pywt.Wavelet
        Any discrete wavelet.
    level : int
        How many times to split. At 0 the only band is the signal itself. A level deeper than the
        length suits gives a warning, as in `wavedec`.
    features : str or sequence of str, default=("energy", "entropy")
        The measures of a band ``c``, in the order wanted:

        - "energy" is Σc², and "relative_energy" its share of all bands'.
        - "entropy" is −Σ p ln p, with p = c² / Σc².
        - "mean", "mean_abs", "rms", "min" and "max".
        - "variance", "std", "skewness" and "kurtosis" have no correction for bias, and the
          kurtosis is the excess.
        - "zero_crossings" counts the i with ``c[i] * c[i + 1] < 0``.
        - "line_length" is the sum of ``abs(c[i + 1] - c[i])``.
        - "teager" is the mean of ``c[i] ** 2 - c[i - 1] * c[i + 1]``.
        - "median", and any percentile such as "p5" or "p97.5", are those of ``np.percentile``.
    tree : str, default="two-band"
        "two-band" gives the ``level + 1`` bands of `wavedec`, approximation first. "full" gives
        the ``2 ** level`` packets in the order of PyWavelets' ``get_level(level)``. "stationary"
        gives the ``level + 1`` bands of `modwt`, which always wraps round.
    mode : str, default="symmetric"
        How a signal continues past its ends: any of ``pywt.Modes.modes``.
    window : int, default=None
        Cut each signal into windows of so many samples, and transform each on its own. A last
        partial window is dropped.
    step : int, default=None
        Samples from the start of one window to the next. None means `window`.
    n_jobs : int, default=-1
        Threads. -1 means every core that this process may use.

    Returns
    -------
    ndarray of shape (..., bands, features), or (..., windows, bands, features) with a window
        The arithmetic is in float64, and the result is float32 if `X` is. A measure that is
        0 / 0, as in a silent band, is 0. A band that a NaN reaches has NaN for every measure.

    Examples
    --------
    >>> band_features([1, 3, 2, 2], "haar", 1, features=["energy", "zero_crossings"]).round(9)
    array([[16.,  0.],
           [ 2.,  0.]])
    >>> band_features(np.ones((8, 10_000)), "db4", 4, window=400, step=100).shape
    (8, 97, 5, 2)
    """
    X = as_signals(X)
    plan, too_deep = _planned(X, wavelet, level, features, tree, mode, window, step, n_jobs)
    if too_deep:
        warn_too_deep(level, 2)
    return plan(X, n_jobs)


def quiet_band_features(
    X: np.ndarray,
    wavelet: str | pywt.Wavelet,
    level: int,
    features: Sequence[str],
    tree: str = "two-band",
    mode: str = "symmetric",
    n_jobs: int | None = -1,
) -> np.ndarray:
    """`band_features` of a real array, with no warning about the level."""
    return _planned(X, wavelet, level, features, tree, mode, None, None, n_jobs)[0](X, n_jobs)
