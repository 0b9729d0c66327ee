import numba
import numpy as np
import pytest
import pywt

import fastwave as fw

pytestmark = pytest.mark.filterwarnings("ignore:Level value", "ignore:invalid value")
NAMES = pywt.wavelist(kind="discrete")
DTYPES = ["f8", "f4", "f2", "i2", "u1", "?", "c8", "c16"]


def assert_same(ours, theirs, scale=None):
    assert (ours.shape, ours.dtype) == (theirs.shape, theirs.dtype)
    if scale is None:
        scale = np.abs(theirs[np.isfinite(theirs)]).max(initial=1)
    tolerance = 5e-5 if theirs.dtype.char in "fF" else 1e-12
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=tolerance * scale)


def check_both_ways(data, wavelet, mode, level, axis):
    try:
        theirs = pywt.wavedec(data, wavelet, mode, level, axis)
    except ValueError:
        with pytest.raises(ValueError, match="reflect"):
            fw.wavedec(data, wavelet, mode, level, axis)
        return
    scale = max(np.nan_to_num(np.abs(band * 1.0)).max(initial=1) for band in theirs)
    for ours, band in zip(fw.wavedec(data, wavelet, mode, level, axis), theirs, strict=True):
        assert_same(ours, band, scale)
    back = pywt.waverec(theirs, wavelet, mode, axis)
    assert_same(fw.waverec(theirs, wavelet, mode, axis), back, scale)


@pytest.mark.parametrize("mode", pywt.Modes.modes)
def test_random_cases_match_pywavelets(mode):
    rng = np.random.default_rng(pywt.Modes.modes.index(mode))
    for case in range(3 * len(NAMES)):
        shape = list(rng.integers(1, 4, rng.integers(1, 4)))
        axis = int(rng.integers(-len(shape), len(shape)))
        shape[axis] = int(
            rng.choice([case % 40 + 1, rng.integers(1, 400), 4300], p=[0.5, 0.45, 0.05])
        )
        dtype = np.dtype(rng.choice(DTYPES))
        data = np.abs(rng.normal(size=shape)) * 5
        data = (data + 1j * rng.normal(size=shape) if dtype.kind == "c" else data).astype(dtype)
        # PyWavelets never returns from mirroring one sample when the data has several dimensions.
        if mode in ("reflect", "antireflect") and shape[axis] <= 16:
            data, axis = data.ravel()[: shape[axis]], 0
        level = [None, 0, 1, 2, 3, 4][rng.integers(6)]
        check_both_ways(data, NAMES[case % len(NAMES)], mode, level, axis)


@pytest.mark.parametrize("mode", pywt.Modes.modes)
@pytest.mark.parametrize("wavelet", ["haar", "db4", "bior2.4", "sym9"])
def test_nan_spreads_as_in_pywavelets(mode, wavelet):
    for n in (2, 3, 5, 12, 33, 70):
        data = np.random.default_rng(n).normal(size=(n, n))
        np.fill_diagonal(data, np.nan)
        check_both_ways(data, wavelet, mode, 2 if n > 4 else 1, -1)


def test_any_memory_layout(tmp_path):
    X = np.random.default_rng(0).normal(size=(6, 75))
    np.save(tmp_path / "x.npy", X)
    unaligned = np.frombuffer(b"\0" + X.tobytes(), offset=1).reshape(X.shape)
    mapped = np.load(tmp_path / "x.npy", mmap_mode="r")
    swapped = [X.astype(">f8"), X.astype(">f4")]
    for data in (X.tolist(), X[::2, ::-3], np.asfortranarray(X), mapped, unaligned, *swapped):
        theirs = pywt.wavedec(np.array(data), "db3", "periodization", 2)
        assert_same(np.hstack(fw.wavedec(data, "db3", "periodization", 2)), np.hstack(theirs))
        assert_same(fw.dwt_features(data, "db3", 2), np.hstack(theirs))
    assert X.flags.writeable


@pytest.mark.parametrize("taps", [1, 2, 5, 6])
def test_custom_banks_and_numbered_modes(taps):
    rng = np.random.default_rng(taps)
    wavelet = pywt.Wavelet("mine", rng.normal(size=(4, taps)).tolist())
    for name in pywt.Modes.modes:
        check_both_ways(rng.normal(size=(2, 31)), wavelet, getattr(pywt.Modes, name), 2, 1)


