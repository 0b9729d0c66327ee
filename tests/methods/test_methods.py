import dataclasses

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn.neighbors import KNeighborsClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.preprocessing import scale

from fastwave.classifiers.perceptron import fit_perceptron
from fastwave.data.reading import Reading
from fastwave.data.sampling import share_out, subsample
from fastwave.data.sources import find_source
from fastwave.ecg.studies.preparation import prepare_beats
from fastwave.ecg.studies.protocols import PROTOCOLS
from fastwave.methods.registry import METHODS
from fastwave.methods.shared.classic import neighbour_votes
from fastwave.methods.subband_pnn import FEATURE_SETS, SubbandPnn
from fastwave.studies.preparation import prepare
from fastwave.studies.request import Request

SWARM = {"particles": 3, "iterations": 1}
SHORT = {
    "fastwave": SWARM | {"orders": [2], "levels": [3], "fit_beats": 200, "search_beats": 100},
    "wavelet-pso": SWARM | {"orders": [2], "levels": [3], "search_beats": 100},
    "pso-svm": SWARM | {"folds": 2, "search_beats": 60},
    "pooled": SWARM | {"n_wavelets": 6, "search_beats": 60},
    "fixed-wavelets": {},
    "subband-pnn": {},
    "multi-wavelet": SWARM | {"hidden": 4, "solver": "lbfgs", "fit_beats": 100},
}


def conclude(study, seed=0):
    return study.conclude(seed, [study.search(seed, part) for part in study.method.parts()])


def accuracy(study):
    labels = np.array(study.classes)[conclude(study, 100).predictions["predicted"]]
    return 100 * np.mean(labels == study.data.y[study.split(100)[1]])


@pytest.mark.filterwarnings("ignore:The class")
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.long
def test_test_labels_change_no_prediction(recordings, patients, save_recording, tmp_path, method):
    request = Request(data=[str(recordings)], method=method, options=SHORT[method])
    study = prepare_beats(request)
    tested = set(study.data.records[study.split(0)[1]])
    for one in patients:
        wrong = np.random.default_rng(0).choice(list("NVFj"), len(one.labels))
        labels = wrong if one.name in tested else one.labels
        save_recording(tmp_path / f"{one.name}.npz", one, labels=labels)
    other = prepare_beats(dataclasses.replace(request, data=[str(tmp_path)]))
    assert (study.protocol.name, np.mean(study.data.y != other.data.y) > 0.2) == (
        "by-record",
        True,
    )
    first, second = conclude(study).predictions, conclude(other).predictions
    for name in first:
        assert_array_equal(
            np.array(study.classes)[first[name]], np.array(other.classes)[second[name]]
        )


@pytest.mark.parametrize(
    ("method", "protocol", "options", "floor"),
    [
        ("fastwave", "daamouche", {"orders": [3], "iterations": 3}, 95),
        ("wavelet-pso", "daamouche", {"orders": [4], "levels": [4]}, 88.84),
        ("pso-svm", "melgani", {"iterations": 3, "folds": 2}, 91.44),
        ("subband-pnn", "chen-yu", {}, 99.5),
    ],
)
def test_accuracy_floors_on_real_beats(data, method, protocol, options, floor):
    request = Request(
        data=[str(data / "mitdb")], method=method, protocol=PROTOCOLS[protocol], options=options
    )
    assert accuracy(prepare_beats(request)) >= floor


@pytest.mark.long
def test_designed_wavelets_are_closer_than_the_standard_ones(recordings):
    options = {"hidden": 4, "fit_beats": 50, "measure": "euclidean", "iterations": 15}
    request = Request(
        data=[str(recordings)],
        method="multi-wavelet",
        protocol=PROTOCOLS["random"],
        options=options,
    )
    wavelets = conclude(prepare_beats(request)).details["wavelets"]
    assert len(wavelets) == 6
    assert all(
        w["true_wavelet"] and w["closeness"] > max(w["daubechies"], w["symlet"]) for w in wavelets
    )


def test_the_feature_sets_have_the_papers_sizes(recordings):
    training = prepare_beats(Request(data=[str(recordings)], method="subband-pnn")).training(0)
    sizes = [
        len(SubbandPnn(feature_set=name).fit(training, []).classifier.mean) for name in FEATURE_SETS
    ]
    assert sizes == [14, 11, 11, 11, 11, 11, 10]


def test_neighbours_vote_as_scikit_learns(small):
    X, codes = small[0], np.unique(small[2], return_inverse=True)[1]
    votes = neighbour_votes(X[:80], codes[:80], X[80:], 7)
    for k in 1, 4, 7:
        assert_array_equal(
            votes[:, k - 1], KNeighborsClassifier(k).fit(X[:80], codes[:80]).predict(X[80:])
        )


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("classes", [2, 6])
def test_the_stored_perceptron_predicts_as_scikit_learns(small, classes):
    X, codes = small[1], np.unique(small[2], return_inverse=True)[1] % classes
    theirs = MLPClassifier((8,), random_state=3).fit(scale(X), codes)
    assert_array_equal(fit_perceptron(X, codes, 8, "adam", 3).predict(X), theirs.predict(scale(X)))


def test_shares_are_proportional_and_leave_no_part_out():
    assert share_out(10, np.array([6.0, 3, 1e-9]), np.array([99, 99, 99])).tolist() == [6, 3, 1]
    assert share_out(10, np.ones(2), np.array([2, 99])).tolist() == [2, 8]


def test_an_even_subsample_tempers_classes_and_records():
    codes, records = np.repeat([0, 0, 1], [800, 100, 100]), np.repeat([0, 1, 1], [800, 100, 100])
    plain, even = (
        subsample(codes, records, 80, np.random.default_rng(0), e) for e in (False, True)
    )
    assert np.bincount(codes[plain]).tolist() == [72, 8]
    assert np.bincount(codes[even] + records[even]).tolist() == [30, 30, 20]


@pytest.mark.parametrize("method", ["multi-wavelet", "subband-pnn"])
def test_rounding_is_never_scaled_up_into_a_feature(tmp_path, method):
    rng, codes = np.random.default_rng(0), np.arange(60) % 2
    beats = rng.normal(0, 0.1, (60, 64)) + np.outer(1 + 2 * codes, np.sin(np.arange(64) / 4))
    timing = 0.1 + 1e-16 * rng.integers(2, size=(60, 1))
    np.savez(tmp_path / "few.npz", beats=beats, labels=codes, timing=timing)
    options = SWARM if method == "multi-wavelet" else {}
    request = Request(method=method, train_size=14, options=options)
    study = prepare(request, find_source([tmp_path], Reading()))
    outcome = conclude(study)
    classifier = outcome.model.classifier
    assert getattr(classifier, "perceptron", classifier).spread.min() > 1e-9
    assert np.mean(outcome.predictions["no_wavelet"] == codes[study.split(0)[1]]) > 0.75
