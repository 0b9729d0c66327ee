import time

import numpy as np
import pytest
import wfdb
from numpy.testing import assert_allclose, assert_array_equal

from fastwave import detect_beats, read_recording
from fastwave._core.errors import InputError, InputWarning
from fastwave.ecg.readers import find_recordings
from fastwave.formats import wfdb_records
from fastwave.formats.mit_format import read_marks

SIGNALS = np.random.default_rng(0).integers(-400, 400, (5000, 2)) / 200


def write_record(folder, names=("V1", "MLII"), units=("mV", "mV"), fmt="212"):
    scale = {"fmt": [fmt] * 2, "adc_gain": [200] * 2, "baseline": [0] * 2}
    wfdb.wrsamp("rec", 360, list(units), list(names), SIGNALS, write_dir=str(folder), **scale)
    return folder / "rec"


def annotate(folder, samples, symbols, **fields):
    wfdb.wrann("rec", "atr", np.array(samples), list(symbols), write_dir=str(folder), **fields)
    return folder / "rec.atr"


@pytest.mark.parametrize("suffix", ["", ".hea", ".dat"])
def test_a_record_is_named_with_or_without_its_ending(tmp_path, suffix):
    recording = read_recording(f"{write_record(tmp_path)}{suffix}")
    assert (recording.name, recording.lead, recording.fs) == ("rec", "MLII", 360)
    assert recording.peaks is None
    assert_allclose(recording.signal, SIGNALS[:, 1])


@pytest.mark.parametrize("fmt", ["212", "16", "24", "516"])
def test_chunks_join_up(tmp_path, monkeypatch, fmt):
    monkeypatch.setattr(wfdb_records, "CHUNK_SAMPLES", 1777)
    assert_allclose(read_recording(write_record(tmp_path, fmt=fmt)).signal, SIGNALS[:, 1])


@pytest.mark.parametrize("lead", ["V1", "v1", "ECG V1", 0, "0"])
def test_a_lead_is_chosen_by_name_or_position(tmp_path, lead):
    assert_allclose(read_recording(write_record(tmp_path), lead=lead).signal, SIGNALS[:, 0])


def test_only_an_ecg_is_picked(tmp_path):
    record = write_record(tmp_path, ("ABP", "V"), ("mmHg", "uV"))
    assert_allclose(read_recording(record).signal, SIGNALS[:, 1] / 1000)
    with pytest.warns(InputWarning, match="'ABP' is not an ECG"):
        assert_allclose(read_recording(record, lead="ABP").signal, SIGNALS[:, 0])
    with pytest.raises(InputError, match="no ECG channel, only: RESP, PLETH"):
        read_recording(write_record(tmp_path, ("RESP", "PLETH")))


@pytest.mark.parametrize(
    ("options", "message"),
    [({"lead": "V5"}, "--lead one of: V1, MLII"), ({"fs": 250}, "--fs 250 contradicts")],
)
def test_options_that_do_not_fit_name_the_flag(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        read_recording(write_record(tmp_path), **options)


@pytest.mark.parametrize("name", ["rec.hea", "rec.dat", "rec.atr"])
@pytest.mark.parametrize("share", [0, 0.5])
def test_a_truncated_file_is_named(tmp_path, name, share):
    record = write_record(tmp_path)
    annotate(tmp_path, [100, 400, 700], "NVN")
    content = (tmp_path / name).read_bytes()
    (tmp_path / name).write_bytes(content[: int(len(content) * share)])
    with pytest.raises(InputError, match=name):
        read_recording(f"{record}.hea")


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match="absent: no such file"):
        read_recording(tmp_path / "absent")
    record = write_record(tmp_path)
    record.with_suffix(".dat").unlink()
    with pytest.raises(InputError, match=r"rec\.dat is missing"):
        read_recording(record)


def test_a_header_that_claims_too_much_is_refused_at_once(tmp_path):
    header = write_record(tmp_path).with_suffix(".hea")
    header.write_text(header.read_text().replace("360 5000", f"360 {10**12}"))
    start = time.process_time()
    with pytest.raises(InputError, match="1,000,000,000,000 samples, past the limit"):
        read_recording(header)
    assert time.process_time() - start < 1


@pytest.mark.parametrize("last", [5000, 6000])
def test_only_beats_become_labels(tmp_path, last):
    annotate(tmp_path, [5, 100, 900, 950, 1200, 3000, 4000, last], "+N[!]V[N")
    with pytest.warns(InputWarning, match="left out 1 labelled beat outside"):
        recording = read_recording(write_record(tmp_path))
    assert (recording.peaks.tolist(), recording.labels.tolist()) == ([100, 3000], ["N", "V"])
    assert recording.flutter.tolist() == [[900, 1200], [4000, 5000]]


