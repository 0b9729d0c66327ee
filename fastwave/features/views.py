"""Short descriptions of whole signals, between which a distance means something.

Each takes (rows, channels, length) float32 signals of about unit size, and the length that was
usual in training, which sets its resolution. It gives (rows, columns), whatever the length.
"""

import functools
from collections.abc import Callable

import numpy as np
import scipy

from fastwave._jit.compiler import kernel
from fastwave.features.bands import quiet_band_features
from fastwave.features.products import weighted_sums

View = Callable[[np.ndarray, int], np.ndarray]
#: Added to a power before its logarithm. It lies near the rounding of float32 samples.
_SILENCE = 1e-14
_BANDS, _CEPSTRA, _STRETCHES = 24, 12, 8
#: The bands are evenly spaced below this frequency, in cycles a sample, and by octaves above.
_KNEE = 0.03
#: A frame lasts in proportion to this power of its energy, so that silence takes no time.
_LOUDNESS = 0.3
#: The share of a signal's mean cepstrum that is taken off, as it partly belongs to the sensor.
_MEAN_SHARE = 0.3
_OUTLINE_POINTS = 64
#: Covariances are taken within runs of so many channels.
_RELATED = 32


def by_length(view: View, X: np.ndarray, size: int) -> np.ndarray:
    """The view of each signal without the NaN that pads it."""
    if not np.isnan(X[..., -1]).any():
        return view(X, size).astype(np.float32, copy=False)
    lengths = (~np.isnan(X)).sum(axis=2).max(axis=1)
    parts = [view(np.nan_to_num(X[lengths == n, :, :n]), size) for n in np.unique(lengths)]
    return np.concatenate(parts, dtype=np.float32)[np.argsort(np.argsort(lengths, kind="stable"))]


@kernel
def _average(values: np.ndarray, durations: np.ndarray, out: np.ndarray) -> None:
    """Add to (rows, channels, stretches, bands) the means of (rows, channels, frames, bands).

    The stretches are equally long, and a frame lasts for its entry in (rows, frames) `durations`.
    """
    stretches = out.shape[2]
    for row in range(len(values)):
        unit, end = stretches / durations[row].sum(), 0.0
        for frame in range(values.shape[2]):
            start, end = end, end + durations[row, frame] * unit
            for stretch in range(int(start), min(int(end) + 1, stretches)):
                share = min(end, stretch + 1) - max(start, stretch)
                for channel in range(values.shape[1]):
                    for band in range(values.shape[3]):
                        out[row, channel, stretch, band] += (
                            share * values[row, channel, frame, band]
                        )


def _stretch_means(values: np.ndarray, durations: np.ndarray, stretches: int) -> np.ndarray:
    out = np.zeros((*values.shape[:2], stretches, values.shape[3]), np.float32)
    _average(np.ascontiguousarray(values, np.float32), durations, out)
    return out


