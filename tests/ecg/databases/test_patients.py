import json

import numpy as np
import pytest
import wfdb

import fastwave as fw
from fastwave._core.errors import InputWarning
from fastwave.ecg.databases.patients import shared_patients
from fastwave.ecg.studies.preparation import prepare_beats
from fastwave.studies.request import Request


@pytest.fixture(scope="module")
def folder(tmp_path_factory, patients):
    """Six records of three patients, as incartdb names them, and one without labels."""
    folder = tmp_path_factory.mktemp("incart")
    for number, one in enumerate(patients[:7]):
        name, place = f"I{number:02}", {"write_dir": str(folder)}
        comments = ["<age>: 65 <sex>: F", f"patient {number // 2 + 1}"]
        layout = {"fmt": ["16"], "comments": comments, **place}
        wfdb.wrsamp(name, one.fs, ["mV"], ["II"], one.signal[:, None], **layout)
        if number < 6:
            wfdb.wrann(name, "atr", one.peaks, one.labels.tolist(), **place)
    return folder


def test_a_patient_is_never_on_both_sides_of_a_split_or_a_fold(folder):
    with pytest.warns(InputWarning, match="no beat labels, and are left out: I06"):
        study = prepare_beats(Request(data=[str(folder)], train_size=2, repeats=10))
    patient = np.array([int(name[1:]) // 2 for name in study.data.records])
    for seed in study.seeds:
        train, test = study.split(seed)
        assert (len(set(patient[train])), set(patient[train]) & set(patient[test])) == (2, set())
        for fit, held in study.training(seed).folds(5):
            assert not set(patient[train][fit]) & set(patient[train][held])


def test_a_run_passes_over_unlabelled_records_unless_they_are_named(folder, cli, tmp_path):
    run = ["--method", "subband-pnn", "--out", tmp_path]
    assert "share no patient" in cli("run", folder, *run).stdout
    assert len(json.loads((tmp_path / "results.json").read_bytes())["data"]["records"]) == 6
    with pytest.raises(fw.InputError, match=r"I06\.atr beside it"):
        cli("run", folder, "--records", "I00,I02,I06", *run)


def test_a_given_split_knows_a_patient_who_is_on_both_sides(folder):
    train, test = ([str(folder / f"I0{n}.hea") for n in own] for own in ((0, 2), (1, 4)))
    study = prepare_beats(Request(data=train, test=test))
    sides = [set(study.data.groups[rows]) for rows in study.split(0)]
    assert sides == [{"I00", "I02"}, {"I00", "I04"}]


def test_mit_bih_has_one_patient_with_two_records(data):
    assert shared_patients({p.stem: p for p in (data / "mitdb").glob("*.hea")}) == {"202": "201"}
