"""What every format of recordings gives: its signals, each loaded only when it is chosen."""

from array import array
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from fastwave.formats.checks import check_size


class Rate(NamedTuple):
    """A sampling rate, and where it comes from."""

    hz: float
    source: str
    error: float = 0.0  # as a share, of a rate that is measured


class Samples(NamedTuple):
    """A loaded signal."""

    values: np.ndarray  # float64, writable, in the signal's unit, with NaN in gaps
    timed: Rate | None = None  # the rate that the samples' times give
    origin: int = 0  # the number that annotations give to the first sample
    frame_rate: float | None = None  # of the annotations, if they do not count samples
    marks: tuple[np.ndarray, np.ndarray] | None = None  # samples and symbols in the file itself


class Signal(NamedTuple):
    """A channel of a file, with its name and unit as the file spells them, or ""."""

    name: str
    unit: str
    load: Callable[[], Samples]
    rates: Sequence[Rate] = ()  # as the file states them
    timed: bool = False  # whether loading may give a rate


def join(chunks: Iterable[np.ndarray]) -> np.ndarray:
    """Join chunks as float64. The result grows in place, so nothing is held twice."""
    values = array("d")
    for chunk in chunks:
        check_size(len(values) + len(chunk))
        values.frombytes(np.ascontiguousarray(chunk, np.float64).view(np.uint8).data)
    return np.frombuffer(values)
