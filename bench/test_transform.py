"""The transform of real beats with db4, beside PyWavelets, ndwt, BLAS and a bare copy."""

import numpy as np
import pytest
import pywt

import fastwave as fw
from bench.test_dropin import on_one_core

BEATS, LEVEL = 48_000, 4


@pytest.fixture
def beats(benchmark, every_beat):
    """A run that times nothing only checks the results, so it takes a tenth."""
    return every_beat.X[: BEATS // 10 if benchmark.disabled else BEATS]


def periodized(X):
    return pywt.wavedec(X, "db4", "periodization", LEVEL, axis=1)


def matrix_product(X):
    matrix = np.hstack(periodized(np.eye(X.shape[1]))).astype(X.dtype)
    return lambda: X @ matrix


def reusing(X):
    out = fw.dwt_features(X, "db4", LEVEL)
    return lambda: fw.dwt_features(X, "db4", LEVEL, out=out)


def with_ndwt(X):
    ndwt = pytest.importorskip("ndwt")
    return lambda: ndwt.dwt_per(ndwt.Wavelet.Daubechies4, X, axes=1, level=LEVEL)


CONTENDERS = {
    "fastwave": lambda X: lambda: fw.dwt_features(X, "db4", LEVEL),
    "fastwave, one core": lambda X: lambda: fw.dwt_features(X, "db4", LEVEL, n_jobs=1),
    "PyWavelets": lambda X: lambda: periodized(X),  # spared joining its bands
    "BLAS matrix product": matrix_product,
    "X.copy()": lambda X: X.copy,
    "fastwave, with out=": reusing,
    "ndwt": with_ndwt,
}
CASES = [
    (dtype, length, name)
    for dtype, length in (("float64", 300), ("float32", 300), ("float64", 256))
    for name in CONTENDERS
    if name != "ndwt" or length == 256  # it halves even lengths only
]


@pytest.mark.parametrize(("dtype", "length", "name"), CASES)
def test_dwt_features(measure, beats, dtype, length, name):
    X = np.ascontiguousarray(beats[:, :length], dtype)
    result = measure(
        f"dwt_features, {BEATS:,} × {length}, {dtype}", name, CONTENDERS[name](X), large=True
    )
    result, expected = (
        np.hstack(result) if isinstance(result, list) else result,
        np.hstack(periodized(X)),
    )
    if name in ("ndwt", "X.copy()"):  # other phases or no transform, but the same energy
        assert np.square(result, dtype=float).sum() == pytest.approx(
            np.square(X, dtype=float).sum()
        )
    else:
        assert np.abs(result - expected).max() < 1e-4


def signals(beats, shape):
    X = beats.astype(float)
    return X if shape == BATCH else X.ravel()[: 10**7]


BATCH, COPY = "48,000 × 300", "X.copy()"
LIBRARIES = pytest.mark.parametrize(("name", "library"), [("fastwave", fw), ("PyWavelets", pywt)])
NAMES = pytest.mark.parametrize("name", ["fastwave", "fastwave, one core", "PyWavelets", COPY])


def function_of(name, function):
    found = getattr(pywt if name == "PyWavelets" else fw, function)
    return on_one_core(found) if "one core" in name else found


@NAMES
@pytest.mark.parametrize("shape", [BATCH, "10 million samples"])
def test_wavedec(measure, beats, shape, name):
    X, wavedec = signals(beats, shape), function_of(name, "wavedec")
    call = X.copy if name == COPY else lambda: wavedec(X, "db4")
    found = measure(f"wavedec, {shape}", name, call, large=True)
    assert np.allclose(found[0], X[0] if name == COPY else pywt.wavedec(X, "db4")[0])


@NAMES
def test_waverec(measure, beats, name):
    X, waverec = signals(beats, BATCH), function_of(name, "waverec")
    bands = pywt.wavedec(X, "db4")
    call = X.copy if name == COPY else lambda: waverec(bands, "db4")
    assert np.allclose(measure(f"waverec, {BATCH}", name, call, large=True)[::97], X[::97])


@LIBRARIES
@pytest.mark.parametrize("mode", [mode for mode in pywt.Modes.modes if mode != "symmetric"])
def test_modes(measure, beats, mode, name, library):
    X = beats[:10_000].astype(float)
    bands = measure(f"wavedec, 10,000 × 300, {mode}", name, lambda: library.wavedec(X, "db4", mode))
    assert np.allclose(bands[0], pywt.wavedec(X, "db4", mode)[0])
