"""Find the beats of an ECG: the detector's stages, in order."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from fastwave.ecg.conditioning import check_leads, check_rate, for_kernels
from fastwave.ecg.detection.artefacts import without_artefacts
from fastwave.ecg.detection.candidates import find_candidates
from fastwave.ecg.detection.false_beats import sifted, without_t_waves
from fastwave.ecg.detection.fast_rates import with_fast_beats
from fastwave.ecg.detection.sequence import evidence, peak_times, select, steady_peak_times
from fastwave.ecg.detection.voting import Ballot, cast_ballot, elect
from fastwave.ecg.gaps import common_spans, inside_spans, unusable_spans

_MIN_SIGNAL_S = 0.25
#: A share of the beats that is no gross error.
_FEW = 0.1


def detect_beats(signal: ArrayLike, fs: float) -> np.ndarray:
    """Find the R peaks of an ECG.

    Parameters
    ----------
    signal : array-like of shape (samples,) or (samples, leads)
        The leads may come in any order, each with its own polarity, gain and offset. Missing
        samples are NaN. A lead that is noisy, flat or off gives way to the others, beat by beat.
    fs : float
        The sampling rate, from 100 to 2,000 Hz.

    Returns
    -------
    peaks : ndarray of shape (beats,)
        Increasing int64 sample numbers, each at the main deflection of a QRS complex in the
        clearest lead. Gaps, flat stretches, calibration pulses and long stretches of steady noise
        have none.

    Raises
    ------
    InputError
        If the shape or the rate is another.

    Examples
    --------
    >>> time = np.arange(1000) / 250
    >>> lead = np.exp(-(((time % 1 - 0.5) / 0.015) ** 2)) + 0.1 * np.sin(time)
    >>> detect_beats(lead, 250)
    array([125, 375, 625, 875])
    >>> detect_beats(np.column_stack([np.zeros(1000), -lead]), 250)
    array([125, 375, 625, 875])
    """
    signals, fs = check_leads(signal), check_rate(fs)
    return find_beats_in_leads(signals, fs, [unusable_spans(lead, fs) for lead in signals.T])


def find_beats_in_leads(signals: np.ndarray, fs: float, gaps: Sequence[np.ndarray]) -> np.ndarray:
    """`detect_beats` for checked (samples, leads), given each lead's `unusable_spans`."""
    if len(signals) < _MIN_SIGNAL_S * fs:
        return np.empty(0, np.int64)
    ballots: list[Ballot] = []
    for lead, spans in zip(signals.T, gaps, strict=True):
        samples = for_kernels(lead)
        candidates = find_candidates(samples, fs, spans)
        scores = evidence(candidates)
        first = select(candidates, scores)
        chosen = sifted(samples, fs, candidates, without_t_waves(samples, fs, candidates, first))
        chosen = without_artefacts(samples, fs, candidates, chosen)
        marks = steady_peak_times(candidates.take(chosen))
        times = with_fast_beats(samples, fs, spans, candidates, first, marks)
        if len(gaps) == 1:
            return _as_peaks(times, fs, spans)
        if len(times):
            fast = ~np.isin(times, marks)
            ballots.append(cast_ballot(samples, fs, spans, candidates, scores, times, fast))
        del samples  # it may be a copy, and the next lead's would be a second
    return _as_peaks(elect(ballots), fs, common_spans(gaps))


def _as_peaks(times: np.ndarray, fs: float, spans: np.ndarray) -> np.ndarray:
    peaks = np.rint(times * fs).astype(np.int64)
    # In noise, two beats one refractory period apart can settle on the same deflection.
    return np.unique(peaks[~inside_spans(peaks, spans)])


def find_beats(samples: np.ndarray, fs: float, spans: np.ndarray, *, sift: bool) -> np.ndarray:
    """The peaks that stored models of one lead label. They must never change.

    The methods' models go without `sift`: noisy stretches get no second look, and a few T waves
    stay.
    """
    if samples.size < _MIN_SIGNAL_S * fs:
        return np.empty(0, np.int64)
    samples = for_kernels(samples)
    candidates = find_candidates(samples, fs, spans)
    first = select(candidates, evidence(candidates))
    chosen = without_t_waves(samples, fs, candidates, first)
    if sift:
        chosen = sifted(samples, fs, candidates, chosen)
    elif len(chosen) >= (1 - _FEW) * len(first):
        chosen = first
    times = with_fast_beats(
        samples, fs, spans, candidates, first, peak_times(candidates.take(chosen))
    )
    return _as_peaks(times, fs, spans)
