"""Every fold and class pair of a one-against-one SVM's cross-validation, on one kernel matrix.

The beats are sorted by class: class c has the rows ``starts[c]`` to ``starts[c + 1]``.
"""

from typing import Any

import numpy as np

from fastwave._core.jit import inline, kernel
from fastwave._core.simd import (
    LANES,
    filled,
    fma,
    load,
    load_first,
    maximum,
    minimum,
    smallest,
    store,
    total,
    where_less,
)
from fastwave.svm.narrow import fetch
from fastwave.svm.smo import (
    ALPHA,
    FALL,
    GAP,
    HUGE,
    NOTES,
    RESIDUAL,
    RISE,
    TOLERANCE,
    WANTED,
    bias,
    solve,
)

#: A fold is solved until its gap is this share of the held-out decision nearest to zero, whose
#: sign the remaining steps then no longer change, but never further than libsvm goes.
#: At 0.3, a fifth of the scores on 1,250 beats would differ from libsvm's.
_SAFE_SHARE = 0.1
#: The gap at which the held-out decisions are first looked at.
_FIRST_GAP = 0.05
_MAX_STEPS = 1_000_000
#: The margin at which a beat's smooth score is 85%.
SOFTNESS = 0.5


@inline
def _vectors(starts: np.ndarray, c: int) -> int:
    return (starts[c + 1] - starts[c] + LANES - 1) // LANES


@inline
def _widen(
    state: np.ndarray,
    costs: np.ndarray,
    starts: np.ndarray,
    c: int,
    at: int,
    sign: int,
    more: float,
    fresh: bool,
) -> None:
    """Raise C by `more` for class `c`, which lies at `at` in the state. Solutions carry over."""
    room, zero = RISE if sign > 0 else FALL, filled(state, 0)
    for fold in range(len(state)):
        state[fold, NOTES, GAP], state[fold, NOTES, WANTED] = HUGE, _FIRST_GAP
        for beat in range(starts[c], starts[c + 1], LANES):
            here = at + beat - starts[c]
            if fresh:
                store(state, (fold, RESIDUAL, here), filled(state, sign))
                for row in (ALPHA, RISE, FALL):
                    store(state, (fold, row, here), zero)
            cost = load_first(costs, (fold, beat), starts[c + 1] - beat)
            store(state, (fold, room, here), fma(cost, more, load(state, (fold, room, here))))


@inline
def _nearest_decision(
    state: np.ndarray, fold: int, held: np.ndarray, starts: np.ndarray, c: int, at: int, sign: int
) -> float:
    nearest, level = filled(state, HUGE), bias(state, fold) + np.float32(sign)
    for beat in range(starts[c], starts[c + 1], LANES):
        decision = level - load(state, (fold, RESIDUAL, at + beat - starts[c]))
        is_held = load_first(held, (fold, beat), starts[c + 1] - beat)
        nearest = minimum(where_less(0, is_held, maximum(decision, 0 - decision), HUGE), nearest)
    return smallest(nearest)


@inline
def _keep(
    state: np.ndarray,
    starts: np.ndarray,
    c: int,
    at: int,
    sign: int,
    rival: int,
    alphas: np.ndarray,
    margins: np.ndarray,
) -> None:
    """Store class `c`'s alphas against `rival`, and lower its beats' margins to this pair's."""
    for fold in range(len(state)):
        level = bias(state, fold) + np.float32(sign)
        for beat in range(starts[c], starts[c + 1], LANES):
            here, padded = at + beat - starts[c], beat + c * LANES  # classes a vector apart
            store(alphas, (fold, rival, padded), load(state, (fold, ALPHA, here)))
            margin = (level - load(state, (fold, RESIDUAL, here))) * sign
            store(margins, (fold, padded), minimum(margin, load(margins, (fold, padded))))


