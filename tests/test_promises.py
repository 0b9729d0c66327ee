"""What was written against a release, or stored with one, keeps working.

The fixtures were made by the release of format 1, from simulated data.
"""

import inspect
import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest
import typer
from numpy.testing import assert_allclose
from sklearn.base import clone

import fastwave as fw
from fastwave.cli.commands import app
from fastwave.studies.study import Study

FIXTURES = Path(__file__).parent / "fixtures" / "format-1"
INTERFACE = json.loads((FIXTURES / "interface.json").read_text())
RUN = ["run", FIXTURES / "table.csv", "--particles", 4, "--iterations", 2]
RUN += ["--orders", 2, "--levels", 2]
pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")


@pytest.mark.parametrize("name", [name for name, old in INTERFACE["names"].items() if old])
def test_released_arguments_keep_their_places_and_defaults(name):
    now = dict(inspect.signature(getattr(fw, name)).parameters)
    for place, (argument, kind, default) in enumerate(INTERFACE["names"][name]):
        assert kind == "KEYWORD_ONLY" or list(now)[place] == argument
        assert now[argument].kind.name in (kind, "POSITIONAL_OR_KEYWORD")
        assert default in (None, repr(now[argument].default))
    added = set(now) - {argument for argument, *_ in INTERFACE["names"][name]}
    assert all(now[argument].default is not inspect.Parameter.empty for argument in added)


def test_released_names_and_flags_remain():
    assert set(INTERFACE["names"]) <= set(fw.__all__)
    for name, flags in INTERFACE["flags"].items():
        params = typer.main.get_command(app).commands[name].params
        assert set(flags) <= {flag for one in params for flag in one.opts + one.secondary_opts}


def test_released_pickles_load_and_give_the_same_labels():
    stored = pickle.loads((FIXTURES / "objects.pickle").read_bytes())
    objects, expected, X, y = (stored[key] for key in ("objects", "expected", "X", "y"))
    objects["unfitted"].fit(X, y)
    for name in "svc", "two_classes", "search", "unfitted":
        assert objects[name].predict(X).tolist() == expected[name]
        assert (
            clone(objects[name]).fit(X, y > "a" if name == "two_classes" else y).predict(X).tolist()
            == expected[name]
        )
    for name in "fastwave", "pso-svm", "subband-pnn", "multi-wavelet":
        assert objects[name].predict_beats(X).tolist() == expected[name]
    assert_allclose(objects["transformer"].transform(X), expected["transformer"], atol=1e-12)
    assert_allclose(objects["fitness"](np.array([[0.3, 1.0]])), expected["fitness"])
    assert isinstance(objects["error"], fw.InputError)
    assert objects["function"] is fw.wavedec
    assert objects["beats"].labels.tolist() == y.tolist()


def paths(tree, prefix=""):
    if isinstance(tree, list) and tree:
        yield from paths(tree[0], prefix)
    for key, item in tree.items() if isinstance(tree, dict) else ():
        yield f"{prefix}/{key}"
        yield from paths(item, f"{prefix}/{key}")


def test_released_checkpoints_are_resumed(cli, tmp_path, monkeypatch):
    shutil.copytree(FIXTURES / "unfinished", tmp_path, dirs_exist_ok=True)
    for job in "search", "conclude":
        monkeypatch.setattr(Study, job, None)
    cli(*RUN, "--out", tmp_path)
    old = (FIXTURES / "finished/predictions.csv").read_bytes()
    assert (tmp_path / "predictions.csv").read_bytes() == old


def test_the_same_command_owns_its_released_results_and_keeps_their_keys(cli, tmp_path):
    shutil.copytree(FIXTURES / "finished", tmp_path, dirs_exist_ok=True)
    old, labels = (
        (tmp_path / "results.json").read_bytes(),
        (tmp_path / "predictions.csv").read_bytes(),
    )
    cli(*RUN, "--out", tmp_path)
    new = json.loads((tmp_path / "results.json").read_bytes())
    assert set(paths(json.loads(old))) <= set(paths(new))
    assert (tmp_path / "predictions.csv").read_bytes() == labels
