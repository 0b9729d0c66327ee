"""What was written against a release, or stored with one, keeps working.

Each folder of fixtures was made by the release of that format, from simulated data.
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
SECOND = FIXTURES.with_name("format-2")
INTERFACES = [json.loads((one / "interface.json").read_text()) for one in (FIXTURES, SECOND)]
RUN = ["run", FIXTURES / "table.csv", "--particles", 4, "--iterations", 2]
RUN += ["--orders", 2, "--levels", 2]
POOLED = ["run", SECOND / "table.csv", "--n-wavelets", 4, "--particles", 4, "--iterations", 1]
each_release = pytest.mark.parametrize(
    ("stored", "run"), [(FIXTURES, RUN), (SECOND, POOLED)], ids=["1", "2"]
)
pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")


@pytest.mark.parametrize(
    ("name", "released"),
    [(name, old) for one in INTERFACES for name, old in one["names"].items() if old],
)
def test_released_arguments_keep_their_places_and_defaults(name, released):
    now = dict(inspect.signature(getattr(fw, name)).parameters)
    for place, (argument, kind, default) in enumerate(released):
        assert kind == "KEYWORD_ONLY" or list(now)[place] == argument
        assert now[argument].kind.name in (kind, "POSITIONAL_OR_KEYWORD")
        follows_pywt = (name, argument) == ("icwt", "precision")  # as in the releases
        assert follows_pywt or default in (None, repr(now[argument].default))
    added = set(now) - {argument for argument, *_ in released}
    assert all(now[argument].default is not inspect.Parameter.empty for argument in added)


@pytest.mark.parametrize("interface", INTERFACES)
def test_released_names_and_flags_remain(interface):
    assert set(interface["names"]) <= set(fw.__all__)
    for name, flags in interface["flags"].items():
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


@each_release
def test_released_checkpoints_are_resumed(cli, tmp_path, monkeypatch, stored, run):
    shutil.copytree(stored / "unfinished", tmp_path, dirs_exist_ok=True)
    for job in "search", "conclude":
        monkeypatch.setattr(Study, job, None)
    cli(*run, "--out", tmp_path)
    old = (stored / "finished/predictions.csv").read_bytes()
    assert (tmp_path / "predictions.csv").read_bytes() == old


@each_release
@pytest.mark.long
def test_the_same_command_owns_its_released_results_and_keeps_their_keys(
    cli, tmp_path, stored, run
):
    shutil.copytree(stored / "finished", tmp_path, dirs_exist_ok=True)
    old, labels = (
        (tmp_path / "results.json").read_bytes(),
        (tmp_path / "predictions.csv").read_bytes(),
    )
    cli(*run, "--out", tmp_path)
    new = json.loads((tmp_path / "results.json").read_bytes())
    assert set(paths(json.loads(old))) <= set(paths(new))
    assert (tmp_path / "predictions.csv").read_bytes() == labels


@pytest.mark.long
def test_a_released_folder_is_found_without_out_and_todays_defaults_need_another(
    cli, tmp_path, monkeypatch
):
    """The second release took 1.1 and 1.10 for one class, and split the subjects at random."""
    monkeypatch.chdir(tmp_path)
    folder = Path("fastwave-results/table-pooled-random")
    shutil.copytree(SECOND / "unfinished", folder)
    said = cli(*POOLED)
    assert f"An earlier fastwave began {folder}" in said.stderr
    assert (folder / "predictions.csv").read_bytes() == (
        SECOND / "finished/predictions.csv"
    ).read_bytes()
    cli(*POOLED, "--out", "new")
    results = json.loads(Path("new/results.json").read_bytes())
    assert results["settings"]["protocol"] == "by-group"
    assert results["data"]["classes"] == ["1.1", "1.10", "2.50"]


def test_a_released_pooled_model_gives_its_labels_in_the_released_columns(cli, tmp_path):
    stored = pickle.loads((SECOND / "pooled-model.pickle").read_bytes())
    for model in stored["model"], fw.load_model(SECOND / "pooled.npz"):
        assert model.predict_beats(stored["X"]).tolist() == stored["labels"]
    cli("predict", SECOND / "pooled.npz", SECOND / "table.csv", "--out", tmp_path)
    old, new = (
        (one / "table.csv").read_text().splitlines() for one in (SECOND / "labels", tmp_path)
    )
    assert [line.rpartition(",")[0] for line in new] == old
    old, new = (
        json.loads((one / "summary.json").read_bytes()) for one in (SECOND / "labels", tmp_path)
    )
    assert set(paths(old)) <= set(paths(new))


def test_a_star_import_leaves_a_programs_own_pywt_alone():
    assert ("pywt" in fw.__all__, fw.pywt.__name__) == (False, "fastwave.pywt")
