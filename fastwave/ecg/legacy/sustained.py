"""Long runs of fast, steady beats that start at once, as the sinus node's never do.

Deep inside one, a beat's surroundings no longer show that it is early.
"""

import numpy as np

from fastwave.ecg.conditioning import running_median
from fastwave.ecg.gaps import widened

#: The intervals fall to this share within a beat or two, to below this many seconds.
_FALL, _FAST_S = 0.7, 0.55
#: The run ends when they have grown by this factor, and counts from so many beats.
_RECOVERY, _BEATS = 1.3, 20
#: Its intervals usually change by less than this share.
_STEADY = 0.04
#: So near an irregular episode, in beats, it is more likely a part of that.
NEAR_IRREGULAR = 300


def sustained_runs(before: np.ndarray, irregular: np.ndarray) -> np.ndarray:
    """Which beats are in one. `before` holds the intervals, with none missing."""
    found = np.zeros(len(before), bool)
    if len(before) < _BEATS:
        return found
    level, near_irregular = running_median(before, 3), widened(irregular, NEAR_IRREGULAR)
    sudden = (level[2:] < _FALL * level[:-2]) & (level[2:] < _FAST_S)
    end = 0
    for first in np.flatnonzero(sudden) + 2:
        if first >= end:
            slow = level[first:] > _RECOVERY * level[first]
            end = int(first + (slow.argmax() if slow.any() else len(slow)))
            if end - first >= _BEATS and not near_irregular[first:end].any():
                change = np.abs(np.diff(np.log(before[first:end])))
                found[first:end] = np.median(change) < _STEADY
    return found
