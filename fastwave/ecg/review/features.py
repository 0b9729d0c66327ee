"""What tells one beat of a recording from another. No label or model goes into it."""

from collections.abc import Mapping

import numpy as np
from scipy.fft import dct

from fastwave.ecg.beats.traces import Trace, cut, make_trace
from fastwave.ecg.beats.windows import centred
from fastwave.ecg.conditioning import running_percentile
from fastwave.ecg.rhythm import Intervals, rr_intervals

#: A beat's window, as seconds from its centre.
_RATE, _POINTS = 120.0, (36, 54)
WINDOW_S = (np.arange(sum(_POINTS)) - _POINTS[0]) / _RATE
_ATRIAL, _P_WAVE, _QRS, _T_WAVE = slice(6, 29), slice(12, 30), slice(26, 50), slice(48, 84)
#: A long recording takes its usual beat and its usual interval anew about this often.
_CONTEXT_S = 1800.0
_TINY = 1e-9

#: Waves are kept as this many cosine terms, which leaves their noise behind.
_WAVES = {"qrs": 12, "form": 12, "t": 5, "p": 7}
_NUMBERS = (
    *("rr", "early", "surprise", "step", "after", "pause", "rr_before", "rate", "irregularity"),
    *("qrs_distance", "t_distance", "p_distance", "mismatch", "mismatch_before", "size", "width"),
    *("p_match", "p_match_nearby", "time"),
)
#: The feature that each column belongs to.
COLUMNS = (*(name for name, terms in _WAVES.items() for _ in range(terms)), *_NUMBERS)


def by_column(weights: Mapping[str, float]) -> np.ndarray:
    """A weight for each column, from those of some features."""
    return np.array([weights.get(name, 0) for name in COLUMNS], np.float32)


