import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import resample_poly

from bench.score_detection import duration_errors
from fastwave import InputError, qrs_bounds
from fastwave.ecg.simulate import simulate


@pytest.fixture(scope="module")
def patient():
    """More beats than one batch holds, both narrow and wide."""
    return simulate(0, patients=1, minutes=5)[0]


@pytest.fixture(scope="module")
def bounds(patient):
    return qrs_bounds(patient.signal, patient.fs, patient.peaks)


def test_duration_is_close_to_the_experts_on_qtdb(data):
    records = sorted((data / "qtdb").glob("*.q1c"))
    errors = [abs(duration_errors(path.with_suffix(""))) for path in records]
    for half in errors[::2], errors[1::2]:
        at_marked, at_detected, _ = np.concatenate(half).T
        assert np.isnan(at_detected).mean() < 0.005
        assert at_marked.mean() <= 16
        assert np.nanmean(at_detected) <= 16


@pytest.mark.parametrize("fs", [100, 250, 360, 2000])
@pytest.mark.parametrize(("before", "after"), [(0.03, 0.03), (0.04, 0.09), (0.09, 0.06)])
def test_bounds_lie_at_the_corners_of_a_triangle(fs, before, after):
    corners = [1 - before, 1, 1 + after]
    signal = np.interp(np.arange(2 * fs) / fs, corners, [0, 1, 0])
    assert_allclose(qrs_bounds(signal, fs, [fs])[0] / fs, corners[::2], atol=0.025)


def test_ventricular_beats_are_wider(patient, bounds):
    durations = np.diff(bounds)[:, 0] / patient.fs
    normal, ventricular = (np.median(durations[patient.labels == label]) for label in "NV")
    assert 0.06 < normal < 0.12 < ventricular


@pytest.mark.parametrize("fs", [100, 130, 250, 500, 1000, 2000])
def test_duration_barely_depends_on_the_rate(patient, bounds, fs):
    signal = resample_poly(patient.signal, fs, 360)
    durations = np.diff(qrs_bounds(signal, fs, np.rint(patient.peaks * fs / 360))) / fs
    assert np.mean(abs(durations - np.diff(bounds) / 360)) < max(0.005, 1.2 / fs)


@pytest.mark.parametrize(("gain", "offset"), [(-1, 0), (1e-6, 0), (1e6, 0), (-200, 1024), (1, 1e6)])
def test_polarity_gain_and_offset_change_nothing(patient, bounds, gain, offset):
    assert_array_equal(qrs_bounds(gain * patient.signal + offset, 360, patient.peaks), bounds)


@pytest.mark.parametrize("dtype", [np.int16, np.uint16, np.float32])
def test_other_dtypes_match_float64(patient, dtype):
    counts = np.rint(1000 * patient.signal + 10_000)
    assert_array_equal(
        qrs_bounds(counts.astype(dtype), 360, patient.peaks), qrs_bounds(counts, 360, patient.peaks)
    )


def test_peaks_may_come_in_any_order(patient, bounds):
    order = np.random.default_rng(0).integers(patient.peaks.size, size=600)
    assert_array_equal(qrs_bounds(patient.signal, 360, patient.peaks[order]), bounds[order])


def test_dropouts_are_bridged_in_a_copy(patient, bounds):
    signal = patient.signal.copy()
    signal[::50] = np.nan
    assert np.mean(abs(qrs_bounds(signal, 360, patient.peaks) - bounds)) < 0.5
    assert np.isnan(signal[::50]).all()


@pytest.mark.parametrize("value", [0, 3.3, np.nan, np.inf])
def test_a_flat_or_missing_signal_has_no_width(value):
    assert qrs_bounds(np.full(500, value), 360, [0, 250]).tolist() == [[0, 0], [250, 250]]


@pytest.mark.parametrize("fs", [100, 257.3, 2000])
@pytest.mark.parametrize("size", [0, 1, 2, 700])
def test_bounds_hold_the_peak_and_stay_inside_the_signal(fs, size):
    peaks = np.arange(size)
    bounds = qrs_bounds(np.random.default_rng(0).normal(size=size), fs, peaks)
    assert (bounds.shape, bounds.dtype) == ((size, 2), np.int64)
    onsets, offsets = bounds.T
    assert ((onsets >= 0) & (onsets <= peaks) & (peaks <= offsets) & (offsets < size)).all()


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"peaks": [-1]}, "holds -1, outside"),
        ({"peaks": [500]}, "holds 500, outside"),
        ({"peaks": [0.8]}, "holds 0.8"),
        ({"peaks": [np.nan]}, "holds nan"),
        ({"peaks": [True, False]}, "type bool"),
        ({"peaks": 3}, "peaks has shape"),
        ({"peaks": [[1], [2, 3]]}, "different lengths"),
        ({"signal": np.zeros((500, 2))}, "signal has shape"),
        ({"fs": 50}, "50 Hz"),
    ],
)
def test_bad_input_is_named(changed, message):
    with pytest.raises(InputError, match=message):
        qrs_bounds(**{"signal": np.zeros(500), "fs": 360, "peaks": [250]} | changed)
