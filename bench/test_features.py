"""Band features and scattering, beside PyWavelets with NumPy and SciPy, and beside Kymatio."""

import importlib.util
import tracemalloc

import numpy as np
import pytest
import pywt
from kymatio.scattering1d.frontend.numpy_frontend import ScatteringNumPy1D
from scipy import special, stats

import fastwave as fw
from bench.twins import bands_of, energy, kymatio_scattering, path_errors

WAVELET, LEVEL = "db4", 4
EIGHT = [
    *("energy", "entropy", "mean_abs", "std"),
    *("skewness", "kurtosis", "zero_crossings", "line_length"),
]
JOBS = {"fastwave": -1, "fastwave, one core": 1}
RECIPE = "PyWavelets, NumPy and SciPy"


def eight_measures(c):
    squares = c * c
    total = squares.sum(-1)
    return [
        total,
        special.entr(squares / total[..., None]).sum(-1),
        np.abs(c).mean(-1),
        c.std(-1),
        stats.skew(c, -1),
        stats.kurtosis(c, -1),
        np.count_nonzero(c[..., :-1] * c[..., 1:] < 0, axis=-1),
        np.abs(np.diff(c)).sum(-1),
    ]


#: For each work: our options, and what the recipe does with each band.
WORKS = {
    "eight measures": ({"features": EIGHT}, eight_measures),
    "three percentiles": (
        {"features": ["p25", "median", "p75"]},
        lambda c: np.percentile(c, [25, 50, 75], axis=-1),
    ),
    "16 packets' energies": ({"features": ["energy"], "tree": "full"}, lambda c: [energy(c)]),
}


def recipe(X, work):
    options, measures = WORKS[work]
    bands = bands_of(X, pywt.Wavelet(WAVELET), LEVEL, options.get("tree", "two-band"))
    return np.moveaxis(np.array([measures(band) for band in bands]), (0, 1), (-2, -1))


def contender(X, work, name):
    if name == RECIPE:
        return lambda: recipe(X, work)
    options = WORKS[work][0] | {"n_jobs": JOBS[name]}
    return lambda: fw.band_features(X, WAVELET, LEVEL, **options)


@pytest.fixture
def fewer(benchmark):
    """What the sizes are divided by. A run that times nothing only checks the results."""
    return 32 if benchmark.disabled else 1


@pytest.fixture
def signals(fewer):
    return np.random.default_rng(0).normal(size=(20_000 // fewer, 512))


@pytest.mark.parametrize("name", [*JOBS, RECIPE])
@pytest.mark.parametrize("work", WORKS)
def test_band_features(measure, signals, work, name):
    found = measure(f"band_features, {work}, 20,000 × 512", name, contender(signals, work, name))
    assert np.allclose(found[::97], recipe(signals[::97], work), rtol=1e-6)


@pytest.mark.parametrize("name", ["fastwave", RECIPE])  # one signal takes one core anyway
def test_band_features_of_one_signal(measure, signals, name):
    call = contender(signals[0], "eight measures", name)
    found = measure("band_features, eight measures, one signal of 512", name, call)
    assert np.allclose(found, recipe(signals[0], "eight measures"), rtol=1e-6)


@pytest.mark.parametrize("name", JOBS)
def test_band_features_of_windows(measure, benchmark, fewer, name):
    X = np.random.default_rng(0).normal(size=(8, 3_600_000 // fewer))

    def call():
        options = {"features": EIGHT, "window": 400, "step": 100, "n_jobs": JOBS[name]}
        return fw.band_features(X, WAVELET, LEVEL, **options)

    fw.band_features(X[0, :400], WAVELET, LEVEL)  # the compiler's memory is not the work's
    tracemalloc.start()  # the kernel cannot allocate, so NumPy's arrays are all that there is
    size = call().nbytes
    extra = tracemalloc.get_traced_memory()[1] - size
    tracemalloc.stop()
    benchmark.extra_info["note"] = f"{extra / 1e6:.1f} MB beside the input and the result"
    found = measure("band_features, eight measures, 8 × 3.6 million in windows", name, call)
    assert extra < 50e6
    assert np.allclose(found[:, -1], recipe(X[:, -400:], "eight measures"), rtol=1e-6)


def with_numpy(X):
    transform = ScatteringNumPy1D(6, X.shape[1], 8)
    return lambda: transform(X)


def with_torch(X):
    import torch
    from kymatio.scattering1d.frontend.torch_frontend import ScatteringTorch1D

    transform = torch.no_grad()(ScatteringTorch1D(6, X.shape[1], 8))
    return lambda: transform(torch.from_numpy(X)).numpy()


SCATTERERS = {
    "fastwave": lambda X: lambda: fw.scattering(X, 6, 8),
    "fastwave, one core": lambda X: lambda: fw.scattering(X, 6, 8, n_jobs=1),
    "Kymatio, NumPy": with_numpy,
    **({"Kymatio, PyTorch": with_torch} if importlib.util.find_spec("torch") else {}),
}


@pytest.mark.parametrize("name", SCATTERERS)
def test_scattering(measure, data, fewer, name):
    clips = np.load(data / "signals/spoken_digits.npz")["X_train"]
    X = np.ascontiguousarray(clips[:: len(clips) // 128][: 128 // fewer, 0, :4096], np.float32)
    found = measure("scattering, 128 × 4,096, J = 6, Q = 8", name, SCATTERERS[name](X))[:1]
    expected = kymatio_scattering(X[:1], 6, 8)
    if "Kymatio" in name:  # timed with its defaults, which divide each path by a power of two
        ratios = np.linalg.norm(expected, axis=-1) / np.linalg.norm(found, axis=-1)
        found = found * np.exp2(np.log2(ratios).round())[..., None]
    assert path_errors(found, expected).max() < (0.1 if "Kymatio" in name else 0.01)
