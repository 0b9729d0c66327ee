"""Named arrays, as NumPy's and MATLAB's files hold them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fastwave._core.errors import InputError
from fastwave.formats.checks import check_size


def field_of(key: str) -> str:
    """The name of an array without that of its struct."""
    return key.rpartition(".")[2]


class Entry(NamedTuple):
    """An array that is loaded when asked for."""

    shape: tuple[int, ...]
    kind: str  # of its dtype
    load: Callable[[], np.ndarray]
    mapped: bool = False  # whether loading maps the file instead of reading it


@dataclass(frozen=True)
class Arrays:
    """A file's arrays by lower-case name. A struct's field is ``struct.field``."""

    entries: dict[str, Entry]

    def find(self, *keys: str) -> str | None:
        """Return the first of `keys` that names an array, or one field of a struct."""
        for key in keys:
            fields = [name for name in self.entries if name.endswith(f".{key}")]
            if key in self.entries or len(fields) == 1:
                return key if key in self.entries else fields[0]
        return None

    def main(self, *keys: str) -> str:
        """Return the first of `keys` that the file has, else the name of its only array."""
        if key := self.find(*keys):
            return key
        sized = [key for key, entry in self.entries.items() if math.prod(entry.shape) > 1]
        if len(sized) > 1:  # a matrix beside its labels
            sized = [key for key in sized if len(self.entries[key].shape) > 1]
        if len(sized) != 1:
            held = ", ".join(list(self.entries)[:40]) or "nothing"
            raise InputError(f"has no array {keys[0]!r}, only: {held}. Save it under that name.")
        return sized[0]

    def load(self, key: str) -> np.ndarray:
        check_size(math.prod(self.entries[key].shape))
        return self.entries[key].load()

    def numbers(self, key: str) -> np.ndarray:
        """Return an array that must hold real numbers."""
        array = self.load(key)
        if array.dtype.kind not in "iuf":
            raise InputError(f"its array {key!r} holds {array.dtype}. Save it as real numbers.")
        return array

    def integers(self, key: str) -> np.ndarray:
        """Return an array that must hold sample numbers, flattened."""
        array = self.numbers(key).ravel()
        if not ((array == np.rint(array)) & (np.abs(array) < 2.0**53)).all():
            raise InputError(f"its array {key!r} must hold sample numbers. Save it as integers.")
        return array.astype(np.int64)

    def strings(self, *keys: str) -> np.ndarray | None:
        """Return the first of `keys` that the file has, flattened and as str."""
        key = self.find(*keys)
        return None if key is None else self.texts(key)

    def texts(self, key: str) -> np.ndarray:
        array = self.load(key).ravel()
        return np.char.decode(array, "utf-8") if array.dtype.kind == "S" else array.astype(str)
