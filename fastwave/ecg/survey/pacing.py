"""Beats that look paced: the sharpest bend opens a wide complex, out of a still baseline."""

from collections.abc import Sequence

import numpy as np

from fastwave.ecg.conditioning import for_kernels, running_median
from fastwave.ecg.detection.shapes import sample_around

_POINTS, _STEP_S = 72, 1 / 180
#: The slope 20 to 50 ms before the bend, as a share of the steepest, is below the first of these
#: in a stretch of paced beats, and below the second in each one of them.
_STILL = 0.06, 0.12
#: The swing 65 to 140 ms after it, as a share of the whole, is above these.
_LATE = 0.22, 0.15
#: Intervals usually change by less than this share, and last longer than this.
_STEADY, _SHORTEST_S = 0.05, 0.46
#: Unless this share of the beats lie in such stretches, none counts as paced.
_SHARE = 0.2
#: Where the P waves agree this well, the atria drive the beats, however wide those are.
_SINUS = 0.7
#: The leads in which a beat looks paced must hold this share of the weight.
_OF_LEADS = 0.4


def paced_beats(signal: np.ndarray, fs: float, times: np.ndarray, before: np.ndarray) -> np.ndarray:
    rows = sample_around(signal, fs, times, _POINTS, _STEP_S)
    slopes = np.diff(rows)
    bend = np.abs(np.diff(slopes[:, 8:46])).argmax(axis=1)[:, None] + 9
    slopes = np.abs(slopes)
    early = np.take_along_axis(slopes, bend + np.arange(-9, -3), axis=1).mean(axis=1)
    early /= slopes[:, 8:60].max(axis=1) + 1e-300
    late = np.ptp(np.take_along_axis(rows, bend + np.arange(12, 26), axis=1), axis=1)
    late /= np.ptp(rows, axis=1) + 1e-300
    change = np.nan_to_num(np.abs(np.diff(np.log(before), prepend=np.nan)), nan=1)
    stretches = (
        (running_median(early, 4) < _STILL[0])
        & (running_median(late, 4) > _LATE[0])
        & (running_median(np.nan_to_num(before), 4) > _SHORTEST_S)
        & (running_median(change, 4) < _STEADY)
    )
    return (early < _STILL[1]) & (late > _LATE[1]) & (stretches.mean() >= _SHARE)


def paced_in_leads(
    leads: Sequence[np.ndarray],
    fs: float,
    times: np.ndarray,
    before: np.ndarray,
    shares: Sequence[np.ndarray],
    agreement: np.ndarray,
) -> np.ndarray:
    """By the leads' `shares`, and only where the P waves' `agreement` shows no sinus rhythm."""
    possible, votes = agreement < _SINUS, np.zeros(len(times))
    if possible.mean() >= _SHARE:
        start, end = max(int((times.min() - 1) * fs), 0), int((times.max() + 1) * fs)
        for lead, share in zip(leads, shares, strict=True):
            votes += share * paced_beats(
                for_kernels(lead[start:end]), fs, times - start / fs, before
            )
    paced = possible & (votes > _OF_LEADS)
    return paced & (paced.mean() >= _SHARE)
