import numpy as np
import pytest
import wfdb

from fastwave.formats.mit_format import encode_marks, read_marks


@pytest.mark.parametrize("rate", [360, 128, 1000])
@pytest.mark.parametrize("samples", [[0, 300], [5, 2000, 200_000]])
def test_annotations_are_written_byte_for_byte_as_wfdb_writes_them(tmp_path, rate, samples):
    symbols = list("NVS")[: len(samples)]
    wfdb.wrann("a", "fw", np.array(samples), symbols, fs=rate, write_dir=str(tmp_path))
    assert encode_marks(np.array(samples), symbols, rate) == (tmp_path / "a.fw").read_bytes()
    found, names, stated = read_marks(tmp_path / "a.fw")
    assert (found.tolist(), names.tolist(), stated) == (samples, symbols, rate)
