"""Absolute values, ordered pairs and float64 logarithms of vectors."""

import math
import struct
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from fastwave._jit.compiler import inline
from fastwave._jit.simd import call, fma, intrinsic


def _bits(value: float) -> int:
    return struct.unpack("<q", struct.pack("<d", value))[0]


@intrinsic
def absolute(typer: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        name = f"llvm.fabs.v{vector.lanes}f{vector.dtype.bitwidth}"
        return call(builder, name, args[0].type, list(args))

    return vector(vector), emit


@intrinsic
def in_order(typer: Any, a: Any, b: Any) -> Any:
    """The smaller and the larger of each lane. A lane with NaN gives any value.

    Storing a `minimum` where one of its operands came from becomes a masked store, which is slow.
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.FunctionType(args[0].type, [args[0].type] * 2)
        names = (f"llvm.{end}num.v{a.lanes}f{a.dtype.bitwidth}" for end in ("min", "max"))
        functions = [cgutils.get_or_insert_function(builder.module, kind, name) for name in names]
        both = [builder.call(function, args, fastmath=("nnan", "nsz")) for function in functions]
        return context.make_tuple(builder, signature.return_type, both)

    return types.UniTuple(a, 2)(a, a), emit


@intrinsic
def log2_reduce(typer: Any, vector: Any) -> Any:
    """``(x - u) / (x + u)`` and ``log2(u)``, for the power of two u that is nearest in ratio.

    The values must be positive and not subnormal.
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        x, floats = args[0], args[0].type
        words = ir.VectorType(ir.IntType(64), vector.lanes)

        def each(value: float, kind: Any = words) -> Any:
            return ir.Constant(kind, [value] * vector.lanes)

        rounded = builder.add(builder.bitcast(x, words), each(_bits(1) - _bits(math.sqrt(0.5))))
        power = builder.bitcast(builder.and_(rounded, each(_bits(math.inf))), floats)
        ratio = builder.fdiv(builder.fsub(x, power), builder.fadd(x, power))
        # AVX2 converts no 64-bit integers. In the last bits of 2**52, one is a float already.
        shifted = builder.or_(builder.lshr(rounded, each(52)), each(_bits(2.0**52)))
        exponent = builder.fsub(builder.bitcast(shifted, floats), each(2.0**52 + 1023, floats))
        return context.make_tuple(builder, signature.return_type, [ratio, exponent])

    return types.UniTuple(vector, 2)(vector), emit


#: 2 artanh(s) / (s ln 2) as a polynomial in s², interpolated at Chebyshev's points.
_C0, _C1, _C2, _C3 = 2.885390079803336, 0.9617988388020455, 0.5767151860296333, 0.4317176971850774


@inline
def log2_finish(ratio: Any, exponent: Any) -> Any:
    """The base-2 logarithm from the two parts of `log2_reduce`, to one part in 10**9."""
    z = ratio * ratio
    return fma(ratio, fma(fma(fma(z, _C3, _C2), z, _C1), z, _C0), exponent)
