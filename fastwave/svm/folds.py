"""Every fold and class pair of a one-against-one SVM's cross-validation, on one kernel matrix.

The beats are sorted by class: class c has the rows ``starts[c]`` to ``starts[c + 1]``.
"""

from typing import Any

import numpy as np

from fastwave._jit.compiler import inline, kernel
from fastwave._jit.simd import (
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
    COLUMNS,
    FALL,
    GAP,
    HUGE,
    NOTES,
    RESIDUAL,
    RISE,
    RUNS,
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
def _problem(starts: np.ndarray, pairs: np.ndarray, folds: tuple[int, int], number: int) -> tuple:
    """Its fold, and of both classes: the number, the place in the state, the sign and the rival."""
    pair, fold = divmod(number, folds[1] - folds[0])
    a, b = pairs[pair, 0], pairs[pair, 1]
    return folds[0] + fold, ((a, 0, 1, b), (b, _vectors(starts, a) * LANES, -1, a))


@inline
def _widen(
    state: np.ndarray, costs: np.ndarray, starts: np.ndarray, side: tuple, more: float, fresh: bool
) -> None:
    """Raise C by `more` for one side of a problem. Solutions carry over, unless it is `fresh`."""
    (c, at, sign, _), whole, zero = side, state.view(np.uint32), filled(state, 0)
    room = RISE if sign > 0 else FALL
    state[NOTES, GAP], state[NOTES, WANTED] = HUGE, _FIRST_GAP
    whole[NOTES, RUNS] = at // LANES + _vectors(starts, c)
    for beat in range(starts[c], starts[c + 1], LANES):
        here = at + beat - starts[c]
        if fresh:
            whole[COLUMNS, here // LANES] = beat
            store(state, (RESIDUAL, here), filled(state, sign))
            for row in (ALPHA, RISE, FALL):
                store(state, (row, here), zero)
        cost = load_first(costs, beat, starts[c + 1] - beat)
        store(state, (room, here), fma(cost, more, load(state, (room, here))))


@inline
def _is_unsure(state: np.ndarray, held: np.ndarray, starts: np.ndarray, sides: tuple) -> bool:
    """Want the gap that settles a problem's held-out beats, and say whether it is still wider."""
    nearest = filled(state, HUGE)
    for c, at, sign, _ in sides:
        level = bias(state) + np.float32(sign)
        for beat in range(starts[c], starts[c + 1], LANES):
            decision = level - load(state, (RESIDUAL, at + beat - starts[c]))
            is_held = load_first(held, beat, starts[c + 1] - beat)
            size = where_less(0, is_held, maximum(decision, 0 - decision), HUGE)
            nearest = minimum(size, nearest)
    state[NOTES, WANTED] = max(TOLERANCE, _SAFE_SHARE * smallest(nearest))
    return state[NOTES, GAP] >= state[NOTES, WANTED]


@inline
def _keep(
    state: np.ndarray, starts: np.ndarray, side: tuple, alphas: np.ndarray, margins: np.ndarray
) -> None:
    """Store one side's alphas against its rival, and lower its beats' margins to this pair's."""
    c, at, sign, rival = side
    level = bias(state) + np.float32(sign)
    for beat in range(starts[c], starts[c + 1], LANES):
        here, padded = at + beat - starts[c], beat + c * LANES  # classes a vector apart
        store(alphas, (rival, padded), load(state, (ALPHA, here)))
        margin = (level - load(state, (RESIDUAL, here))) * sign
        store(margins, padded, minimum(margin, load(margins, padded)))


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
    K: np.ndarray, plan: tuple, folds: tuple[int, int], Cs: np.ndarray, space: tuple, rows: Any
) -> bool:
    """Solve every pair in that range of `folds`, for each of the increasing `Cs`.

    `costs` is each beat's share of C in each fold, and zero outside the fold's training part.
    `margins` is lowered to each beat's worst decision value in the pairs of its own class.
    `rows` is None, or fills `K` as needed: then all folds are solved, and so one pair at a time.
    Returns False if the solver gave up.
    """
    (starts, costs, held, _, _), (pairs, state, alphas, biases, margins) = plan, space
    problems, steps = len(pairs) * (folds[1] - folds[0]), np.int64(_MAX_STEPS)
    for first in range(0, problems, len(state)):
        count = min(len(state), problems - first)
        for k in range(len(Cs)):
            more = Cs[k] - (Cs[k - 1] if k else 0)
            for p in range(count):
                fold, sides = _problem(starts, pairs, folds, first + p)
                for side in sides:
                    _widen(state[p], costs[fold], starts, side, more, k == 0)
            unsure = True
            while unsure:
                if rows is None:
                    solved = solve(K, state[:count], steps, None)
                else:
                    solved = solve(K, state[:count], steps, (rows, sides[0][0], sides[1][0]))
                if not solved:
                    return False
                unsure = False
                for p in range(count):
                    fold, sides = _problem(starts, pairs, folds, first + p)
                    unsure |= _is_unsure(state[p], held[fold], starts, sides)
            for p in range(count):
                fold, sides = _problem(starts, pairs, folds, first + p)
                for side in sides:
                    _keep(state[p], starts, side, alphas[k, fold], margins[k, fold])
                biases[k, fold, sides[0][0], sides[1][0]] = bias(state[p])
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
    """For each C, add the weighted hits of `tests`: rows of a fold, a beat and the beat's class."""
    votes = np.empty(len(starts) - 1, np.int64)
    for k in range(len(out)):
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
