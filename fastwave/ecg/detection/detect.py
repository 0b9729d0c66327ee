"""Find the beats in one ECG lead: the detector's stages, in order."""

import numpy as np
from numpy.typing import ArrayLike

from fastwave.ecg.conditioning import check_rate, check_signal, for_kernels
from fastwave.ecg.detection.candidates import find_candidates
from fastwave.ecg.detection.false_beats import sifted, without_t_waves
from fastwave.ecg.detection.fast_rates import with_fast_beats
from fastwave.ecg.detection.sequence import peak_times, select
from fastwave.ecg.gaps import inside_spans, unusable_spans

_MIN_SIGNAL_S = 0.25
#: A share of the beats that is no gross error.
_FEW = 0.1


def detect_beats(signal: ArrayLike, fs: float) -> np.ndarray:
    """Find the R peaks of one ECG lead.

    Parameters
    ----------
    signal : 1-D, of either polarity and any gain or offset. Missing samples are NaN.
    fs : the sampling rate, from 100 to 2,000 Hz.

    Returns
    -------
    Increasing int64 sample numbers, each at the main deflection of a QRS complex. Gaps,
    flat stretches and long stretches of steady noise have none.

    Examples
    --------
    >>> time = np.arange(1000) / 250
    >>> detect_beats(np.exp(-(((time % 1 - 0.5) / 0.015) ** 2)) + 0.1 * np.sin(time), 250)
    array([125, 375, 625, 875])
    """
    samples, fs = check_signal(signal), check_rate(fs)
    return find_beats(samples, fs, unusable_spans(samples, fs), sift=True)


def find_beats(samples: np.ndarray, fs: float, spans: np.ndarray, *, sift: bool) -> np.ndarray:
    """`detect_beats` for a checked signal whose `unusable_spans` are known.

    Without `sift`, noisy stretches get no second look, and a few T waves stay. The methods' models
    label those peaks, so that a stored one keeps its labels.
    """
    if samples.size < _MIN_SIGNAL_S * fs:
        return np.empty(0, np.int64)
    samples = for_kernels(samples)
    candidates = find_candidates(samples, fs, spans)
    first = select(candidates)
    chosen = without_t_waves(samples, fs, candidates, first)
    if sift:
        chosen = sifted(samples, fs, candidates, chosen)
    elif len(chosen) >= (1 - _FEW) * len(first):
        chosen = first
    times = with_fast_beats(
        samples, fs, spans, candidates, first, peak_times(candidates.take(chosen))
    )
    peaks = np.rint(times * fs).astype(np.int64)
    # In noise, two beats one refractory period apart can settle on the same deflection.
    return np.unique(peaks[~inside_spans(peaks, spans)])
