"""What a survey finds, and the survey of one lead, on which stored models depend."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from fastwave._core.errors import InputError
from fastwave.ecg.beats.traces import Trace, make_trace
from fastwave.ecg.beats.windows import centred
from fastwave.ecg.conditioning import for_kernels, running_median
from fastwave.ecg.episodes import Episode, beat_spans, episodes_of
from fastwave.ecg.gaps import inside_spans, merge_spans, without_spans
from fastwave.ecg.rhythm import Intervals, rr_intervals
from fastwave.ecg.survey.clipping import clipped_beats
from fastwave.ecg.survey.complexes import RATE, Complexes, cut_complexes
from fastwave.ecg.survey.flutter import flutter_spans
from fastwave.ecg.survey.irregular import Disorder, disorder
from fastwave.ecg.survey.pacing import paced_beats
from fastwave.ecg.survey.quality import READABLE, noise_level, novelty, quality_of
from fastwave.ecg.survey.silences import noisy_silences, unconnected_silences

#: The heart rates, in beats a minute, that the adults of the training databases keep up.
RATES = (30, 190)
#: A faster heart is looked at slowed down to this rate.
_SLOWED_RATE = 140
_CUTOFF = 40.0
#: A long recording takes its usual beat anew after about so many.
_PART = 4500
#: Flutter goes on through a stretch this short, of which less than this share can be read.
_BRIDGE_S, _BRIDGE_READABLE = 60.0, 0.3
#: Shorter noise is not worth a word.
_MIN_NOISE_S = 0.5


@dataclass(frozen=True, eq=False)
class Part:
    """Some consecutive beats. `before` is NaN beside a gap or a beat that cannot be read."""

    complexes: Complexes
    times: np.ndarray
    before: np.ndarray
    novelty: np.ndarray
    quality: np.ndarray
    rhythm: Disorder


@dataclass(frozen=True, eq=False, kw_only=True)
class Survey:
    """Of a signal of so many `samples`, whose usual beat has this `height`.

    The arrays but `spans` have a value for each beat. `rate` is the heart's around it.
    """

    samples: int
    fs: float
    spans: np.ndarray
    height: float
    peaks: np.ndarray
    rr: np.ndarray
    quality: np.ndarray
    rate: np.ndarray
    irregular: np.ndarray
    flutter: np.ndarray
    paced: np.ndarray
    clipped: np.ndarray
    episodes: tuple[Episode, ...]

    @property
    def odd_rate(self) -> np.ndarray:
        outside = (self.rate < RATES[0]) | (self.rate > RATES[1])
        return outside & (self.quality >= READABLE) & ~self.flutter


def scaled_trace(signal: np.ndarray, fs: float) -> tuple[Trace, float]:
    """Divided by its largest value, and that value."""
    with np.errstate(all="ignore"):
        trace = make_trace(signal, fs, RATE, _CUTOFF)
        largest = max(trace.values.max(), -trace.values.min())
    if not np.isfinite(largest):
        raise InputError("The signal has values too large for an ECG. Check its unit.")
    trace.values[:] /= largest or 1
    return trace, float(largest)


def heart_rate(before: np.ndarray) -> tuple[np.ndarray, float]:
    """The rate around each beat, and how many times slower the recording is to be looked at."""
    rate = (
        60 / running_median(Intervals(before, before).filled().before, 8) if len(before) else before
    )
    usual = np.median(rate) if len(rate) else 0
    return rate, min(usual, 1000) / _SLOWED_RATE if usual > RATES[1] else 1.0


def split_parts(beats: int) -> list[np.ndarray]:
    """The indices of the beats that share a usual one."""
    return np.array_split(np.arange(beats), -(-beats // _PART)) if beats else []


def trusted(before: np.ndarray, quality: np.ndarray) -> np.ndarray:
    """The intervals, with NaN for those that begin or end at a beat that cannot be read."""
    unreadable = quality < READABLE
    return np.where(unreadable | np.r_[False, unreadable[:-1]], np.nan, before)


def _each_beat(arrays: Iterable[np.ndarray], dtype: type) -> np.ndarray:
    """The parts' arrays as one, even if there are none."""
    return np.concatenate([np.empty(0, dtype), *arrays])


