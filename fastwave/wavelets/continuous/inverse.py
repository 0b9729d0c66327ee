"""The inverse continuous transform, by least squares.

The textbook's sum over scales needs a constant for each wavelet, dense scales and an endless
signal. This finds the signal whose transform is nearest to the coefficients, with the very filters
that made them.
"""

import numbers
from typing import Any

import numpy as np
import pywt
from numpy.typing import ArrayLike

from fastwave._core.errors import InputError, check_count
from fastwave.wavelets.continuous.forward import fast_sizes
from fastwave.wavelets.continuous.sampling import PRECISION, centred, check_scales, sample
from fastwave.wavelets.discrete.arguments import check_axis
from fastwave.wavelets.discrete.buffers import working

_TOLERANCE, _MAX_STEPS = 1e-8, 2000
#: The range of the automatic cutoff, and its ratio to the share of coefficients left unexplained.
_LOWEST, _HIGHEST, _CAUTION = 1e-3, 0.3, 4


def _as_continuous(wavelet: Any) -> Any:
    try:
        found = pywt.ContinuousWavelet(wavelet) if isinstance(wavelet, str) else wavelet
    except (TypeError, ValueError):
        found = None
    if not isinstance(found, pywt.ContinuousWavelet):
        raise InputError(
            f"{wavelet!r} is not a continuous wavelet. Use the one that cwt was given, "
            "such as morl, mexh or cmor1.5-1.0."
        )
    return found


def _weights(scales: np.ndarray) -> np.ndarray:
    """Each scale's share of the integral over ds / s², under which all frequencies count alike."""
    distinct, which, counts = np.unique(scales, return_inverse=True, return_counts=True)
    logs = np.log(distinct.astype(float))
    return ((np.gradient(logs) if len(logs) > 1 else 1) / distinct / counts)[which]