def test_missing_bands_and_mixed_types_reconstruct():
    a, d2, d1 = pywt.wavedec(np.random.default_rng(0).normal(size=64), "db2", "periodization", 2)
    for bands in ([a, None, d1], [None, d2, None], [a.astype("f4"), d2, d1], [a, d2 * 1j, d1]):
        expected = pywt.waverec(bands, "db2", "periodization")
        assert_same(fw.waverec(bands, "db2", "periodization"), expected)


def test_a_level_too_high_warns():
    with pytest.warns(UserWarning, match="too high"):
        fw.wavedec(np.ones(16), "db4", level=3)


@pytest.mark.parametrize("dtype", ["f8", "f4", "c16"])
@pytest.mark.parametrize("level", range(6))
def test_features_equal_the_stacked_bands(dtype, level):
    X = np.random.default_rng(level).normal(size=(4000, 300)).astype(dtype)  # several chunks
    bands = pywt.wavedec(X, "db4", "periodization", level, axis=1)
    ours = fw.dwt_features(X, "db4", level)
    assert_same(ours, np.hstack(bands), scale=1)
    np.testing.assert_array_equal(ours, fw.dwt_features(X, "db4", level, n_jobs=1))
    for band, columns in zip(bands, fw.band_slices(300, level).values(), strict=True):
        assert_same(ours[:, columns], band)


def test_features_can_overwrite_their_input():
    X = np.random.default_rng(0).normal(size=(3, 4096))
    expected = fw.dwt_features(X, "sym5", 3)
    assert fw.dwt_features(X, "sym5", 3, out=X) is X
    np.testing.assert_array_equal(X, expected)


def test_no_rows_give_no_rows():
    assert fw.dwt_features(np.empty((0, 300)), "db4", 4).shape == (0, 301)


@pytest.mark.long
def test_the_kernel_runs_inside_compiled_code():
    @numba.njit
    def features(X, lo, hi, level):
        return fw.dwt_kernel(X, lo, hi, level)

    X = np.random.default_rng(0).normal(size=(5, 600))[:, ::2]
    lo, hi = np.array(pywt.Wavelet("db4").filter_bank[:2])
    np.testing.assert_array_equal(features(X, lo, hi, 4), fw.dwt_features(X, "db4", 4))
    with pytest.raises(ValueError, match="even length"):
        features(X, lo[:3], hi[:3], 4)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fw.wavedec([1, 2], "db1", "mirror"), "mode"),
        (lambda: fw.wavedec([1, 2], "db1", None), "mode"),
        (lambda: fw.wavedec(np.ones(9), ["db1"]), "wavelet"),
        (lambda: fw.wavedec([1, 2], "db1", level=10**9), "level"),
        (lambda: fw.wavedec([1, 2], "db1", level=-1), "level"),
        (lambda: fw.wavedec([1, 2], "db1", level=1.5), "level"),
        (lambda: fw.wavedec([1, 2], "db1", axis=1), "Axis"),
        (lambda: fw.wavedec([], "db1", level=1), "no samples"),
        (lambda: fw.wavedec(["a", "b"], "db1"), "numbers"),
        (lambda: fw.waverec([], "db1"), "sequence"),
        (lambda: fw.waverec([None, None], "db1"), "None"),
        (lambda: fw.waverec([np.ones(3), np.ones(5)], "db1"), "mismatch"),
        (lambda: fw.waverec([np.ones(2), np.ones(2)], "db8"), "too few"),
        (lambda: fw.dwt_features(np.ones(8), "db1", 1), "shape"),
        (lambda: fw.dwt_features(np.ones((2, 8)), "db1", 1, out=np.ones((2, 7))), r"\(2, 8\)"),
        (lambda: fw.dwt_features(np.ones((2, 8)), "db1", 1, out=np.ones((8, 2)).T), "contiguous"),
        (lambda: fw.dwt_features(np.ones((2, 8)), "db1", 1, n_jobs=0), "n_jobs"),
        (lambda: fw.band_slices(0, 1), "n_samples"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
