"""EEG machines, LabChart, Holter excerpts, DICOM and Philips carts."""

import os
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fastwave import read_recording
from fastwave._core.errors import InputError, InputWarning
from fastwave.ecg.leads import Channel, choose_lead, ecg_leads
from tests.ecg.readers import samples
from tests.ecg.readers.samples import FILES, FS, OTHER, X

EEG = [Channel(name) for name in ("EEG FP1-REF", "EEG EKG1-REF", "EEG EKG12-REF", "III", "MLII")]


def test_the_ecg_inputs_of_an_eeg_machine_are_leads_but_give_way_to_a_plain_one():
    assert ecg_leads(EEG[:3]) == [1, 2]
    assert ecg_leads([*EEG[:2], Channel("ECG"), Channel("EEG ECG rate")]) == [2, 1]


@pytest.mark.parametrize(("part", "found"), [("ekg1", 1), ("KG12", 2), ("fp", 0), ("II", 4)])
def test_a_part_of_a_name_picks_a_lead(part, found):
    assert choose_lead(EEG, part) == found


@pytest.mark.parametrize(
    ("part", "cause"),
    [("EKG", "2 leads that fit"), ("I", "no lead"), ("12", "no lead"), (" ", "no")],
)
def test_a_part_that_fits_several_or_names_another_lead_is_refused(part, cause):
    with pytest.raises(InputError, match=cause):
        choose_lead(EEG, part)


def block(values, start_s=0.0, *, fs=FS, first=0, titles="ECG\tPulse", unit="mV", timed=True):
    lines = [
        f"Interval=\t{1 / fs} s",
        f"ExcelDateTime=\t{43749 + start_s / 86400:.16e}\t10/11/19 00:00:00.000000",
        "TimeFormat=\tStartOfBlock\nDateFormat=\t",
        f"ChannelTitle=\t{titles}\nRange=\t10.000 {unit}\t2.000 V",
    ]
    for i, value in enumerate(values):
        comment = {0: "\t#* start", 40: '\t#1 a 5" step\t#* 2, 3 ', 1300: "\t#* late "}.get(i, "")
        lines.append(f"{(first + i) / fs}\t" * timed + f"{value}\t0.5{comment}")
    return "\r\n".join(lines) + "\r\n"


def test_labchart_comments_are_no_cells(write):
    assert_array_equal(read_recording(write(block(X), "a.txt")).signal, X)


@pytest.mark.parametrize("timed", [True, False])
@pytest.mark.parametrize("mark", ".,")
def test_labchart_blocks_lie_where_their_headers_put_them(write, timed, mark):
    text = block(X / 8, timed=timed) + block(X[:3] / 8, 10, timed=timed) + block([], 11)
    text += block(["*", *OTHER[1:] / 8000], 19 + (not timed), first=FS, unit="V", timed=timed)
    recording = read_recording(write(text.replace(".", mark), "a.txt"))
    expected = np.full(26 * FS, np.nan)
    expected[:1500], expected[2500:2503], expected[5001:] = X, X[:3], OTHER[1:]
    assert_allclose(recording.signal, expected / 8)
    assert (recording.fs, recording.unit) == (FS, "mV")


def test_labchart_blocks_may_differ_in_rate_and_channels(write):
    wave = np.sin(np.arange(1000) / 20)
    text = block(X) + block(wave, fs=2 * FS) + block(X[:500], titles="Flow\tPulse")
    signal = read_recording(write(text, "a.txt")).signal
    assert_allclose(signal[1760:2240], wave[20:-20:2], atol=0.01)  # after a gap of one second
    assert (len(signal), np.isnan(signal).sum()) == (3000, 1000)


def test_a_pause_of_days_between_blocks_is_shortened_with_a_warning(write):
    with pytest.warns(InputWarning, match="before block 2 is cut to 1 s"):
        assert len(read_recording(write(block(X) + block(X, 1e6), "a.txt")).signal) == 3250


def test_a_fault_in_a_block_is_placed(write):
    with pytest.raises(InputError, match="header of block 2, line 901, column 2: 'x'"):
        read_recording(write(block(X) + block([*X[:900], "x"]), "a.txt"))


