import numpy as np
import pytest
import wfdb
from numpy.testing import assert_array_equal

from fastwave.formats import wfdb_plain


def check(path):
    header, theirs = wfdb_plain.plain_header(path.read_text()), wfdb.rdrecord(path.with_suffix(""))
    for name in "fs", "sig_len", "units", "sig_name":
        assert getattr(header, name) == getattr(theirs, name)
    for index in range(header.n_sig):
        wfdb_plain.read_plain(path, header, index, ours := np.empty(header.sig_len))
        assert_array_equal(ours, theirs.p_signal[:, index])


@pytest.mark.parametrize(("fmt", "top"), [("212", 2048), ("16", 32768)])
@pytest.mark.parametrize("shape", [(1001, 1), (1000, 2), (333, 3)])
def test_samples_equal_wfdbs(tmp_path, monkeypatch, fmt, top, shape):
    monkeypatch.setattr(wfdb_plain, "CHUNK_SAMPLES", 100)
    counts, n = np.random.default_rng(0).integers(-top, top, shape), shape[1]
    counts[5] = -top
    layout = {"fmt": [fmt] * n, "adc_gain": [123.5] * n, "baseline": [-7] * n}
    wfdb.wrsamp("r", 128.5, ["uV"] * n, list("abc"[:n]), None, counts, **layout, write_dir=tmp_path)
    check(tmp_path / "r.hea")


def test_real_records_equal_wfdbs(data):
    for name in "mitdb/114.hea", "svdb/800.hea":
        check(data / name)


@pytest.mark.parametrize(
    "change", [("212", "212x2"), ("212", "212+9"), ("212", "80"), ("r 1", "r 2")]
)
def test_any_other_header_is_left_to_wfdb(change):
    text = "r 1 360 10\nr.dat 212 200 11 0 0 0 0 II\n"
    assert wfdb_plain.plain_header(text)
    assert wfdb_plain.plain_header(text.replace(*change)) is None
