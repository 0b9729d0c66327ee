"""The excerpts of a recording that its report draws."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fastwave.ecg.leads import standard_order
from fastwave.ecg.recording import Recording
from fastwave.formats.archive import Part

_STRIP_S, _MAX_STRIPS, _MAX_LEADS = 10.0, 6, 12


@dataclass(frozen=True, eq=False)
class Strip:
    """An excerpt that begins at `start` seconds, with its beats' times and class numbers.

    `values` and `missing` are (samples, leads), or (samples,) in a strip without names of `leads`.
    """

    start: float
    fs: float
    values: np.ndarray
    missing: np.ndarray
    times: np.ndarray
    codes: np.ndarray
    leads: Sequence[str] = ()


_ARRAYS = dict.fromkeys(("values", "missing", "times", "codes"), np.ndarray)
#: How a checkpoint stores one.
STRIP = Part(
    "strip",
    Strip,
    {"start": float, "fs": float, **_ARRAYS, "leads": [str]},
    added={"leads": (3, ())},
    since=2,
)


def cut_strips(recording: Recording, peaks: np.ndarray, codes: np.ndarray) -> list[Strip]:
    """Excerpts around the middle beat of each class, unless an earlier one shows that class."""
    strips: list[Strip] = []
    fs, length = recording.fs, round(_STRIP_S * recording.fs)
    shown = standard_order(recording.leads[:_MAX_LEADS])
    for code in np.argsort(-np.bincount(codes))[: len(np.unique(codes))]:
        if len(strips) < _MAX_STRIPS and not any(code in strip.codes for strip in strips):
            own = peaks[codes == code]
            start = max(0, min(own[len(own) // 2] - length // 2, len(recording.signal) - length))
            values = recording.signals[start : start + length, shown]
            inside = (peaks >= start) & (peaks < start + length)
            strips.append(
                Strip(
                    start=start / fs,
                    fs=fs,
                    values=np.nan_to_num(values),
                    missing=np.isnan(values).astype(np.uint8),
                    times=peaks[inside] / fs,
                    codes=codes[inside],
                    leads=[recording.leads[i] for i in shown],
                )
            )
    return strips
