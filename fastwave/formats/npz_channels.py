"""One channel of a matrix in an ``.npz`` file, read without holding the others."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fastwave.formats.arrays import Arrays
from fastwave.formats.checks import CHUNK_SAMPLES, check_size, truncated
from fastwave.formats.files import open_seekable, open_zip
from fastwave.formats.npy import read_header


@dataclass(frozen=True)
class NpzArrays(Arrays):
    """The arrays of the file at `path`."""

    path: Path

    def channel(self, key: str, number: int) -> np.ndarray:
        """Return a column of a matrix of real numbers as float64, or a row if rows are longer."""
        with open_seekable(self.path) as file, open_zip(file) as archive:
            *_, member = (name for name in archive.namelist() if name.lower() == f"{key}.npy")
            with archive.open(member) as content:
                (rows, columns), dtype, order = read_header(content)
                count, length = sorted((rows, columns))
                check_size(length)
                # The channels either take turns, sample by sample, or follow one another.
                stride = count if (rows > columns) == (order == "C") else 1
                first = number if stride > 1 else number * length
                values, done = np.empty(length), 0
                for start in range(0, count * length, CHUNK_SAMPLES):
                    size = min(CHUNK_SAMPLES, count * length - start)
                    if len(block := content.read(size * dtype.itemsize)) < size * dtype.itemsize:
                        raise truncated(f"its array {key!r} is cut short")
                    ahead = first + done * stride - start
                    own = np.frombuffer(block, dtype)[max(ahead, 0) :: stride][: length - done]
                    values[done : done + len(own)], done = own, done + len(own)
        return values
