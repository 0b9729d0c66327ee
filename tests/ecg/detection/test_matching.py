import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from fastwave import InputError
from fastwave.ecg.detection.matching import match_beats


def most_pairs(reference, detected, tolerance):
    within = abs(reference[:, None] - detected) <= tolerance
    return within[linear_sum_assignment(within, maximize=True)].sum()


@pytest.mark.parametrize("tolerance", [0, 2.5, 10, 40, np.inf])
def test_finds_as_many_pairs_as_an_optimal_assignment(tolerance):
    rng = np.random.default_rng(0)
    for _ in range(500):
        reference, detected = (np.sort(rng.integers(0, 150, rng.integers(12))) for _ in range(2))
        i, j = match_beats(reference, detected, tolerance)
        assert i.size == most_pairs(reference, detected, tolerance)
        assert (abs(reference[i] - detected[j]) <= tolerance).all()
        assert (np.diff([i, j]) > 0).all()


@pytest.mark.parametrize(
    ("reference", "detected", "pairs"),
    [
        pytest.param([100], [110], [(0, 0)], id="at the tolerance"),
        pytest.param([100], [111], [], id="past the tolerance"),
        pytest.param([100], [92, 101], [(0, 1)], id="nearer detection wins"),
        pytest.param([92, 101], [100], [(1, 0)], id="nearer reference wins"),
        pytest.param([100, 110], [92, 101], [(0, 0), (1, 1)], id="no pair is lost"),
        pytest.param([100.0], np.uint8([95]), [(0, 0)], id="floats and unsigned"),
        pytest.param([], [100], [], id="no reference"),
        pytest.param([100], [], [], id="no detection"),
    ],
)
def test_pairs(reference, detected, pairs):
    assert list(zip(*match_beats(reference, detected, 10), strict=True)) == pairs


@pytest.mark.parametrize(
    ("reference", "detected", "tolerance", "message"),
    [
        ([2, 1], [1], 1, "reference beats are out of order"),
        ([1], np.uint8([2, 1]), 1, "detected beats are out of order"),
        ([0.5], [1], 1, "reference holds 0.5"),
        ([1], [1], -1, "tolerance is -1"),
        ([1], [1], np.nan, "tolerance is nan"),
    ],
)
def test_bad_input_is_named(reference, detected, tolerance, message):
    with pytest.raises(InputError, match=message):
        match_beats(reference, detected, tolerance)
