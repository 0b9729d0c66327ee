"""The numbers and texts in a MAT-file of any version."""

import io
import math
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from fastwave._core.errors import InputError
from fastwave.formats.arrays import Arrays, Entry
from fastwave.formats.checks import check_depth, check_unpacked, truncated
from fastwave.formats.files import on_disk, open_seekable, read_bytes
from fastwave.formats.matlab.guard import check_mat
from fastwave.formats.optional import require

_HDF5 = b"\x89HDF\r\n\x1a\n"


def read_matlab(path: Path) -> Arrays:
    """Return the variables and the fields of structs. Rows and columns have one dimension."""
    head = read_bytes(path, 520)
    if _HDF5 in (head[:8], head[512:]):
        return Arrays(_hdf5_entries(path))
    from scipy.io import loadmat

    if 0 not in head[:4] and head[124:128] not in (b"\0\1IM", b"\1\0MI"):
        raise InputError("is not a MAT-file, or is cut short. Save it again with -v7 or -v7.3.")
    content = read_bytes(path)
    if 0 not in head[:4]:  # version 4 neither packs nor nests
        check_mat(content)
    variables = loadmat(io.BytesIO(content))
    named = (
        pair for name in variables if name[:2] != "__" for pair in _flat(name, variables[name])
    )
    return Arrays({name.lower(): Entry(x.shape, x.dtype.kind, x.view) for name, x in named})


def _flat(name: str, value: Any) -> Iterator[tuple[str, np.ndarray]]:
    if type(value) is not np.ndarray:  # sparse, a function or an object such as a table
        return
    if value.dtype.names:
        for number, element in enumerate(value.flat, 1):
            for field in value.dtype.names:
                yield from _flat(
                    f"{name}{number if value.size > 1 else ''}.{field}", element[field]
                )
    elif value.dtype.kind == "U":
        yield name, np.char.strip(value)
    elif value.dtype.kind != "O":
        yield name, value.reshape(_squeezed(value.shape))
    elif all(isinstance(x, np.ndarray) and x.dtype.kind == "U" for x in value.flat):
        yield name, _texts(["".join(cell.flat) for cell in value.flat])
    else:
        for number, cell in enumerate(value.flat, 1):
            yield from _flat(f"{name}{number if value.size > 1 else ''}", cell)


def _texts(texts: list[str]) -> np.ndarray:
    sizes = list(map(len, texts))
    check_unpacked(4 * len(texts) * max(sizes, default=0), sum(sizes))  # each is padded
    return np.array([text.strip() for text in texts], str)


def _squeezed(shape: tuple[int, ...]) -> tuple[int, ...]:
    return (math.prod(shape),) if len(shape) == 2 and 1 in shape else shape


def _h5py() -> Any:
    remedy = "Run `pip install {}`, or save the file in MATLAB with -v7."
    return require("h5py", "a MAT-file of version 7.3", remedy)


def _hdf5_entries(path: Path) -> dict[str, Entry]:
    h5py = _h5py()
    entries: dict[str, Entry] = {}

    def visit(name: str, node: Any) -> None:  # h5py follows no link to another file here
        if not isinstance(name, str):
            raise truncated("a variable's name is no text")
        check_depth(name.count("/"), len(entries))
        if isinstance(node, h5py.Dataset) and name[0] != "#" and "MATLAB_empty" not in node.attrs:
            form = np.asarray(node.attrs.get("MATLAB_class", "")).astype(str)
            kind = "U" if form in ("char", "cell") else node.dtype.kind
            if node.shape is not None and "MATLAB_object_decode" not in node.attrs:
                shape = node.shape[-1:] if form == "char" else _squeezed(node.shape[::-1])
                load = partial(_load_hdf5, path, name, str(form))
                entries[name.replace("/", ".").lower()] = Entry(shape, kind, load)

    with open_seekable(path) as content, h5py.File(content, "r") as file:
        file.visititems(visit)
    return entries


def _load_hdf5(path: Path, name: str, form: str) -> np.ndarray:
    h5py = _h5py()
    size, unpacked = on_disk(path).stat().st_size, 0

    def values(node: Any) -> np.ndarray:
        nonlocal unpacked
        if node.external or node.is_virtual:
            raise InputError(f"its variable {name!r} lies in another file. Save it with its data.")
        unpacked += max(node.size, math.prod(node.chunks or ())) * node.dtype.itemsize
        check_unpacked(unpacked, size)
        return np.asarray(node[()]).T

    def rows(node: Any) -> list[str]:
        codes = np.empty((0, 0)) if "MATLAB_empty" in node.attrs else np.atleast_2d(values(node))
        return [row.astype("<u2").tobytes().decode("utf-16-le", "replace") for row in codes]

    with open_seekable(path) as content, h5py.File(content, "r") as file:
        if form == "char":
            return _texts(rows(file[name]))
        array = values(file[name])
        if form == "cell":
            check_depth(0, array.size)
            return _texts(["".join(rows(file[cell])) for cell in array.flat])
        return array.reshape(_squeezed(array.shape))
