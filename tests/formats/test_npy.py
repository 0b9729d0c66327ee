import io
import itertools

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from fastwave.formats.npy import read_array

TYPES = "<f8", ">f4", "<i2", "u1", "?", "<c16", "<U3", "S2", "<M8[ms]"
SHAPES = (), (0,), (5,), (2, 3), (2, 0, 4), (2, 3, 4)


def saved(array, version=None):
    file = io.BytesIO()
    np.lib.format.write_array(file, array, version)
    return file.getvalue()


@pytest.mark.parametrize("version", [(1, 0), (2, 0), (3, 0)])
def test_every_plain_array_reads_as_numpy_reads_it(version, tmp_path):
    for number, (dtype, shape, order) in enumerate(itertools.product(TYPES, SHAPES, "CF")):
        array = np.array(np.arange(np.prod(shape, dtype=int)).reshape(shape), dtype, order=order)
        (path := tmp_path / f"{number}.npy").write_bytes(saved(array, version))
        for mapped in False, True:
            with path.open("rb") as file:
                assert_array_equal(read_array(file, mapped), np.load(path), strict=True)


def test_an_array_of_many_blocks_and_a_header_of_another_writer():
    array = np.arange(400_000.0).reshape(2, -1)
    header = b'{"shape":(2L,200000L),"fortran_order":False,"descr":"<f8"}\n'
    content = b"\x93NUMPY\x01\x00" + len(header).to_bytes(2, "little") + header + array.tobytes()
    assert_array_equal(read_array(io.BytesIO(content)), array)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (saved(np.array([{}])), "objects"),
        (saved(np.zeros(2, "f8,i4")), "records"),
        (saved(np.zeros(9))[:-1], "cut short"),
        (saved(np.zeros(9))[:100], "header"),
        (saved(np.zeros(9)).replace(b"(9,)", b"(-9)"), "header"),
    ],
    ids=range(5),
)
def test_anything_else_is_refused(content, cause):
    with pytest.raises(ValueError, match=cause):
        read_array(io.BytesIO(content))
