import numpy as np
import pytest

from fastwave.search.angles import search_angles, standard_angles
from fastwave.search.optimizers import OPTIMIZERS, Space, Swarm, maximize
from fastwave.wavelets.filters import is_true_wavelet, lowpass

BOX = Space(np.zeros(4), np.ones(4))


def bowl(x):
    return -((x - 0.3) ** 2).sum(axis=1)


def visited(score, space, swarm, seed=0):
    seen = []
    best = maximize(
        lambda x: (seen.append(x.copy()), score(x))[1], space, swarm, np.random.default_rng(seed)
    )
    return best, np.array(seen[1:])


@pytest.mark.parametrize("name", OPTIMIZERS)
@pytest.mark.parametrize(
    ("space", "particles"), [(BOX, 10), (Space(np.zeros(1), np.ones(1), True), 2)]
)
def test_every_optimizer_keeps_its_budget_and_its_box(name, space, particles):
    best, seen = visited(bowl, space, Swarm(optimizer=name, particles=particles))
    assert best.evaluations == seen.shape[0] * seen.shape[1] == 21 * particles
    assert 0 <= seen.min() <= seen.max() <= 1
    assert best.history == np.maximum.accumulate([bowl(x).max() for x in seen]).tolist()
    assert bowl(best.position[None]) == best.history[-1]


@pytest.mark.parametrize("name", [name for name in OPTIMIZERS if name != "random"])
def test_every_optimizer_beats_random_search_on_a_bowl(name):
    def median(name):
        return np.median(
            [visited(bowl, BOX, Swarm(optimizer=name), s)[0].history[-1] for s in range(7)]
        )

    assert median(name) > median("random") / 3


def test_the_swarm_moves_by_the_papers_rule_and_reflects_at_walls():
    _, seen = visited(bowl, BOX, Swarm(iterations=8, c1=2, c2=2))
    rng = np.random.default_rng(0)
    x = own = rng.random((10, 4))
    v = np.zeros_like(x)
    for population in seen[1:]:
        r1, r2 = rng.random((2, 10, 4))
        v = 0.75 * v + 2 * r1 * (own - x) + 2 * r2 * (own[bowl(own).argmax()] - x)
        x, v = (x + v).clip(0, 1), np.where((x + v < 0) | (x + v > 1), -v, v)
        own = np.where((bowl(x) > bowl(own))[:, None], x, own)
        assert population == pytest.approx(x)
    assert (seen == 0).any()


def test_periodic_moves_take_the_short_way():
    circle = Space(np.zeros(1), np.full(1, 10.0), periodic=True)
    assert circle.way(np.array([9.0]), np.array([1.0])) == 2


def test_a_tolerance_stops_a_flat_search():
    best, _ = visited(lambda x: np.zeros(len(x)), BOX, Swarm(tolerance=1e-6, patience=3))
    assert len(best.history) == 4


def test_a_seeded_search_for_true_wavelets_holds_the_standard_ones():
    target = lowpass(standard_angles("symlet", 5))
    best = search_angles(
        lambda swarm: -np.abs(lowpass(swarm) - target).max(axis=1),
        5,
        Swarm(iterations=1),
        np.random.default_rng(0),
        true_wavelet=True,
        seeded=True,
    )
    assert is_true_wavelet(best.position)
    assert best.history[0] > -1e-9
