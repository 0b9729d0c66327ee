import tracemalloc

import numpy as np
import pytest
import pywt
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose, assert_array_equal

import fastwave as fw
from bench.twins import TWINS, numpy_band_features
from fastwave.features.band_kernels import measure_bands
from fastwave.features.lattice import lattice_of
from fastwave.features.measures import MEASURES

pytestmark = pytest.mark.filterwarnings("ignore:Level value")
ALL = [*MEASURES, "median", "p0", "p5", "p97.5", "p100"]
TREES = ["two-band", "full", "stationary"]
#: One signal has the lanes along it, and several have a lane each.
LAYOUTS = pytest.mark.parametrize("rows", [1, 11])


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def check(X, wavelet, level, features=ALL, rtol=1e-8, atol=1e-9, **options):
    found = fw.band_features(X, wavelet, level, features=features, **options)
    expected = numpy_band_features(np.asarray(X, float), wavelet, level, features, **options)
    assert found.shape == expected.shape
    for column, name in enumerate(features):
        message = f"{name}, {np.shape(X)}, {wavelet}, level {level}, {options}"
        assert_allclose(found[..., column], expected[..., column], rtol, atol, err_msg=message)
    return found


def test_every_measure_has_a_twin():
    assert set(TWINS) | {"relative_energy"} == set(MEASURES)


