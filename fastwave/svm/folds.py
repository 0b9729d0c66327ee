"""Every fold and class pair of a one-against-one SVM's cross-validation, on one kernel matrix.

The samples are sorted by class, and each class is cut into runs of 16, of which the last is padded.
"""

from typing import Any, NamedTuple

import numpy as np

from fastwave._jit.compiler import borrowing_kernel, inline
from fastwave._jit.offsets import flat
from fastwave._jit.panels import aligned_zeros, panel_count
from fastwave._jit.simd import LANES, filled, fma, lane_numbers, load, minimum, store, total
from fastwave.data.folds import Splits
from fastwave.svm.lazy import need_row
from fastwave.svm.problems import RUN_BYTES, Problems, bias, new_problems
from fastwave.svm.smo import HUGE, solve
from fastwave.svm.starts import Starts, new_starts, start_sums, support

#: The gap at which the held-out decisions are first looked at.
_FIRST_GAP = 0.05
_MAX_STEPS = 1_000_000
#: The margin at which a sample's smooth score is 85%.
SOFTNESS = 0.5
#: Scores this close are equal once they are rounded.
_TIE = 1e-13


class Folds(NamedTuple):
    """All that stays the same while the features change."""

    #: Class c has the runs ``first_runs[c]`` to ``first_runs[c + 1]``.
    first_runs: np.ndarray
    #: The column of the kernel matrix at which each run starts.
    columns: np.ndarray
    #: (pairs, 2) classes.
    pairs: np.ndarray
    #: (folds, runs * 16): how often a sample is in the training part, and whether it is held out.
    trained: np.ndarray
    held_out: np.ndarray
    #: For each held-out sample, fold after fold: the fold, its row, its place in the runs and its
    #: class. Then its share of the score.
    tests: np.ndarray
    weights: np.ndarray
    #: In increasing order.
    Cs: np.ndarray
    #: Whether a sample counts by its margin, and not as right or wrong.
    smooth: bool


def lay_out(
    codes: np.ndarray, splits: Splits, weights: np.ndarray, Cs: np.ndarray, smooth: bool
) -> Folds:
    """The folds of samples whose classes `codes` are sorted."""
    counts = np.bincount(codes)
    first_runs = np.r_[0, np.cumsum([panel_count(count) for count in counts.tolist()])]
    padding = first_runs[:-1] * LANES - (np.cumsum(counts) - counts)
    places = np.arange(len(codes)) + padding[codes]
    trained, held_out = aligned_zeros(2, len(splits), first_runs[-1] * LANES)
    tests = []
    for fold, (learn, test) in enumerate(splits):
        trained[fold, places] = np.bincount(learn, minlength=len(codes))
        held_out[fold, places[test]] = 1
        tests.append(np.column_stack([np.full(len(test), fold), test, places[test], codes[test]]))
    return Folds(
        first_runs=first_runs.astype(np.uint32),
        columns=np.flatnonzero(places % LANES == 0).astype(np.uint32),
        pairs=np.column_stack(np.triu_indices(len(counts), 1)).astype(np.uint32, order="C"),
        trained=trained,
        held_out=held_out,
        tests=np.vstack(tests).astype(np.uint32, order="C"),
        weights=np.array(weights),  # writable copies, in case they came as memory maps
        Cs=np.array(Cs),
        smooth=bool(smooth),
    )


class Workspace(NamedTuple):
    """One thread's problems, and what it keeps of their solutions for each C and fold."""

    problems: Problems
    #: (Cs, folds, classes, runs * 16): each sample's alpha in its problem against each class.
    alphas: np.ndarray
    #: (Cs, folds, classes, classes)
    biases: np.ndarray
    #: (Cs, folds, runs * 16): each sample's worst decision value in the pairs of its own class.
    margins: np.ndarray
    #: Room to count one sample's votes.
    votes: np.ndarray
    #: For the first C.
    starts: Starts


def new_workspace(folds: Folds) -> Workspace:
    (count, width), sizes = folds.trained.shape, np.sort(np.diff(folds.first_runs))
    grid, classes = (len(folds.Cs), count), len(sizes)
    alphas = aligned_zeros(*grid, classes, width)
    return Workspace(
        new_problems(count, int(sizes[-2:].sum())),
        alphas,
        aligned_zeros(*grid, classes, classes),
        aligned_zeros(*grid, width),
        np.zeros(classes, np.int64),
        new_starts(alphas[0], folds.first_runs, folds.columns),
    )


def from_last_solutions(folds: Folds, space: Workspace) -> Workspace:
    """A workspace whose problems always start where those of `space` have just ended."""
    return space._replace(starts=new_starts(space.alphas[0], folds.first_runs, folds.columns))


@inline
def _runs(folds: Folds, c: int) -> range:
    return range(folds.first_runs[c], folds.first_runs[c + 1])