def bridged(flutter: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Flutter that loses its form for a while is no noise."""
    between = flutter.ravel()[1:-1].reshape(-1, 2)
    lengths = np.diff(between)[:, 0]
    readable = [np.diff(without_spans(gap[None], noise)).sum() for gap in between]
    joined = (lengths < _BRIDGE_S) & (readable < _BRIDGE_READABLE * lengths)
    return merge_spans(np.r_[flutter, between[joined]])


def noise_episodes(spans: np.ndarray) -> list[Episode]:
    return episodes_of("noise", spans[np.diff(spans)[:, 0] >= _MIN_NOISE_S])


def signal_episodes(
    noise: np.ndarray, irregular: np.ndarray, flutter: np.ndarray, gaps: np.ndarray, end_s: float
) -> tuple[Episode, ...]:
    """From (k, 2) seconds of each kind, in a recording that ends at `end_s`."""
    noise = without_spans(merge_spans(noise), np.r_[flutter, gaps]).clip(0, end_s)
    return (
        *noise_episodes(noise),
        *episodes_of("irregular", irregular.clip(0, end_s)),
        *episodes_of("ventricular", flutter.clip(0, end_s)),
    )


def _part(trace: Trace, times: np.ndarray, before: np.ndarray) -> Part:
    complexes = cut_complexes(trace, times, Intervals(before, before).filled())
    novelties = novelty(complexes.windows)
    quality = quality_of(noise_level(novelties))
    before = trusted(before, quality)
    rhythm = disorder(complexes.conducted, complexes.p_waves(), before)
    return Part(complexes, times, before, novelties, quality, rhythm)


def survey(signal: np.ndarray, fs: float, peaks: np.ndarray, spans: np.ndarray) -> Survey:
    """For increasing `peaks` outside the `spans` that hold no ECG."""
    return survey_with_parts(signal, fs, peaks, spans)[0]


def survey_with_parts(
    signal: np.ndarray, fs: float, peaks: np.ndarray, spans: np.ndarray
) -> tuple[Survey, list[Part]]:
    samples, times, gaps = len(signal), peaks / fs, spans / fs
    usable = np.diff(spans).sum() < samples
    signal = for_kernels(signal) if usable else np.zeros(1)
    rr = rr_intervals(times, gaps[:, 0])
    rate, slowed = heart_rate(rr.before)
    trace, unit = scaled_trace(signal, fs / slowed)
    centres = centred(trace, times * slowed)
    before = np.maximum(np.diff(centres, prepend=np.nan), 0.1) + 0 * rr.before
    parts = [_part(trace, centres[beats], before[beats]) for beats in split_parts(len(peaks))]

    quality = _each_beat((part.quality for part in parts), float)
    irregular = _each_beat((part.rhythm.irregular for part in parts), bool)
    paced = _each_beat((paced_beats(signal, fs / slowed, x.times, x.before) for x in parts), bool)
    heights = _each_beat((np.full(len(x.times), x.complexes.height) for x in parts), float)
    height, readable = float(np.median(heights)) if parts else 0.0, quality >= READABLE
    silences = noisy_silences(trace, times * slowed, heights) / slowed
    noise = merge_spans(np.r_[beat_spans(~readable, times, rr.before, 2), silences])
    flutter = bridged(flutter_spans(trace, height, slowed) / slowed, noise)
    noise = np.r_[noise, unconnected_silences(signal, fs, times, heights * unit)]
    seen = Survey(
        samples=samples,
        fs=fs,
        spans=spans,
        height=height * unit,
        peaks=peaks,
        rr=rr.before,
        quality=quality,
        rate=rate,
        irregular=irregular,
        flutter=inside_spans(times, flutter),
        paced=paced,
        clipped=clipped_beats(signal, fs, peaks, height * unit),
        episodes=signal_episodes(
            noise, beat_spans(irregular, times, rr.before, 2), flutter, gaps, samples / fs
        ),
    )
    return seen, parts
