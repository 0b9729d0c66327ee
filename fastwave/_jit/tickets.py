"""A counter from which threads take numbers without the GIL."""

from typing import Any

import numpy as np
from numba import types

from fastwave._jit.compiler import borrowing_kernel
from fastwave._jit.simd import intrinsic


@intrinsic
def _increment(typer: Any, counter: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer = context.make_array(counter)(context, builder, args[0]).data
        return builder.atomic_rmw("add", pointer, context.get_constant(types.int64, 1), "monotonic")

    return types.int64(counter), emit


@borrowing_kernel
def take_ticket(counter: np.ndarray) -> int:
    """The number in an int64 array of one, which goes up. No two threads get the same."""
    return _increment(counter)