def test_a_short_ishne_file_is_read_with_one_warning(write):
    with pytest.warns(InputWarning, match="1,499 of the 9,000,000 samples") as caught:
        recording = read_recording(write(samples.ishne(9_000_000)[:-1], "a.ecg"))
    assert len(caught) == 1
    assert_allclose(recording.signals, np.c_[X, 2.5 * OTHER][:-1] / 1000)


@pytest.mark.parametrize("syntax", ["", ".1", ".1.99", ".2"])
def test_dicom_of_each_transfer_syntax_is_read_without_an_ending(write, syntax):
    recording = read_recording(write(samples.dicom(f"1.2.840.10008.1.2{syntax}"), "1.2.826.7"))
    assert recording.leads == ("II", "V1")
    assert_allclose(recording.signals, np.c_[X, OTHER] / 1000, atol=1e-12)


def test_dicom_padding_is_a_gap(write):
    padding = np.int16(2 * (X[7] - 10)).tobytes()
    recording = read_recording(write(samples.dicom(WaveformPaddingValue=padding), "a.dcm"))
    assert_array_equal(np.isnan(recording.signal), X[7] == X)


def test_a_carts_own_dicom_file_gives_what_pydicom_computes():
    from pydicom import dcmread, examples

    path = examples.get_path("waveform")
    recording = read_recording(path)
    assert recording.leads[:4] == ("II", "I", "III", "aVR")
    assert_allclose(recording.signals[:, 2:], dcmread(path).waveform_array(0)[:, 2:] / 1000)


def test_philips_leads_are_the_same_compressed_or_not(write):
    packed = read_recording(write(samples.philips(version="1.03"), "a.xml"))
    plain = read_recording(write(samples.philips(compressed=False), "b.xml"))
    assert packed.signals.shape == (len(X), 12)
    assert_array_equal(packed.signals, plain.signals)


def test_sets_of_hl7_leads_that_follow_one_another_are_not_put_side_by_side(write):
    text = samples.aecg().decode().replace("<increment", '<head value="0" unit="s"/><increment')
    first = text[text.index("<component><sequenceSet>") : text.index("<derivation>")]
    later = first.replace('head value="0"', 'head value="6"').replace("LEAD_I", "LEAD_V1")
    with pytest.warns(InputWarning, match="not recorded together"):
        recording = read_recording(write(text.replace(first, first + later), "a.xml"))
    assert recording.leads == ("II", "I")


@pytest.mark.parametrize(
    ("name", "module"),
    [("rest.dcm", "pydicom"), ("philips.xml", "sierraecg.lzw"), ("v73.mat", "h5py")],
)
def test_a_missing_library_is_named_with_its_command(write, monkeypatch, name, module):
    path = write(FILES[name](), name)
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=f"pip install {module.partition('.')[0]}"):
        read_recording(path)


@pytest.mark.skipif(sys.platform != "linux", reason="lists open files through /proc")
@pytest.mark.parametrize("name", ["table.zip", "wfdb.zip", "book.xlsx", "table.csv.gz", "v73.mat"])
def test_no_file_stays_open(write, name):
    path = write(FILES[name](), name)
    read_recording(path)
    assert str(path) not in map(os.path.realpath, Path("/proc/self/fd").iterdir())


@pytest.mark.parametrize(
    ("name", "leads", "seconds"),
    [
        ("eeg-ekg1.edf", 1, 30),
        ("labchart-comment.txt", 1, 20),
        ("labchart-two-blocks.txt", 1, 21),
        ("ishne-excerpt.ecg", 2, 30),
        ("dicom-waveform.dcm", 2, 10),
        ("philips-sierra.xml", 12, 11),
    ],
)
@pytest.mark.filterwarnings("ignore:.*samples that its header states")
def test_files_like_those_from_the_field(data, name, leads, seconds):
    recording = read_recording(data / "field/hard" / name)
    assert recording.signals.shape == (seconds * recording.fs, leads)
