"""Moving values between the lanes of vectors: transposing, weaving and unweaving."""

import itertools
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types

from fastwave._jit.simd import Vector, address, has_avx512, integers, intrinsic


@intrinsic
def store_woven(typer: Any, array: Any, index: Any, first: Any, second: Any) -> Any:
    """Store two vectors' lanes in turn."""
    kind = Vector(array.dtype)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        # In narrower registers, stores of 16 bytes spare the slow shuffles across their middle.
        size = kind.lanes if has_avx512(context) else kind.lanes // 4
        for start in range(0, 2 * kind.lanes, size):
            order = integers(i // 2 + i % 2 * kind.lanes for i in range(start, start + size))
            part = builder.shuffle_vector(args[2], args[3], order)
            place = args[0], builder.add(args[1], args[1].type(start))
            pointer = address(context, builder, signature.args, place, args[1].type(size))
            builder.store(part, builder.bitcast(pointer, part.type.as_pointer()), align=4)

    return types.void(array, types.intp, kind, kind), emit


def _transpose_by_halves(builder: Any, place: Callable[[int, int], Any], count: int) -> None:
    """For narrower registers, which cannot hold the square: a quarter of a quarter at a time.

    Loads of 16 bytes put rows side by side, so no shuffle has to cross the middle of a register.
    """
    size = count // 4
    sources, targets = ([place(side, row) for row in range(count)] for side in (0, 3))
    element = sources[0].type.pointee.element

    def part(vector: Any, lane: int, width: int) -> Any:
        first = builder.gep(builder.bitcast(vector, element.as_pointer()), [ir.IntType(32)(lane)])
        return builder.bitcast(first, ir.VectorType(element, width).as_pointer())

    low = [i // size * size + i % size // 2 + i % 2 * 2 * size for i in range(2 * size)]
    orders = integers(low), integers(lane + size // 2 for lane in low)
    for column, top in itertools.product(range(0, count, size), (0, 2 * size)):
        parts = [
            builder.load(part(row, column, size), align=4) for row in sources[top:][: 2 * size]
        ]
        both = integers(range(2 * size))
        rows = [builder.shuffle_vector(parts[i], parts[i + size], both) for i in range(size)]
        for _ in range(size.bit_length() - 1):
            pairs = zip(rows[: size // 2], rows[size // 2 :], strict=True)
            rows = [builder.shuffle_vector(*pair, order) for pair in pairs for order in orders]
        for i, row in enumerate(rows):
            builder.store(row, part(targets[column + i], top, 2 * size), align=4)


@intrinsic
def transpose(
    typer: Any, source: Any, at: Any, step: Any, target: Any, to: Any, stride: Any
) -> Any:
    """Copy a square of vectors between flat arrays, turning its rows into columns.

    The rows start at ``source[at + i * step]``, and the columns at ``target[to + i * stride]``.
    The two squares must not overlap.
    """
    count = Vector(source.dtype).lanes

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        def place(side: int, row: int) -> Any:
            array, first, apart = args[side : side + 3]
            index = builder.add(first, builder.mul(apart, apart.type(row)))
            return address(context, builder, signature.args[side:], (array, index))

        if not has_avx512(context):
            _transpose_by_halves(builder, place, count)
            return
        rows = [builder.load(place(0, row), align=4) for row in range(count)]
        for size in (1 << stage for stage in range(count.bit_length() - 1)):
            low = [lane + count - size if lane & size else lane for lane in range(count)]
            orders = integers(low), integers(lane + size for lane in low)
            for row in (row for row in range(count) if not row & size):
                pair = rows[row], rows[row + size]
                rows[row], rows[row + size] = (builder.shuffle_vector(*pair, o) for o in orders)
        for row in range(count):
            builder.store(rows[row], place(3, row), align=4)

    return types.void(source, types.intp, types.intp, target, types.intp, types.intp), emit


def _shuffle(source_of: Callable[[int, int], int]) -> Any:
    """Two vectors to one: lane i takes lane ``source_of(i, lanes)`` of the two joined."""

    def define(typer: Any, a: Any, b: Any) -> Any:
        order = integers(source_of(lane, a.lanes) for lane in range(a.lanes))
        return a(a, a), lambda context, builder, _, args: builder.shuffle_vector(*args, order)

    return intrinsic(define)


even_lanes = _shuffle(lambda lane, count: 2 * lane)
odd_lanes = _shuffle(lambda lane, count: 2 * lane + 1)
weave_low = _shuffle(lambda lane, count: lane // 2 + lane % 2 * count)
weave_high = _shuffle(lambda lane, count: (lane + count) // 2 + lane % 2 * count)
