from collections import Counter

import numpy as np
import pytest

import fastwave as fw
from fastwave.ecg.studies.preparation import prepare_beats
from fastwave.ecg.studies.protocols import DS1, DS2, PROTOCOLS
from fastwave.studies.request import Request


@pytest.fixture(scope="module")
def simulated():
    return prepare_beats(Request(method="wavelet-pso")).data


def split(name, beats, size=0.5, seed=0):
    train, test = PROTOCOLS[name].split(beats, np.random.default_rng(seed), size)
    assert not set(train) & set(test)
    return train, test


@pytest.mark.parametrize(
    ("name", "counts"),
    [("daamouche", (37, 24, 25, 13, 13, 13)), ("melgani", (150, 100, 100, 50, 50, 50))],
)
def test_the_papers_counts_train_and_the_rest_test(simulated, name, counts):
    train, test = split(name, simulated)
    assert Counter(simulated.y[train]) == dict(zip("NAVR/L", counts, strict=True))
    assert len(train) + len(test) == len(simulated)
    assert set(train) != set(split(name, simulated, seed=1)[0])


def test_sizes_are_counts_or_shares(simulated):
    assert [len(split("random", simulated, size)[0]) for size in (77, 0.1)] == [77, 967]
    for size, records in (5, 5), (0.25, 6):
        train, test = (set(simulated.records[rows]) for rows in split("by-record", simulated, size))
        assert (len(train), train & test) == (records, set())
    with pytest.raises(fw.InputError, match="leaves none to test"):
        split("by-record", simulated, 24)


def test_the_protocols_of_mit_bih(data):
    def study(protocol):
        fields = {"method": "subband-pnn", "protocol": PROTOCOLS.get(protocol)}
        return prepare_beats(Request(data=[str(data / "mitdb")], **fields))

    assert study(None).protocol.name == "daamouche"
    assert [len(rows) for rows in study("chen-yu").split(0)] == [11_600, 11_600]
    inter = study("inter-patient")
    assert [set(inter.data.records[rows]) for rows in inter.split(0)] == [set(DS1), set(DS2)]
    assert inter.classes == list("NSVFQ")