@inline
def _vote(
    K: np.ndarray,
    beat: int,
    starts: np.ndarray,
    alphas: np.ndarray,
    biases: np.ndarray,
    votes: np.ndarray,
) -> int:
    """The class with the most wins; of equals the first, as in libsvm."""
    classes, winner = len(votes), 0
    for a in range(classes):
        votes[a] = 0
    for a in range(classes):
        for b in range(a + 1, classes):
            sums = filled(K, 0)
            for c, rival in ((a, b), (b, a)):
                for column in range(starts[c], starts[c + 1], LANES):
                    weights = load(alphas, (rival, column + c * LANES))
                    sums = fma(weights, load(K, (beat, column)), sums)
            votes[a if total(sums) + biases[a, b] > 0 else b] += 1
        if votes[a] > votes[winner]:
            winner = a
    return winner


@kernel
def solve_folds(
    K: np.ndarray,
    starts: np.ndarray,
    costs: np.ndarray,
    held: np.ndarray,
    Cs: np.ndarray,
    state: np.ndarray,
    alphas: np.ndarray,
    biases: np.ndarray,
    margins: np.ndarray,
    rows: Any,
) -> bool:
    """Solve every pair in every fold, for each of the increasing `Cs`.

    `costs` is each beat's share of C in each fold, and zero outside the fold's training part.
    `margins` receives each beat's worst decision value in the pairs of its own class.
    `rows` fills `K` as needed, or is None. Returns False if the solver gave up.
    """
    columns = np.empty(state.shape[2] // LANES, np.int64)
    margins[:] = HUGE
    for a in range(len(starts) - 1):
        for b in range(a + 1, len(starts) - 1):
            first, count = _vectors(starts, a), _vectors(starts, a) + _vectors(starts, b)
            for v in range(count):
                columns[v] = starts[a] + v * LANES if v < first else starts[b] + (v - first) * LANES
            sides = ((a, 0, 1, b), (b, first * LANES, -1, a))
            for k in range(len(Cs)):
                for c, at, sign, _ in sides:
                    more = Cs[k] - (Cs[k - 1] if k else 0)
                    _widen(state, costs, starts, c, at, sign, more, k == 0)
                unsure = True
                while unsure:
                    steps = np.int64(_MAX_STEPS)
                    if rows is None:
                        solved = solve(K, columns[:count], state, steps, None)
                    else:
                        solved = solve(K, columns[:count], state, steps, (rows, a, b))
                    if not solved:
                        return False
                    unsure = False
                    for fold in range(len(state)):
                        nearest = HUGE
                        for c, at, sign, _ in sides:
                            found = _nearest_decision(state, fold, held, starts, c, at, sign)
                            nearest = min(nearest, found)
                        state[fold, NOTES, WANTED] = max(TOLERANCE, _SAFE_SHARE * nearest)
                        unsure |= state[fold, NOTES, GAP] >= state[fold, NOTES, WANTED]
                for c, at, sign, rival in sides:
                    _keep(state, starts, c, at, sign, rival, alphas[k], margins[k])
                for fold in range(len(state)):
                    biases[k, fold, a, b] = bias(state, fold)
    return True


@kernel
def smooth_hit(margin: float) -> float:
    """Near 1 for a beat that is clearly right, and near 0 for one that is clearly wrong."""
    return 0.5 + 0.5 * margin / np.sqrt(margin * margin + SOFTNESS**2)


@kernel
def score_folds(
    K: np.ndarray,
    starts: np.ndarray,
    tests: np.ndarray,
    weights: np.ndarray,
    smooth: bool,
    alphas: np.ndarray,
    biases: np.ndarray,
    margins: np.ndarray,
    rows: Any,
    out: np.ndarray,
) -> None:
    """For each C, the weighted hits of `tests`: rows of a fold, a beat and the beat's class."""
    votes = np.empty(len(starts) - 1, np.int64)
    for k in range(len(out)):
        out[k] = 0
        for test in range(len(tests)):
            fold, beat, c = tests[test, 0], tests[test, 1], tests[test, 2]
            margin = np.float64(margins[k, fold, beat + c * LANES])
            if rows is not None:  # a vote needs the beat's whole row
                for other in range(0 if margin > 0 else len(votes)):
                    fetch(rows, K, beat, other)
            if smooth:
                out[k] += weights[test] * smooth_hit(margin)
            # A beat that wins all its own pairs has the most votes, whatever the other pairs say.
            elif margin > 0 or _vote(K, beat, starts, alphas[k, fold], biases[k, fold], votes) == c:
                out[k] += weights[test]
