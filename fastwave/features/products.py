"""A matrix product whose rows do not depend on each other, nor on the number of threads."""

import numpy as np

from fastwave._jit.compiler import kernel
from fastwave._jit.simd import LANES, filled, fma, load, total


@kernel
def _weigh(features: np.ndarray, weights: np.ndarray, out: np.ndarray) -> None:
    """Three rows at a time share each load of the weights."""
    width, last = weights.shape[1], len(features) - 1
    for first in range(0, len(features), 3):
        x, y, z = features[first], features[min(first + 1, last)], features[min(first + 2, last)]
        for c in range(len(weights)):
            a = b = d = filled(weights, 0)
            for at in range(0, width - width % LANES, LANES):
                w = load(weights, (c, at))
                a, b, d = fma(load(x, at), w, a), fma(load(y, at), w, b), fma(load(z, at), w, d)
            for place, sums in enumerate((a, b, d)):
                row = min(first + place, last)
                out[row, c] = total(sums)
                for at in range(width - width % LANES, width):
                    out[row, c] += features[row, at] * weights[c, at]


def weighted_sums(features: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """``features @ weights.T`` of float32 matrices. BLAS's sums would depend on the other rows."""
    out = np.empty((len(features), len(weights)))
    _weigh(np.ascontiguousarray(features), np.require(weights, None, ["C", "W"]), out)
    return out
