"""Stretches of a recording that deserve a word. They describe the signal, and diagnose nothing."""

from dataclasses import dataclass

import numpy as np

from fastwave.ecg.gaps import runs

KINDS = ("noise", "irregular", "ventricular", "pause")
#: So many V beats in a row are a run, and so many seconds without a beat are a pause.
RUN_BEATS, PAUSE_S = 3, 2.0
#: An episode reaches this many seconds beyond its first and last beat.
_MARGIN_S = 0.15


@dataclass(frozen=True)
class Episode:
    """A stretch of one of the `KINDS`, in seconds from the start of the recording."""

    start_s: float
    end_s: float
    kind: str


def beat_spans(mask: np.ndarray, times: np.ndarray, rr: np.ndarray, fewest: int) -> np.ndarray:
    """(k, 2) seconds of each run of two beats or more. A run ends where `rr` is NaN."""
    found = runs(mask[1:] & mask[:-1] & np.isfinite(rr[1:]))
    found = found[np.diff(found)[:, 0] >= fewest - 1]
    return np.maximum(times[found] + (-_MARGIN_S, _MARGIN_S), 0)


def episodes_of(kind: str, spans_s: np.ndarray) -> list[Episode]:
    return [Episode(round(start, 3), round(end, 3), kind) for start, end in spans_s.tolist()]
