"""`fastwave run TRAIN --test TEST`, on signals that are not ECG."""

import csv
import json
import re

import numpy as np
import pytest

import fastwave as fw
from fastwave._core.errors import InputWarning
from fastwave.data.reading import Reading
from fastwave.data.sources import find_source
from fastwave.studies.preparation import prepare
from fastwave.studies.request import Request

QUICK = ["--n-wavelets", 12]


def table(path, rows=40, length=64, seed=0, classes="ab", ragged=False):
    rng = np.random.default_rng(seed)
    codes = rng.permutation(rows) % len(classes)
    X = np.sin(np.arange(length) * (0.5 + 0.3 * codes[:, None]) + rng.uniform(0, 6, (rows, 1)))
    X += rng.normal(0, 0.3, X.shape)
    ends = rng.integers(length // 2, length + 1, rows) if ragged else [length] * rows
    labels = [classes[code] for code in codes]
    lines = [
        ",".join(f"{value:.3f}" for value in row[:end]) for row, end in zip(X, ends, strict=True)
    ]
    if path.suffix == ".ts":
        head = f"@problemName x\n@univariate false\n@classLabel true {' '.join(classes)}\n@data\n"
        path.write_text(
            head + "".join(f"{x}:{x}:{y}\n" for x, y in zip(lines, labels, strict=True))
        )
    else:
        path.write_text("".join(f"{y},{x}\n" for x, y in zip(lines, labels, strict=True)))
    return labels


def column(path, name):
    with path.open() as file:
        return [row[name] for row in csv.DictReader(file)]


@pytest.mark.parametrize(("ending", "ragged"), [(".csv", False), (".ts", True)])
def test_a_given_split_is_kept_and_its_model_serves_tables(cli, tmp_path, ending, ragged):
    train, test, out = tmp_path / f"a{ending}", tmp_path / f"b{ending}", tmp_path / "out"
    table(train, ragged=ragged)
    labels = table(test, 30, 80 if ragged else 64, seed=1, ragged=ragged)
    said = cli("run", train, "--test", test, *QUICK, "--out", out)
    assert column(out / "predictions.csv", "label") == labels
    assert column(out / "predictions.csv", "predicted") == labels
    results = json.loads((out / "results.json").read_bytes())
    assert list(results["summary"]) == ["predicted", "standard", "raw", "welch"]
    assert results["summary"]["welch"]["oa"]["mean"] > 90
    told = cli("predict", out, test, "--out", tmp_path / "labels")
    assert column(tmp_path / "labels/b.csv", "label") == labels
    wrote = cli("features", test, "--model", out, "--out", tmp_path / "f.npy")
    assert np.load(tmp_path / "f.npy").shape == (30, 12 * 96)
    pages = [(folder / "report.html").read_text("utf-8") for folder in (out, tmp_path / "labels")]
    text = re.sub(r'src="[^"]*"', "", "".join([said.output, told.output, wrote.output, *pages]))
    assert not re.findall(r"(?i)beats|patient|\bECG", text)
    assert all(title in pages[0] for title in ("The wavelets", "Frequency responses", "and bands"))


@pytest.mark.long
def test_a_folder_keeps_its_split_and_gets_the_method_that_suits_it(cli, tmp_path):
    (tmp_path / "set").mkdir()
    table(tmp_path / "set/X_TRAIN.csv", 30)
    labels = table(tmp_path / "set/X_TEST.csv", 50, seed=1)
    said = cli("run", tmp_path / "set", "--particles", 4, "--out", tmp_path / "out")
    assert "Using the method pooled" in said.stderr
    assert column(tmp_path / "out/predictions.csv", "label") == labels
    flags = ["--protocol", "random", "--method", "subband-pnn", "--out", tmp_path / "pooled"]
    assert "40 training rows" in cli("run", tmp_path / "set", *flags).stdout


def folder_study(folder, names):
    for seed, name in enumerate(names.split()):
        (folder / name).parent.mkdir(exist_ok=True)
        table(folder / name, 10 + seed, seed=seed)
    return prepare(Request(method="pooled"), find_source([folder], Reading()))


@pytest.mark.parametrize(
    "names",
    [
        "v1.2_TRAIN.csv v1.2_TEST.csv",
        "a/X_TRAIN.csv b/X_TEST.csv",
        "X_TRAIN.ts X_TEST.ts XDimension1_TRAIN.csv XDimension1_TEST.csv",
    ],
)
def test_a_split_is_found_by_its_names(tmp_path, names):
    assert folder_study(tmp_path, names).data.n_train == 10


@pytest.mark.parametrize("names", ["train.csv test.csv", "X_TRAIN.csv X_TEST.csv more.csv"])
def test_a_split_is_never_mixed_in_silence(tmp_path, names):
    with pytest.warns(InputWarning, match="To keep their split"):
        assert folder_study(tmp_path, names).protocol.name == "random"


@pytest.mark.parametrize(
    "names",
    ["X_TRAIN.csv X_TEST.csv Y_TRAIN.csv", "a/X_TRAIN.csv a/X_TEST.csv b/X_TRAIN.csv b/X_TEST.csv"],
)
def test_no_table_beside_a_split_is_dropped_in_silence(tmp_path, names):
    with pytest.raises(fw.InputError, match="several sets"):
        folder_study(tmp_path, names)


@pytest.mark.long
def test_rows_that_differ_by_their_place_alone_get_the_aligned_method(cli, tmp_path):
    rng = np.random.default_rng(0)
    pattern = rng.choice([-1, 1], 256)
    for name in "train", "test":
        codes = np.arange(200) % 2
        X = rng.normal(size=(200, 256)) + 0.15 * pattern * (2 * codes[:, None] - 1)
        np.savez(tmp_path / name, beats=X, labels=codes)
    files = [tmp_path / "train.npz", "--test", tmp_path / "test.npz"]
    said = cli("run", *files, "--particles", 2, "--iterations", 0, "--out", tmp_path / "out")
    assert "Using the method fastwave" in said.stderr


@pytest.mark.long
def test_a_test_class_that_training_lacks_is_named(cli, tmp_path):
    table(tmp_path / "a.csv")
    table(tmp_path / "b.csv", classes="abc")
    files = [tmp_path / "a.csv", "--test", tmp_path / "b.csv"]
    assert "no row of class c" in cli("run", *files, *QUICK, "--out", tmp_path / "out").stderr


def test_tables_of_one_name_stay_apart_and_the_test_may_lack_a_chosen_class(tmp_path):
    for folder, classes in ("tr", "abcd"), ("te", "ab"):
        (tmp_path / folder).mkdir()
        table(tmp_path / folder / "d.csv", classes=classes)
    data, test = ([str(tmp_path / folder / "d.csv")] for folder in ("tr", "te"))
    request = Request(data=data, test=test, classes=["a", "b", "c"], method="pooled")
    study = prepare(request, *(find_source(paths, Reading()) for paths in (data, test)))
    assert [set(study.data.records[rows]) for rows in study.split(0)] == [{"d"}, {"d-test"}]
    assert list(study.classes) == ["a", "b", "c"]


def test_a_short_row_is_named_to_a_model_of_one_length(trained):
    model = fw.load_model(trained("wavelet-pso")[0])
    X = np.ones((3, 300))
    X[1, 250:] = np.nan
    with pytest.raises(fw.InputError, match=r"Row 1 .* ends early, but the model takes 300"):
        model.predict_beats(X, timing=np.ones((3, 3)))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("a.csv --test long.csv", "a has 64 samples; long has 70"),
        ("a.csv --test a.csv", "in both"),
        ("a.csv --test typo.csv", "typo.csv: there is no such file"),
        ("typo.csv --test a.csv", "typo.csv: there is no such file"),
        ("a.csv --protocol daamouche", "Give more examples, or another --protocol"),
        ("a.csv --test long.csv --train-size 9", "fixes the split"),
        ("a.csv --protocol given", "Add --test"),
        ("--test a.csv", "needs data to train on"),
        ("a.ts --method fastwave", "Use --method fixed-wavelets"),
    ],
)
def test_a_bad_split_is_refused(cli, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    for name, length in ("a.csv", 64), ("long.csv", 70), ("a.ts", 64):
        table(tmp_path / name, length=length)
    with pytest.raises(fw.InputError, match=message):
        cli("run", *arguments.split())


def test_a_bad_table_in_a_folder_stops_no_other(cli, request, tmp_path):
    table(tmp_path / "b.csv", length=24)
    (tmp_path / "a.csv").write_text("nothing here")
    model = request.config.rootpath / "tests/fixtures/format-2/pooled.npz"
    said = cli("predict", model, tmp_path, "--out", tmp_path / "labels", status=2)
    assert "a.csv: holds no table" in said.stderr
    assert len(column(tmp_path / "labels/b.csv", "label")) == 40
