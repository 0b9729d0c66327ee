"""Text logs as devices write them, and as people change them."""

import csv
import datetime
import io
import logging

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fastwave import detect_beats, read_recording
from fastwave._core.errors import InputError, InputWarning
from fastwave.ecg.leads import Channel
from fastwave.ecg.readers import find_recordings
from fastwave.ecg.sources import is_beat_table
from tests.ecg.readers.samples import FS, LOGS, OTHER, Log, X, listed, opensignals, packets, rows

pytestmark = pytest.mark.filterwarnings("ignore:.*empty rows are left out")


def resaved(text, separator):
    """As a spreadsheet would save it again, with another separator."""
    lines = text.splitlines()
    old = next((mark for mark in "\t;" if mark in lines[-1]), ",")
    out = io.StringIO()
    csv.writer(out, delimiter=separator).writerows(csv.reader(lines, delimiter=old))
    return out.getvalue()


#: Changes that lose nothing.
HARMLESS = {
    "clean": lambda text: text,
    "upper case, cr, utf-16": lambda text: text.upper().replace("\n", "\r").encode("utf-16"),
    "lower case, crlf, blank rows": lambda text: "\n" + text.lower().replace("\n", "\r\n\r\n"),
}
#: These may break a JSON header or a decimal comma.
RISKY = {
    "semicolons": lambda text: resaved(text, ";"),
    "tabs": lambda text: resaved(text, "\t"),
    "every comma": lambda text: text.replace(",", ";"),
    "every tab": lambda text: text.replace("\t", ","),
}


def check(path, log):
    recording = read_recording(path, fs=log.fs)
    assert not is_beat_table(path)
    assert recording.fs == FS
    assert recording.unit == ("" if log.scale == 1 else "mV")
    assert log.lead is None or recording.lead.upper() == log.lead
    assert_allclose(recording.signal, X * log.scale)


@pytest.mark.parametrize("change", HARMLESS)
@pytest.mark.parametrize("name", LOGS)
def test_a_log_gives_its_samples(write, name, change):
    check(write(HARMLESS[change](LOGS[name].text)), LOGS[name])


@pytest.mark.parametrize("name", LOGS)
@pytest.mark.long
def test_another_separator_gives_the_same_samples_or_a_cause(write, name):
    read = 0
    for text in {change(LOGS[name].text) for change in RISKY.values()}:
        try:
            check(write(text), LOGS[name])
            read += 1
        except InputError as error:
            cause = error.__cause__
            assert cause is None
    assert read


def numbered(header, number):
    return header + "".join(f"\n{number(i)},{x}" for i, x in enumerate(X))


MORE_LOGS = {
    "a counter called i": Log(rows("i,value", "{i},{x}"), fs=FS),
    "helpers named after the ECG": Log(
        rows("t,ecg_seq,ECG gain,ecgValid,ecg", "{t},{seq},6,1,{x}")
    ),
    "the lead's number": Log(rows("time,lead,value", "{t},2,{x}")),
    "leads by number": Log(rows("time,Lead 1,Lead 2", "{t},{o},{x}")),
    "camel case": Log(rows("t,leftEMG,EcgLaRa,EcgLlRa", "{t},{o},{o},{x}"), lead="II"),
    "leads in turn, no times": Log(
        rows("lead,ecg", "I,{o}.00000000") * 7 + rows("", "II,{x}"), fs=FS
    ),
    "a counter overflows": Log(numbered("counter,ecg", lambda i: (i + 64900) % 2**16), fs=FS),
    "microseconds overflow": Log(numbered("micros,ecg", lambda i: (4000 * i - 10**6) % 2**32)),
    "ticks": Log(numbered("Timestamp (ticks),ecg", lambda i: 128 * i), fs=FS),
    "a filter": Log(rows("Low-pass: 150 Hertz\nSample rate CH1: 250\necg", "{x}")),
    "kilohertz": Log(rows("Sampling rate (kHz): 0.250\necg-uV", "{x}"), 1e-3),
    "pandas' numbered columns": Log(rows("0,1", "{t},{x}.0")),
    "packets in columns of any name": Log(
        packets(f"time,ecg{listed(np.arange(20), ',ecg')}\n", "{},{}\n")
    ),
    "packets in JSON": Log(packets("", '{{"time": {}, "ecg": [{}]}}\n', ", ")),
    "a title above a cell": Log("Report,,,\n" + LOGS["one cell"].text),
}


