"""Beats as fixed windows, seen against their recording's own usual beat.

Nothing here depends on the sampling rate, the gain or a label. The constants were chosen on
DS1 with whole records held out, and on the seeds from 100 up.
"""

import numpy as np

from fastwave.ecg.beats.traces import Trace, cut, make_trace
from fastwave.ecg.detection.qrs import qrs_bounds
from fastwave.ecg.recording import Recording
from fastwave.ecg.rhythm import Intervals, on_time, rr_intervals, rr_ratios

#: Every supported rate keeps what lies below the cut-off.
_TRACE_RATE, _CUTOFF = 180.0, 45.0
_RATE, _POINTS = 160.0, (48, 80)
#: The views of a beat: itself, the usual beat, their difference, and the mean of its neighbours.
CHANNELS = ("beat", "usual", "deviation", "neighbours")
FEATURES = (
    *("rr_before", "rr_after", "rr_surprise", "rr_local_surprise", "rr_change_surprise"),
    *("rr_irregularity", "distance", "qrs_mismatch", "qrs_mismatch_ratio", "qrs_width"),
    *("qrs_duration", "t_distance"),
)
_NEIGHBOURS = 17
#: A long recording takes its usual beat and its mean RR anew about this often.
_CONTEXT_S = 1800.0
#: A beat is centred on its energy under a Gaussian this wide.
_CENTRING_S = 0.025
#: The window's samples in the QRS complex, in a wide one, and in the T wave.
_QRS, _WIDE_QRS, _T_WAVE = slice(32, 72), slice(28, 76), slice(60, 104)
#: Features level off here, so that a pause or an artefact is not infinitely far from all else.
_SATURATION = 0.7
_TINY = np.float32(1e-9)


def cut_windows(
    recording: Recording, peaks: np.ndarray, breaks: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """(beats, `CHANNELS`, 128) from 0.3 s before each peak to 0.5 s after, and `FEATURES`."""
    trace = make_trace(recording.signal, recording.fs, _TRACE_RATE, _CUTOFF)
    trace.values[:] /= max(trace.values.max(), -trace.values.min()) or 1
    windows = np.empty((len(peaks), len(CHANNELS), sum(_POINTS)), np.float32)
    features = np.empty((len(peaks), len(FEATURES)))
    times = centred(trace, peaks / recording.fs)
    # Which interval meets a gap follows from the peaks; centring could carry a beat across it.
    broken = np.isnan(rr_intervals(peaks / recording.fs, breaks))
    steps = np.maximum(rr_intervals(times, breaks[:0]), 0.1)
    rr = Intervals(*np.where(broken, np.nan, steps)).filled()
    stretches = int(np.clip(round(np.ptp(times) / _CONTEXT_S), 1, len(peaks) // 100 + 1))
    for beats in np.array_split(np.arange(len(peaks)), stretches):
        part = slice(beats[0], beats[-1] + 1)
        named = _describe(trace, times[part], Intervals(rr[0][part], rr[1][part]), windows[part])
        features[part] = np.column_stack([named[name] for name in FEATURES])
    return windows, np.tanh(features / _SATURATION)


def centred(trace: Trace, times: np.ndarray) -> np.ndarray:
    """Move each time to its complex's centre, wherever an annotator or a detector marked it."""
    offsets = np.arange(-20, 21, dtype=np.float32) * np.float32(_CENTRING_S / 5)
    taper = np.exp(-0.5 * (offsets / _CENTRING_S) ** 2)
    for _ in range(2):
        energy = cut(trace, times, (20, 21), 4 * _CENTRING_S, 4.2 * _CENTRING_S) ** 2 * taper
        times = times + (energy * offsets).sum(axis=1) / (energy.sum(axis=1) + _TINY**2)
    return times


def _describe(
    trace: Trace, times: np.ndarray, rr: Intervals, out: np.ndarray
) -> dict[str, np.ndarray]:
    """Write the windows of one stretch of beats to `out`, and return their features."""
    from scipy.ndimage import uniform_filter1d

    beats = cut(trace, times, _POINTS, _POINTS[0] / _RATE, _POINTS[1] / _RATE)
    ordinary = on_time(rr.before)
    usual = _median_row(beats[ordinary])
    size = max(np.ptp(usual), _TINY)
    beats, usual = beats / size, usual / size
    out[:, 0], out[:, 1], out[:, 2] = beats, usual, beats - usual
    out[:, 3] = uniform_filter1d(beats, _NEIGHBOURS, axis=0)

    distance = _size(beats - usual) + 1e-3
    mismatch = 0.5 * np.sqrt(np.maximum(1 - _correlation(beats[:, _QRS], usual[_QRS]), 0))
    places = np.rint(times * trace.fs).clip(0, len(trace.values) - 1)
    duration = np.diff(qrs_bounds(trace.values, trace.fs, places))[:, 0] / trace.fs + 0.02
    return rr_ratios(rr) | {
        "distance": 0.25 * np.log(distance / np.median(distance)),
        "qrs_mismatch": mismatch,
        "qrs_mismatch_ratio": 0.2
        * np.log((mismatch + 0.02) / np.median(mismatch[ordinary] + 0.02)),
        "qrs_width": np.log(_width(beats[:, _WIDE_QRS]) / _width(usual[_WIDE_QRS])),
        "qrs_duration": np.log(duration / np.median(duration)),
        "t_distance": 2 * _size((beats - usual)[:, _T_WAVE]),
    }


def _median_row(rows: np.ndarray) -> np.ndarray:
    """As ``np.median`` along axis 0, which is slower than NumPy's vectorised sort."""
    columns = np.sort(np.ascontiguousarray(rows.T))
    return (columns[:, (len(rows) - 1) // 2] + columns[:, len(rows) // 2]) / 2


def _size(rows: np.ndarray) -> np.ndarray:
    return np.sqrt((rows * rows).mean(axis=-1)) + _TINY


def _width(rows: np.ndarray) -> np.ndarray:
    return _size(rows) / _size(np.diff(rows))


def _correlation(rows: np.ndarray, row: np.ndarray) -> np.ndarray:
    rows, row = rows - rows.mean(axis=1, keepdims=True), row - row.mean()
    return (rows * row).mean(axis=1) / _size(rows) / _size(row)
