"""The ways to cut a recording into beats. Each method names the one that it needs."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fastwave._core.errors import InputError
from fastwave.ecg.beats import windows
from fastwave.ecg.beats.traces import Trace, cut, make_trace
from fastwave.ecg.conditioning import check_rate
from fastwave.ecg.detection.detect import find_beats
from fastwave.ecg.detection.qrs import qrs_bounds
from fastwave.ecg.gaps import inside_spans, unusable_spans
from fastwave.ecg.recording import Recording
from fastwave.ecg.rhythm import Intervals, recent_mean, rr_intervals

#: The papers' rate, which other recordings are brought to, and the band that is then kept.
_PAPER_RATE, _PAPER_CUTOFF = 360.0, 150.0


class Cut(NamedTuple):
    """`make` takes a recording, its peaks and the times of its gaps, and gives beats and timing."""

    make: Callable[[Recording, np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]
    shape: tuple[int, ...]
    timing: tuple[str, ...]


def _prepared(
    recording: Recording, peaks: np.ndarray, breaks: np.ndarray
) -> tuple[Trace, np.ndarray, Intervals]:
    times = peaks / recording.fs
    trace = make_trace(recording.signal, recording.fs, _PAPER_RATE, _PAPER_CUTOFF)
    return trace, times, rr_intervals(times, breaks).filled()


def _cycles(
    recording: Recording, peaks: np.ndarray, breaks: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """From halfway to the last beat to halfway to the next, 150 points on each side of the peak."""
    trace, times, rr = _prepared(recording, peaks, breaks)
    duration = np.diff(qrs_bounds(recording.signal, recording.fs, peaks))[:, 0] / recording.fs
    timing = np.column_stack([duration, rr.before, recent_mean(rr.before)])
    return cut(trace, times, (150, 150), rr.before / 2, rr.after / 2), timing


def _segments(
    recording: Recording, peaks: np.ndarray, breaks: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """64 samples around the peak."""
    trace, times, rr = _prepared(recording, peaks, breaks)
    return cut(trace, times, (32, 32), 32 / _PAPER_RATE, 32 / _PAPER_RATE), rr.before[:, None]


CUTS = {
    "cycle": Cut(_cycles, (300,), ("qrs_s", "rr_s", "rr_mean_s")),
    "window": Cut(windows.cut_windows, (len(windows.CHANNELS), 128), windows.FEATURES),
    "segment": Cut(_segments, (64,), ("rr_s",)),
}


class CutRecording(NamedTuple):
    """The beats at ``peaks[kept]``, their intervals, and the `spans` without ECG."""

    peaks: np.ndarray
    X: np.ndarray
    timing: np.ndarray
    kept: np.ndarray
    rr: Intervals
    spans: np.ndarray


def locate_beats(recording: Recording, peaks: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
    """The increasing `peaks`, or without them the detected ones, and the spans without ECG."""
    spans = unusable_spans(recording.signal, check_rate(recording.fs))
    if peaks is None:
        peaks = find_beats(recording.signal, recording.fs, spans, sift=False)
    return peaks, spans


def cut_recording(
    recording: Recording, peaks: np.ndarray, spans: np.ndarray, name: str
) -> CutRecording:
    """Cut a beat at each of the `peaks` that is outside the `spans`."""
    kept = ~inside_spans(peaks, spans)
    breaks = np.sort(np.r_[spans[:, 0], recording.flutter[:, 0]]) / recording.fs
    X, timing = np.empty((0, *CUTS[name].shape), np.float32), np.empty((0, len(CUTS[name].timing)))
    if kept.any():
        with np.errstate(all="ignore"):  # whatever overflows is reported below
            X, timing = CUTS[name].make(recording, peaks[kept], breaks)
        if not np.isfinite(np.array([X.min(), X.max(), timing.sum()])).all():
            raise InputError("The signal has values too large for an ECG. Check its unit.")
    rr = rr_intervals(peaks[kept] / recording.fs, breaks)
    return CutRecording(peaks, X, timing, kept, rr, spans)
