"""Shared by the tests, the benchmarks and the examples in docstrings."""

import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def data():
    """The folder of real data. Tests that need it skip without it, except in CI."""
    folder = os.environ.get("FASTWAVE_DATA")
    if folder and Path(folder, "mitdb").is_dir():
        return Path(folder).resolve()
    reason = "needs real data: set FASTWAVE_DATA to the folder that holds mitdb/"
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def real(data):
    """The six classes' cycles in the records of the protocol daamouche."""
    from fastwave import load_beats
    from fastwave.ecg.studies.protocols import DAAMOUCHE

    return load_beats(data / "mitdb", records=DAAMOUCHE, classes="six")


@pytest.fixture(scope="session")
def draw(real):
    """``draw(n)`` gives X, timing and labels of n real beats, in the protocol's proportions."""
    import numpy as np

    def drawn(size, seed=100):
        rng = np.random.default_rng(seed)
        shares = zip("NAVR/L", (37, 24, 25, 13, 13, 13), strict=True)
        parts = [
            rng.permutation(np.flatnonzero(real.labels == label))[: count * size // 125]
            for label, count in shares
        ]
        rest = np.setdiff1d(np.arange(len(real)), np.concatenate(parts))
        rows = np.concatenate([*parts, rng.permutation(rest)])[:size]  # class A runs out at 3,300
        return real.X[rows].astype(float), real.timing[rows], real.labels[rows]

    return drawn


def pytest_itemcollected(item):
    if "data" in getattr(item, "fixturenames", ()):
        item.add_marker("real_data")


@pytest.fixture(autouse=True)
def _examples_write_in_a_scratch_folder(request, monkeypatch):
    if isinstance(request.node, pytest.DoctestItem):
        monkeypatch.chdir(request.getfixturevalue("tmp_path"))