class Waves:
    """A signal without its baseline, from which beats are cut and described."""

    def __init__(self, signal: np.ndarray, fs: float, gaps: np.ndarray) -> None:
        self._fs, self._breaks, self._seconds = fs, gaps[:, 0] / fs, len(signal) / fs
        values, rate = np.zeros(1, np.float32), fs
        if np.isfinite(signal).any():
            values, rate = make_trace(signal, fs, 180.0, 45.0)
        self._unit = float(max(values.max(), -values.min())) or 1.0
        values /= self._unit
        self._trace = Trace(values, rate)

    def _windows(self, times: np.ndarray) -> np.ndarray:
        return cut(self._trace, times, _POINTS, _POINTS[0] / _RATE, _POINTS[1] / _RATE)

    def shapes(self, peaks: np.ndarray) -> np.ndarray:
        """These beats over `WINDOW_S`, aligned, in the signal's unit."""
        return self._windows(centred(self._trace, peaks / self._fs)) * self._unit

    def summit(self, sample: int, reach_s: float) -> int:
        """The sample of the largest deflection within reach."""
        times = sample / self._fs + np.linspace(-reach_s, reach_s, 41)
        heights = np.abs(cut(self._trace, times, (1, 1), 0.0, 0.0)[:, 1])
        return round(float(times[heights.argmax()]) * self._fs) if heights.any() else sample

    def describe(self, peaks: np.ndarray) -> np.ndarray:
        """(beats, `COLUMNS`) for increasing `peaks`."""
        features = np.empty((len(peaks), len(COLUMNS)), np.float32)
        if not len(peaks):
            return features
        times = centred(self._trace, peaks / self._fs)
        broken = np.isnan(rr_intervals(peaks / self._fs, self._breaks))
        steps = np.maximum(rr_intervals(times, self._breaks[:0]), 0.1)
        before, after = np.log(Intervals(*np.where(broken, np.nan, steps)).filled())
        stretches = int(np.clip(round(np.ptp(times) / _CONTEXT_S), 1, len(peaks) // 100 + 1))
        for part in np.array_split(np.arange(len(peaks)), stretches):
            named = _timing(before[part], after[part])
            named |= _shape(self._windows(times[part]), before[part])
            numbers = np.column_stack([named[name] for name in _NUMBERS[:-1]])
            waves = [named[name] for name in _WAVES]
            features[part, :-1] = np.hstack([*waves, numbers - np.median(numbers, axis=0)])
        features[:, -1] = (times - self._seconds / 2) / max(self._seconds, _CONTEXT_S)
        return features


def _running(values: np.ndarray, percent: int, size: int) -> np.ndarray:
    return running_percentile(values, percent, size, "symmetric")


def _earlier(values: np.ndarray) -> np.ndarray:
    return np.r_[values[0], values[:-1]]


def _soft(values: np.ndarray, knee: float) -> np.ndarray:
    """Logarithmic past the knee, so that a pause is not infinitely far from all else."""
    return knee * np.arcsinh(values / knee)


def _timing(before: np.ndarray, after: np.ndarray) -> dict[str, np.ndarray]:
    """From the logarithms of the intervals on each side."""
    local, step = _running(before, 50, 33), before - _earlier(before)
    jitter = 2 * _running(np.abs(step), 30, 41) + 0.04
    return {
        "rr": _soft(before - np.median(before), 0.5),
        # Against the longer intervals nearby, which are on time even when most beats are early.
        "early": _soft(before - _running(before, 80, 17), 0.2),
        "surprise": 0.2 * np.arcsinh((before - local) / jitter),
        "step": _soft(step, 0.2),
        "after": _soft(after - local, 0.2),
        "pause": _soft(after - before, 0.2),
        "rr_before": _soft(_earlier(before) - local, 0.2),
        "rate": _running(before, 50, 5),
        "irregularity": 0.2 * np.log(_running(np.abs(step), 50, 21) + 0.02),
    }


def _size(rows: np.ndarray) -> np.ndarray:
    return np.sqrt((rows * rows).mean(axis=-1)) + _TINY


def _level(rows: np.ndarray) -> np.ndarray:
    return rows - rows.mean(axis=-1, keepdims=True)


def _form(rows: np.ndarray) -> np.ndarray:
    rows = _level(rows)
    return rows / _size(rows)[..., None]


def _terms(rows: np.ndarray, name: str) -> np.ndarray:
    return dct(rows, norm="ortho")[:, : _WAVES[name]] / np.sqrt(rows.shape[1])


def _drawn_in(rows: np.ndarray, knee: float) -> np.ndarray:
    """Beats far from the usual one vary more among themselves, so their distances shrink."""
    length = np.linalg.norm(rows, axis=1, keepdims=True) + _TINY
    return rows * np.arcsinh(length / knee) / length


def _distance(deviations: np.ndarray) -> np.ndarray:
    sizes = _size(deviations)
    return 0.3 * np.log1p(sizes / np.median(sizes))


def _shape(beats: np.ndarray, before: np.ndarray) -> dict[str, np.ndarray]:
    on_time = before >= _running(before, 50, 33) - 0.05
    on_time |= not on_time.any()
    usual = np.median(beats[on_time], axis=0)
    # An early beat's P wave lies on the T wave before it, so the usual T wave is taken away.
    tail = usual * np.clip((WINDOW_S[-1] - WINDOW_S) / 0.06, 0, 1) * (WINDOW_S > 0.05)
    early = slice(_P_WAVE.stop)
    beats[:, early] -= np.interp(WINDOW_S[early] + np.exp(before)[:, None], WINDOW_S, tail)
    usual[early] = np.median(beats[on_time, early], axis=0)
    height = max(np.ptp(usual), _TINY)
    beats, usual = beats / height, usual / height
    deviation = beats - usual
    qrs, t, p = deviation[:, _QRS], deviation[:, _T_WAVE], _level(deviation[:, _ATRIAL])
    form, size = _form(beats[:, _QRS]), np.log(_size(beats[:, _QRS]))
    mismatch = np.sqrt(np.maximum(1 - (form * _form(usual[_QRS])).mean(axis=1), 0))
    p_match = 0.5 * (_form(beats[:, _P_WAVE]) * _form(usual[_P_WAVE])).mean(axis=1)
    return {
        "qrs": _drawn_in(_terms(qrs, "qrs"), 0.15),
        "form": _terms(form, "form"),
        "t": _drawn_in(_terms(t, "t"), 0.1),
        "p": _drawn_in(_terms(p, "p"), 2 * float(np.median(_size(p)))),
        "qrs_distance": _distance(qrs),
        "t_distance": _distance(t),
        "p_distance": _distance(p),
        "mismatch": mismatch,
        "mismatch_before": _earlier(mismatch),
        "size": size,
        "width": size - np.log(_size(np.diff(beats[:, _QRS]))),
        "p_match": p_match,
        "p_match_nearby": _running(p_match, 50, 11),
    }
