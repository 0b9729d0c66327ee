"""One file's channels through time, and what the file says of each stretch."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fastwave._core.errors import InputError
from fastwave.data.columns import pick_channels
from fastwave.data.labels import with_one_spelling
from fastwave.data.reading import Reading, listing
from fastwave.formats.tables import canonical

#: A step in time that is so many times the usual one ends a stretch.
_JUMP = 10


class Runs(NamedTuple):
    """A column of text as its runs: `texts[i]` holds from the sample `starts[i]` on."""

    starts: np.ndarray
    texts: np.ndarray

    @classmethod
    def of(cls, column: np.ndarray) -> "Runs":
        starts = np.flatnonzero(np.r_[True, column[1:] != column[:-1]])
        return cls(starts, column[starts].astype(str))

    def tidied(self, length: int, source: Path, kind: str) -> "Runs":
        """With one spelling for each text, so that a slip in one row does not end a run."""
        counts = np.diff(self.starts, append=length)
        joined = Runs.of(with_one_spelling(canonical(self.texts), source, kind, counts=counts))
        return Runs(self.starts[joined.starts], joined.texts)

    def at(self, samples: np.ndarray) -> np.ndarray:
        return self.texts[np.searchsorted(self.starts, samples, "right") - 1]


@dataclass(frozen=True, kw_only=True, eq=False)
class Track:
    """(channels, samples) `values`, with NaN where one is missing.

    `tick` is the step of a column of times whose unit is unknown, and `jumps` are the samples
    before which time jumps. `remarks` say how the file was taken, and `unused` what was not.
    """

    values: np.ndarray
    names: tuple[str, ...]
    fs: float | None = None
    tick: float | None = None
    labels: Runs | None = None
    groups: Runs | None = None
    jumps: np.ndarray = field(default_factory=lambda: np.empty(0, np.int64))
    remarks: tuple[str, ...] = ()
    unused: tuple[str, ...] = ()


def chosen_channels(names: Sequence[str], how: Reading) -> list[int]:
    """Those that were asked for; else, if the file has them all, those that a model names."""
    if not names:
        raise InputError("holds no channel of numbers. Check that it is a recording.")
    folded = [name.casefold() for name in names]
    known = [name.casefold() for name in how.channel_names]
    if not how.channels and known and all(folded.count(name) == 1 for name in known):
        return [folded.index(name) for name in known]
    return pick_channels(names, how.channels)


def stacked(channels: Sequence[np.ndarray], names: Sequence[str]) -> np.ndarray:
    if len({len(values) for values in channels}) > 1:
        sizes = (f"{name}: {len(values):,}" for name, values in zip(names, channels, strict=True))
        raise InputError(
            f"has channels of different lengths or rates ({listing(sizes)}). Choose some that go "
            "together with --channels."
        )
    return np.array(channels, np.result_type(np.float32, *channels))


def read_times(times: np.ndarray) -> tuple[float | None, np.ndarray]:
    """The usual step of a column of times, and the samples before which they jump."""
    steps = np.diff(times)
    known = steps[np.isfinite(steps)]
    if not len(known):
        return None, np.empty(0, np.int64)
    if len(known) > 10 and np.mean(known < 0) > 0.25:
        raise InputError("its times do not rise. Sort its rows by time, the oldest first.")
    rises = known[known > 0]
    usual = float(np.median(rises)) if len(rises) else np.inf
    jumps = np.abs(steps) > _JUMP * usual
    # Coarse stamps stand still for some rows, so the mean step is the sampling interval.
    steady = steps[np.isfinite(steps) & ~jumps]
    return float(steady.mean()) if len(steady) and steady.mean() > 0 else None, np.flatnonzero(
        jumps
    ) + 1
