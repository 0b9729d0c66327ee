"""Vendors' formats, the containers around them, and the limits on what unpacks or nests."""

import gzip
import io
import struct
import tracemalloc
import zipfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fastwave import read_recording
from fastwave._core.errors import InputError, InputWarning
from fastwave.data.tables import read_table
from fastwave.ecg.readers import find_recordings
from fastwave.ecg.sources import is_beat_table
from fastwave.formats import checks, files
from fastwave.formats.files import on_disk
from fastwave.formats.mit_format import encode_marks
from tests.ecg.readers import samples
from tests.ecg.readers.samples import CSV, FILES, FS, LOGS, WFDB, X, mat, mat73, xlsx, zipped

pytestmark = pytest.mark.filterwarnings("error::fastwave._core.errors.InputWarning")


def check(path):
    recording = read_recording(path)
    assert not is_beat_table(path)
    assert (recording.fs, recording.lead, recording.unit) == (FS, "II", "mV")
    assert_allclose(recording.signal, X / 1000, atol=1e-6)
    return recording


@pytest.mark.parametrize("name", FILES)
@pytest.mark.long
def test_a_file_reads_the_same_bare_and_packed(write, tmp_path, name):
    content = FILES[name]()
    path = write(content, name)
    assert find_recordings([tmp_path]) == [path]
    assert check(path).name == name.partition(".")[0]
    if name.endswith(".xlsx") and name != "book.xlsx":  # these differ only in their cells
        return
    if not name.endswith(".zip"):
        check(write(zipped({name: content}), "outer.zip"))
    if not name.endswith((".zip", ".gz")):
        check(write(gzip.compress(content), f"other-{name.upper()}.GZ"))


@pytest.mark.parametrize("name", ["hl7.xml", "muse.xml"])
@pytest.mark.parametrize("encoding", ["utf-16", "utf-8-sig", "cp1252"])
def test_xml_may_be_saved_again(write, name, encoding):
    text = "\n" + FILES[name]().decode("latin-1").replace("\n", "\r\n\r\n")
    check(write(text.encode(encoding), name))


def test_one_lead_of_kardia_and_faults_of_ishne(write):
    recording = read_recording(write(samples.atc([X]), "a.atc"))
    assert recording.lead == "I"
    assert_allclose(recording.signal, X / 1000)
    faulty = read_recording(write(samples.ishne(signal=np.r_[-32768, X[1:]]), "a.ecg"))
    assert np.flatnonzero(np.isnan(faulty.signal)).tolist() == [0]


def flip(content, at):
    return content[:at] + bytes([content[at] ^ 1]) + content[at:][1:]


