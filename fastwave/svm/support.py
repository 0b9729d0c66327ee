"""How many support vectors a one-against-all SVM needs: a bound on its leave-one-out errors."""

import numpy as np

from fastwave._jit.panels import from_panels
from fastwave.svm.machine import train
from fastwave.svm.pairwise import exponentiate, self_distances, square_matrix
from fastwave.svm.smo import TOLERANCE, solve_arrays

_MAX_STEPS = 100_000
#: An alpha below this share of C is what float32 left over of a zero.
_ROUNDING = 1e-6


def count_support(
    panels: np.ndarray, codes: np.ndarray, C: float, gamma: float, backend: str
) -> int:
    """The support vectors of each class's machine, added up."""
    classes = codes.max() + 1
    if backend != "numba":
        X, costs = from_panels(panels, len(codes)), np.full(classes, C)
        machine, _ = train(X, codes, costs, gamma, backend=backend, pairwise=False)
        return int(np.count_nonzero(machine.coef))
    K, is_own = square_matrix(len(codes)), codes == np.arange(classes)[:, None]
    self_distances(panels, gamma, K)
    exponentiate(K, np.arange(len(codes)), gamma, K, 0, len(panels))
    moves = solve_arrays(K, 2.0 * is_own - 1, C * is_own, C * ~is_own, TOLERANCE, _MAX_STEPS)
    return int(np.count_nonzero(np.abs(moves.alpha) > np.float64(_ROUNDING * C)))
