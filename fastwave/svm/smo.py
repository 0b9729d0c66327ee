"""Sequential minimal optimisation for RBF SVMs, with libsvm's second-order choice of pairs.

Several problems over the same beats, such as the folds of a cross-validation, advance in step:
one problem's iteration is a chain of dependent instructions, and the others fill its waits.

A problem's beats are the 16-wide runs of the kernel matrix that start at `columns`, so nothing
is copied. A beat takes no part when it has no room to rise or fall, but its residual is still
kept, which gives its decision value for free.
"""

from typing import Any

import numpy as np

from fastwave._core.borrowing import borrowing_kernel
from fastwave._core.jit import inline
from fastwave._core.panels import aligned_zeros
from fastwave._core.simd import (
    LANES,
    filled,
    fma,
    lane_numbers,
    largest,
    load,
    maximum,
    reinterpret,
    store,
    value_at_peak,
    where_less,
)
from fastwave.svm.narrow import fetch

#: libsvm's stopping tolerance.
TOLERANCE = 1e-3
#: The most beats in a problem: their numbers share a float32 with a score.
MAX_BEATS = 1 << 14

# The rows of a problem's state. ALPHA carries the label's sign, RESIDUAL is label - K @ ALPHA,
# and RISE and FALL are how far ALPHA may still move.
RESIDUAL, ALPHA, RISE, FALL, NOTES = range(5)
# The numbers in NOTES. A problem is solved when its GAP is below its WANTED one. Those from
# _RISING on are whole numbers, which the view `whole` reads without a conversion.
WANTED, GAP, _TOP, _STEP, _RISING, _FALLING, _ROW_UP, _ROW_DOWN = range(8)

HUGE = 1e30
_MIN_CURVATURE = 1e-12


def new_state(problems: int, vectors: int) -> np.ndarray:
    return aligned_zeros(problems, NOTES + 1, vectors * LANES)


@inline
def bias(state: np.ndarray, problem: int) -> float:
    """The middle of the residuals that bound it. With a side absent, the other always wins."""
    return state[problem, NOTES, _TOP] - state[problem, NOTES, GAP] / np.float32(2)


@inline
def _row(columns: np.ndarray, beat: Any) -> Any:
    return np.uint32(columns[np.uint32(beat >> 4)] + (beat & (LANES - 1)))


@inline
def _at_least(vector: Any, floor: float) -> Any:
    """`maximum` with a `floor` of 0 or more, on the integer units, which are otherwise idle."""
    return reinterpret(maximum(reinterpret(vector), np.float32(floor).view(np.int32)))


@inline
def _choose_rising(
    K: np.ndarray, columns: np.ndarray, state: np.ndarray, whole: np.ndarray, p: int
) -> None:
    """Apply the last step to the residuals, and find the largest whose alpha can rise."""
    step, up, down = state[p, NOTES, _STEP], whole[p, NOTES, _ROW_UP], whole[p, NOTES, _ROW_DOWN]
    beats = lane_numbers()
    best, holder = filled(K, -HUGE), reinterpret(beats)
    for vector in range(len(columns)):
        at, column = vector * LANES, columns[vector]
        change = load(K, (down, column)) - load(K, (up, column))
        residual = fma(change, step, load(state, (p, RESIDUAL, at)))
        store(state, (p, RESIDUAL, at), residual)
        offer = where_less(0, load(state, (p, RISE, at)), residual, -HUGE)
        holder = where_less(best, offer, reinterpret(beats), holder)
        best, beats = maximum(offer, best), beats + LANES
    top = largest(best)
    rising = value_at_peak(reinterpret(holder), best, top)
    state[p, NOTES, _TOP], whole[p, NOTES, _RISING] = top, rising
    whole[p, NOTES, _ROW_UP] = _row(columns, rising)


@inline
def _choose_falling(
    K: np.ndarray, columns: np.ndarray, state: np.ndarray, whole: np.ndarray, p: int
) -> None:
    """Measure the gap, and find the partner that gains the most."""
    top, up = state[p, NOTES, _TOP], whole[p, NOTES, _ROW_UP]
    beats = keys = lane_numbers()
    gaps = filled(K, -HUGE)
    for vector in range(len(columns)):
        at = vector * LANES
        gap = top - load(state, (p, RESIDUAL, at))
        gap = where_less(0, load(state, (p, FALL, at)), gap, -HUGE)
        gaps, gap = maximum(gap, gaps), _at_least(gap, 0.0)
        gain = gap * gap / _at_least(1 - load(K, (up, columns[vector])), _MIN_CURVATURE)
        # Positive floats order as integers do, so one maximum finds the gain and its beat.
        keys = maximum(reinterpret(gain) & -MAX_BEATS | beats, keys)
        beats = beats + LANES
    state[p, NOTES, GAP], whole[p, NOTES, _FALLING] = largest(gaps), largest(keys) & MAX_BEATS - 1


@inline
def _step(K: np.ndarray, columns: np.ndarray, state: np.ndarray, whole: np.ndarray, p: int) -> None:
    i, j = whole[p, NOTES, _RISING], whole[p, NOTES, _FALLING]
    up, down = whole[p, NOTES, _ROW_UP], _row(columns, j)
    curvature = max(np.float32(1) - K[up, down], np.float32(_MIN_CURVATURE))
    step = (state[p, NOTES, _TOP] - state[p, RESIDUAL, j]) / (curvature + curvature)
    step = min(step, state[p, RISE, i], state[p, FALL, j])
    for beat, move in ((i, step), (j, -step)):
        state[p, ALPHA, beat] += move
        state[p, RISE, beat] -= move
        state[p, FALL, beat] += move
    state[p, NOTES, _STEP], whole[p, NOTES, _ROW_DOWN] = step, down


@inline
def _need(K: np.ndarray, beat: int, lazy: Any) -> None:
    if lazy is not None:
        rows, a, b = lazy
        if rows.last_pair[beat] != a << 16 | b:
            rows.last_pair[beat] = a << 16 | b
            for c in (a, b):
                fetch(rows, K, np.int64(beat), c)


@inline
def _is_open(state: np.ndarray, p: int) -> bool:
    return state[p, NOTES, GAP] >= state[p, NOTES, WANTED]


@borrowing_kernel
def solve(K: np.ndarray, columns: np.ndarray, state: np.ndarray, max_steps: int, lazy: Any) -> bool:
    """Advance every problem whose GAP is not below its WANTED one. Return whether all got there.

    Unless `K` is whole, `lazy` holds the `Rows` that fill it, and the problems' two classes.
    """
    whole, problems = state.view(np.uint32), range(np.uint64(len(state)))
    for p in problems:
        state[p, NOTES, _STEP] = whole[p, NOTES, _ROW_UP] = whole[p, NOTES, _ROW_DOWN] = 0
    for done in range(max_steps + 1):  # in three short loops, whose turns can overlap
        for p in problems:
            if _is_open(state, p):
                _choose_rising(K, columns, state, whole, p)
        if done == max_steps:
            break
        for p in problems:
            if _is_open(state, p):
                _need(K, whole[p, NOTES, _ROW_UP], lazy)
                _choose_falling(K, columns, state, whole, p)
        busy = False
        for p in problems:
            if _is_open(state, p):
                _step(K, columns, state, whole, p)
                _need(K, whole[p, NOTES, _ROW_DOWN], lazy)
                busy = True
        if not busy:
            return True
    return False
