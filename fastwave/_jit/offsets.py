"""Arrays by plain offsets, for loops so short that multiplying out an index would show."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from fastwave._jit.compiler import inline
from fastwave._jit.simd import intrinsic


@intrinsic
def record_at(typer: Any, records: Any, offset: Any) -> Any:
    """The record that starts `offset` bytes into a contiguous array. Obeys NUMBA_BOUNDSCHECK."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        array = context.make_array(records)(context, builder, args[0])
        if context.enable_boundscheck:
            size = builder.mul(array.nitems, array.itemsize)
            cgutils.do_boundscheck(context, builder, args[1], size)
        start = builder.gep(builder.bitcast(array.data, ir.IntType(8).as_pointer()), [args[1]])
        return builder.bitcast(start, context.get_value_type(records.dtype))

    return records.dtype(records, types.intp), emit


@inline
def address_of(array: np.ndarray, index: int) -> Any:
    """Where a flat array has that value, for `prefetch`. It may lie past the end."""
    return np.int64(array.ctypes.data) + index * array.itemsize


@intrinsic
def flat(typer: Any, array: Any) -> Any:
    """``array.reshape(-1)`` without its call into C. The view does not keep the array alive."""
    kind = array.copy(ndim=1)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        source = context.make_array(array)(context, builder, args[0])
        view = context.make_array(kind)(context, builder)
        view.data, view.nitems, view.itemsize = source.data, source.nitems, source.itemsize
        view.shape = cgutils.pack_array(builder, [source.nitems])
        view.strides = cgutils.pack_array(builder, [source.itemsize])
        return view._getvalue()

    return (kind(array), emit) if array.layout == "C" else None
