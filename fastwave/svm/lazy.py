"""A large kernel matrix, worked out only where the solver looks.

The samples are sorted by class, and a block is one row in the columns of one class. The solver
looks at a support vector's row in the two classes of its problem, and at little else.
"""

from typing import Any, NamedTuple

import numpy as np

from fastwave._jit.compiler import borrowing_kernel, inline
from fastwave._jit.simd import LANES
from fastwave.svm.quantized import Quantized, fill_panel, fill_row

#: From so many samples on, this costs less than half of the whole matrix.
LAZY_SAMPLES = 700
#: A block's demand goes up by 2 when a set of features needs it, and down by 1 when one does not.
#: From `_LIKELY` on it is worked out beforehand, since many rows at once cost less than one by one.
_LIKELY = 4
_MOST_DEMAND = 8


class LazyRows(NamedTuple):
    samples: Quantized
    #: Class c has the rows and columns ``starts[c]`` to ``starts[c + 1]``.
    starts: np.ndarray
    #: (classes, rows): each block's demand, and whether the solver has needed it for these samples.
    demand: np.ndarray
    needed: np.ndarray


def new_lazy_rows(samples: Quantized, starts: np.ndarray) -> LazyRows:
    shape = len(starts) - 1, starts[-1]
    return LazyRows(samples, starts, np.full(shape, _LIKELY, np.int8), np.zeros(shape, bool))


@inline
def _panels(lazy: LazyRows, c: int) -> tuple[int, int]:
    return lazy.starts[c] // LANES, (lazy.starts[c + 1] + LANES - 1) // LANES


@inline
def fill_likely(lazy: LazyRows, K: np.ndarray) -> None:
    """Begin the matrix of new samples with the blocks that the last ones tended to need."""
    for c in range(len(lazy.demand)):
        count = 0
        for row in range(lazy.demand.shape[1]):
            demand = min(max(lazy.demand[c, row] + 3 * lazy.needed[c, row] - 1, 0), _MOST_DEMAND)
            lazy.demand[c, row], lazy.needed[c, row] = demand, False
            lazy.samples.chosen[count] = row
            count += demand >= _LIKELY
        for panel in range(*_panels(lazy, c)):
            fill_panel(lazy.samples, K, np.int64(0), count, panel)


@borrowing_kernel
def _need_block(lazy: LazyRows, K: np.ndarray, row: int, c: int) -> None:
    if not lazy.needed[c, row] and lazy.demand[c, row] < _LIKELY:
        first, last = _panels(lazy, c)
        fill_row(lazy.samples, K, row, first, last)
    lazy.needed[c, row] = True


@inline
def need_row(lazy: Any, K: np.ndarray, row: Any, a: Any, b: Any) -> None:
    """Make sure of a row in the columns of classes `a` and `b`. With None, `K` is complete."""
    if lazy is not None and not lazy.needed[a, row] & lazy.needed[b, row]:
        for c in (a, b):
            _need_block(lazy, K, row, c)
