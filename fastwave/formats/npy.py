"""NumPy files: ``.npy`` and ``.npz``, never with pickle."""

from functools import partial
from pathlib import Path
from typing import IO

import numpy as np

from fastwave._core.errors import InputError
from fastwave.formats.arrays import Arrays, Entry
from fastwave.formats.files import is_packed, open_bytes, open_seekable, open_zip, read_bytes

#: The name of a ``.npy`` file's one array, as in ``np.savez(file, array)``.
UNNAMED = "arr_0"


def read_numpy(path: Path) -> Arrays:
    magic = read_bytes(path, 6)
    if magic == np.lib.format.MAGIC_PREFIX:
        with open_bytes(path) as file:
            entry = Entry(*_describe(file), partial(_load, path, None), not is_packed(path))
        return Arrays({UNNAMED: entry})
    if not magic.startswith(b"PK"):
        raise InputError("is truncated, or is not a NumPy file. Save it again.")
    entries = {}
    with open_seekable(path) as file, open_zip(file) as archive:
        for member in archive.namelist():
            if member.endswith(".npy"):
                with archive.open(member) as content:
                    load = partial(_load, path, member)
                    entries[member[:-4].lower()] = Entry(*_describe(content), load)
    return Arrays(entries)


def _describe(file: IO[bytes]) -> tuple[tuple[int, ...], str]:
    npy = np.lib.format
    old = npy.read_magic(file) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(file)
    return shape, dtype.kind


def _load(path: Path, member: str | None) -> np.ndarray:
    try:
        if member is None and not is_packed(path):
            return np.load(path, mmap_mode="r")
        with open_seekable(path) as file:
            return np.load(file) if member is None else np.load(file)[member]
    except InputError:
        raise
    except ValueError as error:
        raise InputError(
            f"its array {(member or UNNAMED).removesuffix('.npy')!r} is truncated or holds Python "
            "objects, which are never loaded. Save it again as numbers or as str."
        ) from error
