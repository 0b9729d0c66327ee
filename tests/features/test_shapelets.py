from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fastwave._jit.simd import LANES
from fastwave.features.shapelets import COUNT, POINTS, Shapelets

CHANNELS, LEVELS = np.array([0, 0, 1, 1, 1]), np.array([0, 3, 1, 2, 5])


def drawn(length, rows=6):
    rng = np.random.default_rng(length)
    signals = rng.normal(size=(2, rows, length)).astype(np.float32)
    signals[:, 1, length // 2 + 1 :] = np.nan
    return signals, Shapelets.draw(signals, CHANNELS, LEVELS, rng)


def naive(x, level, floor, shapes):
    x, width = x[~np.isnan(x)].astype(float), 2**level
    starts = np.arange(0, len(x), max(width // 2, 2)) - (POINTS * width - 1) // 2
    samples = x[(starts[:, None] + np.arange(POINTS * width)).clip(0, len(x) - 1)]
    pieces = samples.reshape(len(starts), POINTS, width).mean(axis=2)
    pieces -= pieces.mean(axis=1, keepdims=True)
    pieces /= np.sqrt(np.sum(pieces**2, axis=1, keepdims=True) + floor)
    shapes = shapes.reshape(COUNT // LANES, POINTS, LANES).transpose(0, 2, 1).reshape(COUNT, POINTS)
    squares = np.sum((pieces[:, None] - shapes) ** 2, axis=2)
    lacking = np.maximum(np.sum(shapes**2, axis=1) / 2 - squares, 0)
    return squares.min(axis=0), lacking.mean(axis=0) / 2


@pytest.mark.parametrize("length", [1, 2, 3, 5, 16, 37, 200])
def test_shapelets_match_their_naive_twin(length):
    signals, shapelets = drawn(length)
    found = shapelets(signals).reshape(-1, len(LEVELS), 2, COUNT)
    for row, sets in enumerate(found):
        for own, (nearest, often) in enumerate(sets):
            arguments = LEVELS[own], shapelets.floors[own], shapelets.shapes[own]
            expected = naive(signals[CHANNELS[own], row], *arguments)
            assert_allclose([(np.exp(nearest) - 0.05) ** 2, often**2], expected, atol=1e-5)


def test_each_shapelet_is_a_piece_of_some_signal():
    signals, shapelets = drawn(200)
    nearest = shapelets(signals).reshape(-1, len(LEVELS), 2, COUNT)[:, :, 0]
    assert_allclose(np.exp(nearest.min(axis=0)), 0.05, atol=2e-3)


def test_a_rows_matches_depend_on_no_other_row():
    signals, shapelets = drawn(37)
    assert_array_equal(shapelets(signals[:, 1:2].copy()), shapelets(signals)[1:2])


def test_one_wild_sample_hardly_moves_the_damping():
    signals, usual = drawn(64, rows=20)
    signals[:, 3, 30] = 1e9
    wild = Shapelets.draw(signals, CHANNELS, LEVELS, np.random.default_rng(0))
    assert (wild.floors < 4 * usual.floors).all()


@pytest.mark.parametrize(
    "damage",
    [
        {"channels": CHANNELS + 1},
        {"levels": LEVELS - 1},
        {"levels": LEVELS + 60},
        {"levels": LEVELS[:2]},
        {"floors": np.zeros(5, np.float32)},
        {"floors": np.full(5, np.nan, np.float32)},
        {"shapes": np.zeros((5, 1, POINTS * LANES), np.float32)},
        {"shapes": np.zeros((5, COUNT // LANES, POINTS * LANES), np.float32, order="F")},
    ],
)
def test_damaged_shapelets_are_refused(damage):
    shapelets = drawn(37)[1]
    shapelets.check(2)
    with pytest.raises(ValueError, match="shapelets"):
        replace(shapelets, **damage).check(2)
