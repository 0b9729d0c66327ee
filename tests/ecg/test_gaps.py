from itertools import groupby

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fastwave import InputError
from fastwave.ecg import gaps
from fastwave.ecg.gaps import fill_missing, inside_spans, unusable_spans


def runs(values):
    start = 0
    for value, group in groupby(values):
        end = start + len(list(group))
        yield value, start, end
        start = end


def naive_unusable(signal, fs):
    unusable = np.zeros(signal.size, bool)
    for value, start, end in runs(x if np.isfinite(x) else None for x in signal):
        length = end - start
        unusable[start:end] = length > round(0.02 * fs) if value is None else length >= fs
    return unusable


def damaged(fs, seed):
    """Noise, gaps and flat stretches in any order, with lengths close to the limits."""
    rng = np.random.default_rng(seed)
    parts = []
    for _ in range(25):
        length = rng.choice([1, round(0.02 * fs), round(fs), round(2.5 * fs)]) + rng.integers(-1, 2)
        values = [rng.normal(size=length), rng.integers(2), np.nan, np.inf, -np.inf]
        parts.append(np.broadcast_to(values[rng.choice([0, 0, 1, 1, 2, 3, 4])], length))
    return np.concatenate(parts, dtype=np.float64)


@pytest.mark.parametrize("block", [97, gaps._BLOCK])
@pytest.mark.parametrize("fs", [100, 128.4, 360])
def test_spans_match_a_naive_scan(fs, block, monkeypatch):
    monkeypatch.setattr(gaps, "_BLOCK", block)
    for seed in range(15):
        signal = damaged(fs, seed)
        unusable = naive_unusable(signal, fs)
        spans = unusable_spans(signal, fs)
        assert spans.tolist() == [[start, end] for bad, start, end in runs(unusable) if bad]
        assert_array_equal(inside_spans(np.arange(signal.size), spans), unusable)


@pytest.mark.parametrize(
    ("signal", "expected"),
    [
        ([], []),
        (np.arange(500), []),
        (np.zeros(99), []),
        (np.zeros(100, np.int16), [[0, 100]]),
        ([np.nan] * 2, []),
        ([np.nan] * 3, [[0, 3]]),
        (np.ma.masked_inside(np.arange(50), 10, 19), [[10, 20]]),
    ],
)
def test_spans_at_the_limits(signal, expected):
    spans = unusable_spans(signal, 100)
    assert spans.tolist() == expected
    assert (spans.shape[1], spans.dtype) == (2, np.int64)


@pytest.mark.parametrize("fs", [100, 360])
def test_bridging_matches_interpolation(fs):
    for seed in range(15):
        signal = damaged(fs, seed)
        known = np.isfinite(signal)
        expected = np.interp(np.arange(signal.size), np.flatnonzero(known), signal[known])
        fill_missing(signal)
        assert_allclose(signal, expected, atol=1e-12)


def test_bridging_needs_a_known_sample():
    signal = np.array([np.nan, np.inf])
    fill_missing(signal)
    assert np.isnan(signal).all()


def test_bad_input_is_named():
    with pytest.raises(InputError, match="shape"):
        unusable_spans(np.zeros((9, 2)), 360)
    with pytest.raises(InputError, match="0 Hz"):
        unusable_spans(np.zeros(9), 0)
