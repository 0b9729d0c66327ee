"""Orthonormal filter banks from angles (Sherlock and Monro), and angles from filter banks."""

import functools
from typing import Any

import numpy as np
import pywt
from numpy.typing import ArrayLike

from fastwave._core.errors import InputError
from fastwave._jit.compiler import kernel

#: Angles with this sum give a high-pass filter of zero mean, that is, a true wavelet.
TRUE_WAVELET_SUM = np.pi / 4


@kernel
def _rotate(angles: np.ndarray, taps: np.ndarray) -> None:
    """Grow each row's filter by two taps per angle."""
    for row in range(len(angles)):
        h = taps[row]
        h[0], h[1] = np.cos(angles[row, 0]), np.sin(angles[row, 0])
        for k in range(1, angles.shape[1]):
            c, s = np.cos(angles[row, k]), np.sin(angles[row, k])
            for i in range(k, -1, -1):  # downwards, so that h[2i - 1] is still the old tap
                even = h[2 * i] if i < k else 0.0
                odd = h[2 * i - 1] if i > 0 else 0.0
                h[2 * i], h[2 * i + 1] = c * even - s * odd, s * even + c * odd


@kernel
def _unrotate(h: np.ndarray, angles: np.ndarray) -> None:
    """Undo the last rotation of the filter `h` in place, and write its angle to ``angles[-1]``."""
    k = len(angles) - 1
    # The first and the last pair of taps both give the angle: trust the larger pair.
    if k == 0 or np.hypot(h[0], h[1]) >= np.hypot(h[2 * k], h[2 * k + 1]):
        angles[k] = np.arctan2(h[1], h[0])
    else:
        angles[k] = np.arctan2(-h[2 * k], h[2 * k + 1])
    c, s = np.cos(angles[k]), np.sin(angles[k])
    for i in range(k + 1):
        even, odd = c * h[2 * i] + s * h[2 * i + 1], c * h[2 * i + 1] - s * h[2 * i]
        h[2 * i] = even
        if i > 0:
            h[2 * i - 1] = odd


def _shift_errors(h: np.ndarray) -> np.ndarray:
    """How far the filter is from orthonormal, at each even shift."""
    errors = np.correlate(h, h, "full")[len(h) - 1 :: 2]
    errors[0] -= 1
    return errors


def _orthonormalise(h: np.ndarray) -> None:
    """Move `h` to the nearest orthonormal filter, by Newton steps.

    Each undone rotation magnifies the rounding of the last; left alone, it ruins long filters.
    """
    n = len(h)
    for _ in range(3):
        padded = np.pad(h, n)
        slopes = np.array(
            [padded[n + m : 2 * n + m] + padded[n - m : 2 * n - m] for m in range(0, n, 2)]
        )
        norms = np.linalg.norm(slopes, axis=1) + np.finfo(float).tiny
        h -= np.linalg.lstsq(slopes / norms[:, None], _shift_errors(h) / norms, rcond=1e-14)[0]


def lowpass(angles: ArrayLike) -> np.ndarray:
    """Turn N angles into the 2N taps of an orthonormal low-pass filter.

    Parameters
    ----------
    angles : array_like of shape (..., N)
        In radians. Any angles give an orthonormal bank. It is a true wavelet, with a high-pass
        filter of zero mean, when they sum to π/4.

    Returns
    -------
    ndarray of shape (..., 2N)
        The taps, in the order of PyWavelets' ``rec_lo``.

    Examples
    --------
    >>> import numpy as np
    >>> import fastwave as fw
    >>> fw.lowpass([-np.pi / 12, np.pi / 3]).round(4).tolist()  # db2
    [0.483, 0.8365, 0.2241, -0.1294]
    """
    try:
        values = np.array(angles, order="C").astype(np.float64, casting="same_kind")
    except (TypeError, ValueError):
        raise InputError("The angles are not an array of real numbers. Give radians.") from None
    if values.ndim == 0 or values.shape[-1] == 0 or not np.isfinite(values).all():
        raise InputError("Give at least one angle per filter, in an array without NaN or infinity.")
    order = values.shape[-1]
    taps = np.empty((*values.shape[:-1], 2 * order))
    _rotate(values.reshape(-1, order), taps.reshape(-1, 2 * order))
    return taps


