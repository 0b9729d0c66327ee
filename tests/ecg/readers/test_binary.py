import edfio
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fastwave import read_recording
from fastwave._core.errors import InputError
from fastwave.ecg.sources import is_beat_table
from fastwave.formats import edf

SIGNAL = np.random.default_rng(0).normal(size=1000)


@pytest.fixture
def edf_file(tmp_path):
    signals = [
        edfio.EdfSignal(np.arange(400.0), 100, label="EEG Fpz-Cz", physical_dimension="uV"),
        edfio.EdfSignal(SIGNAL * 1000, 250, label="ECG II", physical_dimension="uV"),
    ]
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(1, None, "awake")]).write(
        tmp_path / "a.edf"
    )
    return tmp_path / "a.edf"


def test_edf_gives_the_ecg_at_its_own_rate_in_millivolts(edf_file, monkeypatch):
    monkeypatch.setattr(edf, "CHUNK_SAMPLES", 333)
    recording = read_recording(edf_file)
    assert (recording.lead, recording.fs) == ("II", 250)
    assert_allclose(recording.signal, SIGNAL, atol=1e-3)


def test_a_pause_in_an_edf_becomes_a_gap(edf_file):
    content = edf_file.read_bytes().replace(b"EDF+C", b"EDF+D")
    edf_file.write_bytes(content.replace(b"+3\x14\x14", b"+5\x14\x14"))
    assert_allclose(
        read_recording(edf_file).signal, np.insert(SIGNAL, 750, [np.nan] * 500), atol=1e-3
    )


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda content: content[:-900], "truncated"),
        (lambda content: content[:100], "EDF header"),
        (lambda content: content[:236] + b"99999999" + content[244:], "past the limit"),
    ],
)
def test_a_damaged_edf_is_named(edf_file, damage, message):
    edf_file.write_bytes(damage(edf_file.read_bytes()))
    with pytest.raises(InputError, match=rf"a\.edf: .*{message}"):
        read_recording(edf_file)


@pytest.mark.parametrize("transpose", [False, True])
def test_npy_needs_its_rate_and_lead(tmp_path, transpose):
    path, signals = tmp_path / "a.npy", np.stack([-SIGNAL, SIGNAL])
    np.save(path, signals.T if transpose else signals)
    assert not is_beat_table(path)
    with pytest.raises(InputError, match="--lead"):
        read_recording(path, fs=360)
    with pytest.raises(InputError, match="--fs"):
        read_recording(path, lead=1)
    assert_array_equal(read_recording(path, lead=1, fs=360).signal, SIGNAL)


def test_npz_carries_rate_lead_and_labels(tmp_path):
    path = tmp_path / "a.npz"
    np.savez(path, Signal=SIGNAL, fs=250, lead="V2", peaks=[100, 600], labels=["N", "V"])
    recording = read_recording(path)
    assert not is_beat_table(path)
    assert (recording.fs, recording.lead) == (250, "V2")
    assert (recording.peaks.tolist(), recording.labels.tolist()) == ([100, 600], ["N", "V"])


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"signal": SIGNAL.astype(object)}, "Python objects"),
        ({"signal": SIGNAL * 1j}, "real numbers"),
        ({"signal": SIGNAL * np.nan}, "no samples"),
        ({"a": SIGNAL, "b": SIGNAL}, "--lead one of: a, b"),
        ({"signal": SIGNAL, "labels": ["N", "V"]}, "'peaks'"),
        ({"signal": SIGNAL, "labels": [0, 1], "peaks": [5, 9]}, "WFDB beat symbols"),
    ],
)
def test_unusable_arrays_are_refused(tmp_path, arrays, message):
    np.savez(tmp_path / "a.npz", fs=250, **arrays)
    with pytest.raises(InputError, match=message):
        read_recording(tmp_path / "a.npz")


def test_an_npy_header_that_claims_too_much_is_refused(tmp_path):
    with (tmp_path / "a.npy").open("wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**12,)}
        np.lib.format.write_array_header_1_0(file, header)
    with pytest.raises(InputError, match="past the limit"):
        read_recording(tmp_path / "a.npy", fs=360)
