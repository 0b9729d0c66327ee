import csv
import json
import shutil

import numpy as np
import pytest

import fastwave as fw
from fastwave.ecg.databases.catalogue import DATABASES
from fastwave.ecg.studies.protocols import PROTOCOLS
from fastwave.methods.registry import METHODS
from fastwave.search.optimizers import OPTIMIZERS
from fastwave.studies.output import FILES
from fastwave.svm.backends import BACKENDS
from fastwave.wavelets.similarity import MEASURES

PNN = ["--method", "subband-pnn"]


def rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def results(out):
    return json.loads((out / "results.json").read_text("utf-8"))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.long
def test_every_figure_follows_from_the_files(trained, method):
    out, figures = trained(method)
    assert sorted(path.name for path in out.iterdir()) == sorted(FILES)
    tested, train = rows(out / "predictions.csv"), rows(out / "train.csv")
    assert list(tested[0])[:5] == ["seed", "record", "sample", "label", "predicted"]
    assert len({(row["record"], row["sample"]) for row in tested + train}) == len(tested) + 200
    for name, own in figures["summary"].items():
        right = np.mean([row[name] == row["label"] for row in tested])
        assert own["oa"]["mean"] == pytest.approx(100 * right)
    assert figures["summary"]["predicted"]["oa"]["mean"] > 88
    page = (out / "report.html").read_text("utf-8")
    assert page.count('src="data:') == page.count("src=") >= 3


