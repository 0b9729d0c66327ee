"""Solutions from which the solver starts, where it meets the same problems on similar matrices.

Any alphas that meet a problem's constraints will do, so a start changes the number of steps and not
the problem. A fold's start comes from that fold's training samples alone.
"""

from typing import Any, NamedTuple

import numpy as np

from fastwave._jit.compiler import inline
from fastwave._jit.offsets import flat
from fastwave._jit.panels import aligned_zeros
from fastwave._jit.simd import LANES, filled, fma, load


class Starts(NamedTuple):
    #: (folds, classes, runs * 16): each sample's alpha in its problem against each class.
    alphas: np.ndarray
    #: A kernel that negated them might make -0.0, which the solver would take for room to move.
    minus_alphas: np.ndarray
    #: Those that are not 0, again, by pair and then by fold: where each problem's begin, their rows
    #: of the kernel matrix, and their values.
    edges: np.ndarray
    rows: np.ndarray
    values: np.ndarray


def new_starts(alphas: np.ndarray, first_runs: np.ndarray, columns: np.ndarray) -> Starts:
    """`first_runs` and `columns` are those of the `Folds`."""
    (folds, classes, _), (kept, negated) = alphas.shape, aligned_zeros(2, *alphas.shape)
    kept += alphas
    negated -= alphas
    fold, rival, place = np.nonzero(kept)
    run, lane = np.divmod(place, LANES)
    own = np.searchsorted(first_runs, run, "right") - 1
    first, second = np.minimum(own, rival), np.maximum(own, rival)
    problem = (first * (2 * classes - first - 3) // 2 + second - 1) * folds + fold
    order = np.argsort(problem, kind="stable")
    edges = np.searchsorted(problem[order], np.arange(classes * (classes - 1) // 2 * folds + 1))
    rows = (columns[run] + lane)[order].astype(np.uint32)
    return Starts(kept, negated, edges.astype(np.uint64), rows, kept[fold, rival, place][order])


@inline
def support(starts: Starts, pair: int, fold: int) -> range:
    """Where that problem's support vectors are in `rows` and `values`."""
    problem = np.uint64(pair * len(starts.alphas) + fold)
    return range(starts.edges[problem], starts.edges[problem + np.uint64(1)])


@inline
def start_sums(K: np.ndarray, starts: Starts, pair: int, fold: int, column: Any) -> Any:
    """``alphas @ K`` for that problem, in the run that begins at `column`."""
    sums, values, stride = filled(K, 0), flat(K), K.shape[1]
    for at in support(starts, pair, fold):
        sums = fma(load(values, starts.rows[at] * stride + column), starts.values[at], sums)
    return sums
