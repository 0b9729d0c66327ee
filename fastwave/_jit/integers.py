"""Vectors whose int32 lanes each hold two 16-bit numbers, and their exact dot products."""

from typing import Any

from llvmlite import ir
from numba import types

from fastwave._jit.simd import LANES, Vector, integers, intrinsic

_SHORT = ir.VectorType(ir.IntType(16), 2 * LANES)


def _fuses_products(context: Any) -> bool:
    """Whether one instruction multiplies 16-bit numbers and adds them to a sum."""
    features = context.codegen().magic_tuple()[2]
    return "+avxvnni" in features or "+avx512vnni" in features


def _dot(builder: Any, a: Any, b: Any) -> Any:
    """Of each lane's two numbers. x86 has an instruction for it."""
    wide = ir.VectorType(ir.IntType(32), a.type.count)
    both = builder.mul(builder.sext(a, wide), builder.sext(b, wide))
    picks = (integers(range(first, wide.count, 2)) for first in (0, 1))
    return builder.add(*(builder.shuffle_vector(both, both, pick) for pick in picks))


def _products(count: int) -> Any:
    def define(typer: Any, x: Any, y: Any) -> Any:
        """In `count` lanes, ``x · y + f(x) + f(y)``, where `x` and `y` are two vectors each.

        f cancels in a squared distance, ``products(x, x) + products(y, y) - 2 * products(x, y)``.
        It lets Winograd's ``(x0 + y1) · (x1 + y0)`` trade half of the multiplications for
        additions, for which processors have more units. The sum of two numbers must fit 16 bits.
        """

        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            given = (builder.extract_value(pair, i) for pair in args for i in (0, 1))
            x0, x1, y0, y1 = (
                builder.shuffle_vector(shorts, shorts, integers(range(2 * count)))
                for shorts in (builder.bitcast(vector, _SHORT) for vector in given)
            )
            if _fuses_products(context):
                sums = builder.add(_dot(builder, x0, y0), _dot(builder, x1, y1))
            else:
                sums = _dot(builder, builder.add(x0, y1), builder.add(x1, y0))
            return builder.shuffle_vector(sums, sums.type(None), integers(range(LANES)))

        return x[0](x, y), emit

    return intrinsic(define)


#: The second leaves the upper lanes 0, which is half of the work in narrow registers.
products, half_products = _products(LANES), _products(LANES // 2)


@intrinsic
def to_float(typer: Any, vector: Any) -> Any:
    kind = ir.VectorType(ir.FloatType(), LANES)
    return Vector(types.float32)(vector), lambda _, builder, __, args: builder.sitofp(*args, kind)