class _Problem:
    """The normal equations for signals of `n` samples, which are `real` or complex."""

    def __init__(self, filters: list[np.ndarray], weights: np.ndarray, n: int, real: bool) -> None:
        self.n, self.real, self.half = n, real, min(max(map(len, filters)) // 2, n) + 1
        # Filters for the signal itself, not its differences, with their weights built in.
        self.roots = np.sqrt(weights)
        self.taps = np.diff(centred(filters, self.half), prepend=0) * self.roots[:, None]
        self.size = fast_sizes(0, n + 2 * self.half)[-1]
        self.power = np.zeros(self.size)
        for taps in self.taps:
            self.power += np.abs(np.fft.fft(taps, self.size)) ** 2
        if real:
            self.power = (self.power + np.roll(self.power[::-1], 1)) / 2
        self.ends = np.unique(np.r_[: self.half, n - self.half : n].clip(0, n - 1))
        self.end_gains = np.fft.fft(self.taps, fast_sizes(0, len(self.ends) + 2 * self.half)[-1])

    def _samples(self, spectrum: np.ndarray, count: int) -> np.ndarray:
        values = np.fft.ifft(spectrum)[:count]
        return values.real if self.real else values

    def _normal(self, x: np.ndarray, power: np.ndarray) -> np.ndarray:
        """One convolution, less the coefficients past the ends, which the transform cuts off."""
        product = self._samples(np.fft.fft(x, self.size) * power, self.n)
        outside = np.fft.ifft(self.end_gains * np.fft.fft(x[self.ends], self.end_gains.shape[1]))
        outside[:, self.half : self.half + len(self.ends)] = 0
        spectrum = (np.fft.fft(outside) * self.end_gains.conj()).sum(axis=0)
        product[self.ends] -= self._samples(spectrum, len(self.ends))
        return product

    def _fit(self, wanted: np.ndarray, cutoff: float) -> np.ndarray:
        """Conjugate gradients, with a penalty on the frequencies that are poorly covered."""
        from scipy.sparse.linalg import LinearOperator, cg

        floor = cutoff**2 * self.power.max()
        power = self.power + floor * np.exp(-np.minimum(self.power / floor, 99))

        def endless(x: np.ndarray) -> np.ndarray:
            return self._samples(np.fft.fft(x, self.size) / power, self.n)

        normal, guess = (
            LinearOperator((self.n, self.n), function, dtype=wanted.dtype)
            for function in (lambda x: self._normal(x, power), endless)
        )
        x, failed = cg(normal, wanted, rtol=_TOLERANCE, maxiter=_MAX_STEPS, M=guess)
        if failed:
            raise InputError("The inverse did not converge. Raise cutoff, or give more scales.")
        return x

    def solve(self, coefs: np.ndarray, cutoff: float | None) -> np.ndarray:
        scale, energy = float(np.abs(coefs).max()), 0.0
        if not scale:
            return np.zeros(self.n)
        spectrum, padded = np.zeros((2, self.size), complex)
        for row, taps, root in zip(coefs, self.taps, self.roots, strict=True):
            padded[self.half : self.half + self.n] = row * root / scale
            spectrum += np.fft.fft(padded) * np.fft.fft(taps, self.size).conj()
            energy += np.vdot(padded, padded).real
        wanted = self._samples(spectrum, self.n)
        x = self._fit(wanted, cutoff or _LOWEST)
        if cutoff is None:
            # What no signal explains is an edit, which poorly covered frequencies would magnify.
            explained = np.vdot(x, 2 * wanted - self._normal(x, self.power)).real
            cutoff = min(_CAUTION * np.sqrt(max(1 - explained / energy, 0)), _HIGHEST)
            if cutoff > 2 * _LOWEST:
                x = self._fit(wanted, cutoff)
        return x * scale


def icwt(
    coefs: ArrayLike,
    scales: ArrayLike,
    wavelet: Any,
    *,
    axis: int = -1,
    cutoff: float | None = None,
    precision: int = PRECISION,
) -> np.ndarray:
    """The signal whose ``pywt.cwt`` is nearest to `coefs`.

    Frequencies that no scale covers, such as the mean, cannot come back. With a complex wavelet the
    signal is taken to be real.

    Parameters
    ----------
    coefs : array_like of shape (scales, ...)
        The coefficients as ``cwt`` returns them, or edited.
    scales : array_like of shape (scales,)
        The scales that ``cwt`` was given.
    wavelet : str or pywt.ContinuousWavelet
        The wavelet that ``cwt`` was given.
    axis : int, default=-1
        The axis of time, counted among the data's axes as for ``cwt``.
    cutoff : float, default=None
        Frequencies that the scales cover less than this, as a share of the best covered, fade out.
        None gives each signal its own: 0.001 for untouched coefficients, up to 0.3 for edited ones.
    precision : int, default=that of PyWavelets
        The precision that ``cwt`` was given.

    Returns
    -------
    ndarray
        The signals, of the shape ``coefs.shape[1:]``.

    Examples
    --------
    >>> import numpy as np
    >>> import pywt
    >>> import fastwave as fw
    >>> x, scales = np.sin(np.arange(500) / 3) * np.hanning(500), np.arange(1, 40)
    >>> bool(abs(fw.icwt(pywt.cwt(x, scales, "morl")[0], scales, "morl") - x).max() < 1e-3)
    True
    """
    if isinstance(coefs, tuple) and len(set(map(np.ndim, coefs))) > 1:
        raise InputError(
            "coefs is a tuple. Give only the first of the two arrays that cwt returns."
        )
    values, wavelet, scales = working(coefs), _as_continuous(wavelet), check_scales(scales)
    check_count(precision, "precision", 2, 24)
    if cutoff is not None and not (isinstance(cutoff, numbers.Real) and 1e-6 <= cutoff <= 1):
        raise InputError(f"cutoff is {cutoff!r}. Give a number from 1e-6 to 1.")
    if values.ndim < 2 or len(values) != len(scales) or not values.size:
        raise InputError(
            f"coefs has shape {values.shape}. Give a row of coefficients for each of the "
            f"{len(scales)} scales: the first of the two arrays that cwt returns."
        )
    if not np.isfinite(values).all():
        raise InputError("coefs holds NaN or infinity. Replace those values, with 0 for example.")
    if wavelet.complex_cwt and values.dtype.kind != "c":
        raise InputError(
            f"coefs is real, but the wavelet {wavelet.name!r} is complex. Give the coefficients "
            "with their phases, not their magnitudes."
        )
    axis = check_axis(axis, values.ndim - 1)
    real = wavelet.complex_cwt or values.dtype.kind != "c"
    filters = sample(wavelet, scales, values.real.dtype, precision).filters
    problem = _Problem(filters, _weights(scales), values.shape[axis + 1], real)
    out = np.empty(values.shape[1:], values.real.dtype if real else values.dtype)
    signals, rows = np.moveaxis(out, axis, -1), np.moveaxis(values, (0, axis + 1), (-2, -1))
    for index in np.ndindex(signals.shape[:-1]):
        signals[index] = problem.solve(rows[index], cutoff)
    return out
