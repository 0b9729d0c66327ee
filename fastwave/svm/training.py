"""The Numba backend's fit, at any size: SMO on a working set of samples at a time.

Only samples whose alpha moved need their row of the kernel matrix. Those rows are worked out
together, and bring all residuals up to date in float64.
"""

import itertools
from typing import NamedTuple

import numpy as np

from fastwave._jit.panels import typical_row
from fastwave.svm.kernels import Pair, pair_maker
from fastwave.svm.pairwise import square_matrix
from fastwave.svm.smo import TOLERANCE, solve_arrays

WORKING_SET = 512
#: The steps after which the solver gives up on a pair of classes.
MAX_STEPS = 30_000_000
#: The most steps in a round, and the least that a round counts for.
_ROUND_STEPS, _ROUND_COST = 100_000, 6000
#: Times the unit of distance. Past this, float64 rounds the residuals by more than the tolerance.
_LARGEST_ALPHA = TOLERANCE * 2.0**52
#: Once it has given up on one pair, each later one gets this share of the steps.
_SHARE_AFTER_FAILURE = 0.03


class Solution(NamedTuple):
    """The support vectors' rows, their (outputs, vectors) coefficients, and each output's bias."""

    support: np.ndarray
    coef: np.ndarray
    bias: np.ndarray
    #: Whether the solver ran out of steps, or of precision, before it converged.
    gave_up: bool = False


def merge_solutions(parts: list[Solution]) -> Solution:
    """From solutions of one output each, that of the whole machine."""
    support = np.unique(np.concatenate([part.support for part in parts]))
    coef = np.zeros((len(parts), len(support)))
    for output, part in enumerate(parts):
        coef[output, np.searchsorted(support, part.support)] = part.coef[0]
    bias = np.concatenate([part.bias for part in parts])
    return Solution(support, coef, bias, any(part.gave_up for part in parts))


def _working_set(up: np.ndarray, down: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """The samples `kept`, and the worst offenders in either direction among the rest."""
    if len(up) <= WORKING_SET:
        return np.arange(len(up))
    chosen = [kept]
    each = (WORKING_SET - len(kept)) // 2
    for urgency in (-up, down.copy()):
        urgency[np.concatenate(chosen)] = np.inf
        worst = np.flatnonzero(urgency <= np.partition(urgency, each)[each])
        worst = worst[np.isfinite(urgency[worst])]
        chosen.append(worst[np.argsort(urgency[worst], kind="stable")[:each]])
    return np.concatenate(chosen)


def _solve_pair(
    pair: Pair, bounds: np.ndarray, K: np.ndarray, steps_left: float, n_jobs: int | None
) -> Solution:
    """One two-class problem. `bounds` is each sample's C, with its label's sign."""
    lower, upper = np.minimum(bounds, 0), np.maximum(bounds, 0)
    alpha, residual = np.zeros(len(bounds)), np.sign(bounds)
    kept = np.empty(0, np.int64)
    while True:
        up = np.where(alpha < upper, residual, -np.inf)
        down = np.where(alpha > lower, residual, np.inf)
        gap, middle = up.max() - down.min(), (up.max() + down.min()) / 2
        if gap < TOLERANCE or steps_left <= 0:
            break
        samples = _working_set(up, down, kept)
        unit, low, high, before = (
            pair.fill(samples, K),
            *(x[samples] for x in (lower, upper, alpha)),
        )
        centred = residual[None, samples] - middle  # near zero, where float32 is finest
        # Solving a part exactly is wasted while the rest is still far off.
        wanted = max(0.5 * TOLERANCE, 0.1 * gap * (len(samples) < len(alpha)))
        with np.errstate(over="ignore"):
            rise, fall = (high - before)[None] * unit, (before - low)[None] * unit
        moves = solve_arrays(K, centred, rise, fall, wanted, _ROUND_STEPS)
        steps_left -= max(moves.steps, _ROUND_COST)
        after = np.clip(before + moves.alpha[0] / np.float64(unit), low, high)
        after = np.where(moves.at_lower[0], low, np.where(moves.at_upper[0], high, after))
        changed = after != before
        if not (changed.any() and np.abs(after).max() < _LARGEST_ALPHA / unit):
            break
        pair.add_rows(samples[changed], (before - after)[changed], residual, n_jobs)
        alpha[samples] = after
        # Free samples stay for the next round, or the same few would swing to and fro.
        kept = samples[(low < after) & (after < high)][-WORKING_SET // 2 :]
    free, support = (lower < alpha) & (alpha < upper), np.flatnonzero(alpha)
    bias = np.array([residual[free].mean() if free.any() else middle])
    return Solution(support, alpha[None, support], bias, not gap < TOLERANCE)


def fit(
    X: np.ndarray,
    codes: np.ndarray,
    costs: np.ndarray,
    kernel: str,
    gamma: float,
    n_jobs: int | None,
) -> Solution:
    """Every pair of classes. `costs` holds each sample's C."""
    pair_of = pair_maker(X, kernel, gamma, WORKING_SET)
    K, parts, steps = square_matrix(min(len(codes), WORKING_SET)), [], float(MAX_STEPS)
    for a, b in itertools.combinations(range(codes.max() + 1), 2):
        rows = np.flatnonzero((codes == a) | (codes == b))
        bounds = np.where(codes[rows] == a, costs[rows], -costs[rows])
        part = _solve_pair(pair_of(rows), bounds, K, steps, n_jobs)
        parts.append(part._replace(support=rows[part.support]))
        if part.gave_up:
            steps = _SHARE_AFTER_FAILURE * MAX_STEPS
    found = merge_solutions(parts)
    if kernel == "linear":  # which was solved on centred samples
        centre = typical_row(X)
        return found._replace(bias=found.bias - found.coef @ (X[found.support] - centre) @ centre)
    return found