@inline
def _pose(
    K: np.ndarray, folds: Folds, space: Workspace, p: int, fold: int, pair: int, k: int, lazy: Any
) -> None:
    """Make `p` the problem of that fold, pair and C. A later C starts from the last one's end."""
    status, starts, r = space.problems.status[p], space.starts, np.uint64(0)
    status.first_class, status.second_class = folds.pairs[pair, 0], folds.pairs[pair, 1]
    for at in support(starts, pair, fold):
        need_row(lazy, K, starts.rows[at], status.first_class, status.second_class)
    added_cost = min(folds.Cs[k] - (folds.Cs[k - 1] if k else 0), HUGE)
    for side in range(2):
        label, rival = 1 - 2 * side, folds.pairs[pair, 1 - side]
        for source in _runs(folds, folds.pairs[pair, side]):
            run, place = space.problems.runs[p, r], (fold, source * LANES)
            if k == 0:
                column = folds.columns[source]
                alpha = load(starts.alphas, (fold, rival, source * LANES))
                store(run.row, 0, lane_numbers() + column)
                store(run.residual, 0, label - start_sums(K, starts, pair, fold, column))
                store(run.held_out, 0, load(folds.held_out, place) * label)
                store(run.alpha, 0, alpha)
                store(run.minus_rise, 0, alpha)
                store(run.minus_fall, 0, load(starts.minus_alphas, (fold, rival, source * LANES)))
            room = run.minus_fall if side else run.minus_rise
            store(room, 0, fma(load(folds.trained, place), -added_cost, load(room, 0)))
            r += np.uint64(1)
    status.stop = status.start + np.int64(r) * RUN_BYTES
    status.wanted_gap, status.steps_left = _FIRST_GAP, _MAX_STEPS


@inline
def _keep(folds: Folds, space: Workspace, p: int, fold: int, pair: int, k: int) -> None:
    """Store a solution, and lower its samples' margins to those in this pair."""
    offset, r = bias(space.problems.status[p]), np.uint64(0)
    space.biases[k, fold, folds.pairs[pair, 0], folds.pairs[pair, 1]] = offset
    for side in range(2):
        label, rival = np.float32(1 - 2 * side), folds.pairs[pair, 1 - side]
        for source in _runs(folds, folds.pairs[pair, side]):
            run, place = space.problems.runs[p, r], (k, fold, source * LANES)
            store(space.alphas, (k, fold, rival, source * LANES), load(run.alpha, 0))
            margin = (offset + label - load(run.residual, 0)) * label
            margin = minimum(margin, load(space.margins, place))
            store(space.margins, place, minimum(margin, HUGE))  # or LLVM makes a slow masked store
            r += np.uint64(1)


@inline
def _solve_folds(
    K: np.ndarray, folds: Folds, space: Workspace, first: int, last: int, Cs: int, lazy: Any
) -> bool:
    """Solve every pair in the folds `first` to `last`, for so many of the Cs."""
    count, room = len(folds.pairs) * (last - first), len(space.problems.status)
    for start in range(0, count, room):
        batch = min(room, count - start)
        for k in range(Cs):
            for p in range(batch):
                pair, fold = divmod(start + p, last - first)
                _pose(K, folds, space, p, first + fold, pair, k, lazy)
            if not solve(K, space.problems, batch, lazy):
                return False
            for p in range(batch):
                pair, fold = divmod(start + p, last - first)
                _keep(folds, space, p, first + fold, pair, k)
    return True


@inline
def _vote(
    K: np.ndarray, folds: Folds, space: Workspace, k: int, fold: int, row: Any, lazy: Any
) -> int:
    """The class with the most wins for that row; of equals the first, as in libsvm."""
    votes, winner = space.votes, 0
    for c in range(len(votes)):
        votes[c] = 0
    for pair in range(len(folds.pairs)):
        a, b, sums = folds.pairs[pair, 0], folds.pairs[pair, 1], filled(K, 0)
        need_row(lazy, K, row, a, b)
        for c, rival in ((a, b), (b, a)):
            for run in _runs(folds, c):
                alphas = load(space.alphas, (k, fold, rival, run * LANES))
                sums = fma(alphas, load(K, (row, folds.columns[run])), sums)
        votes[a if total(sums) + space.biases[k, fold, a, b] > 0 else b] += 1
    for c in range(len(votes)):
        winner = c if votes[c] > votes[winner] else winner
    return winner


def smooth_hit(margin: Any) -> Any:
    """Near 1 for a sample that is clearly right, and near 0 for one that is clearly wrong."""
    return 0.5 + 0.5 * margin / np.sqrt(margin * margin + SOFTNESS**2)


_smooth_hit = inline(smooth_hit)


@inline
def _hit(K: np.ndarray, folds: Folds, space: Workspace, k: int, test: int, lazy: Any) -> float:
    fold, row, place, c = folds.tests[test]
    margin = np.float64(space.margins[k, fold, place])
    if folds.smooth:
        return _smooth_hit(margin)
    # A sample that wins all its own pairs has the most votes, whatever the other pairs say.
    return 1.0 if margin > 0 or _vote(K, folds, space, k, fold, row, lazy) == c else 0.0


@borrowing_kernel
def score_folds(
    K: np.ndarray, folds: Folds, space: Workspace, lazy: Any, floor: float, out: np.ndarray
) -> bool:
    """Write each C's score, or return False if the solver gave up.

    A score that can no longer pass the `floor` is left unfinished. `lazy` is as for `solve`.
    """
    margins, count = flat(space.margins), len(folds.trained)
    for place in range(len(margins)):
        margins[place] = HUGE
    for k in range(len(out)):
        out[k] = 0
    # With a floor, take as few folds at a time as still fill the solver with problems.
    step = count if floor == -np.inf else -(-count // len(folds.pairs))
    test, hopeful, to_gain = np.int64(0), len(out), 1.0
    for first in range(0, count, step):
        last = min(first + step, count)
        if not _solve_folds(K, folds, space, first, last, hopeful, lazy):
            return False
        while test < len(folds.tests) and folds.tests[test, 0] < last:
            for k in range(hopeful):
                out[k] += folds.weights[test] * _hit(K, folds, space, k, test, lazy)
            to_gain, test = to_gain - folds.weights[test], test + 1
        # Each C starts from the one before, so only the last can be dropped.
        while hopeful and out[hopeful - 1] + to_gain < floor + _TIE:
            hopeful -= 1
    return True
