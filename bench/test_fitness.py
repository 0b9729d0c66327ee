"""Evaluations per second: transform, scaling and a 5-fold RBF SVM on real beats."""

import numpy as np
import pytest

import fastwave as fw
from bench import peers


def backend(name, n_jobs=-1):
    def make(X, timing, y):
        if name == "thundersvm":
            pytest.importorskip("thundersvm")
        return fw.Fitness(X, y, timing, backend=name, n_jobs=n_jobs)

    return make


CONTENDERS = {
    "fastwave": backend("numba"),
    "fastwave, one core": backend("numba", 1),
    "PyWavelets + scikit-learn (the baseline)": peers.one_by_one(peers.baseline),
    "the baseline on every core": peers.on_every_core(peers.baseline),
    "scikit-learn, precomputed kernel": peers.one_by_one(peers.precomputed),
    "the same on every core": peers.on_every_core(peers.precomputed),
    "scikit-learn-intelex": peers.one_by_one(peers.intelex),
    "fastwave, backend sklearn": backend("sklearn"),
    "fastwave, backend thundersvm": backend("thundersvm"),
}
#: Beats, and the particles of the swarm that is timed.
SIZES = {125: 40, 500: 16, 1250: 8, 5000: 4}


@pytest.mark.parametrize("name", CONTENDERS)
@pytest.mark.parametrize("size", SIZES)
def test_fitness(measure, benchmark, draw, size, name):
    slow = "thundersvm" in name
    beats = size
    if benchmark.disabled and name not in ("fastwave", "fastwave, one core"):
        beats = 125 if slow else min(size, 500)  # a run that times nothing only checks the results
    X, timing, y = draw(beats)
    count = 1 if slow or benchmark.disabled else SIZES[size]
    swarm = np.random.default_rng(0).uniform(0, 2 * np.pi, (count, 4))
    fitness = CONTENDERS[name](X, timing, y)
    scores = measure(f"Fitness, {size:,} beats", name, lambda: fitness(swarm), count, slow)
    assert scores == pytest.approx(fw.Fitness(X, y, timing)(swarm), abs=max(2.01 / beats, 0.004))
