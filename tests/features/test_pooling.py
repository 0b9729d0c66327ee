import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose, assert_array_equal

from fastwave.features import pooling_kernels as kernels
from fastwave.features.pooling import Units, draw_stages, pool

MARGIN = float(kernels._MARGIN)


def filtered(x, taps, step):
    centre = int(step * np.sum(np.arange(len(taps)) * taps**2) / np.sum(taps**2) + 0.49)
    places = np.arange(len(x))[:, None] + step * np.arange(len(taps)) - centre
    return x[places.clip(0, len(x) - 1)] @ taps


def naive_bands(x, low, high, level):
    t = np.arange(len(x))
    for step in 2 ** np.arange(level):
        x = (x[(t - step // 2).clip(0)] + x[(t + step - step // 2).clip(0, len(x) - 1)]) / 2
    bands = {"A": filtered(x, low, 2**level), "D": filtered(x, high, 2**level)}
    bands["E"] = np.abs(bands["D"])
    for name in "AD", "DA", "DD", "EA", "ED":
        bands[name] = filtered(bands[name[0]], low if name[1] == "A" else high, 2 ** (level + 1))
    return bands


def naive(x, stage):
    x, (low, high) = x[~np.isnan(x)].astype(float), stage.filters[0, :, : stage.sizes[0]]
    bands, n = naive_bands(x, low, high, stage.levels[0]), len(x)
    size, marks, excess = bands["E"].mean() + MARGIN, [], []
    for probe, band in enumerate(kernels.PROBES):
        unit = size if probe >= len(kernels.PROBES) - kernels.RELATIVE else 1
        beyond = stage.signs[0, probe] * (
            bands[kernels.BANDS[band]] - stage.limits[0, probe] * unit
        )
        marks.append(beyond > MARGIN)
        excess.append(np.maximum(beyond - MARGIN, 0).sum() / unit)
    counts = [m.sum() for m in marks] + [np.sum(m & ~np.r_[m[1:], False]) for m in marks]
    marks += [
        (np.arange(n) >= a * n // 8) & (np.arange(n) < b * n // 8) for a, b in kernels.WINDOWS
    ]
    both = [np.sum(marks[a][: max(n - lag, 0)] & marks[b][lag:]) for a, b, lag in stage.pairs[0]]
    peaks = [max(bands["D"].max(), 0), max(-bands["D"].min(), 0), size]
    return np.r_[np.r_[counts, excess, both] / n, peaks]


@pytest.mark.parametrize("length", [1, 2, 15, 16, 63, 64, 65, 200, 1031])
def test_pooling_matches_its_naive_twin(length):
    rng = np.random.default_rng(length)
    signals = rng.normal(size=(2, 24, length)).cumsum(axis=-1).astype(np.float32) / length**0.5
    for row in range(1, 4):
        signals[:, row, length // (row + 1) + 1 :] = np.nan
    names = ["haar", "db2", "sym5", "bior2.2", "db2"]
    banks = [np.array(pywt.Wavelet(name).filter_bank[2:]) for name in names]
    stages = draw_stages(signals, banks, np.array([1, 0, 0, 1, 0]), np.array([3, 0, 2, 1, 6]), rng)
    signals += rng.normal(0, 0.01, signals.shape).astype(np.float32)  # off the thresholds
    ours = pool(signals, stages).reshape(24, 5, -1) ** 2
    for row, index in np.ndindex(5, 5):
        theirs = naive(signals[stages.channels[index], row], stages[index : index + 1])
        assert_allclose(ours[row, index], theirs, rtol=2e-3, atol=2e-5 + (length > 999) * 0.003)
        assert np.isclose(ours[row, index], theirs, 2e-3, 2e-5).mean() > 0.95  # a mark may round


def test_away_from_the_ends_the_first_level_is_pywavelets_stationary_transform():
    x, wavelet = np.random.default_rng(0).normal(size=64), pywt.Wavelet("db3")
    ours = naive_bands(x, *np.array(wavelet.filter_bank[2:]), 0)["D"][20:40]
    theirs = pywt.swt(x, wavelet, 1)[0][1]
    assert min(np.abs(ours - theirs[20 + k : 40 + k]).max() for k in range(-6, 7)) < 1e-12


def test_a_rows_features_depend_on_no_other_row_or_thread():
    rng = np.random.default_rng(0)
    signals = rng.normal(size=(1, 900, 300)).astype(np.float32)
    signals[0, ::7, 100:] = np.nan
    stages = draw_stages(signals, [np.eye(2)] * 4, np.zeros(4), np.arange(4), rng)
    together = pool(signals, stages)
    assert_array_equal(together, pool(signals, stages, n_jobs=1))
    assert_array_equal(together[14:15], pool(signals[:, 14:15, :100].copy(), stages))


def test_one_wild_sample_does_not_set_the_unit():
    X = np.random.default_rng(0).normal(size=(20, 1, 50))
    X[3, 0, 7] = 1e100
    assert 1 < Units.of(X).spread[0] < 4
    assert np.isfinite(Units.of(X)(X)).all()
