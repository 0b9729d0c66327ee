import json
import subprocess
import sys

import numpy as np
import pytest
from typer.testing import CliRunner

import fastwave as fw
from fastwave.cli.commands import app
from fastwave.ecg.simulate import simulate


@pytest.fixture(scope="session")
def simulated():
    return fw.load_beats()


@pytest.fixture(scope="session")
def small(simulated):
    """X, timing and labels of 120 simulated beats, 20 of each class, shuffled."""
    rng = np.random.default_rng(0)
    rows = [rng.choice(np.flatnonzero(simulated.labels == c), 20, replace=False) for c in "NAVR/L"]
    rows = rng.permutation(np.concatenate(rows))
    return simulated.X[rows].astype(float), simulated.timing[rows], simulated.labels[rows]


@pytest.fixture(scope="session")
def save_recording():
    def save(path, recording, **changes):
        fields = {name: getattr(recording, name) for name in ("signal", "fs", "peaks", "labels")}
        fields = {"lead": "MLII"} | fields | changes
        np.savez(path, **{name: value for name, value in fields.items() if value is not None})
        return path

    return save


@pytest.fixture(scope="session")
def patients():
    return simulate(1, patients=8, minutes=2)


@pytest.fixture(scope="session")
def recordings(tmp_path_factory, save_recording, patients):
    """A folder of eight short labelled recordings."""
    folder = tmp_path_factory.mktemp("recordings")
    for recording in patients:
        save_recording(folder / f"{recording.name}.npz", recording)
    return folder


@pytest.fixture(scope="session")
def cli():
    """Run a command in this process. Its InputError is raised, as `main` would meet it."""

    def invoke(*arguments, status=0):
        result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return invoke


@pytest.fixture(scope="session")
def process():
    """Run a command in a process of its own."""

    def invoke(*arguments, **options):
        command = [sys.executable, "-m", "fastwave", *map(str, arguments)]
        return subprocess.run(command, capture_output=True, text=True, timeout=280, **options)

    return invoke


@pytest.fixture(scope="session")
def quick():
    """Flags that make each method's search short."""
    swarm = ["--particles", 4, "--iterations", 2]
    sweep = [*swarm, "--orders", "2,3", "--levels", 3]
    return {
        "fastwave": sweep,
        "pooled": [*swarm, "--n-wavelets", 12],
        "wavelet-pso": sweep,
        "pso-svm": [*swarm, "--folds", 2],
        "fixed-wavelets": [],
        "subband-pnn": [],
        "multi-wavelet": [*swarm, "--hidden", 16, "--solver", "lbfgs"],
    }


@pytest.fixture(scope="session")
def trained(tmp_path_factory, cli, recordings, quick):
    """``trained(method)`` gives the folder and the results of a short run on `recordings`."""
    runs = {}

    def train(method="fastwave"):
        if method not in runs:
            out = tmp_path_factory.mktemp(method)
            split = ["--protocol", "random", "--train-size", 200]
            cli("run", recordings, "--method", method, *split, *quick[method], "--out", out)
            runs[method] = out, json.loads((out / "results.json").read_text("utf-8"))
        return runs[method]

    return train