@functools.cache
def _cepstral_bank(width: int) -> tuple[np.ndarray, ...]:
    """The frames' window, triangular (bands, frequencies), and (cepstra, bands) cosines."""
    count, frequencies = min(_BANDS, width // 2), np.arange(width // 2 + 1) / width
    edges = np.geomspace(_KNEE, 0.5 + _KNEE, count + 2)[:, None] - _KNEE
    reach = np.maximum((edges[2:] - edges[:-2]) / 2, 1 / width)
    bands = np.maximum(1 - np.abs(frequencies - edges[1:-1]) / reach, 0)
    cosines = scipy.fft.dct(np.eye(count), norm="ortho", axis=0)[:_CEPSTRA]
    parts = np.hanning(width + 2)[1:-1], bands / bands.sum(axis=1, keepdims=True), cosines
    return tuple(np.ascontiguousarray(part, np.float32) for part in parts)


def _along_last(values: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    sums = weighted_sums(values.reshape(-1, values.shape[-1]), matrix)
    return sums.reshape(*values.shape[:-1], -1)


def cepstra(X: np.ndarray, usual: int) -> np.ndarray:
    """How the spectrum moves: the cosine transform of log band powers, in stretches of time."""
    width = max(8, 1 << round(np.log2(4 * np.sqrt(usual))))
    window, bands, cosines = _cepstral_bank(width)
    if X.shape[2] < width:
        X = np.pad(X, [(0, 0), (0, 0), (0, width - X.shape[2])], "edge")
    last = X.shape[2] - width
    starts = np.linspace(0, last, max(_STRETCHES, -(-2 * last // width) + 1)).round().astype(int)
    frames = X.take(starts[:, None] + np.arange(width), axis=2)
    frames -= frames.mean(axis=3, keepdims=True)
    frames *= window
    spectra = scipy.fft.rfft(frames)
    power = _along_last(spectra.real**2 + spectra.imag**2, bands)
    energy = power.mean(axis=3).mean(axis=1) + _SILENCE
    floor = 1e-4 * energy.mean(axis=1) + _SILENCE
    logs = np.log(power + floor[:, None, None, None], dtype=np.float32)
    logs = _stretch_means(logs, energy**_LOUDNESS, _STRETCHES)
    logs -= logs.reshape(len(X), -1).mean(axis=1)[:, None, None, None]  # the gain
    logs -= _MEAN_SHARE * logs.mean(axis=2, keepdims=True)
    return _along_last(logs, cosines).reshape(len(X), -1)


def packet_level(usual: int) -> int:
    """The depth that leaves eight or more coefficients in each of 64 packets at most."""
    return int(np.clip(np.log2(usual) - 3, 1, 6))


def packet_powers(X: np.ndarray, level: int, mode: str = "symmetric") -> np.ndarray:
    """The log power of each of db4's packets at that level, from the lowest frequency up."""
    places = np.arange(1 << level)
    rms = quiet_band_features(X, "db4", level, ("rms",), "full", mode)
    return np.log(rms[..., places ^ places >> 1, 0] ** 2 + _SILENCE).reshape(len(X), -1)


def packets(X: np.ndarray, usual: int) -> np.ndarray:
    """The spectrum: the log power of each of db4's packets, and how impulsive it is."""
    measures = quiet_band_features(X, "db4", packet_level(usual), ("rms", "kurtosis"), "full")
    power = np.log(measures[..., 0] ** 2 + _SILENCE)
    # The kurtosis of a packet that holds only rounding would be noise.
    peaks = np.where(measures[..., 0] > 1e-6, np.log(measures[..., 1] + 3), 0)
    return np.stack([power, peaks], axis=-1).reshape(len(X), -1)


def _log_covariances(band: np.ndarray) -> np.ndarray:
    channels = band.shape[1]
    covariances = band @ band.transpose(0, 2, 1) / band.shape[2]
    values, vectors = np.linalg.eigh(covariances)
    logs = np.log(np.maximum(values, 0) + 1e-3 * values.mean(axis=1, keepdims=True) + _SILENCE)
    first, second = np.triu_indices(channels)
    matrices = (vectors * logs[:, None]) @ vectors.transpose(0, 2, 1)
    return matrices[:, first, second] * np.where(first == second, 1, np.sqrt(2))


def relations(X: np.ndarray, usual: int) -> np.ndarray:
    """How the channels relate: the matrix logarithm of their covariance in each Haar band."""
    smooth, bands = X.astype(np.float64), []
    smooth -= smooth.mean(axis=2, keepdims=True)
    for level in range(int(np.clip(np.log2(usual) - 2.5, 1, 6))):
        step = min(1 << level, smooth.shape[2] - 1)
        later, earlier = smooth[..., step:], smooth[..., : smooth.shape[2] - step]
        bands.append((later - earlier) / 2)
        smooth = (later + earlier) / 2
    runs = np.array_split(np.arange(X.shape[1]), -(-X.shape[1] // _RELATED))
    return np.hstack([_log_covariances(band[:, run]) for band in (*bands, smooth) for run in runs])


def outline(X: np.ndarray, usual: int) -> np.ndarray:
    """The signal itself, averaged down to a few points. It suits signals that are aligned."""
    durations, points = np.ones((len(X), X.shape[2])), min(_OUTLINE_POINTS, usual)
    return _stretch_means(X[..., None], durations, points).reshape(len(X), -1)


VIEWS: dict[str, View] = {
    "cepstra": cepstra,
    "packets": packets,
    "relations": relations,
    "outline": outline,
}