@pytest.mark.long
def test_the_default_run_is_simulated_and_says_so(cli, quick, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines = cli("run", *quick["fastwave"]).stdout.splitlines()
    out = tmp_path / "fastwave-results" / "simulated-fastwave-daamouche"
    assert "simulated" in lines[0]
    assert lines[-1].endswith("fastwave run mitdb")
    assert any("share patients" in line for line in lines)
    assert list(rows(out / "predictions.csv")[0])[5:] == ["daubechies", "symlet", "no_wavelet"]
    assert "is simulated" in (out / "report.html").read_text("utf-8")
    wavelet = results(out)["seeds"][0]["details"]["wavelets"][0]
    assert (
        wavelet["taps"]
        == fw.lowpass(wavelet["angles"]).tolist()
        == fw.load_model(out).wavelet.rec_lo
    )


@pytest.mark.parametrize("method", ["fastwave", "pso-svm", "multi-wavelet"])
@pytest.mark.long
def test_jobs_change_no_prediction(cli, trained, recordings, quick, tmp_path, method):
    split = ["--protocol", "random", "--train-size", 200]
    cli(
        "run",
        recordings,
        "--method",
        method,
        *split,
        *quick[method],
        "--out",
        tmp_path,
        "--jobs",
        1,
    )
    assert rows(tmp_path / "predictions.csv") == rows(trained(method)[0] / "predictions.csv")


@pytest.mark.long
def test_a_refit_changes_the_model_and_not_the_score(cli, recordings, tmp_path):
    for name, flags in ("plain", []), ("refit", ["--refit"]):
        printed = cli("run", recordings, *PNN, *flags, "--out", tmp_path / name).stdout
    assert "new patients" in printed
    assert results(tmp_path / "plain")["summary"] == results(tmp_path / "refit")["summary"]
    sizes = [(tmp_path / name / "model.npz").stat().st_size for name in ("plain", "refit")]
    assert sizes[1] > 1.5 * sizes[0]


@pytest.mark.long
def test_a_searched_wavelet_serves_the_subbands(cli, trained, recordings, tmp_path):
    model = trained()[0] / "model.npz"
    cli("run", recordings, *PNN, "--wavelet", model, "--out", tmp_path)
    assert fw.load_model(tmp_path).wavelet.rec_lo == fw.load_model(model).wavelet.rec_lo


@pytest.mark.parametrize("method", METHODS)
def test_real_beat_tables_train_and_are_labelled(cli, data, quick, tmp_path, method):
    cli("run", data / "beat-tables", "--method", method, *quick[method], "--out", tmp_path / "run")
    assert (
        results(tmp_path / "run")["summary"]["predicted"]["oa"]["mean"] > 67
    )  # the commoner class
    printed = cli("predict", tmp_path / "run", data / "beat-tables", "--out", tmp_path / "labels")
    assert "Against the reference labels" in printed.stdout


def test_odd_names_stay_text(cli, small, quick, tmp_path):
    names = ["<script>", "=1+1", "Ärzte ü", "[bold]$x^$", "\x1b[31m", "-1"]
    labels = np.array(names)[np.unique(small[2], return_inverse=True)[1]]
    table, out = tmp_path / "=<b>ü.npz", tmp_path / "out"
    np.savez(table, beats=small[0], labels=labels)
    printed = cli("run", table, *quick["fastwave"], "--out", out).stdout
    printed += cli("predict", out, table, "--out", tmp_path / "labels").stdout
    assert all(name in printed for name in [*names[:4], "\\x1b[31m", "=<b>ü"])
    assert "\x1b" not in printed
    for folder in out, tmp_path / "labels":
        page = (folder / "report.html").read_text("utf-8")
        assert ("<script>" in page, "<b>" in page, "&lt;script&gt;" in page) == (False, False, True)
    for path in out / "predictions.csv", out / "train.csv", tmp_path / "labels" / "=<b>ü.csv":
        assert {row["label"] for row in rows(path)} == {*names, "'=1+1"} - {"=1+1"}
    assert rows(out / "train.csv")[0]["record"] == "'=<b>ü"


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--method svm", "Use one of: fastwave"),
        ("--method wavelet-pso --bands all --scaling none", "cannot affect the fitness"),
        ("--levels 0", "nothing to search"),
        ("--orders 1 --true-wavelet", "Haar"),
        ("--orders 4,x", "--orders is '4,x'"),
        ("--hidden 3", "--hidden is not a setting of the method fastwave"),
        ("--C -1", "positive"),
        ("--inertia nan", "inertia is nan"),
        ("--backend gpu", "numba, sklearn"),
        ("--classes N", "fewer than two"),
        ("--classes N,F", "only one class"),
        ("--classes N,Z", "'Z' is not a label"),
        ("--protocol inter-patient", "needs its own records"),
        ("--protocol daamouche --train-size 9", "fixes its training set"),
        ("--train-size 1.5", "share below 1"),
        ("--protocol random --train-size 1", "a larger --train-size"),
        ("--seed -1", "--seed is -1"),
        ("--jobs 0", "-1 for every core"),
        ("--lead V1", r"sim0\d.npz: has no lead 'V1'"),
    ],
)
@pytest.mark.filterwarnings("ignore:Seed")
def test_bad_flags_are_refused_before_anything_is_written(
    cli, recordings, tmp_path, flags, message
):
    with pytest.raises(fw.InputError, match=message):
        cli("run", recordings, *flags.split(), "--out", tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_truncated_record_is_one_line_and_status_2(process, data, tmp_path):
    for name in "100.hea", "100.atr":
        shutil.copy(data / "mitdb" / name, tmp_path)
    (tmp_path / "100.dat").write_bytes((data / "mitdb" / "100.dat").read_bytes()[:9999])
    finished = process("run", tmp_path, cwd=tmp_path)
    assert (finished.returncode, finished.stdout) == (2, "")
    assert "100.dat is truncated" in finished.stderr.splitlines()[-1]
    assert "Traceback" not in finished.stderr


def test_the_help_names_every_choice(cli):
    text = "".join(cli("run", "--help").stdout.split())
    tables = (METHODS, PROTOCOLS, BACKENDS, OPTIMIZERS, MEASURES, DATABASES)
    assert [name for table in tables for name in table if name not in text] == []


def test_the_help_groups_the_flags(cli):
    sections = cli("run", "--help").stdout.split("\n\n")
    flags = [section.count("\n  --") for section in sections]
    assert sum(flags) > 40
    assert max(flags) <= 10
