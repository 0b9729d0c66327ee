"""What follows the transform, on panels: a signed square root, and scaling each column.

A column is scaled by subtracting ``affine[0]`` and multiplying by ``affine[1]``.
"""

import numpy as np

from fastwave._jit.compiler import inline, kernel
from fastwave._jit.simd import (
    LANES,
    filled,
    fma,
    largest,
    load,
    maximum,
    minimum,
    smallest,
    sqrt,
    store,
    total,
    where_less,
)

#: "minmax" and "standard" treat each column alone, as scikit-learn's scalers do. "pooled" scales
#: a whole channel by one factor, so that its columns' variances add up to its share.
SCALINGS = ("none", "minmax", "standard", "pooled")
NONE, MINMAX, POOLED = map(SCALINGS.index, ("none", "minmax", "pooled"))
#: A column that spreads less than this share of the widest one holds only float32's rounding.
_FLAT = 2e-6


@kernel
def signed_root(panels: np.ndarray, width: int) -> None:
    """Replace x by sign(x) √|x| in the first `width` columns."""
    for panel in range(len(panels)):
        for column in range(width):
            x = load(panels, (panel, column, 0))
            root = sqrt(maximum(x, 0 - x))
            store(panels, (panel, column, 0), where_less(x, 0, 0 - root, root))


@inline
def _range(panels: np.ndarray, column: int) -> tuple[float, float]:
    low = high = load(panels, (0, column, 0))
    for panel in range(1, len(panels)):
        x = load(panels, (panel, column, 0))
        low, high = minimum(x, low), maximum(x, high)
    return smallest(low), largest(high) - smallest(low)


@inline
def _moments(panels: np.ndarray, column: int, rows: int) -> tuple[float, float]:
    """The mean and standard deviation. Measured from the last row, its copies add nothing."""
    last = panels[len(panels) - 1, column, LANES - 1]
    sums = squares = filled(panels, 0)
    for panel in range(len(panels)):
        x = load(panels, (panel, column, 0)) - last
        sums, squares = sums + x, fma(x, x, squares)
    mean = total(sums) / rows
    return last + mean, np.sqrt(max(total(squares) / rows - mean * mean, 0.0))


@kernel
def fit_scaling(
    panels: np.ndarray, rows: int, scaling: int, shares: np.ndarray, affine: np.ndarray
) -> None:
    """Fill `affine` for its columns, which are a run of equal length for each of the `shares`."""
    run = affine.shape[1] // len(shares)
    for channel in range(len(shares)):
        widest = pooled = 0.0
        for column in range(channel * run, (channel + 1) * run):
            if scaling == MINMAX:
                affine[0, column], affine[1, column] = _range(panels, column)
            else:
                affine[0, column], affine[1, column] = _moments(panels, column, rows)
            widest, pooled = max(widest, affine[1, column]), pooled + affine[1, column] ** 2.0
        for column in range(channel * run, (channel + 1) * run):
            if scaling == POOLED:
                affine[1, column] = np.sqrt(shares[channel] / pooled) if pooled > 0 else 0.0
            elif scaling == NONE:
                affine[1, column] = shares[channel]
            else:
                spread = affine[1, column]
                affine[1, column] = 1 / spread if spread > max(_FLAT * widest, 1e-30) else 0.0


@kernel
def apply_scaling(panels: np.ndarray, affine: np.ndarray) -> None:
    for panel in range(len(panels)):
        for column in range(affine.shape[1]):
            x = load(panels, (panel, column, 0))
            store(panels, (panel, column, 0), (x - affine[0, column]) * affine[1, column])
