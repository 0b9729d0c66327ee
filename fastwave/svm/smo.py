"""Sequential minimal optimisation (SMO) of two-class SVMs, with libsvm's second-order choices.

Each step raises one sample's alpha and lowers another's. It is a chain of dependent instructions,
so several problems on one kernel matrix take turns, and each fills the waits of the others.

A problem's samples come in runs of 16 neighbouring columns of the matrix, so no row is copied. A
sample with no room to move takes no part, but its residual is still kept up. That gives the
decision values of held-out samples for free.
"""

from typing import Any, NamedTuple

import numpy as np

from fastwave._jit.compiler import borrowing_kernel, inline
from fastwave._jit.offsets import flat, record_at
from fastwave._jit.panels import aligned_zeros, panel_count
from fastwave._jit.signs import where_negative
from fastwave._jit.simd import (
    LANES,
    filled,
    fma,
    lane_numbers,
    largest,
    load,
    maximum,
    minimum,
    reinterpret,
    smallest,
    store,
    value_at_peak,
    where_less,
)
from fastwave.svm.lazy import need_row

#: libsvm's stopping tolerance.
TOLERANCE = 1e-3
#: The most samples in a problem: a sample's place shares a float32 with its gain.
MAX_SAMPLES = 1 << 14
#: Stands for infinity, but cannot make a NaN.
HUGE = 1e30
_MIN_CURVATURE = 1e-12
#: A problem is solved until its gap is this share of the held-out decision nearest to zero, whose
#: sign the remaining steps then no longer change, but never further than libsvm goes.
#: At 0.3, a fifth of the cross-validated scores on 1,250 samples would differ from libsvm's.
_SAFE_SHARE = 0.1
#: Problems take turns while they have about this many runs in all, which fit the first-level cache.
_RUNS_IN_FLIGHT = 80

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
    ],
    align=True,
)
#: A problem as a whole. Offsets count bytes.
_STATUS = np.dtype(
    [
        ("start", np.int64),  # the offsets at which its runs start and stop
        ("stop", np.int64),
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
RUN_BYTES, _STATUS_BYTES, _NONE = _RUN.itemsize, _STATUS.itemsize, -1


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


@inline
def _offset(status: Any, place: int) -> int:
    """Of the sample that has that place in its problem."""
    return status.start + 4 * place + (place & -LANES) * (RUN_BYTES // LANES - 4)


@inline
def _row(runs: np.ndarray, offset: int) -> Any:
    return np.uint32(record_at(runs, offset).row[0])


@inline
def _at_least(vector: Any, floor: float) -> Any:
    """`maximum` with a `floor` of 0 or more, on the integer units, which are otherwise idle."""
    return reinterpret(maximum(reinterpret(vector), np.float32(floor).view(np.int32)))


@inline
def _choose_rising(K: np.ndarray, stride: int, runs: np.ndarray, status: Any) -> None:
    """Apply the last step to the residuals, and find the largest whose alpha can rise."""
    step, up, down = status.step, status.rising_row, status.falling_row
    at, stop, offsets = status.start, status.stop, lane_numbers() << 2
    best, holders = filled(K, -HUGE), reinterpret(offsets)
    while True:  # with no test before the first run, and no unrolling: there are often only a few
        run, column = record_at(runs, at), _row(runs, at)
        change = load(K, down + column) - load(K, up + column)
        residual = fma(change, step, load(run.residual, 0))
        store(run.residual, 0, residual)
        offer = where_negative(load(run.minus_rise, 0), residual, -HUGE)
        holders = where_less(best, offer, reinterpret(offsets), holders)
        best, offsets, at = maximum(offer, best), offsets + RUN_BYTES, at + RUN_BYTES
        if at == stop:
            break
    top = largest(best)
    rising = status.start + value_at_peak(reinterpret(holders), best, top)
    status.top, status.rising, status.rising_row = top, rising, _row(runs, rising) * stride


@inline
def _choose_falling(K: np.ndarray, runs: np.ndarray, status: Any) -> None:
    """Measure the gap, and find the partner with which the rising sample gains the most."""
    top, up, at, stop = status.top, status.rising_row, status.start, status.stop
    keys = places = lane_numbers()
    gaps = filled(K, -HUGE)
    while True:
        run = record_at(runs, at)
        gap = where_negative(load(run.minus_fall, 0), top - load(run.residual, 0), -HUGE)
        gaps, gap = maximum(gap, gaps), _at_least(gap, 0.0)
        gain = gap * gap / _at_least(1 - load(K, up + _row(runs, at)), _MIN_CURVATURE)
        # Positive floats order as integers do, so one maximum finds the gain and its place.
        keys = maximum(reinterpret(gain) & -MAX_SAMPLES | places, keys)
        places, at = places + LANES, at + RUN_BYTES
        if at == stop:
            break
    status.gap, status.falling = largest(gaps), _offset(status, largest(keys) & MAX_SAMPLES - 1)


@inline
def _step(K: np.ndarray, stride: int, runs: np.ndarray, status: Any) -> None:
    """Move the two chosen alphas as far as pays, or as their bounds allow."""
    rising, falling = record_at(runs, status.rising), record_at(runs, status.falling)
    row = _row(runs, status.falling)
    between = K[np.uint64(status.rising_row + row)]
    curvature = max(np.float32(1) - between, np.float32(_MIN_CURVATURE))
    back = (falling.residual[0] - status.top) / (curvature + curvature)
    back = max(back, rising.minus_rise[0], falling.minus_fall[0])
    rising.alpha[0] -= back
    rising.minus_rise[0] -= back
    rising.minus_fall[0] += back
    falling.alpha[0] += back
    falling.minus_rise[0] += back
    falling.minus_fall[0] -= back
    status.step, status.falling_row, status.steps_left = -back, row * stride, status.steps_left - 1


@inline
def _is_unsure(runs: np.ndarray, status: Any) -> bool:
    """Want the gap that settles the held-out samples, and say whether the gap is still wider."""
    nearest = filled(record_at(runs, 0).residual, HUGE)
    for at in range(status.start, status.stop, RUN_BYTES):
        run = record_at(runs, at)
        labels = load(run.held_out, 0)
        decision = labels + bias(status) - load(run.residual, 0)
        size = where_less(0, labels * labels, maximum(decision, 0 - decision), HUGE)
        nearest = minimum(size, nearest)
    status.wanted_gap = max(TOLERANCE, _SAFE_SHARE * smallest(nearest))
    return status.gap >= status.wanted_gap


@borrowing_kernel
def solve(K: np.ndarray, problems: Problems, count: int, lazy: Any) -> bool:
    """Narrow the gaps of the first `count` problems. Return False if one ran out of steps.

    `lazy` is None if `K` is complete, and otherwise the `LazyRows` that fill it.
    """
    (statuses, runs), flat_K, stride = problems, flat(K), K.shape[1]
    size = statuses[0].stop - statuses[0].start
    in_flight = min(count, max(2, _RUNS_IN_FLIGHT * RUN_BYTES // size))
    for p in range(count):
        statuses[p].step = 0
        statuses[p].next = (p + 1) * _STATUS_BYTES if p + 1 < in_flight else _NONE
    first, waiting, solved = 0, in_flight, True
    while first != _NONE:
        turn = first
        while turn != _NONE:
            status = record_at(statuses, turn)
            _choose_rising(flat_K, stride, runs, status)
            turn = status.next
        turn = first
        while turn != _NONE:
            status = record_at(statuses, turn)
            need_row(lazy, K, _row(runs, status.rising), status.first_class, status.second_class)
            _choose_falling(flat_K, runs, status)
            turn = status.next
        before, turn = _NONE, first
        while turn != _NONE:
            status = record_at(statuses, turn)
            is_open = status.gap >= status.wanted_gap or _is_unsure(runs, status)
            if is_open and status.steps_left:
                _step(flat_K, stride, runs, status)
                row = _row(runs, status.falling)
                need_row(lazy, K, row, status.first_class, status.second_class)
                before, turn = turn, status.next
                continue
            solved &= not is_open
            # It leaves the turns, and one that is waiting joins them at the front.
            if before == _NONE:
                first = status.next
            else:
                record_at(statuses, before).next = status.next
            if waiting < count:
                statuses[waiting].next, first, waiting = first, waiting * _STATUS_BYTES, waiting + 1
                before = first if before == _NONE else before
            turn = status.next
    return solved


class Moves(NamedTuple):
    """(problems, samples): how far each alpha moved, and which ended at a bound."""

    alpha: np.ndarray
    at_upper: np.ndarray
    at_lower: np.ndarray
    #: The most steps that a problem took.
    steps: int


def solve_arrays(
    K: np.ndarray, residual: np.ndarray, rise: np.ndarray, fall: np.ndarray, gap: float, steps: int
) -> Moves:
    """Solve problems over the first samples of `K` down to `gap`, in at most `steps` steps each.

    The (problems, samples) arrays hold the residuals, and how far each alpha may rise and fall.
    """
    count, size = residual.shape
    problems = new_problems(count, panel_count(size))
    given = np.zeros((3, count, panel_count(size) * LANES), np.float32)
    given[..., :size] = residual, np.minimum(rise, HUGE), np.minimum(fall, HUGE)
    runs, status, given = problems.runs, problems.status, given.reshape(3, count, -1, LANES)
    runs["residual"], runs["minus_rise"], runs["minus_fall"] = given[0], *(0 - given[1:])
    status["wanted_gap"], status["steps_left"] = gap, steps
    solve(K, problems, count, None)
    alpha, rise, fall = (
        runs[name].reshape(count, -1)[:, :size] for name in ("alpha", "minus_rise", "minus_fall")
    )
    return Moves(alpha, rise == 0, fall == 0, steps - int(status["steps_left"].min()))
