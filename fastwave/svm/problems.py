"""The state of the two-class problems that the solver works on.

A problem's samples come in runs of 16 neighbouring columns of the matrix, so no row is copied. A
sample with no room to move takes no part, but its residual is still kept up. That gives the
decision values of held-out samples for free.
"""

from typing import Any, NamedTuple

import numpy as np

from fastwave._jit.compiler import inline
from fastwave._jit.panels import aligned_zeros
from fastwave._jit.simd import LANES

_VECTOR = (np.float32, LANES)
#: Sixteen samples of a problem. Read from a sample's own offset, it has that sample in lane 0.
_RUN = np.dtype(
    [
        ("residual", *_VECTOR),  # label - K @ alpha
        # The next two are negative while alpha has room, and then +0.0, so a sign bit tells.
        ("minus_rise", *_VECTOR),  # alpha - its upper bound
        ("minus_fall", *_VECTOR),  # its lower bound - alpha
        ("row", np.int32, LANES),  # of the kernel matrix, and so its column too
        ("alpha", *_VECTOR),  # with the label's sign
        ("held_out", *_VECTOR),  # the label of a held-out sample, and 0 for any other
        # These four are read only from the run's own offset.
        ("column", np.uint32),  # the first `row` again, to spare the loops a cache line
        ("place", np.int32),  # of its first sample in the problem
        ("next_can_fall", np.int32),
        ("is_listed", np.int32),
        ("padding", np.int32, LANES - 4),
    ],
    align=True,
)
#: A problem as a whole. Offsets count bytes.
_STATUS = np.dtype(
    [
        ("start", np.int64),  # the offsets at which its runs start and stop
        ("stop", np.int64),
        ("can_fall", np.int64),  # the offset of the first in a list of runs whose alphas may fall
        ("next", np.int64),  # the offset of the problem whose turn comes next
        ("rising", np.int64),  # the offsets of the two samples that move
        ("falling", np.int64),
        ("rising_row", np.int64),  # where their rows start in the flat kernel matrix
        ("falling_row", np.int64),
        ("step", np.float32),  # how far they moved, which the residuals do not yet show
        ("top", np.float32),  # the largest residual whose alpha can rise
        ("gap", np.float32),  # from there down to the smallest whose alpha can fall
        ("wanted_gap", np.float32),
        ("steps_left", np.int64),
        ("first_class", np.uint32),
        ("second_class", np.uint32),
    ],
    align=True,
)
RUN_BYTES, STATUS_BYTES = _RUN.itemsize, _STATUS.itemsize


class Problems(NamedTuple):
    """Two-class problems on one kernel matrix, one to a row of each array."""

    status: np.ndarray
    runs: np.ndarray


def new_problems(count: int, runs: int) -> Problems:
    """Problems over the kernel matrix's first `runs` runs, in which no alpha has room yet."""
    status = np.zeros(count, _STATUS)
    status["start"] = np.arange(count) * runs * RUN_BYTES
    status["stop"] = status["start"] + runs * RUN_BYTES
    samples = aligned_zeros(count, runs * RUN_BYTES // 4).view(_RUN)
    samples["row"] = np.arange(runs * LANES).reshape(runs, LANES)
    return Problems(status, samples)


@inline
def bias(status: Any) -> float:
    """The middle of the residuals that bound it. With one class absent, the other always wins."""
    return status.top - status.gap / np.float32(2)
