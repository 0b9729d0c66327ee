"""RR intervals, which never reach across a gap, and the timing features made from them."""

from typing import NamedTuple

import numpy as np

from fastwave.ecg.conditioning import running_percentile

#: What stands in where a recording has no interval at all, in seconds.
_USUAL_RR = 0.8
#: The beats in the paper's mean RR, and to each side in the local means and quantiles.
_RECENT, _LOCAL = 10, 16
#: Changes of RR up to this share are a steady rhythm's own.
_STEADY = 0.05


class Intervals(NamedTuple):
    """Seconds to each beat's neighbours; NaN at an end of the recording or beside a gap."""

    before: np.ndarray
    after: np.ndarray

    def filled(self) -> "Intervals":
        """With the nearby intervals standing in for those that are missing."""
        known = np.flatnonzero(np.isfinite(self.before))
        usual = np.full(len(self.before), _USUAL_RR)
        if len(known):
            usual = np.interp(np.arange(len(usual)), known, _local_mean(self.before[known]))
        return Intervals(*(np.where(np.isfinite(side), side, usual) for side in self))


def rr_intervals(times: np.ndarray, breaks: np.ndarray) -> Intervals:
    """For increasing beat `times`, with `breaks` the increasing times at which gaps start."""
    steps = np.where(np.diff(np.searchsorted(breaks, times)) == 0, np.diff(times), np.nan)
    return Intervals(np.r_[np.nan, steps][: len(times)], np.r_[steps, np.nan][: len(times)])


def window_mean(values: np.ndarray, back: int, ahead: int) -> np.ndarray:
    """The mean of the rows from `back` before each to `ahead` after it, as far as there are any."""
    sums = np.zeros((len(values) + 1, *values.shape[1:]))
    np.cumsum(values, axis=0, dtype=np.float64, out=sums[1:])
    here = np.arange(len(values))
    first, last = np.maximum(here - back, 0), np.minimum(here + ahead + 1, len(values))
    return ((sums[last] - sums[first]).T / (last - first)).T


def _local_mean(values: np.ndarray) -> np.ndarray:
    return window_mean(values, _LOCAL, _LOCAL)


def recent_mean(before: np.ndarray) -> np.ndarray:
    """The mean of each beat's last ten intervals, or of as many as there are."""
    return window_mean(before, _RECENT - 1, 0)


def on_time(before: np.ndarray) -> np.ndarray:
    """Which beats are not early. Most of those have the recording's usual shape."""
    return before >= (1 - _STEADY) * _local_mean(before)


def rr_ratios(rr: Intervals) -> dict[str, np.ndarray]:
    """Timing that does not depend on the heart rate, as logarithms of ratios.

    An early beat means much in a steady rhythm and little in an irregular one, so the
    "surprises" divide by how much the intervals around it change anyway.
    """
    before, after = (np.log(side / rr.before.mean()) for side in rr)
    change = np.diff(before, prepend=before[0])
    weight = (
        2 * _STEADY / (running_percentile(np.abs(change), 50, _LOCAL + 5, "symmetric") + _STEADY)
    )
    return {
        "rr_before": before,
        "rr_after": after,
        "rr_surprise": weight * before,
        "rr_local_surprise": weight * np.log(rr.before / _local_mean(rr.before)),
        "rr_change_surprise": weight * change,
        "rr_irregularity": 2 * running_percentile(np.abs(change), 25, 2 * _LOCAL + 9, "symmetric"),
    }
