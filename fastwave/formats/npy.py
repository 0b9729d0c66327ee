"""NumPy files: ``.npy`` and ``.npz``, never with pickle.

``np.load`` is not used. It parses headers with `ast`, which fails at random before Python 3.11.8
and 3.12.2 when two threads use it at once, and files are read on threads, beside Numba's compiler.
"""

import math
import re
from functools import partial
from pathlib import Path
from typing import IO, Any, Literal, NamedTuple

import numpy as np

from fastwave._core.errors import InputError
from fastwave.formats.arrays import Arrays, Entry
from fastwave.formats.checks import truncated
from fastwave.formats.files import is_packed, open_bytes, open_seekable, open_zip, read_bytes

#: The name of a ``.npy`` file's one array, as in ``np.savez(file, array)``.
UNNAMED = "arr_0"
_MAX_HEADER, _BLOCK = 1 << 16, 1 << 20
_FIELDS = (
    re.compile(r"'descr' *: *(?:'([<>|=]?[A-Za-z]\d*(?:\[\w+\])?)'|\[)"),
    re.compile(r"'fortran_order' *: *(True|False)"),
    re.compile(r"'shape' *: *\(((?: *\d+L? *,)*(?: *\d+L?)?) *\)"),
)


class _Header(NamedTuple):
    shape: tuple[int, ...]
    dtype: np.dtype  # records count as objects
    order: Literal["C", "F"]


def read_header(file: IO[bytes]) -> _Header:
    major, _ = np.lib.format.read_magic(file)
    length = int.from_bytes(file.read(2 if major == 1 else 4), "little")
    text = file.read(min(length, _MAX_HEADER)).decode("latin-1").replace('"', "'")
    kind, by_columns, shape = (field.search(text) for field in _FIELDS)
    if not (kind and by_columns and shape) or len(text) < length or major not in (1, 2, 3):
        raise ValueError("an array has no valid header")
    sizes = tuple(map(int, re.findall(r"\d+", shape[1])))
    return _Header(sizes, np.dtype(kind[1] or object), "F" if by_columns[1] == "True" else "C")


def read_array(file: Any, mapped: bool = False) -> np.ndarray:
    """The array in an open ``.npy`` file. A damaged one raises ValueError."""
    shape, dtype, order = read_header(file)
    if dtype.hasobject:
        raise ValueError("an array holds Python objects or records")
    if mapped:
        return np.memmap(file, dtype, "r", file.tell(), shape, order)
    content = np.empty(math.prod(shape) * dtype.itemsize, np.uint8)
    for start in range(0, len(content), _BLOCK):
        block = content[start : start + _BLOCK]
        if file.readinto(block) < len(block):
            raise ValueError("an array is cut short")
    return np.ndarray(shape, dtype, content, order=order)


def read_numpy(path: Path) -> Arrays:
    magic = read_bytes(path, 6)
    if magic == np.lib.format.MAGIC_PREFIX:
        with open_bytes(path) as file:
            return Arrays({UNNAMED: _entry(file, path, None)})
    if not magic.startswith(b"PK"):
        raise InputError("is truncated, or is not a NumPy file. Save it again.")
    entries = {}
    with open_seekable(path) as file, open_zip(file) as archive:
        for member in archive.namelist():
            if member.endswith(".npy"):
                with archive.open(member) as content:
                    entries[member[:-4].lower()] = _entry(content, path, member)
    return Arrays(entries)


def _entry(file: IO[bytes], path: Path, member: str | None) -> Entry:
    try:
        shape, dtype, _ = read_header(file)
    except (ValueError, TypeError):
        raise truncated("an array has no valid header") from None
    mapped = member is None and not is_packed(path)
    return Entry(shape, dtype.kind, partial(_load, path, member, mapped), mapped)


def _load(path: Path, member: str | None, mapped: bool) -> np.ndarray:
    try:
        with open_seekable(path) as file:
            if member is None:
                return read_array(file, mapped)
            with open_zip(file) as archive, archive.open(member) as content:
                return read_array(content)
    except InputError:
        raise
    except ValueError as error:
        raise InputError(
            f"its array {(member or UNNAMED).removesuffix('.npy')!r} is truncated, or holds Python "
            "objects or records, which are never loaded. Save it again as numbers or as str."
        ) from error
