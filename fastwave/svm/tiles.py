"""The innermost loop of every distance: sums over the features, for 16 samples against 32.

It is written in LLVM's own language, so that the number of running sums can suit the processor's
registers. Each sum adds its terms in the same order whatever that number is.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from fastwave._jit.simd import LANES, Vector, address, broadcast, call, has_avx512, intrinsic


def _product(builder: Any, a: Any, b: Any, total: Any) -> Any:
    return call(builder, "llvm.fmuladd.v16f32", total.type, [a, b, total])


def _squared_difference(builder: Any, a: Any, b: Any, total: Any) -> Any:
    difference = builder.fsub(b, a)
    return _product(builder, difference, difference, total)


def _tile(add_term: Callable[[Any, Any, Any, Any], Any]) -> Any:
    def define(
        typer: Any, rows: Any, panel: Any, columns: Any, left: Any, right: Any, sums: Any
    ) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
            count, vector = args[1].type, context.get_value_type(Vector(rows.dtype))

            def vector_at(array: int, *index: Any) -> Any:
                kind = types.UniTuple(types.intp, len(index) + 1)
                place = context.make_tuple(builder, kind, [*index, count(0)])
                kinds = signature.args[array], kind
                return address(context, builder, kinds, (args[array], place))

            # Sixteen sums fill half of AVX-512's registers; with narrower ones, four must do.
            height = 8 if has_avx512(context) else 2
            width = builder.extract_value(
                context.make_array(rows)(context, builder, args[0]).shape, 1
            )
            totals = [cgutils.alloca_once(builder, vector) for _ in range(2 * height)]
            tops = cgutils.for_range_slice(builder, count(0), count(LANES), count(height))
            with tops as (top, _):
                for total in totals:
                    builder.store(ir.Constant(vector, None), total)
                with cgutils.for_range(builder, width) as loop:
                    own = builder.bitcast(
                        vector_at(0, args[1], loop.index), vector.element.as_pointer()
                    )
                    pair = [
                        builder.load(vector_at(2, side, loop.index), align=4) for side in args[3:5]
                    ]
                    for place, total in enumerate(totals):
                        lane = builder.gep(own, [builder.add(top, count(place // 2))])
                        a, b = broadcast(builder, builder.load(lane), LANES), pair[place % 2]
                        builder.store(add_term(builder, a, b, builder.load(total)), total)
                for place, total in enumerate(totals):
                    target = vector_at(5, count(place % 2), builder.add(top, count(place // 2)))
                    builder.store(builder.load(total), target, align=4)

        return types.void(rows, types.intp, columns, types.intp, types.intp, sums), emit

    return intrinsic(define)


#: ``(rows, panel, columns, left, right, sums)``: fill the (2, 16, 16) `sums` for the samples of
#: ``rows[panel]`` against those of ``columns[left]`` and ``columns[right]``.
sum_products = _tile(_product)
sum_squared_differences = _tile(_squared_difference)
