"""Matrices held as panels: float32 ``[panel, column, 16 rows]``.

A vector then holds one column of 16 rows, so that no loop over a row has a tail and no sum
crosses lanes. The last panel is filled up with copies of the last row.
"""

import math

import numpy as np

from fastwave._jit.compiler import kernel
from fastwave._jit.shuffles import transpose
from fastwave._jit.simd import BYTES, LANES

#: Values are clipped here, far past any kernel's reach, so that their squares stay finite.
_LIMIT = 1e15


def panel_count(rows: int) -> int:
    return -(-rows // LANES)


def aligned_zeros(*shape: int) -> np.ndarray:
    """A float32 array that starts on a cache line, so that no vector straddles two."""
    size = math.prod(shape)
    raw = np.zeros(size + LANES, np.float32)
    skip = -raw.ctypes.data % BYTES // 4
    return raw[skip : skip + size].reshape(shape)


@kernel
def _pack(
    X: np.ndarray, rows: np.ndarray, centre: np.ndarray, scale: float, out: np.ndarray
) -> None:
    width = X.shape[1]
    block, flat = np.empty(LANES * width, np.float32), out.reshape(-1)
    for panel in range(len(out)):
        for lane in range(LANES):
            row, target = X[rows[min(panel * LANES + lane, len(rows) - 1)]], block[lane * width :]
            for column in range(width):
                value = (row[column] - centre[column]) * scale
                target[column] = -_LIMIT if value < -_LIMIT else _LIMIT if value > _LIMIT else value
        in_squares = width - width % LANES
        for column in range(0, in_squares, LANES):
            transpose(block, column, width, flat, (panel * width + column) * LANES, LANES)
        for column in range(in_squares, width):
            for lane in range(LANES):
                out[panel, column, lane] = block[lane * width + column]


def to_panels(
    X: np.ndarray,
    rows: np.ndarray | None = None,
    centre: np.ndarray | None = None,
    scale: float = 1.0,
) -> np.ndarray:
    """``(X[rows] - centre) * scale`` as panels, worked out in float64 before it is rounded."""
    X = np.ascontiguousarray(X, np.float32 if X.dtype == np.float32 else np.float64).view()
    X.setflags(write=False)  # every input then shares one compiled kernel
    rows = np.arange(len(X)) if rows is None else np.ascontiguousarray(rows, np.int64)
    centre = np.zeros(X.shape[1]) if centre is None else np.array(centre, np.float64)
    if centre.shape != X.shape[1:]:
        raise ValueError(f"rows of {X.shape[1]} values do not fit a centre of {len(centre)}")
    out = aligned_zeros(panel_count(len(rows)), X.shape[1], LANES)
    _pack(X, rows, centre, float(scale), out)
    return out


def from_panels(panels: np.ndarray, rows: int) -> np.ndarray:
    return panels.transpose(0, 2, 1).reshape(-1, panels.shape[1])[:rows]


def typical_row(X: np.ndarray) -> np.ndarray:
    """A centre that an outlier cannot move. Taking it off keeps float32's digits for the rest."""
    return np.median(X[:: len(X) // 64 + 1].astype(np.float64), axis=0)
