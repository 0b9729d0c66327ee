"""Lanes as bits, for kernels that count: 64 samples then take one instruction."""

from typing import Any

from llvmlite import ir
from numba import types

from fastwave._core.simd import intrinsic


@intrinsic
def positive_bits(typer: Any, vector: Any) -> Any:
    """Bit i tells whether lane i of a float32 vector is above zero."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        above = builder.fcmp_ordered(">", args[0], ir.Constant(args[0].type, None))
        return builder.bitcast(above, ir.IntType(16))

    return types.uint16(vector), emit


@intrinsic
def count_bits(typer: Any, word: Any) -> Any:
    return types.int64(types.uint64), lambda context, builder, _, args: builder.ctpop(args[0])


@intrinsic
def shifted(typer: Any, low: Any, high: Any, by: Any) -> Any:
    """The 64 bits from bit `by` (modulo 64) of two words that follow each other."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        word = ir.IntType(64)
        funnel = builder.module.declare_intrinsic(
            "llvm.fshr", [word], ir.FunctionType(word, [word] * 3)
        )
        return builder.call(funnel, [args[1], args[0], args[2]])

    return types.uint64(types.uint64, types.uint64, types.int64), emit
