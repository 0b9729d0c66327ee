import numpy as np
import pytest
from sklearn import metrics

from fastwave.ecg.labels import AAMI, excused_errors
from fastwave.studies.metrics import confusion, score
from fastwave.studies.runner import Speed, search_speed


def test_figures_match_scikit_learns():
    truth, predicted = np.random.default_rng(0).integers(3, size=(2, 200))
    ours = score(confusion(truth, predicted, 3), "NAV", {})
    assert ours.oa == pytest.approx(100 * metrics.accuracy_score(truth, predicted))
    assert ours.aa == pytest.approx(100 * metrics.balanced_accuracy_score(truth, predicted))
    ppv, se, f1, _ = metrics.precision_recall_fscore_support(truth, predicted)
    sp = metrics.recall_score(truth != 2, predicted != 2)
    expected = {
        "beats": sum(truth == 2),
        "se": 100 * se[2],
        "sp": 100 * sp,
        "ppv": 100 * ppv[2],
        "f1": f1[2],
    }
    assert vars(ours.classes["V"]) == pytest.approx(expected)


def test_only_the_aami_classes_excuse_fusion_beats_called_v():
    matrix = np.array([[8, 2, 0], [0, 6, 0], [0, 4, 0]])
    assert score(matrix, list("NVF"), excused_errors(AAMI)).classes["V"].ppv == 75
    assert score(matrix, "NVF", excused_errors({c: c for c in "NVF"})).classes["V"].ppv == 50
    assert score(matrix, list("NVF"), excused_errors(AAMI)).classes["F"].ppv is None


def test_missed_and_false_beats_are_errors():
    figures = score(np.array([[6, 0, 2], [0, 1, 0], [1, 0, 0]]), "NV", {})
    assert (figures.oa, figures.classes["N"].se, figures.classes["N"].f1) == (
        70,
        75,
        0.8,
    )


def test_speed_counts_overlapping_seconds_once():
    parts = [{"evaluations": 10, "span": span} for span in ([0, 2], [1, 3], [1, 2], [50, 51])]
    assert search_speed(parts) == Speed(40, 4, 10)
