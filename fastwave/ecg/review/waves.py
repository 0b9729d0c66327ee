"""A recording's leads without their baselines, and the beats that are cut from them."""

import numpy as np

from fastwave.ecg.beats.traces import Trace, cut, make_trace
from fastwave.ecg.beats.windows import centred
from fastwave.ecg.conditioning import running_percentile
from fastwave.ecg.gaps import inside_spans, unusable_spans

#: A beat's window, as seconds from its centre.
_RATE, _POINTS = 120.0, (36, 54)
WINDOW_S = (np.arange(sum(_POINTS)) - _POINTS[0]) / _RATE
#: A lead's noise is taken over this many beats, as a share of its usual beat's height. Leads with
#: less than `_CLEAN` count alike.
_NOISE_BEATS, _CLEAN = 9, 0.05
_TINY = 1e-9


class Lead:
    """One lead, cut off at 45 Hz. Its `trace` is divided by `gain`, to lie within ±1."""

    def __init__(self, signal: np.ndarray, fs: float) -> None:
        self._fs, self._gaps = fs, unusable_spans(signal, fs)
        values, rate = np.zeros(1, np.float32), fs
        if np.isfinite(signal).any():
            values, rate = make_trace(signal, fs, 180.0, 45.0)
        self.gain = float(max(values.max(), -values.min())) or 1.0
        values /= self.gain
        self.trace = Trace(values, rate)

    def centres(self, peaks: np.ndarray) -> np.ndarray:
        """The time of each complex's centre in this lead, in seconds."""
        return centred(self.trace, peaks / self._fs)

    def windows(self, times: np.ndarray) -> np.ndarray:
        """(beats, `WINDOW_S`) of the trace."""
        return cut(self.trace, times, _POINTS, _POINTS[0] / _RATE, _POINTS[1] / _RATE)

    def is_on(self, peaks: np.ndarray) -> np.ndarray:
        return ~inside_spans(peaks, self._gaps)

    def clarity(self, peaks: np.ndarray, times: np.ndarray) -> np.ndarray:
        """How far each beat stands out from the noise around it; 0 where the lead is off.

        The noise is what most of the neighbouring beats differ by from the usual one.
        """
        beats, on = self.windows(times), self.is_on(peaks)
        if not on.any():
            return np.zeros(len(peaks))
        usual = np.median(beats[on][:: on.sum() // 500 + 1], axis=0)
        deviations = np.sqrt(((beats - usual) ** 2).mean(axis=1)) / max(np.ptp(usual), _TINY)
        noise = running_percentile(deviations.astype(np.float64), 30, _NOISE_BEATS, "symmetric")
        return on / (noise**2 + _CLEAN**2)


class Waves:
    """The `leads` of (samples, leads) `signals`. `gaps` are the spans in which no lead has ECG."""

    def __init__(self, signals: np.ndarray, fs: float, gaps: np.ndarray) -> None:
        self.fs, self.gap_starts, self.seconds = fs, gaps[:, 0] / fs, len(signals) / fs
        self.leads = [Lead(signal, fs) for signal in signals.T]

    def shapes(self, peaks: np.ndarray, lead: int) -> np.ndarray:
        """These beats over `WINDOW_S`, aligned, in the lead's unit."""
        one = self.leads[lead]
        return one.windows(one.centres(peaks)) * one.gain

    def summit(self, sample: int, reach_s: float) -> int:
        """The sample of the largest deflection within reach, in the first lead that is on."""
        lead = next((one for one in self.leads if one.is_on(np.array([sample]))[0]), self.leads[0])
        times = sample / self.fs + np.linspace(-reach_s, reach_s, 41)
        heights = np.abs(cut(lead.trace, times, (1, 1), 0.0, 0.0)[:, 1])
        return round(float(times[heights.argmax()]) * self.fs) if heights.any() else sample
