"""What every format of recordings gives: its signals, each loaded only when it is chosen."""

from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fastwave.formats.checks import check_size


class Rate(NamedTuple):
    """A sampling rate, and where it comes from."""

    hz: float
    source: str
    error: float = 0.0  # as a share, of a rate that is measured


class Clock(NamedTuple):
    """When a signal starts and how far apart its samples are, in the unit of the file's times."""

    start: float
    period: float


class Samples(NamedTuple):
    """A loaded signal."""

    values: np.ndarray  # float64, writable, in the signal's unit, with NaN in gaps
    timed: Rate | None = None  # the rate that the samples' times give
    origin: int = 0  # the number that annotations give to the first sample
    frame_rate: float | None = None  # of the annotations, if they do not count samples
    marks: tuple[np.ndarray, np.ndarray] | None = None  # samples and symbols in the file itself
    clock: Clock | None = None  # where the signals of one file may start at different times


class Signal(NamedTuple):
    """A channel of a file, with its name and unit as the file spells them, or ""."""

    name: str
    unit: str
    load: Callable[[], Samples]
    rates: Sequence[Rate] = ()  # as the file states them
    timed: bool = False  # whether loading may give a rate


@dataclass(frozen=True)
class Part:
    """The `load` of a signal that one pass over the file reads together with others."""

    read: Callable[[Sequence[Any]], Iterator[Samples]]  # the samples for each of some keys
    key: Any

    def __call__(self) -> Samples:
        return next(self.read([self.key]))


def load_each(signals: Sequence[Signal]) -> Iterator[Samples | Exception]:
    """Yield each signal's samples, or what loading it raised, in as few passes as possible."""
    loads = [signal.load for signal in signals]
    parts = [load for load in loads if isinstance(load, Part)]
    if len(parts) == len(loads) > 1 and all(part.read is parts[0].read for part in parts):
        together = parts[0].read([part.key for part in parts])
        try:
            while loads:
                yield next(together)
                del loads[0]
        except Exception:  # the fault may lie in one signal alone, and is met again below
            pass
    for load in loads:
        try:
            yield load()
        except Exception as error:
            yield error


def join(chunks: Iterable[np.ndarray]) -> np.ndarray:
    """Join chunks as float64. The result grows in place, so nothing is held twice."""
    values = array("d")
    for chunk in chunks:
        check_size(len(values) + len(chunk))
        values.frombytes(np.ascontiguousarray(chunk, np.float64).view(np.uint8).data)
    return np.frombuffer(values)
