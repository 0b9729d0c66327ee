"""The absolute value of a vector, and the logarithm of one of float64."""

import math
import struct
from typing import Any

from llvmlite import ir
from numba import types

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
_C0, _C1, _C2, _C3, _C4 = (
    2.8853900817899856,
    0.9617966734528697,
    0.5770835658047858,
    0.41167377684976103,
    0.3407118600411897,
)


@inline
def log2_finish(ratio: Any, exponent: Any) -> Any:
    """The base-2 logarithm from the two parts of `log2_reduce`, to one part in 10**11."""
    z = ratio * ratio
    return fma(ratio, fma(fma(fma(fma(z, _C4, _C3), z, _C2), z, _C1), z, _C0), exponent)