def test_annotations_at_another_rate_are_rescaled(tmp_path):
    annotate(tmp_path, [1000, 5000], "NV", fs=1000)
    assert read_recording(write_record(tmp_path)).peaks.tolist() == [360, 1800]


def test_marks_survive_long_steps_notes_and_own_symbols(tmp_path):
    samples = [0, 7, 70_000, 70_000 + 0xFC10, 2_000_000_000]
    path = annotate(
        tmp_path,
        samples,
        '"+NzV',
        aux_note=["## made by a test", "(AFIB", "", "\xfc\xfc\xec\xec", ""],
        chan=np.array([0, 1, 0, 2, 2]),
        num=np.array([0, 0, 3, 3, 1]),
        custom_labels=[(42, "z", "a symbol of our own")],
        fs=128.5,
    )
    found, symbols, rate = read_marks(path)
    assert (found.tolist(), "".join(symbols), rate) == (samples[1:], "+NzV", 128.5)


def test_annotations_cut_anywhere_are_refused(tmp_path):
    path = annotate(tmp_path, [7, 2000, 2300], "+NV", aux_note=["(N", "", ""])
    content = path.read_bytes()
    for size in range(len(content)):
        path.write_bytes(content[:size])
        with pytest.raises(InputError, match="truncated"):
            read_marks(path)


def test_a_folder_lists_each_recording_once(tmp_path):
    with pytest.raises(InputError, match="holds no recordings"):
        find_recordings([tmp_path])
    write_record(tmp_path)
    (tmp_path / "more").mkdir()
    for name in "README.txt", ".hidden.csv", "more/a.CSV", "more/a-annotations.txt":
        (tmp_path / name).write_text("ecg\n1\n2\n")
    assert find_recordings([tmp_path]) == [tmp_path / "rec.hea", tmp_path / "more/a.CSV"]


@pytest.mark.parametrize(
    ("pattern", "step"), [("mitdb/*.atr", 1), ("qtdb/*.q1c", 1), ("qtdb/*.pu0", 9)]
)
def test_marks_equal_those_of_wfdb(data, pattern, step):
    paths = sorted(data.glob(pattern))
    assert len(paths) >= 48
    for path in paths[::step]:
        expected = wfdb.rdann(str(path.with_suffix("")), path.suffix[1:])
        samples, symbols, _ = read_marks(path)
        assert_array_equal(samples, expected.sample)
        assert symbols.tolist() == expected.symbol


@pytest.mark.parametrize(
    ("name", "lead", "position", "fs"),
    [("mitdb/114", "MLII", 1, 360), ("mitdb/102", "V5", 0, 360), ("qtdb/sel100", "MLII", 0, 250)],
)
def test_database_records(data, name, lead, position, fs):
    recording = read_recording(data / name)
    assert (recording.lead, recording.fs) == (lead, fs)
    assert_array_equal(recording.signal, wfdb.rdrecord(str(data / name)).p_signal[:, position])


def test_flutter_waves_are_not_beats(data):
    recording = read_recording(data / "mitdb/207")
    assert (len(recording.peaks), len(recording.flutter)) == (1860, 6)
    assert not (np.searchsorted(recording.flutter.ravel(), recording.peaks) % 2).any()


@pytest.mark.parametrize(
    ("name", "lead", "fs", "length", "has_gaps"),
    [
        ("03700181", "MCL1", 500, 300_000, False),
        ("mixedsignals", "II", 249.89, 57_600, True),
        ("a103l", "II", 250, 82_500, False),
        ("v102s", "II", 250, 75_000, True),
        ("s0010_re", "ii", 1000, 38_400, False),
        ("multi-segment/041s/041s", "III", 500, 8000, False),
        ("multi-segment/s25047/s25047-2704-05-04-10-44", "II", 125, 543_240, True),
    ],
)
def test_every_form_is_read_at_the_true_rate(data, name, lead, fs, length, has_gaps):
    recording = read_recording(data / "wfdb-forms" / name)
    assert (recording.lead, len(recording.signal)) == (lead, length)
    assert recording.fs == pytest.approx(fs)
    assert np.isnan(recording.signal).any() == has_gaps
    beats_a_minute = 60 * fs / np.median(np.diff(detect_beats(recording.signal, recording.fs)))
    assert 50 < beats_a_minute < 140


def test_segments_are_not_listed_and_forms_without_ecg_are_refused(data):
    assert len(find_recordings([data / "wfdb-forms"])) == 9
    with pytest.raises(InputError, match="no ECG channel"):
        read_recording(data / "wfdb-forms/multi-segment/s25047/s25047-2704-05-04-10-44n")
    with pytest.raises(InputError, match="holds no signals"):
        read_recording(data / "wfdb-forms/test_edfann.edf")
