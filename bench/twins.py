"""Band features and scattering as their users compute them without fastwave."""

import numpy as np
import pywt
from scipy import special

import fastwave as fw


def share(part, whole):
    return np.divide(part, whole, out=np.zeros_like(part), where=whole != 0)


def energy(c):
    return np.einsum("...i,...i->...", c, c)


def standardised_moment(c, power, less=0):
    """As scipy.stats, which takes several times as long for one signal, and gives NaN for 0 / 0."""
    mean = c.mean(-1, keepdims=True)
    centred = c - mean
    squares = centred * centred
    variance = squares.mean(-1)
    moment = (squares * (squares if power == 4 else centred)).mean(-1)
    varies = variance > (np.finfo(c.dtype).eps * mean[..., 0]) ** 2
    return (share(np.asarray(moment), variance ** (power / 2)) - less) * varies


def teager(c):
    return (c[..., 1:-1] ** 2 - c[..., :-2] * c[..., 2:]).sum(-1) / max(c.shape[-1] - 2, 1)


TWINS = {
    "energy": energy,
    "entropy": lambda c: special.entr(share(c * c, energy(c)[..., None])).sum(-1),
    "mean": lambda c: c.mean(-1),
    "mean_abs": lambda c: np.abs(c).mean(-1),
    "rms": lambda c: np.sqrt((c * c).mean(-1)),
    "min": lambda c: c.min(-1),
    "max": lambda c: c.max(-1),
    "variance": lambda c: c.var(-1),
    "std": lambda c: c.std(-1),
    "skewness": lambda c: standardised_moment(c, 3),
    "kurtosis": lambda c: standardised_moment(c, 4, less=3),
    "zero_crossings": lambda c: (c[..., :-1] * c[..., 1:] < 0).sum(-1),
    "line_length": lambda c: np.abs(np.diff(c)).sum(-1),
    "teager": teager,
}


def bands_of(X, wavelet, level, tree="two-band", mode="symmetric"):
    if tree == "stationary":
        return fw.modwt(X, wavelet, level)
    if tree == "full":
        return [node.data for node in pywt.WaveletPacket(X, wavelet, mode, level).get_level(level)]
    return pywt.wavedec(X, wavelet, mode, level)


def numpy_band_features(X, wavelet, level, features, **options):
    bands = bands_of(X, wavelet, level, **options)

    def measure(c, name):
        if name == "relative_energy":
            return share(np.asarray(energy(c)), sum(map(energy, bands)))
        if name in TWINS:
            return TWINS[name](c)
        return np.percentile(c, 50 if name == "median" else float(name[1:]), axis=-1)

    return np.stack([np.stack([measure(c, name) for name in features], -1) for c in bands], -2)


def kymatio_scattering(X, J, Q, T=None, order=2):
    """The reference: no path is subsampled before its average, which is taken every T samples."""
    # `kymatio.numpy` does not import under SciPy 1.17.
    from kymatio.scattering1d.frontend.numpy_frontend import ScatteringNumPy1D

    transform = ScatteringNumPy1D(J, X.shape[-1], Q, T=T, max_order=order, oversampling=J)
    return transform(X)[..., :: transform.T >> max(transform.log2_T - J, 0)]


def path_errors(found, expected):
    """The norm of each path's error over that of the path, for each signal."""
    return np.linalg.norm(found - expected, axis=-1) / np.linalg.norm(expected, axis=-1)
