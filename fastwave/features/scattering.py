"""The wavelet scattering transform of signals, of first and second order."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastwave._core.errors import InputError, InputWarning, check_count
from fastwave._jit.threads import check_jobs
from fastwave.features.scattering_plan import ScatteringPlan, scattering_plan
from fastwave.features.signals import as_signals

MAX_J, MAX_Q = 24, 64


def checked_plan(length: int, J: Any, Q: Any, T: Any, order: Any) -> ScatteringPlan:
    """Call the plan on signals of this length. Its `paths` hold the wavelets of each path."""
    check_count(J, "J", 0, MAX_J)
    check_count(Q, "Q", 1, MAX_Q)
    check_count(order, "order", 1, 2)
    if T is not None:
        try:
            check_count(T, "T", 1, length)
        except InputError as error:
            raise InputError(f"{error} That is the signals' length.") from None
    return scattering_plan(length, int(J), int(Q), int(T or 2 ** int(J)), int(order))


def warn_if_outlasting(J: int, length: int) -> None:
    if length.bit_length() <= J:
        warnings.warn(
            f"J is {J}, so the longest wavelets outlast the signals' {length:,} samples. "
            f"Give at most {length.bit_length() - 1}.",
            InputWarning,
            stacklevel=3,
        )


def scattering(
    X: ArrayLike, J: int, Q: int, *, T: int | None = None, order: int = 2, n_jobs: int | None = -1
) -> np.ndarray:
    """The scattering transform: local averages of the moduli of Morlet wavelets, in cascade.

    Each path is within 1% of Kymatio 0.3's ``Scattering1D(J, length, Q, T=T, oversampling=J)``
    at every T-th sample. With its default ``oversampling=0``, Kymatio divides each path by a
    power of two. These paths are not so divided.

    Parameters
    ----------
    X : array-like of shape (..., length)
        Real signals, with time along the last axis. They are mirrored at their ends.
    J : int
        The longest wavelets span about ``2 ** J`` samples. Longer than the signals gives a warning.
    Q : int
        Wavelets an octave in the first order. The second order has one.
    T : int, default=None
        Samples that an average spans, and from one average to the next. It is at most the
        length. None means ``2 ** J``.
    order : {1, 2}, default=2
        The most wavelets in a path.
    n_jobs : int, default=-1
        Threads. -1 means every core that this process may use.

    Returns
    -------
    ndarray of shape (..., paths, times)
        In Kymatio's order: the average of the signal, the first order from high frequencies to
        low, and then the second order of each of those. `ScatteringTransformer` names them. The
        result is float32 if `X` is. A signal that holds NaN or infinity gives only NaN.

    Examples
    --------
    >>> tone = np.sin(2 * np.pi * 0.1 * np.arange(4096))
    >>> S = scattering(tone, 6, 8)
    >>> S.shape, int(S.mean(axis=1).argmax())
    ((126, 64), 18)
    """
    X = as_signals(X)
    check_jobs(n_jobs)
    plan = checked_plan(X.shape[-1], J, Q, T, order)
    warn_if_outlasting(J, plan.length)
    return plan(X, n_jobs)