def wavelet_from_angles(angles: ArrayLike) -> pywt.Wavelet:
    """The ``pywt.Wavelet`` whose ``rec_lo`` is ``lowpass(angles)``.

    Parameters
    ----------
    angles : array_like of shape (N,)
        In radians, as for `lowpass`.

    Returns
    -------
    pywt.Wavelet
        An orthogonal bank of 2N taps, for fastwave's transforms and for PyWavelets'.

    Examples
    --------
    >>> import fastwave as fw
    >>> fw.wavelet_from_angles([0.3, 1.1, -0.6]).dec_len
    6
    """
    rec_lo = lowpass(angles)
    if rec_lo.ndim != 1:
        raise InputError(f"The angles have {rec_lo.ndim} dimensions. Give one wavelet's angles.")
    return wavelet_from_taps(rec_lo)


def wavelet_from_taps(rec_lo: np.ndarray) -> pywt.Wavelet:
    """The wavelet of an orthonormal low-pass filter."""
    rec_hi = rec_lo[::-1] * (-1.0) ** np.arange(len(rec_lo))
    wavelet = pywt.Wavelet("searched", [rec_lo[::-1], rec_hi[::-1], rec_lo, rec_hi])
    wavelet.orthogonal = wavelet.biorthogonal = True
    return wavelet


def angles_from_wavelet(wavelet: str | pywt.Wavelet) -> np.ndarray:
    """The angles of an orthogonal wavelet: the inverse of `wavelet_from_angles`.

    Parameters
    ----------
    wavelet : str or pywt.Wavelet
        An orthonormal wavelet of 2N taps, such as ``"db4"``, ``"sym5"`` or ``"coif2"``.

    Returns
    -------
    ndarray of shape (N,)
        In radians. Several sets of angles give the same filter, and this is one of them.

    Examples
    --------
    >>> import fastwave as fw
    >>> fw.lowpass(fw.angles_from_wavelet("db2")).round(4).tolist()
    [0.483, 0.8365, 0.2241, -0.1294]
    """
    bank = as_wavelet(wavelet)
    h = np.array(bank.rec_lo)
    if not np.abs(_shift_errors(h)).max() < 1e-8 or not np.allclose(h[::-1], bank.dec_lo):
        raise InputError(
            f"The wavelet {bank.name!r} is not orthonormal, so it has no angles. "
            "Use one that is, such as haar, dbN, symN or coifN."
        )
    angles = np.empty(len(h) // 2)
    for order in range(len(angles), 0, -1):
        _orthonormalise(h[: 2 * order])
        _unrotate(h, angles[:order])
    return angles


def is_true_wavelet(angles: ArrayLike) -> bool:
    """Whether the bank's high-pass filter has zero mean."""
    return bool(abs(np.sin(np.asarray(angles).sum() - TRUE_WAVELET_SUM)) < 1e-6)


@functools.lru_cache(maxsize=256)
def _named(name: str) -> pywt.Wavelet:
    try:
        return pywt.Wavelet(name)
    except (TypeError, ValueError):
        raise InputError(
            f"{name!r} is not a discrete wavelet. Use a name from pywt.wavelist(kind='discrete'), "
            "such as haar, db4 or sym5."
        ) from None


def as_wavelet(wavelet: Any) -> pywt.Wavelet:
    if isinstance(wavelet, str):
        return _named(wavelet)
    if isinstance(wavelet, pywt.Wavelet):
        return wavelet
    raise InputError(
        f"The wavelet is {wavelet!r}. Give a discrete wavelet's name or a pywt.Wavelet."
    )
