"""Where a beat stands in a run of one shape, or of one fast rate.

Deep inside a long run, a beat's surroundings no longer show how it began and ended: at once, as an
ectopic rhythm does, or by degrees, as the sinus rhythm and a shifting ST segment do.
"""

import numpy as np

from fastwave._jit.compiler import kernel
from fastwave.ecg.features.timing import shifted

#: A run of one shape ends between two beats that correlate less well than this.
_SAME_SHAPE = 0.85
#: A fast run starts where the log interval falls by this much, and stays there for three beats.
_FALL = 0.2
#: It is over when two intervals in a row have made up this share of the fall.
_RECOVERED = 0.55
#: Ages count up to so many beats.
_OLDEST = 200


@kernel
def _follow_falls(steps: np.ndarray, depth: np.ndarray, age: np.ndarray) -> None:
    """How far each log interval lies below those before its fast run, and the run's age."""
    opened, before, limit = -1, 0.0, 0.0
    for i in range(steps.size):
        coming = steps[min(i + 1, steps.size - 1)]
        if opened >= 0 and min(steps[i], coming) > limit:
            opened = -1
        if opened < 0 and 2 <= i < steps.size - 2:
            # The shorter of two, since the pause after one early beat is no rhythm to fall from.
            before = min(steps[i - 1], steps[i - 2])
            if i > 2:  # the fall may take two beats
                before = max(before, min(steps[i - 2], steps[i - 3]))
            after = max(steps[i], coming, steps[i + 2])
            if after < before - _FALL:
                opened, limit = i, after + _RECOVERED * (before - after)
        depth[i], age[i] = (before - steps[i], i - opened + 1) if opened >= 0 else (0.0, 0)


def rate_run_features(steps: np.ndarray) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """From the log intervals, looking ahead to a sudden end and back to a sudden start.

    Also returns each beat's place in its fast run, from 1, or else 0.
    """
    found: dict[str, np.ndarray] = {}
    for name, order in ("rise", -1), ("fall", 1):
        depth, age = np.empty((2, len(steps)))
        _follow_falls(steps[::order].copy(), depth, age)
        found |= {name: depth[::order], f"{name}_age": np.log1p(age[::order].clip(0, _OLDEST))}
    return found, age.astype(np.int64)


def shape_run_features(
    like_last: np.ndarray, conducted: np.ndarray, timing: dict[str, np.ndarray]
) -> dict[str, np.ndarray]:
    """`like_last` is each beat's correlation with the one before."""
    beats, opens = np.arange(len(like_last)), like_last < _SAME_SHAPE
    closes = np.r_[opens[1:], False]
    first = np.maximum.accumulate(np.where(opens, beats, 0))
    last = np.minimum.accumulate(np.where(closes, beats, beats[-1])[::-1])[::-1]
    rr = timing["rr"]
    sums = np.r_[0, np.cumsum(rr)]
    inside = (sums[last + 1] - sums[first]) / (last + 1 - first)
    return {
        "run_length": np.log((last - first + 1).clip(1, _OLDEST)),
        "run_opening": ((1 - like_last) * opens)[first],
        "run_closing": ((1 - shifted(like_last, 1)) * closes)[last],
        "run_after_usual": (shifted(conducted, -1) * opens)[first],
        "run_before_usual": (shifted(conducted, 1) * closes)[last],
        "run_first_change": (timing["change"] * opens)[first],
        "run_last_change": (timing["change_next"] * closes)[last],
        "run_rr": (inside - shifted(rr, -1)[first]) * opens[first],
    }
