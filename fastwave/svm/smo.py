"""Sequential minimal optimisation for RBF SVMs, with libsvm's second-order choice of pairs.

Several problems over the same beats, such as the folds of a cross-validation, advance in step:
one problem's iteration is a chain of dependent instructions, and the others fill its waits.

A problem's beats are the 16-wide runs of the kernel matrix that start at its COLUMNS, so nothing
is copied. A beat takes no part when it has no room to rise or fall, but its residual is still
kept, which gives its decision value for free.
"""

from typing import Any

import numpy as np

from fastwave._jit.compiler import inline, kernel
from fastwave._jit.panels import aligned_zeros
from fastwave._jit.simd import (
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
# and RISE and FALL are how far ALPHA may still move. COLUMNS has as many entries as its RUNS.
RESIDUAL, ALPHA, RISE, FALL, COLUMNS, NOTES = range(6)
# The numbers in NOTES. A problem is solved when its GAP is below its WANTED one. RUNS, those
# from _RISING on, and COLUMNS are whole numbers, which the view `whole` reads without a conversion.
WANTED, GAP, RUNS, _TOP, _STEP, _RISING, _FALLING, _ROW_UP, _ROW_DOWN = range(9)

HUGE = 1e30
_MIN_CURVATURE = 1e-12


def new_state(problems: int, vectors: int) -> np.ndarray:
    """Problems over the kernel matrix's first `vectors` runs."""
    state = aligned_zeros(problems, NOTES + 1, vectors * LANES)
    whole = state.view(np.uint32)
    whole[:, COLUMNS, :vectors], whole[:, NOTES, RUNS] = np.arange(vectors) * LANES, vectors
    return state


@inline
def bias(problem: np.ndarray) -> float:
    """The middle of the residuals that bound it. With a side absent, the other always wins."""
    return problem[NOTES, _TOP] - problem[NOTES, GAP] / np.float32(2)


@inline
def _row(whole: np.ndarray, p: int, beat: Any) -> Any:
    return np.uint32(whole[p, COLUMNS, np.uint32(beat >> 4)] + (beat & (LANES - 1)))


@inline
def _at_least(vector: Any, floor: float) -> Any:
    """`maximum` with a `floor` of 0 or more, on the integer units, which are otherwise idle."""
    return reinterpret(maximum(reinterpret(vector), np.float32(floor).view(np.int32)))


@inline
def _choose_rising(K: np.ndarray, state: np.ndarray, whole: np.ndarray, p: int) -> None:
    """Apply the last step to the residuals, and find the largest whose alpha can rise."""
    step, up, down = state[p, NOTES, _STEP], whole[p, NOTES, _ROW_UP], whole[p, NOTES, _ROW_DOWN]
    beats = lane_numbers()
    best, holder = filled(K, -HUGE), reinterpret(beats)
    for vector in range(whole[p, NOTES, RUNS]):
        at, column = vector * LANES, whole[p, COLUMNS, vector]
        change = load(K, (down, column)) - load(K, (up, column))
        residual = fma(change, step, load(state, (p, RESIDUAL, at)))
        store(state, (p, RESIDUAL, at), residual)
        offer = where_less(0, load(state, (p, RISE, at)), residual, -HUGE)
        holder = where_less(best, offer, reinterpret(beats), holder)
        best, beats = maximum(offer, best), beats + LANES
    top = largest(best)
    rising = value_at_peak(reinterpret(holder), best, top)
    state[p, NOTES, _TOP], whole[p, NOTES, _RISING] = top, rising
    whole[p, NOTES, _ROW_UP] = _row(whole, p, rising)


@inline
def _choose_falling(K: np.ndarray, state: np.ndarray, whole: np.ndarray, p: int) -> None:
    """Measure the gap, and find the partner that gains the most."""
    top, up = state[p, NOTES, _TOP], whole[p, NOTES, _ROW_UP]
    beats = keys = lane_numbers()
    gaps = filled(K, -HUGE)
    for vector in range(whole[p, NOTES, RUNS]):
        at = vector * LANES
        gap = top - load(state, (p, RESIDUAL, at))
        gap = where_less(0, load(state, (p, FALL, at)), gap, -HUGE)
        gaps, gap = maximum(gap, gaps), _at_least(gap, 0.0)
        gain = gap * gap / _at_least(1 - load(K, (up, whole[p, COLUMNS, vector])), _MIN_CURVATURE)
        # Positive floats order as integers do, so one maximum finds the gain and its beat.
        keys = maximum(reinterpret(gain) & -MAX_BEATS | beats, keys)
        beats = beats + LANES
    state[p, NOTES, GAP], whole[p, NOTES, _FALLING] = largest(gaps), largest(keys) & MAX_BEATS - 1


@inline
def _step(K: np.ndarray, state: np.ndarray, whole: np.ndarray, p: int) -> None:
    i, j = whole[p, NOTES, _RISING], whole[p, NOTES, _FALLING]
    up, down = whole[p, NOTES, _ROW_UP], _row(whole, p, j)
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


@kernel
def solve(K: np.ndarray, state: np.ndarray, max_steps: int, lazy: Any) -> bool:
    """Advance every problem whose GAP is not below its WANTED one. Return whether all got there.

    Unless `K` is whole, `lazy` holds the `Rows` that fill it, and the problems' two classes.
    """
    whole, unsolved, count = state.view(np.uint32), np.empty(len(state), np.uint32), 0
    for p in range(len(state)):
        state[p, NOTES, _STEP] = whole[p, NOTES, _ROW_UP] = whole[p, NOTES, _ROW_DOWN] = 0
        unsolved[count] = p
        count += _is_open(state, p)
    for done in range(max_steps + 1):
        turns = range(np.uint64(count))
        for turn in turns:
            _choose_rising(K, state, whole, unsolved[turn])
        if done == max_steps or not count:
            return done < max_steps
        for turn in turns:
            _need(K, whole[unsolved[turn], NOTES, _ROW_UP], lazy)
            _choose_falling(K, state, whole, unsolved[turn])
        count = 0
        for turn in turns:
            p = unsolved[turn]
            if _is_open(state, p):
                _step(K, state, whole, p)
                _need(K, whole[p, NOTES, _ROW_DOWN], lazy)
                unsolved[np.uint64(count)], count = p, count + 1
    return False
