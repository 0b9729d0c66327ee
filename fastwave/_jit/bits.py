"""Lanes as bits, for kernels that count: 256 samples then take a few instructions.

The bits are in little-endian 64-bit words. A row of them ends in `SPARE_WORDS` that are zero.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from fastwave._jit.compiler import inline
from fastwave._jit.simd import broadcast, call, intrinsic

_I8, _I32, _I64 = ir.IntType(8), ir.IntType(32), ir.IntType(64)
#: Words that are counted at a time.
_GROUP = 4
SPARE_WORDS = _GROUP + 1


@intrinsic
def store_signs(typer: Any, words: Any, byte: Any, vector: Any) -> Any:
    """Write the sign bits of a float32 vector to two bytes."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        data = context.make_array(words)(context, builder, args[0]).data
        start = builder.gep(builder.bitcast(data, _I8.as_pointer()), [args[1]])
        bits = builder.bitcast(args[2], ir.VectorType(_I32, 16))
        for half in range(2):  # AVX2 gathers eight signs in one instruction
            lanes = ir.Constant(ir.VectorType(_I32, 8), list(range(8 * half, 8 * half + 8)))
            part = builder.shuffle_vector(bits, bits, lanes)
            negative = builder.icmp_signed("<", part, ir.Constant(part.type, None))
            builder.store(builder.bitcast(negative, _I8), builder.gep(start, [_I64(half)]))

    return types.void(words, types.intp, vector), emit


def _counter(group: int) -> Any:
    """`count_both` for so many words at a time."""
    kind = ir.VectorType(_I64, group)

    def define(typer: Any, words: Any, first: Any, second: Any, lag: Any, count: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            data = context.make_array(words)(context, builder, args[0]).data
            down = broadcast(builder, args[3], group)
            up = broadcast(builder, builder.sub(_I64(63), args[3]), group)
            sums = cgutils.alloca_once_value(builder, ir.Constant(kind, None))
            with cgutils.for_range_slice(builder, _I64(0), args[4], _I64(group)) as (word, _):

                def at(start: Any, more: int) -> Any:
                    place = builder.gep(data, [builder.add(builder.add(start, word), _I64(more))])
                    return builder.load(builder.bitcast(place, kind.as_pointer()), align=8)

                carried = builder.shl(builder.shl(at(args[2], 1), ir.Constant(kind, 1)), up)
                later = builder.or_(builder.lshr(at(args[2], 0), down), carried)
                both = builder.and_(at(args[1], 0), later)
                found = call(builder, f"llvm.ctpop.v{group}i64", kind, [both])
                builder.store(builder.add(builder.load(sums), found), sums)
            return call(builder, f"llvm.vector.reduce.add.v{group}i64", _I64, [builder.load(sums)])

        return types.int64(words, *[types.intp] * 4), emit

    return intrinsic(define)


_count_singly, _count_in_groups = _counter(1), _counter(_GROUP)


@inline
def count_both(words: np.ndarray, first: int, second: int, lag: int, count: int) -> int:
    """The bits that are set in `count` words from `first`, and also `lag` bits after `second`.

    Both are places in the flat array, and the lag is below 64. The spare words must follow.
    """
    if count <= 2:
        return _count_singly(words, first, second, lag, 2)
    if count <= _GROUP:
        return _count_singly(words, first, second, lag, _GROUP)
    return _count_in_groups(words, first, second, lag, count)
