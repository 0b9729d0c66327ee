"""Sequential minimal optimisation (SMO) of two-class SVMs, with libsvm's second-order choices.

Each step raises one sample's alpha and lowers another's. It is a chain of dependent instructions,
so several problems on one kernel matrix take turns, and each fills the waits of the others.
"""

from typing import Any, NamedTuple

import numpy as np

from fastwave._jit.compiler import borrowing_kernel, inline
from fastwave._jit.offsets import flat, record_at
from fastwave._jit.panels import panel_count
from fastwave._jit.signs import where_negative
from fastwave._jit.simd import (
    BYTES,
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
from fastwave.svm.problems import RUN_BYTES, STATUS_BYTES, Problems, bias, new_problems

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
#: With fewer runs than this, leaving some out would only make the loops' lengths hard to predict.
_FEW_RUNS = 8
#: The offset that ends a list.
_NONE = -1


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
def _list_run(runs: np.ndarray, status: Any, at: int) -> None:
    """List a run as one in which an alpha may fall. In the positive class few runs ever are."""
    run = record_at(runs, at)
    if not run.is_listed:
        run.is_listed, run.next_can_fall, status.can_fall = 1, status.can_fall, at


@inline
def _begin(runs: np.ndarray, status: Any) -> None:
    """Set what the solver keeps for itself. The list of runs is never empty."""
    status.step, status.can_fall = 0, _NONE
    is_small = status.stop - status.start < _FEW_RUNS * RUN_BYTES
    for number, at in enumerate(range(status.start, status.stop, RUN_BYTES)):
        run = record_at(runs, at)
        run.column, run.place, run.is_listed = run.row[0], number * LANES, 0
        if is_small or number == 0 or smallest(load(run.minus_fall, 0)) < 0:
            _list_run(runs, status, at)


@inline
def _choose_rising(K: np.ndarray, stride: int, runs: np.ndarray, status: Any) -> None:
    """Apply the last step to the residuals, and find the largest whose alpha can rise."""
    step, up, down = status.step, status.rising_row, status.falling_row
    at, stop, offsets = status.start, status.stop, lane_numbers() << 2
    best, holders = filled(K, -HUGE), reinterpret(offsets)
    while True:  # with no test before the first run, and no unrolling: there are often only a few
        run = record_at(runs, at)
        change = load(K, down + run.column) - load(K, up + run.column)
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
    top, up, at = status.top, status.rising_row, status.can_fall
    gaps, keys = filled(K, -HUGE), reinterpret(filled(K, 0))
    while True:
        run = record_at(runs, at)
        gap = where_negative(load(run.minus_fall, 0), top - load(run.residual, 0), -HUGE)
        gaps, gap = maximum(gap, gaps), _at_least(gap, 0.0)
        gain = gap * gap / _at_least(1 - load(K, up + run.column), _MIN_CURVATURE)
        # Positive floats order as integers do, so one maximum finds the gain and its place.
        keys, at = maximum(reinterpret(gain) & -MAX_SAMPLES | run.place, keys), run.next_can_fall
        if at == _NONE:
            break
    place = largest(keys | lane_numbers()) & MAX_SAMPLES - 1
    status.gap, status.falling = largest(gaps), _offset(status, place)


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
    _list_run(runs, status, status.rising & -BYTES)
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
        _begin(runs, statuses[p])
        statuses[p].next = (p + 1) * STATUS_BYTES if p + 1 < in_flight else _NONE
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
                statuses[waiting].next, first, waiting = first, waiting * STATUS_BYTES, waiting + 1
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
    runs, status, by_run = problems.runs, problems.status, given.reshape(3, count, -1, LANES)
    runs["residual"], runs["minus_rise"], runs["minus_fall"] = by_run[0], *(0 - by_run[1:])
    status["wanted_gap"], status["steps_left"] = gap, steps
    solve(K, problems, count, None)
    alpha, rise, fall = (
        runs[name].reshape(count, -1)[:, :size] for name in ("alpha", "minus_rise", "minus_fall")
    )
    return Moves(alpha, rise == 0, fall == 0, steps - int(status["steps_left"].min()))