@pytest.mark.parametrize("name", MORE_LOGS)
def test_no_helper_is_taken_for_the_signal_or_its_rate(write, name):
    check(write(MORE_LOGS[name].text), MORE_LOGS[name])


def test_numbered_leads_are_no_packet(write):
    path = write(rows("time,ecg1,ecg2,ecg3,ecg4", "{t},{x},{o},0,{x}"))
    check(path, Log("", lead="ECG1"))


@pytest.mark.parametrize("rate", ["1 000 Hz", "1,000 Hz", "1.000 kHz"])
def test_a_rate_in_thousands(write, rate):
    assert read_recording(write(f"Sample rate: {rate}\necg\n1\n2\n3\n")).fs == 1000


def test_a_date_is_followed_by_hours_and_minutes(write):
    start = datetime.datetime(2024, 3, 5, 23, 57)
    minutes = (start + datetime.timedelta(minutes=i) for i in range(7))
    text = "".join(f"{minute:%m/%d/%Y %H:%M},1\n" * 6000 for minute in minutes)
    assert read_recording(write("time,ecg\n" + text)).fs == 100


@pytest.mark.parametrize("last", [False, True])
@pytest.mark.parametrize("size", [5, 73])
def test_a_lost_packet_is_a_gap(write, size, last):
    numbers = np.arange(len(X) - 3)
    stamps = (numbers // size * size + last * (size - 1)) * 4_000_000 + 757 * 10**15
    kept = ~np.isin(numbers // size, [7, 8, 15])
    lines = (f"{stamps[i]},{X[i]}\n" for i in numbers[kept])
    recording = read_recording(write("timestamp,ecg\n" + "".join(lines)))
    assert recording.fs == FS
    assert_array_equal(recording.signal, np.where(kept, X[:-3], np.nan))


def test_packets_that_arrive_late_give_their_rate_and_no_gap(write):
    delays = np.random.default_rng(0).exponential(0.1, 60).clip(0, 0.5)
    stamps = np.repeat(np.arange(60) * 73 / 130 + delays, 73)
    recording = read_recording(write("time,ecg\n" + "".join(f"{t:.3f},1\n" for t in stamps)))
    assert (recording.fs, len(recording.signal)) == (130, len(stamps))


@pytest.mark.parametrize(
    ("header", "row", "off"),
    [
        ("", "{x}", "!"),
        ("ecg", "{x}", "Leads off!"),
        ("time,ecg", "{t},{x}", "{t},!"),
        ("ecg,LO+,LO-", "{x},0,0", "1023,0,1"),
        ("", "ECG:{x}", "!"),
        ("ecg,LO+", "{x},0.0", "!"),
        ("ecg,LO+", "{x},0.0", "1023,1.0"),
        ("time,ecg,leadsOff", "{t},{x},False", "{t},0,True"),
        ("time,leads_off,value", "{t},0,{x}", "{t},1,0"),
    ],
)
def test_leads_off_are_a_gap(write, header, row, off):
    gap = (np.arange(len(X)) < 40) | (np.arange(len(X)) > 1400)
    lines = np.where(gap, rows("", off).splitlines(), rows("", row).splitlines())
    recording = read_recording(write("\n".join([header, *lines])), fs=FS)
    assert_array_equal(recording.signal, np.where(gap, np.nan, X))


def test_each_row_with_a_recording_is_found(write):
    body = "".join(
        f'{kind},250,"{listed(x)}"\n' for kind, x in [("ECG", OTHER), ("ECG", X), ("PPG", X)]
    )
    path = write("type,frequency,signal\n" + body)
    first, second = find_recordings([path])
    assert_array_equal(read_recording(first).signal, OTHER)
    assert_array_equal(read_recording(second).signal, X)
    with pytest.raises(InputError, match="no ECG channel"):
        read_recording(path / "a-3.csv")
    with pytest.raises(InputError, match=r"holds 2 .*a-1\.csv"):
        read_recording(path)


NOT_ECG = {
    **{
        f"{i}.csv": rows(f"time,{name}", "{t},{x}")
        for i, name in enumerate(
            [
                "rawPPG",
                "PPG_GREEN",
                "bvp",
                "Pleth",
                "Respiration",
                "AccX",
                "IR",
                "ir_value",
                "green_led",
                "呼吸",
                "Signal (PPG)",
                "z [m/s^2]",
            ]
        )
    },
    "labels.txt": rows("# Labels:= BVP", "{x}"),
    "sensor.csv": rows("Sensor: respiration belt\ntime,value", "{t},{x}"),
    "title.csv": rows("Finger PPG, ward 3\n\ntime,value", "{t},{x}"),
    "port.csv": rows("Signal: PPG\ntime,A0", "{t},{x}"),
    "json.txt": opensignals("BVP"),
    "stream.csv": rows("time,type,value", "{t},PPG,{x}"),
    "line.csv": "pleth," + listed(X),
    "BVP.csv": rows("", "{x}"),
}


@pytest.mark.parametrize("name", NOT_ECG)
def test_another_sensor_is_read_only_on_request(write, name):
    path = write(NOT_ECG[name], name)
    with pytest.raises(InputError, match=r"no ECG channel.*--lead"):
        read_recording(path, fs=FS)
    with pytest.warns(InputWarning, match="is not an ECG"):
        assert len(read_recording(path, fs=FS, lead=0).signal) == len(X)


@pytest.mark.parametrize(
    ("name", "lead"),
    [
        ("LA-RA", "I"),
        ("ecg_ra_ll", "II"),
        ("LL - LA", "III"),
        ("ECG Lead aVR (raw)", "aVR"),
        ("Vx-RL", "Vx-RL"),
    ],
)
def test_a_lead_has_its_usual_name(name, lead):
    assert (Channel(name).lead, Channel(name).is_ecg) == (lead, True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (rows("Original sample rate: 500\nSample rate: 250", "{x}"), "500 Hz, but .* 250 Hz"),
        (rows("a,b\nc,d\ne,f\nFilter,150 Hz\nNotch,50 Hz", "{x}"), "does not state its sampling"),
        (rows("time,channel,value", "{t},1,{x}\n{t},2,{o}"), "--lead one of: 1, 2"),
        ("label,beat\n" + f'N,"{listed(X[:99])}"\n' * 30, "packets or beats"),
        (f'fs,signal\n250,"{listed(X)}"\n250,"{listed(X)}', "cut short"),
        (rows('# {"fs": 250, "columns": ["ppg"', "{x}"), "not valid JSON"),
        (numbered("fs: 250\nsample,ecg", lambda i: 1500 - i), "backwards"),
        (numbered("time,ecg", lambda i: 120057 + i / FS + 40 * (i >= 750)), "HHMMSS"),
        (rows("time,sensor,value", "{t},1,{x}", "{t},2,61"), "--lead one of: 1, 2"),
        ("time,ecg\n#REF!,1\n" + rows("", "{t},{x}"), "line 2, column 1: '#REF!'"),
    ],
    ids=range(10),
)
def test_an_ambiguous_log_names_the_cause(write, text, message):
    with pytest.raises(InputError, match=message):
        read_recording(write(text))


def test_a_read_says_in_one_line_what_it_took(write, caplog):
    path = write(rows("t (s),ECG LL-RA", "{t},{x}"))
    with caplog.at_level(logging.INFO, "fastwave"):
        read_recording(*find_recordings([path]))
    source = "250 Hz from its time column 't (s)'"
    assert caplog.messages == [f"{path}: text, channel 'ECG LL-RA' (lead II), {source}"]


def test_the_field_layouts_give_the_expected_beats(data):
    expected = np.loadtxt(data / "exports/expected-beats.csv", delimiter=",", skiprows=1, usecols=0)
    paths = find_recordings([data / "field/layouts"])
    assert len(paths) == 20
    for path in paths:
        if path.stem.startswith("ppg"):
            with pytest.raises(InputError, match="no ECG channel"):
                read_recording(path)
            continue
        recording = read_recording(path, fs={"arduino-ad8232": 200, "one-line": 360}.get(path.stem))
        assert not is_beat_table(path)
        if path.stem in ("shimmer", "holter-ishne", "hl7-aecg", "ge-muse"):
            assert recording.lead == "II"
        found = detect_beats(recording.signal, recording.fs) / recording.fs
        apart = abs(found[:, None] - expected) > 0.1
        assert apart.all(axis=0).sum() + apart.all(axis=1).sum() <= 2, path
