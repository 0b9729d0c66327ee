"""One pass over a recording that joins the survey's parts."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fastwave._core.errors import InputError
from fastwave.ecg.beats.traces import Trace, make_trace
from fastwave.ecg.beats.windows import centred
from fastwave.ecg.conditioning import running_median
from fastwave.ecg.episodes import Episode, episodes_of
from fastwave.ecg.gaps import inside_spans, merge_spans, runs, without_spans
from fastwave.ecg.rhythm import Intervals, rr_intervals
from fastwave.ecg.survey.complexes import RATE, Complexes, cut_complexes
from fastwave.ecg.survey.flutter import flutter_spans
from fastwave.ecg.survey.irregular import disorder, irregular_beats
from fastwave.ecg.survey.pacing import paced_beats
from fastwave.ecg.survey.quality import READABLE, noisy_silences, novelty, quality_of

#: The heart rates, in beats a minute, that the adults of the training databases keep up.
RATES = (30, 190)
#: A faster heart is looked at slowed down to this rate.
_SLOWED_RATE = 140
_CUTOFF = 40.0
#: A long recording takes its usual beat anew after about so many.
_PART = 4500
#: An episode reaches this many seconds beyond its first and last beat.
_MARGIN_S = 0.15


@dataclass(frozen=True, eq=False)
class Part:
    """Some consecutive beats. `before` is NaN beside a gap or a beat that cannot be read."""

    complexes: Complexes
    before: np.ndarray
    novelty: np.ndarray
    quality: np.ndarray
    change: np.ndarray
    agreement: np.ndarray


@dataclass(frozen=True, eq=False)
class Survey:
    """The arrays have a value for each beat. `rate` is the heart's around it."""

    parts: list[Part]
    quality: np.ndarray
    rate: np.ndarray
    irregular: np.ndarray
    flutter: np.ndarray
    paced: np.ndarray
    episodes: tuple[Episode, ...]

    @property
    def odd_rate(self) -> np.ndarray:
        outside = (self.rate < RATES[0]) | (self.rate > RATES[1])
        return outside & (self.quality >= READABLE) & ~self.flutter


def _trace(signal: np.ndarray, fs: float) -> Trace:
    """Scaled to at most 1."""
    with np.errstate(all="ignore"):
        trace = make_trace(signal, fs, RATE, _CUTOFF)
        largest = max(trace.values.max(), -trace.values.min())
    if not np.isfinite(largest):
        raise InputError("The signal has values too large for an ECG. Check its unit.")
    trace.values[:] /= largest or 1
    return trace


def _parts(trace: Trace, times: np.ndarray, before: np.ndarray) -> Iterator[Part]:
    for beats in np.array_split(np.arange(len(times)), -(-len(times) // _PART)):
        own = before[beats]
        complexes = cut_complexes(trace, times[beats], Intervals(own, own).filled())
        novelties = novelty(complexes.windows)
        quality = quality_of(novelties)
        own[(quality < READABLE) | np.r_[False, quality[:-1] < READABLE]] = np.nan
        yield Part(complexes, own, novelties, quality, *disorder(complexes, own))


def _spans_of(mask: np.ndarray, times: np.ndarray, breaks: np.ndarray) -> np.ndarray:
    """The seconds that each run of beats takes. A run ends at any of the `breaks`."""
    joined = mask[1:] & mask[:-1] & (np.diff(np.searchsorted(breaks, times)) == 0)
    return times[runs(joined)] + (-_MARGIN_S, _MARGIN_S)


def survey(signal: np.ndarray, fs: float, peaks: np.ndarray, spans: np.ndarray) -> Survey:
    """For increasing `peaks` outside the `spans` that hold no ECG."""
    none = np.zeros(len(peaks), bool)
    if np.diff(spans).sum() == len(signal):
        return Survey([], np.zeros(0), np.zeros(0), none, none, none, ())
    signal = np.require(signal, np.float64, "CWE")
    times, breaks, seconds = peaks / fs, spans[:, 0] / fs, len(signal) / fs
    rr = rr_intervals(times, breaks)
    rate = 60 / running_median(rr.filled().before, 8) if len(peaks) else np.zeros(0)
    usual_rate = np.median(rate) if len(peaks) else 0
    slowed = min(usual_rate, 1000) / _SLOWED_RATE if usual_rate > RATES[1] else 1.0
    trace = _trace(signal, fs / slowed)
    if not len(peaks):
        flutter = flutter_spans(trace, 0, 1)
        noise = without_spans(np.array([[0, seconds]]), np.r_[flutter, spans / fs])
        found = _episodes(seconds, noise=noise, ventricular=flutter)
        return Survey([], rate, rate, none, none, none, found)

    centres = centred(trace, times * slowed)
    before = np.maximum(np.diff(centres, prepend=np.nan), 0.1) + 0 * rr.before
    parts = list(_parts(trace, centres, before))
    sizes = [len(part.before) for part in parts]
    heights = np.repeat([part.complexes.height for part in parts], sizes)
    quality = np.concatenate([part.quality for part in parts])
    irregular = np.concatenate([irregular_beats(part.change, part.agreement) for part in parts])
    pieces = np.split(np.array([centres, rr.filled().before]), np.cumsum(sizes)[:-1], axis=1)
    paced = np.concatenate([paced_beats(signal, fs / slowed, *piece) for piece in pieces])
    flutter = flutter_spans(trace, float(np.median(heights)), slowed) / slowed
    silences = noisy_silences(trace, times * slowed, heights) / slowed
    noise = merge_spans(np.r_[_spans_of(quality < READABLE, times, breaks), silences])
    found = _episodes(
        seconds,
        noise=without_spans(noise, np.r_[flutter, spans / fs]),
        irregular=_spans_of(irregular & (quality >= READABLE), times, breaks),
        ventricular=flutter,
    )
    return Survey(parts, quality, rate, irregular, inside_spans(times, flutter), paced, found)


def _episodes(seconds: float, **spans: np.ndarray) -> tuple[Episode, ...]:
    return tuple(
        one for kind, own in spans.items() for one in episodes_of(kind, own.clip(0, seconds))
    )
