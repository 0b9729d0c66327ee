"""The survey of every lead together, in which a poor lead gives way to the others."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from fastwave.ecg.beats.traces import Trace
from fastwave.ecg.episodes import beat_spans
from fastwave.ecg.gaps import common_spans, inside_spans, merge_spans, without_spans
from fastwave.ecg.rhythm import rr_intervals
from fastwave.ecg.survey.clipping import clipped_beats
from fastwave.ecg.survey.flutter import flutter_spans
from fastwave.ecg.survey.pacing import paced_in_leads
from fastwave.ecg.survey.quality import NOISE_LIMIT, READABLE
from fastwave.ecg.survey.silences import noisy_silences, stray_spans, unconnected_silences
from fastwave.ecg.survey.survey import (
    Survey,
    bridged,
    heart_rate,
    scaled_trace,
    signal_episodes,
    split_parts,
)
from fastwave.ecg.survey.views import Views, view_beats

T = TypeVar("T")
#: A lead is not used for a beat that lies within this many seconds of one of its gaps.
_BESIDE_GAP_S = 0.1
#: Beside an unreadable silence, a beat this far from all near it is the jolt of an electrode.
_JOLT = 2 * NOISE_LIMIT
#: A beat lies within this many seconds of the silence that it borders.
_BORDER_S = 0.35


class _Beats(NamedTuple):
    """What is kept of each beat once its windows are gone. The last two are (beats, leads)."""

    quality: np.ndarray
    novelty: np.ndarray
    irregular: np.ndarray
    paced: np.ndarray
    heights: np.ndarray
    plain: np.ndarray


def _kept(views: Views, paced: np.ndarray) -> _Beats:
    """A beat is `plain` in a lead where it can be read there, and has the usual shape."""
    return _Beats(
        quality=views.quality,
        novelty=np.min([np.maximum(one.novelty, one.noise) for one in views.leads], axis=0),
        irregular=views.rhythm.irregular,
        paced=paced,
        heights=np.tile([one.complexes.height for one in views.leads], (len(paced), 1)),
        plain=np.array([(x.noise < NOISE_LIMIT) & (views.conducted > 0.3) for x in views.leads]).T,
    )


def _usable(times: np.ndarray, gaps: Sequence[np.ndarray]) -> np.ndarray:
    """(leads, beats). Where every lead has a gap close by, those without one at the beat serve."""
    margin = np.array([-_BESIDE_GAP_S, _BESIDE_GAP_S])
    clear = ~np.array([inside_spans(times, merge_spans(one + margin)) for one in gaps])
    return np.where(clear.any(axis=0), clear, [~inside_spans(times, one) for one in gaps])


def _flutter(
    traces: Sequence[Trace], times: np.ndarray, beats: _Beats, heights: np.ndarray, slowed: float
) -> np.ndarray:
    """(k, 2) seconds in which a lead shows flutter, and no other one shows plain beats."""
    each = [flutter_spans(*pair, slowed) / slowed for pair in zip(traces, heights, strict=True)]
    spans = merge_spans(np.concatenate(each))
    plain = (beats.plain & ~np.array([inside_spans(times, one) for one in each]).T).any(axis=1)
    inside = np.searchsorted(times, spans)
    denials = np.diff(np.r_[0, np.cumsum(plain)][inside])[:, 0]
    return spans[(denials <= np.diff(inside)[:, 0] / 2) | (len(traces) == 1)]


def survey_leads(
    signals: np.ndarray,
    fs: float,
    peaks: np.ndarray,
    gaps: Sequence[np.ndarray],
    study: Callable[[Views], T],
) -> tuple[Survey, list[T]]:
    """Survey (samples, leads), given each lead's `unusable_spans` and peaks outside their overlap.

    Also returns what `study` makes of each part's views, which are too large to keep.
    """
    samples, spans, times = len(signals), common_spans(gaps), peaks / fs
    live = [lead for lead, own in enumerate(gaps) if np.diff(own).sum() < samples]
    leads = [signals[:, lead] for lead in live] or [np.zeros(1)]
    gaps_s = [gaps[lead] / fs for lead in live] or [spans / fs]
    rr = rr_intervals(times, spans[:, 0] / fs).before
    rate, slowed = heart_rate(rr)
    traces, units = zip(*(scaled_trace(lead, fs / slowed) for lead in leads), strict=True)
    usable, studied = _usable(times, gaps_s), []
    nothing = np.empty((0, len(leads)), bool)
    none = nothing[:, 0]
    kept = [_Beats(none, none, none, none, nothing, nothing)]
    for part in split_parts(len(peaks)):
        views = view_beats(traces, times[part] * slowed, rr[part] * slowed, usable[:, part])
        shares, agreement = [view.share for view in views.leads], views.rhythm.agreement
        paced = paced_in_leads(leads, fs / slowed, views.times, views.before, shares, agreement)
        kept.append(_kept(views, paced))
        studied.append(study(views))
    beats = _Beats(*map(np.concatenate, zip(*kept, strict=True)))

    heights = np.median(beats.heights, axis=0) if len(peaks) else np.zeros(len(leads))
    unread, clipped = [], np.zeros(len(peaks), bool)
    for lead, (signal, trace, unit) in enumerate(zip(leads, traces, units, strict=True)):
        own = beats.heights[:, lead]
        noisy = noisy_silences(trace, times * slowed, own) / slowed
        off = unconnected_silences(signal, fs, times, own * unit)
        unread.append(merge_spans(np.r_[noisy, off, gaps_s[lead]]))
        clipped |= clipped_beats(signal, fs, peaks, heights[lead] * unit) & usable[lead]
    silences = without_spans(common_spans(unread), spans / fs)
    bordering = inside_spans(times, merge_spans(silences + np.array([-_BORDER_S, _BORDER_S])))
    strays = merge_spans(stray_spans(times, beats.plain.sum(axis=1) > 0, spans / fs, samples / fs))
    jolts = (bordering & (beats.novelty > _JOLT)) | inside_spans(times, strays)
    quality = np.where(jolts, 0.0, beats.quality)
    noise = merge_spans(np.r_[beat_spans(quality < READABLE, times, rr, 2), silences, strays])
    flutter = bridged(_flutter(traces, times, beats, heights, slowed), noise)
    irregular = beat_spans(beats.irregular, times, rr, 2)
    seen = Survey(
        samples=samples,
        fs=fs,
        spans=spans,
        height=float(heights[0] * units[0]),
        peaks=peaks,
        rr=rr,
        quality=quality,
        rate=rate,
        irregular=beats.irregular,
        flutter=inside_spans(times, flutter),
        paced=beats.paced,
        clipped=clipped,
        episodes=signal_episodes(noise, irregular, flutter, spans / fs, samples / fs),
    )
    return seen, studied
