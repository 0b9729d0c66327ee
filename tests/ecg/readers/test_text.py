"""Text exports of recordings, and tables of beats."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fastwave import detect_beats, read_recording
from fastwave._core.errors import InputError
from fastwave.data.reading import Reading
from fastwave.data.tables import read_table
from fastwave.ecg.readers import find_recordings
from fastwave.ecg.sources import is_beat_table
from fastwave.formats.text import rows

SIGNAL = np.random.default_rng(0).normal(size=400).round(3)
BEATS = np.random.default_rng(1).normal(size=(30, 24)).round(4)
WORDS, NUMBERS = ["N", "Ärzte ü", "V"] * 10, ["-1", "1", "2"] * 10


def export(header="Time (s),Resp,ECG (mV)", row="{t:.3f},0.5,{x}"):
    lines = [row.format(i=i, t=i / 250, x=x) for i, x in enumerate(SIGNAL)]
    return "\n".join([header] * bool(header) + lines) + "\n"


def table(labels=WORDS, end="first", header=True, beats=BEATS):
    cells = [["label", *(f"s{i}" for i in range(beats.shape[1]))]] * header
    cells += [[label, *map(str, beat)] for label, beat in zip(labels, beats, strict=True)]
    return "".join(",".join(row if end == "first" else row[1:] + row[:1]) + "\n" for row in cells)


RESPELLINGS = {
    "clean": lambda text: text,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "cp1252": lambda text: text.encode("cp1252"),
    "mixed encodings": lambda text: text.encode().replace("Ä".encode(), b"\xc4", 1),
    "separate accents": lambda text: text.replace("ü", "u\u0308", 3),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "no last newline": str.rstrip,
    "tabs": lambda text: text.replace(",", "\t"),
    "semicolons": lambda text: text.replace(",", ";"),
    "bars": lambda text: text.replace(",", "|"),
    "padding": lambda text: text.replace(",", " , "),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "quotes": lambda text: '"' + text.rstrip().replace(",", '","').replace("\n", '"\n"') + '"',
    "minus sign": lambda text: text.replace("-", "\u2212"),
    "upper case": lambda text: text[: text.index("\n")].upper() + text[text.index("\n") :],
    "title": lambda text: "Export of ward 3,,\n\n" + text,
    "separator hint": lambda text: "sep=,\n" + text,
    "empty rows": lambda text: text.replace("\n", "\n\n", 5) + ",,\n\n",
    "trailing separator": lambda text: text.replace("\n", ",\n"),
}
respellings = pytest.mark.parametrize("respell", RESPELLINGS.values(), ids=RESPELLINGS)


@respellings
def test_a_respelled_export_reads_as_the_clean_one(write, respell):
    path = write(respell(export()))
    recording = read_recording(path)
    assert not is_beat_table(path)
    assert (recording.fs, recording.lead) == (250, "ECG")
    assert_allclose(recording.signal, SIGNAL)


@respellings
@pytest.mark.parametrize(
    ("labels", "end", "header"), [(WORDS, "last", True), (NUMBERS, "first", False)]
)
def test_a_respelled_table_reads_as_the_clean_one(write, respell, labels, end, header):
    path = write(respell(table(labels, end, header)))
    found = read_table(path)
    assert is_beat_table(path)
    assert found.y.tolist() == labels
    assert_array_equal(found.signals, BEATS)


@pytest.mark.parametrize(
    ("header", "row", "scale"),
    [
        ("", "{t:.3f} {x}", 1),
        ("Sample rate: 250 Hz\nUnit,µV", "{x}", 1e-3),
        ("time,ecg\ns,V", "{t:.3f},{x}", 1e3),
        ("time,ecg [uV]\ns,-", "{t:.3f},{x}", 1e-3),
        ("clock;ecg", "12:00:{t:06.3f};{x}", 1),
        ("timestamp,ecg", "2024-01-01T12:00:{t:06.3f}Z,{x}", 1),
    ],
)
def test_rate_and_unit_come_from_the_file(write, header, row, scale):
    recording = read_recording(write(export(header, row)))
    assert recording.fs == 250
    assert_allclose(recording.signal, SIGNAL * scale)


def test_a_jump_in_time_becomes_a_gap_across_blocks(write, monkeypatch):
    monkeypatch.setattr(rows, "_BLOCK_CHARS", 500)
    lines = export().splitlines()
    recording = read_recording(write("\n".join(lines[:101] + lines[151:])))
    expected = SIGNAL.copy()
    expected[100:150] = np.nan
    assert recording.fs == 250
    assert_allclose(recording.signal, expected)


@pytest.mark.parametrize(
    ("text", "options", "flag"),
    [
        (export("ecg", "{x}"), {"fs": 250}, "--fs"),
        (export("sample,ecg", "{i},{x}"), {"fs": 250}, "--fs"),
        (export("time,a,b"), {"lead": "b"}, "--lead"),
        (export(""), {"lead": 1}, "--lead"),
    ],
    ids=["no times", "sample numbers", "unknown names", "no names"],
)
def test_an_ambiguous_export_names_the_flag_that_settles_it(write, text, options, flag):
    with pytest.raises(InputError, match=flag):
        read_recording(write(text))
    assert_allclose(read_recording(write(text), **options).signal, SIGNAL)


BAD_EXPORTS = {
    "is empty": "",
    "no table of numbers": "Dear colleague,\nhere is the file.\n",
    "no ECG channel": export("time,Resp,PPG"),
    "line 52, column 3: 'oops'": export().replace(f"0.200,0.5,{SIGNAL[50]}", "0.200,0.5,oops"),
    "line 52 has 2 cells": export().replace("0.200,0.5,", "0.200,"),
    "backwards at line 52": export().replace("\n0.200,", "\n0.100,"),
    "states a rate of 500 Hz": "Sample rate: 500 Hz\n" + export(),
    "the limit is": export() + "1e9,0.5,1\n1e9,0.5,1\n",
}


@pytest.mark.parametrize("message", BAD_EXPORTS)
def test_a_bad_export_names_the_file_and_the_cause(write, message):
    with pytest.raises(InputError, match=rf"a\.csv: .*{message}"):
        read_recording(write(BAD_EXPORTS[message]))


@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize("end", ["first", "last"])
@pytest.mark.parametrize("labels", [WORDS, NUMBERS], ids=["words", "numbers"])
def test_the_label_column_is_found(write, labels, end, header):
    found = read_table(write(table(labels, end, header)))
    assert found.y.tolist() == labels
    assert_array_equal(found.signals, BEATS)


def test_an_ambiguous_label_column_names_the_flag_that_settles_it(write):
    path = write(table(NUMBERS, header=False, beats=np.c_[BEATS, np.arange(30) % 2]))
    with pytest.raises(InputError, match="--label-column"):
        read_table(path)
    assert read_table(path, Reading(label_column="first")).y.tolist() == NUMBERS
    assert read_table(path, Reading(label_column="last")).y.tolist() == ["0", "1"] * 15
    assert read_table(path, Reading(label_column="none")).signals.shape == (30, 26)


def test_nan_in_a_table_names_the_beat(write):
    beats = BEATS.copy()
    beats[6, 2] = np.nan
    with pytest.raises(InputError, match=r"row 7 .* sample 3"):
        read_table(write(table(beats=beats)))


def test_text_and_npz_tables_carry_records_samples_and_timing(write, tmp_path):
    header = "record,sample,label,rr_before," + ",".join(f"s{i}" for i in range(24))
    lines = [f"007,{i},{WORDS[i]},0.8," + ",".join(map(str, BEATS[i])) for i in range(30)]
    fields = {"beats": BEATS, "labels": WORDS, "records": ["007"] * 30, "samples": np.arange(30)}
    fields["timing"] = np.full((30, 1), 0.8)
    np.savez(tmp_path / "a.npz", **fields)
    for path in write("\n".join([header, *lines])), tmp_path / "a.npz":
        assert is_beat_table(path)
        found = read_table(path)
        read = found.signals, found.y, found.groups, found.starts, found.extra
        for values, expected in zip(read, fields.values(), strict=True):
            assert_array_equal(values, expected)


def mutate(content, rng):
    pieces = [b"", b",", b";", b"\t", b" ", b"\n", b'"', b"'", b"\0", b"\xff", b"-", b".", b":"]
    pieces += [b"1e999", b"nan", b"9" * 30, b"\xff\xfe", b"time", b"label", b"(", b"\r"]
    for _ in range(rng.integers(1, 5)):
        piece, start = pieces[rng.integers(len(pieces))], int(len(content) * rng.random() ** 3)
        if rng.random() < 0.2:
            content = content.replace(content[start : start + 1], piece)
        else:
            content = content[:start] + piece + content[start + rng.choice([0, 1, 9, 9999]) :]
    return content


@pytest.mark.filterwarnings("error", "ignore::fastwave._core.errors.InputWarning")
@pytest.mark.parametrize(
    ("read", "text"),
    [
        (read_recording, export()[:900].rpartition("\n")[0]),
        (
            read_recording,
            export("Unit,uV\nclock;ecg", "12:00:{t:06.3f};{x}")[:900].rpartition("\n")[0],
        ),
        (read_table, table(beats=BEATS[:, :5])),
        (read_table, table(NUMBERS, "last", False, BEATS[:, :5])),
    ],
    ids=["times", "clock", "words", "numbers"],
)
def test_fuzzed_files_give_a_result_or_a_foreseen_error(write, read, text):
    rng = np.random.default_rng(0)
    read(write(text))  # the file is sound before it is mutated
    outcomes = set()
    for _ in range(100):
        path = write(mutate(text.encode(), rng))
        assert is_beat_table(path) in (True, False)
        try:
            read(path)
            outcomes.add("result")
        except InputError as error:  # one that has a cause came from the catch-all
            outcomes.add(repr(error.__cause__) if error.__cause__ else "error")
    assert outcomes == {"result", "error"}


EXPORTS = {
    "adc-counts.csv": 360,
    "apple-watch.csv": 512.508,
    "polar-h10.txt": 130,
    "rdsamp.csv": 360,
    "spreadsheet-de.csv": 500,
}


@pytest.mark.parametrize(("name", "fs"), EXPORTS.items())
def test_every_export_gives_its_expected_beats(data, name, fs):
    expected = np.loadtxt(data / "exports/expected-beats.csv", delimiter=",", skiprows=1, usecols=0)
    is_raw = name == "adc-counts.csv"
    recording = read_recording(data / "exports" / name, fs=360 if is_raw else None)
    assert recording.fs == fs
    assert_allclose(detect_beats(recording.signal, fs) / fs, expected, atol=0.15)
    assert recording.signal[0] == pytest.approx(825 if is_raw else -0.995)
    if is_raw:
        assert_allclose(recording.peaks / fs, expected, atol=1e-3)
        assert sorted(recording.labels) == ["N"] * 24 + ["V"] * 8


def test_lists_of_beats_are_not_recordings(data):
    assert [path.name for path in find_recordings([data / "exports"])] == list(EXPORTS)


@pytest.mark.parametrize("name", ["ECG200_TRAIN.tsv", "ECG200_TEST.tsv"])
def test_ucr_tables(data, name):
    path = data / "beat-tables" / name
    found, expected = read_table(path), np.loadtxt(path)
    assert is_beat_table(path)
    assert_allclose(found.signals, expected[:, 1:], rtol=1e-12)
    assert_array_equal(found.y, expected[:, 0].astype(int).astype(str))
