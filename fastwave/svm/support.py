"""How many support vectors a one-against-all SVM needs: a bound on its leave-one-out errors."""

import numpy as np

from fastwave._jit.compiler import kernel
from fastwave._jit.panels import from_panels
from fastwave.svm import smo
from fastwave.svm.machine import train
from fastwave.svm.pairwise import exponentiate, self_distances, square_matrix
from fastwave.svm.smo import ALPHA, FALL, GAP, HUGE, NOTES, RESIDUAL, RISE, TOLERANCE, WANTED, solve

_MAX_STEPS = 100_000
#: An alpha below this share of C is what float32 left over of a zero.
_ROUNDING = 1e-6


@kernel
def _count(
    panels: np.ndarray, codes: np.ndarray, C: float, gamma: float, K: np.ndarray, state: np.ndarray
) -> int:
    self_distances(panels, gamma, K)
    exponentiate(K, np.arange(len(codes)), gamma, K, np.int64(0), len(panels))
    for c in range(len(state)):
        state[c, NOTES, GAP], state[c, NOTES, WANTED] = HUGE, TOLERANCE
        for beat in range(len(codes)):
            state[c, RESIDUAL, beat] = 1 if codes[beat] == c else -1
            state[c, RISE if codes[beat] == c else FALL, beat] = C
    solve(K, state, np.int64(_MAX_STEPS), None)
    count = 0
    for c in range(len(state)):
        for beat in range(len(codes)):
            count += abs(state[c, ALPHA, beat]) > _ROUNDING * C
    return count


def count_support(
    panels: np.ndarray, codes: np.ndarray, C: float, gamma: float, backend: str
) -> int:
    """The support vectors of each class's machine, added up."""
    classes = codes.max() + 1
    if backend == "numba":
        state = smo.new_state(classes, len(panels))
        return _count(panels, codes, C, gamma, square_matrix(len(codes)), state)
    X, costs = from_panels(panels, len(codes)), np.full(classes, C)
    machine, _ = train(X, codes, costs, gamma, backend=backend, pairwise=False)
    return int(np.count_nonzero(machine.coef))
