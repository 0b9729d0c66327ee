import platform
from dataclasses import replace

import numpy as np
import pytest
import wfdb
from numpy.testing import assert_allclose, assert_array_equal

import fastwave as fw
from fastwave.ecg.beats import traces
from fastwave.ecg.beats.collection import as_beats, from_recording
from fastwave.ecg.beats.cuts import CUTS, cut_recording, locate_beats
from fastwave.ecg.beats.traces import Trace, cut, make_trace
from fastwave.ecg.labels import BEAT_SYMBOLS
from fastwave.formats.mit_format import encode_marks


def cut_at(recording, peaks, name):
    return cut_recording(recording, *locate_beats(recording, peaks), name)


def test_cutting_interpolates():
    trace = Trace(np.sin(np.arange(1000) / 20).astype(np.float32), 100.0)
    rows = cut(trace, np.array([3.003]), (4, 2), 0.4, 0.5)
    assert_allclose(
        rows[0], np.sin(5 * (3.003 + np.array([-4, -3, -2, -1, 0, 2.5]) / 10)), atol=1e-4
    )


@pytest.mark.parametrize("fs", [100, 130.04, 360, 2000])
def test_a_trace_keeps_a_pulse_and_loses_the_wander(fs):
    def pulses(t):
        return np.exp(-(((t % 1 - 0.5) / 0.025) ** 2))

    times = np.arange(int(20 * fs)) / fs
    trace = make_trace(pulses(times) + 0.3 * np.sin(0.3 * times) + 1e6, fs, 180, 45)
    assert_allclose(trace.values, pulses(np.arange(len(trace.values)) / trace.fs), atol=0.04)


def test_cycles_have_the_papers_timing(patients):
    recording = patients[0]
    beats, times = as_beats(from_recording(recording, "cycle", None)), recording.peaks / 360
    assert beats.skipped == {"without a neighbour on one side": 2}
    assert_allclose(beats.timing[:, 1], np.diff(times)[:-1])
    assert beats.timing[19, 2] == pytest.approx((times[20] - times[10]) / 10)
    assert 0.06 < np.median(beats.timing[:, 0]) < 0.16
    assert np.median(np.abs(beats.X).argmax(axis=1)) == 150


@pytest.mark.parametrize("name", CUTS)
@pytest.mark.parametrize("filler", [np.nan, 0.25])
def test_no_beat_and_no_interval_lies_in_a_gap(patients, name, filler):
    signal, peaks = patients[0].signal.copy(), patients[0].peaks
    signal[peaks[20] - 50 : peaks[24] + 50] = filler
    made = cut_at(replace(patients[0], signal=signal), peaks, name)
    assert np.flatnonzero(~made.kept).tolist() == [20, 21, 22, 23, 24]
    assert np.flatnonzero(np.isnan(made.rr.before)).tolist() == [0, 20]
    assert made.X.shape[1:] == CUTS[name].shape
    assert np.abs(made.timing).max() < 2
    skipped = from_recording(replace(patients[0], signal=signal), name, None).skipped
    assert skipped == {"in a gap or a flat stretch": 5, "without a neighbour on one side": 4}


@pytest.mark.parametrize("name", CUTS)
@pytest.mark.parametrize("peaks", [[], [0], [0, 1, 2], [500, 999]])
def test_few_and_odd_peaks_are_cut(patients, name, peaks):
    recording = replace(patients[0], signal=patients[0].signal[:1000])
    made = cut_at(recording, np.array(peaks, np.int64), name)
    assert len(made.X) == len(made.timing) == len(peaks)


@pytest.mark.parametrize("gain", [1e-6, 1e3])
def test_windows_ignore_gain_and_offset(patients, gain):
    one = patients[1]
    plain = cut_at(one, one.peaks, "window")
    scaled = cut_at(replace(one, signal=gain * (one.signal + 5)), one.peaks, "window")
    assert_allclose(scaled.X, plain.X, atol=1e-3)


def test_load_beats_reads_recordings_and_detects_where_there_are_no_labels(
    recordings, patients, save_recording, tmp_path
):
    beats = fw.load_beats(recordings, records=["sim01"], classes="aami")
    assert set(beats.records) == {"sim01"}
    assert set(beats.labels) <= set("NSVQ")
    raw = fw.load_beats(save_recording(tmp_path / "raw.npz", patients[1], peaks=None, labels=None))
    assert set(raw.labels) == {""}
    assert_allclose(raw.samples, beats.samples, atol=30)
    with pytest.raises(fw.InputError, match=r"999\.hea"):
        fw.load_beats(recordings, records=["999"])


def test_the_protocols_records_give_the_expected_beats(real):
    assert real.X.shape == (47_878, 300)
    assert real.leads == ("MLII", "V5")


def test_wfdb_reads_our_annotations(tmp_path):
    symbols = sorted(BEAT_SYMBOLS)
    samples = np.cumsum(np.resize([0, 1023, 1024, 70_000, 5], len(symbols)))
    (tmp_path / "a.fw").write_bytes(encode_marks(samples, symbols, 130.04))
    marks = wfdb.rdann(str(tmp_path / "a"), "fw")
    assert (marks.symbol, marks.fs) == (symbols, 130.04)
    assert_array_equal(marks.sample, samples)


@pytest.mark.parametrize(("up", "down"), [(4, 9), (5, 4), (1, 12), (45, 16), (157, 200), (2, 1)])
@pytest.mark.parametrize("length", [1, 50, 400_001])
def test_resampling_rounds_as_scipys_does(up, down, length):
    from scipy.signal import firwin, resample_poly

    x = np.random.default_rng(0).normal(size=length).astype(np.float32)
    taps = firwin(8 * max(up, down) + 1, 0.5 / max(up, down)).astype(np.float32)
    theirs = resample_poly(x, up, down, window=taps, padtype="edge")
    exact = platform.machine() in ("x86_64", "AMD64")  # elsewhere SciPy may fuse its sums
    assert np.abs(traces._polyphase(x, up, down, taps * up) - theirs).max() <= (not exact) * 1e-5
