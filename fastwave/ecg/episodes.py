"""Stretches of a recording that deserve a word. They describe the signal, and diagnose nothing."""

from dataclasses import dataclass

import numpy as np

KINDS = ("noise", "irregular", "ventricular", "pause")
#: So many V beats in a row are a run, and so many seconds without a beat are a pause.
RUN_BEATS, PAUSE_S = 3, 2.0


@dataclass(frozen=True)
class Episode:
    """A stretch of one of the `KINDS`, in seconds from the start of the recording."""

    start_s: float
    end_s: float
    kind: str


def episodes_of(kind: str, spans_s: np.ndarray) -> list[Episode]:
    return [Episode(round(start, 3), round(end, 3), kind) for start, end in spans_s.tolist()]