@pytest.mark.parametrize("tree", TREES)
@pytest.mark.parametrize("mode", pywt.Modes.modes)
def test_random_cases_match_numpy(tree, mode):
    rng = np.random.default_rng([TREES.index(tree), pywt.Modes.modes.index(mode)])
    for case in range(8):
        wavelet = str(rng.choice(pywt.wavelist(kind="discrete")))
        leading = [(), (3,), (8,), (2, 1, 9)][case % 4]
        length = int(rng.choice([rng.integers(9, 40), rng.integers(40, 1300)]))
        features = list(rng.choice(ALL, rng.integers(1, 7)))
        X = rng.normal(size=(*leading, length)).astype("df"[case // 4])
        level, tolerance = int(rng.integers(4)), [1e-8, 1e-6][case // 4]
        found = check(X, wavelet, level, features, tolerance, tolerance, tree=tree, mode=mode)
        assert found.dtype == X.dtype


@LAYOUTS
@pytest.mark.parametrize("tree", TREES)
def test_every_measure_at_every_short_length(rows, tree):
    for length in range(1, 19):
        check(noise(rows, length), "haar", length % 3, tree=tree, mode="zero")
    check(noise(rows, 333), "db4", 3, tree=tree)
    check(noise(rows, 333), "db4", 3, ["rms", "relative_energy", "energy"], tree=tree)


@pytest.mark.parametrize("wavelet", ["db2", "db3", "db4", "db5", "db8", "coif3", "coif5"])
@pytest.mark.parametrize("mode", ["symmetric", "periodization", "smooth"])
def test_lattices_give_the_same_bands(wavelet, mode):
    assert len(lattice_of(pywt.Wavelet(wavelet)))
    for length, tree in [(101, "full"), (64, "two-band"), (3, "full")]:
        check(noise(9, length), wavelet, 3, ["mean", "max", "teager"], 1e-10, tree=tree, mode=mode)


def test_filters_of_ones_own():
    odd = pywt.Wavelet("odd", [[1, 2, 3], [3, -1, 0.5], [1, 0, 0], [0, 1, 0]])
    for wavelet in (odd, fw.wavelet_from_angles([0.3, 1.1, -2]), fw.wavelet_from_angles([0, 0])):
        check(noise(9, 80), wavelet, 2, ["min", "energy"])


@pytest.mark.parametrize("tree", TREES)
def test_long_signals(tree):
    check(noise(2, 20_011), "sym5", 2, tree=tree)
    check(noise(5, 2_500), "coif2", 3, ["energy"], tree=tree)


@LAYOUTS
@pytest.mark.parametrize("wavelet", ["haar", "db2", "db4", "bior2.2"])
@pytest.mark.parametrize("tree", TREES[:2])
def test_flat_stretches_round_as_in_pywavelets(rows, wavelet, tree):
    """A converter's steps give details of 0 or of rounding noise, whose signs are counted."""
    X = np.cumsum(noise(rows, 301) / 4, axis=1).round() * 0.005
    check(X, wavelet, 3, ["zero_crossings", "entropy", "median"], atol=0, tree=tree)


def test_real_beats(real):
    check(real.X[:200].astype(float), "db4", 4)


@LAYOUTS
@pytest.mark.parametrize(("dtype", "offset"), [("f", 1e6), ("d", 1e9)])
def test_moments_on_a_large_offset(rows, dtype, offset):
    X = (noise(rows, 512) + offset).astype(dtype)
    features = ["variance", "std", "skewness", "kurtosis", "line_length"]
    expected = numpy_band_features(X.astype(float) - offset, "db4", 4, features)
    assert_allclose(fw.band_features(X, "db4", 4, features=features), expected, 1e-5, 1e-5)


@LAYOUTS
@pytest.mark.parametrize("scale", [1e-15, 1e15])
def test_shapes_do_not_depend_on_the_units(rows, scale):
    X, features = noise(rows, 200), ["entropy", "skewness", "kurtosis", "relative_energy"]
    found = fw.band_features((X * scale).astype("f"), "db2", 2, features=features)
    assert_allclose(found, fw.band_features(X, "db2", 2, features=features), atol=1e-5)


@LAYOUTS
def test_silence_is_zero(rows):
    for tree in TREES:
        assert not fw.band_features(np.zeros((rows, 50)), "db2", 2, features=ALL, tree=tree).any()
    constant = np.full((rows, 98), 0.1)
    assert not fw.band_features(constant, "haar", 2, features=ALL)[:, 1:].any()
    assert not fw.band_features(constant, "haar", 0, features=["std", "skewness", "kurtosis"]).any()


@LAYOUTS
@pytest.mark.parametrize("tree", TREES)
def test_nan_stays_in_its_windows(rows, tree):
    X = noise(rows, 100 if rows == 1 else 400)
    options = {"features": ALL, "tree": tree, "window": 50, "step": 25}
    expected = fw.band_features(X, "db2", 2, **options)
    X[0, 55], expected[0, 1:3] = np.nan, np.nan
    assert_array_equal(fw.band_features(X, "db2", 2, **options), expected)
    assert_array_equal(fw.band_features(np.ma.fix_invalid(X), "db2", 2, **options), expected)


@LAYOUTS
def test_infinity_harms_no_other_signal(rows):
    X = noise(rows + 1, 64)
    X[0, 20] = np.inf
    found = fw.band_features(X, "haar", 2, features=ALL)
    assert not np.isfinite(found[0, :, 0]).any()
    assert_allclose(found[1:], numpy_band_features(X[1:], "haar", 2, ALL), atol=1e-9)


@LAYOUTS
def test_percentiles_of_ties_and_of_ordered_values(rows):
    features = [f"p{n}" for n in (99, 1, 10, 50, 50.1, 75)]
    for X in (noise(rows, 700).round(), np.sort(noise(rows, 700)), -np.sort(noise(rows, 65))):
        check(X, "haar", 0, features)


@pytest.mark.parametrize(
    ("window", "step"), [(64, None), (64, 7), (5, 3), (30, 100), (990, 50), (1000, 10**15)]
)
@pytest.mark.parametrize("dtype", ["d", "f"])
def test_windows_are_transformed_each_on_its_own(window, step, dtype):
    X = noise(3, 4, 1000).astype(dtype)
    windows = sliding_window_view(X.astype(float), window, axis=-1)[..., :: step or window, :]
    features = ["energy", "kurtosis", "p25"]
    found = fw.band_features(X, "db2", 2, features=features, window=window, step=step)
    assert_allclose(found, numpy_band_features(windows, "db2", 2, features), 1e-6, 1e-9)


@pytest.mark.parametrize("window", [None, 128])
def test_any_layout_and_type_gives_the_same(window, monkeypatch):
    monkeypatch.setattr("fastwave.features.band_plan.PIECE", 2000)
    X = (noise(3, 7, 1500) * 50).round()
    unaligned = np.ndarray(X.shape, float, bytearray(X.nbytes + 1), 1)
    unaligned[...] = X
    views = [np.asfortranarray(X), X[..., ::-1].copy()[..., ::-1], np.repeat(X, 2, 1)[:, ::2]]
    expected = fw.band_features(X, "db3", 3, window=window)
    for same in [*views, unaligned, X.astype(">f8"), X.astype("i2"), X.astype(object), X.tolist()]:
        assert_array_equal(fw.band_features(same, "db3", 3, window=window), expected)


@pytest.mark.parametrize(("dtype", "order"), [("d", "C"), ("f", "C"), ("i2", "F")])
def test_a_mapped_recording_is_not_copied(tmp_path, dtype, order):
    shape = (4, 1_000_000)
    np.memmap(tmp_path / "x", dtype, "w+", shape=shape, order=order)[:] = noise(shape[1]) * 100
    X = np.memmap(tmp_path / "x", dtype, "r", shape=shape, order=order)
    last = fw.band_features(X[:, -400:], "db4", 4)
    tracemalloc.start()
    found = fw.band_features(X, "db4", 4, window=400, step=100, n_jobs=2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak - found.nbytes < 4e6
    assert_array_equal(found[:, -1], last)


def test_threads_change_nothing():
    X = noise(1003, 300)
    one, two = (fw.band_features(X, "db4", 3, features=ALL, n_jobs=jobs) for jobs in (1, 2))
    assert_array_equal(one, two)
    assert_allclose(two[-3:], numpy_band_features(X[-3:], "db4", 3, ALL), atol=1e-9)


def test_one_compilation_serves_every_choice():
    for dtype, tree, feature in zip("dfi", TREES, ("p5", "entropy", "energy"), strict=True):
        fw.band_features(np.ones((9, 64), dtype), "db2", 2, features=feature, tree=tree)
    assert len(measure_bands.signatures) == 1


def test_no_signals_give_no_rows():
    for dtype in "df":
        assert fw.band_features(np.ones((0, 3, 64), dtype), "db2", 2).shape == (0, 3, 3, 2)


@LAYOUTS
@pytest.mark.parametrize("tree", TREES)
def test_a_deep_level_only_warns(rows, tree):
    for _ in range(2):  # also once the plan is remembered
        with pytest.warns(UserWarning, match="Level value of 6 is too high") as caught:
            check(noise(rows, 12), "db4", 6, ["energy", "max"], tree=tree)
        assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"features": ["energy", "power"]}, "Unknown measure 'power'.*relative_energy"),
        ({"features": ["p101"]}, "p0 to p100"),
        ({"features": [["energy"]]}, "Unknown measure"),
        ({"features": None}, "Unknown measure None"),
        ({"features": {"energy", "std"}}, "no order"),
        ({"features": []}, "empty"),
        ({"window": 65}, "longer than the signals"),
        ({"window": 0}, "window is 0"),
        ({"window": 32.0}, "window is 32.0"),
        ({"window": 32, "step": -1}, "step is -1"),
        ({"step": 4}, "no window"),
        ({"level": -1}, "level is -1"),
        ({"level": 2.0}, "level is 2.0"),
        ({"level": 50, "tree": "full"}, "GB of memory"),
        ({"X": np.broadcast_to(0.0, (10**6, 10**8)), "window": 64, "step": 1}, "GB of memory"),
        ({"X": np.broadcast_to(0.0, 10**14)}, "Give a window"),
        ({"tree": "oak"}, "two-band, full, stationary"),
        ({"mode": "mirror"}, "symmetric"),
        ({"X": [1.0], "mode": "reflect"}, "another mode"),
        ({"wavelet": "morl"}, "not a discrete"),
        ({"n_jobs": 0}, "n_jobs is 0"),
        ({"X": np.ones(64, complex)}, "real numbers"),
        ({"X": [[1, 2], [3]]}, "one length"),
        ({"X": ["1", "2"]}, "real numbers"),
        ({"X": np.ones((3, 0))}, "at least one sample"),
        ({"X": 3.0}, "at least one sample"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(fw.InputError, match=message):
        fw.band_features(**{"X": np.ones(64), "wavelet": "db2", "level": 2, **changes})
