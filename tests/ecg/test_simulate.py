import numpy as np
import pytest
from numpy.testing import assert_array_equal

from fastwave import InputError
from fastwave.ecg.simulate import simulate


@pytest.fixture(scope="module")
def patients():
    return simulate(0, patients=9, minutes=2)


def test_a_patient_depends_only_on_seed_and_number(patients):
    for first, again in zip(patients[:3], simulate(0, patients=3, minutes=2), strict=True):
        assert_array_equal(again.signal, first.signal)
        assert_array_equal(again.peaks, first.peaks)
        assert_array_equal(again.labels, first.labels)


def test_no_two_patients_are_alike(patients):
    everyone = patients + simulate(1, patients=9, minutes=2)
    assert len({patient.signal.tobytes() for patient in everyone}) == len(everyone)


def test_any_six_patients_in_a_row_hold_every_class(patients):
    for first in range(len(patients) - 5):
        labels = np.concatenate([patient.labels for patient in patients[first : first + 6]])
        assert set(labels) == set("NAVRL/")


@pytest.mark.parametrize("minutes", [0.1, 1])
def test_recordings_are_well_formed(minutes):
    for number, patient in enumerate(simulate(2, patients=12, minutes=minutes)):
        assert (patient.name, patient.fs, patient.lead) == (f"sim{number:02d}", 360, "MLII")
        assert patient.simulated
        assert patient.signal.shape == (round(minutes * 60 * 360),)
        assert (patient.signal.dtype, patient.peaks.dtype) == (np.float64, np.int64)
        assert 0.3 < np.ptp(patient.signal) < 10
        assert patient.labels.shape == patient.peaks.shape
        assert (np.diff([0, *patient.peaks, patient.signal.size]) > 0.3 * patient.fs).all()


@pytest.mark.parametrize("label", ["A", "V"])
def test_ectopic_beats_come_early(patients, label):
    intervals, labels = np.diff(patients[0].peaks), patients[0].labels[1:]
    assert np.median(intervals[labels == label]) < 0.85 * np.median(intervals[labels == "N"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"seed": -1}, "seed is -1"),
        ({"seed": 0.5}, "seed is 0.5"),
        ({"patients": 0}, "patients is 0"),
        ({"patients": 2.5}, "patients is 2.5"),
        ({"minutes": 0}, "minutes is 0"),
        ({"minutes": np.nan}, "minutes is nan"),
        ({"minutes": "5"}, "minutes is '5'"),
        ({"patients": 10**9}, "at most 10,000"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        simulate(**options)
