"""Choosing lanes by a sign bit, which x86 does without a comparison."""

from typing import Any

from fastwave._jit.simd import broadcast, integers, intrinsic


@intrinsic
def where_negative(typer: Any, signs: Any, then: Any, otherwise: Any) -> Any:
    """Lane by lane, the float32 vector `then` or the number `otherwise`. -0.0 is negative."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        zeros = integers([0] * signs.lanes)
        negative = builder.icmp_signed("<", builder.bitcast(args[0], zeros.type), zeros)
        return builder.select(negative, args[1], broadcast(builder, args[2], signs.lanes))

    return then(signs, then, then.dtype), emit
