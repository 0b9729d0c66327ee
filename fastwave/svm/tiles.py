"""The innermost loop of every distance: sums over the features, for 16 beats against 32.

It is written in LLVM's own language, so that the number of running sums can suit the processor's
registers. Each sum adds its terms in the same order whatever that number is.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from fastwave._core.simd import LANES, address, broadcast, call, intrinsic

_VECTOR = ir.VectorType(ir.FloatType(), LANES)


def _tile(differences: bool) -> Any:
    def define(
        typer: Any, rows: Any, panel: Any, columns: Any, left: Any, right: Any, sums: Any
    ) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
            def vector_at(array: int, *index: Any) -> Any:
                kind = types.UniTuple(types.intp, len(index) + 1)
                place = context.make_tuple(builder, kind, [*index, args[1].type(0)])
                return address(
                    context, builder, (signature.args[array], kind), (args[array], place)
                )

            # Sixteen sums fill half of AVX-512's registers; with narrower ones, four must do.
            height = 8 if "+avx512f" in context.codegen().magic_tuple()[2] else 2
            count = args[1].type
            shape = context.make_array(rows)(context, builder, args[0]).shape
            totals = [cgutils.alloca_once(builder, _VECTOR) for _ in range(2 * height)]
            with cgutils.for_range_slice(builder, count(0), count(LANES), count(height)) as (
                top,
                _,
            ):
                for total in totals:
                    builder.store(ir.Constant(_VECTOR, None), total)
                with cgutils.for_range(builder, builder.extract_value(shape, 1)) as loop:
                    own = builder.bitcast(
                        vector_at(0, args[1], loop.index), ir.FloatType().as_pointer()
                    )
                    pair = [
                        builder.load(vector_at(2, side, loop.index), align=4) for side in args[3:5]
                    ]
                    for place, total in enumerate(totals):
                        lane = builder.gep(own, [builder.add(top, count(place // 2))])
                        a, b = broadcast(builder, builder.load(lane), LANES), pair[place % 2]
                        if differences:
                            a = b = builder.fsub(b, a)
                        terms = [a, b, builder.load(total)]
                        builder.store(call(builder, "llvm.fmuladd.v16f32", _VECTOR, terms), total)
                for place, total in enumerate(totals):
                    target = vector_at(5, count(place % 2), builder.add(top, count(place // 2)))
                    builder.store(builder.load(total), target, align=4)

        return types.void(rows, types.intp, columns, types.intp, types.intp, sums), emit

    return intrinsic(define)


#: ``(rows, panel, columns, left, right, sums)``: fill the (2, 16, 16) `sums` for the beats of
#: ``rows[panel]`` against those of ``columns[left]`` and ``columns[right]``.
sum_products = _tile(differences=False)
sum_squared_differences = _tile(differences=True)
