"""Every ECG lead of a file, side by side."""

import copy
import pickle
from dataclasses import replace

import numpy as np
import pytest

import fastwave as fw
from fastwave._core.errors import InputWarning
from fastwave.ecg.readers import alignment
from fastwave.ecg.readers.recordings import read_main_lead
from fastwave.ecg.recording import Recording
from fastwave.formats import npz_channels
from fastwave.formats.text import series

from .samples import FS, OTHER, X, rows

BOTH = np.column_stack([X, OTHER])


@pytest.fixture
def two(write):
    return fw.read_recording(write(rows("t,V1,Pleth,II,other", "{t},{o},7,{x},3")))


def test_the_main_lead_is_the_first_column_and_no_copy(two):
    assert two.leads == ("II", "V1")
    assert two.lead == "II"
    np.testing.assert_array_equal(two.signals, BOTH)
    assert np.shares_memory(two.signal, two.signals)
    assert two.signals.flags.f_contiguous


def test_one_lead_is_held_when_one_is_asked_for(two, tmp_path):
    assert fw.read_recording(tmp_path / "a.csv", lead="V1").leads == ("V1",)
    assert read_main_lead(tmp_path / "a.csv").signals.shape == (len(X), 1)


def test_a_new_signal_replaces_every_lead(two):
    assert replace(two, name="b").leads == ("II", "V1")
    for signal in two.signal[:100], -two.signal:
        changed = replace(two, signal=signal)
        np.testing.assert_array_equal(changed.signals, signal[:, None])
        assert changed.leads == ("II",)


def test_pickles_hold_each_lead_once_and_released_ones_load(two):
    assert len(pickle.dumps(two)) < 1.1 * two.signals.nbytes
    for again in pickle.loads(pickle.dumps(two)), copy.deepcopy(two):
        np.testing.assert_array_equal(replace(again, name="b").signals, BOTH)
    released = Recording(name="a", signal=X, fs=FS, lead="II")
    del vars(released)["_signals"], vars(released)["_other_leads"]
    again = pickle.loads(pickle.dumps(released))
    assert (again.signals.shape, again.leads) == ((len(X), 1), ("II",))


@pytest.mark.parametrize(
    "text",
    [
        rows("t,I,II", "{t},{o},{x}"),
        rows("time,lead,value", "{t},I,{o}\n{t},II,{x}"),
        rows("time,I,II", "{t},{o},\n{t},,{x}"),
    ],
    ids=["columns", "streams", "rows of their own"],
)
def test_text_is_parsed_once(text, write, monkeypatch):
    passes, read = [], series.read_blocks
    monkeypatch.setattr(series, "read_blocks", lambda *a, **k: passes.append(1) or read(*a, **k))
    np.testing.assert_array_equal(fw.read_recording(write(text)).signals, BOTH)
    assert len(passes) == 1


@pytest.mark.parametrize(
    ("header", "leads"),
    [
        ("ECG,ECG", ("ECG", "ECG")),
        ("ECG (mV),ECG", ("ECG",)),
        ("II,Lead II", ("II",)),
        ("ECG,value", ("ECG",)),
        ("ECG_Clean,ECG_Phase_Atrial", ("ECG_Clean",)),
        ("ML2,A-I", ("ML2", "A-I")),
        ("subject1.ecg,subject2.ecg", ("subject1.ecg",)),
    ],
)
def test_which_channels_are_leads(header, leads, write):
    assert fw.read_recording(write(rows(header, "{x},{o}")), fs=FS).leads == leads


def test_flags_are_no_leads_but_a_flat_lead_is(write):
    text = "ECG,D1,V1\n" + "".join(f"{x},{int(x > 0)},0\n" for x in X)
    assert fw.read_recording(write(text), fs=FS).leads == ("ECG", "V1")


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (rows("t,II,V1", "{t},{x},nan"), "'V1' is left out: it holds no samples"),
        (rows("t,II,V1", "{t},nan,{x}"), "'II' is left out: it holds no samples"),
        (rows("t,II,V1", "{t},{x},{o}").replace(f",{OTHER[900]}\n", ",oops\n"), "'oops'"),
    ],
    ids=["empty", "the default is empty", "damaged"],
)
def test_a_faulty_lead_is_left_out_with_a_warning(text, reason, write):
    with pytest.warns(InputWarning, match=reason):
        recording = fw.read_recording(write(text))
    np.testing.assert_array_equal(recording.signals, X[:, None])


def test_leads_line_up_by_their_times(write):
    lines = [f"{i / FS},II,{x}" for i, x in enumerate(X)]
    lines += [f"{i / FS},V1,{OTHER[i]}" for i in range(500, 900)]
    lines += [f"{i / FS},V2,{OTHER[i - 2000]}" for i in range(2000, 2400)]
    with pytest.warns(InputWarning, match="'V2' is left out: it was not recorded together"):
        other = fw.read_recording(write("\n".join(["time,lead,value", *lines]))).signals[:, 1]
    np.testing.assert_array_equal(other[500:900], OTHER[500:900])
    assert np.isnan(other).sum() == len(X) - 400


def test_other_rates_are_resampled_and_other_lengths_left_out(tmp_path):
    def wave(fs):
        return 900 + np.sin(np.arange(6 * fs) / fs * 30)

    arrays = {"ecg_a": wave(250), "ecg_b": wave(500), "ecg_c": wave(250)[:700]}
    np.savez(tmp_path / "a.npz", **arrays, fs_a=250, fs_b=500, fs_c=250)
    with pytest.warns(InputWarning, match="lasts 2.8 s and the main lead 6.0 s"):
        signals = fw.read_recording(tmp_path / "a.npz").signals
    np.testing.assert_allclose(signals[20:-20, 1], wave(250)[20:-20], atol=0.01, rtol=0)


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("transposed", [False, True])
def test_an_array_called_ecg_is_read_a_lead_at_a_time(tmp_path, monkeypatch, order, transposed):
    monkeypatch.setattr(npz_channels, "CHUNK_SAMPLES", 101)
    signals = np.c_[BOTH, -X]
    np.savez(
        tmp_path / "a.npz", ECG=np.array(signals.T if transposed else signals, ">f4", order=order)
    )
    np.testing.assert_array_equal(fw.read_recording(tmp_path / "a.npz", fs=FS).signals, signals)


def test_leads_past_the_limit_are_left_out(write, monkeypatch):
    monkeypatch.setattr(alignment, "MAX_SAMPLES", 2 * len(X))
    with pytest.warns(InputWarning, match="'V2' is left out: the leads together"):
        assert len(fw.read_recording(write(rows("t,II,V1,V2", "{t},{x},{o},{o}"))).leads) == 2