@pytest.mark.parametrize(
    "name",
    [
        "six.atc",
        "holter.ecg",
        "hl7.xml",
        "muse.xml",
        "eeg.bdf",
        "struct.mat",
        "book.xlsx",
        "table.csv.gz",
        "table.zip",
    ],
)
def test_a_truncated_file_is_refused(write, name):
    content = FILES[name]()
    with pytest.raises(InputError, match="truncated"):
        read_recording(write(content[: len(content) * 4 // 5], name))


def test_checksums_are_checked(write):
    with pytest.raises(InputError, match="checksum"):
        read_recording(write(flip(FILES["six.atc"](), 999), "a.atc"))
    content = samples.muse()
    at = content.rindex(b"<WaveFormData>") + 20
    with pytest.raises(InputError, match="checksum"):
        read_recording(write(content[:at] + b"AAAA" + content[at + 4 :], "a.xml"))
    with pytest.warns(InputWarning, match="checksum"):
        read_recording(write(flip(samples.ishne(), 272), "a.ecg"))


@pytest.mark.parametrize("save", [mat, mat73])
def test_matlab_without_a_rate_or_an_ecg(write, save):
    path = write(save({"val": X}), "a.mat")
    with pytest.raises(InputError, match="--fs"):
        read_recording(path)
    assert_array_equal(read_recording(path, fs=FS).signal, X)
    timed = read_recording(write(save({"data": np.c_[np.arange(len(X)) / FS, X]}), "t.mat"))
    assert (timed.fs, timed.signal.tolist()) == (FS, X.tolist())
    with pytest.raises(InputError, match="no ECG channel, only: ppg"):
        read_recording(write(save({"ppg": X, "fs": FS}), "b.mat"))


BEATS, LABELS = np.random.default_rng(0).normal(size=(30, 24)).round(3), [1, 2, 3] * 10
ROWS = [[label, *beat] for label, beat in zip(LABELS, BEATS.tolist(), strict=True)]
TABLE = "".join(",".join(map(str, row)) + "\n" for row in ROWS)
TABLES = {
    "a.csv.gz": lambda: gzip.compress(TABLE.encode()),
    "a.zip": lambda: zipped({"beats.csv": TABLE}),
    "a.xlsx": lambda: xlsx(Beats=[["label", *(f"t{i}" for i in range(24))], *ROWS]),
    "a.mat": lambda: mat({"X": BEATS, "y": np.array(LABELS, float)}),
    "cells.mat": lambda: mat({"beats": BEATS.T, "labels": np.array(list("123") * 10, object)}),
    "v73.mat": lambda: mat73({"train": np.array(ROWS)}),
}


@pytest.mark.parametrize("name", TABLES)
def test_a_container_holds_a_table_too(write, name):
    path = write(TABLES[name](), name)
    assert is_beat_table(path)
    table = read_table(path)
    assert_array_equal(table.signals, BEATS)
    assert table.y.tolist() == list("123") * 10


def test_a_health_export_gives_a_path_for_each_ecg(write):
    ecgs = {f"export/electrocardiograms/ecg_{day}.csv": LOGS["watch, Russian"].text for day in "12"}
    others = {"export/export.xml": "<HealthData/>", "export/routes/a.gpx": "<gpx/>"}
    others |= {"export/hr.csv": "time,heart rate\n0,61\n1,62\n", "export/ACC.csv": "1;2;3\n" * 9}
    archive = write(zipped(ecgs | others), "export.zip")
    paths = find_recordings([archive])
    assert [path.resolve() for path in paths] == [archive.resolve() / name for name in ecgs]
    for path in paths:
        assert on_disk(path) == archive
        assert_allclose(read_recording(path).signal, X / 1000)
    with pytest.raises(InputError, match="holds 2 recordings"):
        read_recording(archive)
    with pytest.raises(InputError, match="no such file"):
        read_recording(archive / "absent.csv")
    write(zipped(dict.fromkeys(ecgs, CSV)), "export.zip")
    check(paths[0])


def test_sheets_are_recordings_each(write):
    path = write(xlsx(Monday=samples.sheet(), Tuesday=samples.sheet()), "a.xlsx")
    assert [check(one).name for one in find_recordings([path])] == ["Monday", "Tuesday"]


def test_a_record_in_an_archive_keeps_its_labels_and_its_names(write):
    labels = {"db/r.atr": encode_marks(np.array([5, 700]), "NV", FS)}
    assert check(write(zipped(WFDB | labels), "a.zip")).labels.tolist() == ["N", "V"]
    with pytest.raises(InputError, match=r"r\.dat is truncated"):
        read_recording(write(zipped(WFDB | {"db/r.dat": "12"}), "b.zip"))


def test_a_packed_copy_in_a_folder_does_not_count_twice(write, tmp_path):
    plain = write(CSV, "a.csv")
    write(gzip.compress(CSV), "a.csv.gz")
    write(zipped({"x/a.csv": CSV}), "backup.zip")
    write(zipped({"photo.png": "0"}), "photos.zip")
    assert find_recordings([tmp_path]) == [plain]


def test_a_namesake_of_the_same_size_is_no_copy(write, tmp_path):
    plain = write(CSV, "a.csv")
    other = write(zipped({"a.csv": CSV.replace(b"7\n", b"8\n")}), "b.zip")
    book = write(FILES["book.xlsx"](), "c.xlsx")
    write(zipped({"c.xlsx": book.read_bytes()}), "d.zip")
    assert find_recordings([tmp_path]) == [plain, other, book]


def test_threads_do_not_share_an_open_archive(write):
    path = write(zipped({"a.csv": CSV}), "a.zip")
    own = files._index(path)[0]
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(files._index, path).result()[0] is not own
        pool.submit(check, path).result()
    assert files._index(path)[0] is own


@pytest.mark.parametrize(
    "variables",
    [
        {"x": np.arange(len(X)) / FS, "y": X},
        {"data": samples.OTHER, "ecg_raw": X, "fs": FS},
        {"data": np.c_[samples.OTHER, X], "channel": ["PPG", "ECG"], "fs": FS},
        {"ecg": X, "fs": FS, "t": (1e5 + np.arange(len(X)) / FS).astype("f4")},
    ],
    ids=["x is time", "data is not the ECG", "channel", "coarse times"],
)
def test_the_ecg_is_found_among_variables(write, variables):
    recording = read_recording(write(mat(variables), "a.mat"))
    assert (recording.fs, recording.signal.tolist()) == (FS, X.tolist())


def test_times_count_beside_a_stated_rate(write):
    kept = np.arange(len(X)) // 100 != 7
    variables = {"ecg": X[kept], "t": np.flatnonzero(kept) / FS}
    recording = read_recording(write(mat(variables | {"fs": FS}), "a.mat"))
    assert_array_equal(recording.signal, np.where(kept, X, np.nan))
    with pytest.raises(InputError, match="500 Hz, but its times give 250"):
        read_recording(write(mat(variables | {"fs": 500}), "b.mat"))


def test_member_names_never_become_paths(write, tmp_path):
    names = ["../../a.csv", "/a.csv", "C:\\..\\a.csv", "a\n*?.csv", "x" * 999 + ".csv"]
    archive = write(zipped(dict.fromkeys(names, CSV)), "a.zip")
    paths = find_recordings([archive])
    assert len({path.resolve() for path in paths}) == len(names)
    for path in paths:
        assert path.resolve().is_relative_to(archive.resolve())
        check(path)
    write(X.astype("<i2").tobytes(), "r.dat")
    with pytest.raises(InputError, match="missing"):
        read_recording(write(zipped({"r.hea": WFDB["db/r.hea"].replace("r.", "../r.")}), "b.zip"))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.zip", "b.zip", "r.dat"]


def entities(root):
    nested = "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(9))
    return f'<!DOCTYPE {root} [<!ENTITY e0 "1 ">{nested}]><{root}>&e9;</{root}>'


def with_sheet(text):
    with zipfile.ZipFile(io.BytesIO(xlsx(Data=[[1]]))) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    return zipped(parts | {"xl/worksheets/sheet1.xml": text})


def far_cells(rows):
    body = "".join(f'<row r="{i}"><c r="XFD{i}"><v>1</v></c></row>' for i in rows)
    space = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    return with_sheet(f'<worksheet xmlns="{space}"><sheetData>{body}</sheetData></worksheet>')


def hollow_hdf5():
    import h5py

    def write(file):
        with h5py.File(file, "w") as root:
            root.create_dataset("ecg", (1, 400_000_000), "f8", chunks=(1, 1000))

    return samples.written(write)


def nested_struct():
    value = X
    for _ in range(70):
        value = {"a": value}
    return mat(value)


ZEROS = (b"0." + b"0" * 61 + b"\n") * (1 << 18)
BOMBS = {
    "a.csv.gz": (lambda: gzip.compress(ZEROS), "compression bomb"),
    "line.csv.gz": (lambda: gzip.compress(b"0," * (1 << 23)), "compression bomb"),
    "a.zip": (lambda: zipped({"a.csv": ZEROS}), "compression bomb"),
    "many.zip": (lambda: zipped({f"{i}.csv": ZEROS[: 1 << 19] for i in range(32)}), "bomb"),
    "twice.zip": (lambda: zipped({"a.csv.gz": gzip.compress(ZEROS)}), "compression bomb"),
    "nested.zip": (lambda: zipped({"a.zip": zipped({"a.csv": CSV})}), "archive inside"),
    "bzip2.zip": (lambda: zipped({"a.csv": CSV}, zipfile.ZIP_BZIP2), "Deflate"),
    "a.npz": (lambda: zipped({"signal.npy": ZEROS}), "compression bomb"),
    "a.xlsx": (lambda: with_sheet(ZEROS), "compression bomb"),
    "wide.xlsx": (lambda: far_cells(range(1, 200)), "compression bomb"),
    "entities.xlsx": (lambda: with_sheet(entities("worksheet")), "entities"),
    "a.mat": (lambda: mat({"ecg": np.zeros(1 << 21)}, do_compression=True), "compression bomb"),
    "cells.mat": (
        lambda: mat({"c": np.array(["a"] * 7, object)}).replace(
            struct.pack("<2i", 1, 7), struct.pack("<2i", 9999, 99999)
        ),
        "do not fit",
    ),
    "deep.mat": (nested_struct, "nests deeper"),
    "hollow.mat": (hollow_hdf5, "compression bomb"),
    "a.xml": (lambda: entities("AnnotatedECG"), "entities"),
    "deep.xml": (lambda: "<RestingECG>" + "<a>" * 100_000, "nests deeper"),
    "deep.txt": (lambda: '# {"a":' + "[" * 50_000 + "\n1\n2\n", "nests deeper|not valid JSON"),
}


@pytest.mark.parametrize("name", BOMBS)
@pytest.mark.long
def test_a_bomb_is_refused_in_little_memory(write, monkeypatch, name):
    make, message = BOMBS[name]
    path = write(make(), name)
    read_recording(write(CSV))  # compiling is not measured
    monkeypatch.setattr(checks, "FREE_UNPACKED", 1 << 20)  # so that the bombs can be small
    tracemalloc.start()
    try:
        assert not is_beat_table(*find_recordings([path]))
        with pytest.raises(InputError, match=message):
            read_recording(path, fs=FS)
        assert tracemalloc.get_traced_memory()[1] < 40e6
    finally:
        tracemalloc.stop()
