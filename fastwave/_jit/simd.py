"""A 64-byte vector type for Numba kernels.

LLVM maps it to one AVX-512 register, two AVX2 registers or four NEON ones, so the kernels do not
depend on the auto-vectoriser and sum in the same order on every processor. Vectors support
``+ - * /`` and, for integers, ``& | << >>``; a scalar operand stands for itself in every lane.
Loads and stores run along the last axis, which must be contiguous, and obey NUMBA_BOUNDSCHECK.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

#: Untyped, because callers leave out an intrinsic's first argument.
intrinsic: Callable[[Any], Any] = extending.intrinsic
BYTES = 64
#: float32 lanes in a vector.
LANES = BYTES // 4
_I32 = ir.IntType(32)


class Vector(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        self.lanes = BYTES * 8 // dtype.bitwidth
        super().__init__(f"Vector({dtype})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Vector) -> None:
        element = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, kind.lanes))


def integers(values: Any) -> ir.Constant:
    values = list(values)
    return ir.Constant(ir.VectorType(_I32, len(values)), values)


def has_avx512(context: Any) -> bool:
    return "+avx512f" in context.codegen().magic_tuple()[2]


def broadcast(builder: Any, value: Any, count: int) -> Any:
    empty = ir.Constant(ir.VectorType(value.type, count), ir.Undefined)
    first = builder.insert_element(empty, value, _I32(0))
    return builder.shuffle_vector(first, empty, integers([0] * count))


def _operands(context: Any, builder: Any, signature: Any, args: Any) -> list:
    """The arguments as vectors of the result's type."""
    kind = signature.return_type
    return [
        value
        if isinstance(given, Vector)
        else broadcast(builder, context.cast(builder, value, given, kind.dtype), kind.lanes)
        for value, given in zip(args, signature.args, strict=True)
    ]


def _first_vector(*kinds: Any) -> Any:
    return next((kind for kind in kinds if isinstance(kind, Vector)), None)


def call(builder: Any, name: str, result: Any, args: list) -> Any:
    kind = ir.FunctionType(result, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), args)


def _suffix(kind: Vector) -> str:
    return f"v{kind.lanes}f{kind.dtype.bitwidth}"


def _define_operator(symbol: Any, on_floats: str | None, on_integers: str | None) -> None:
    type_callable(symbol)(lambda context: lambda a, b: _first_vector(a, b))

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        floats = isinstance(signature.return_type.dtype, types.Float)
        emit = getattr(builder, str(on_floats if floats else on_integers))
        return emit(*_operands(context, builder, signature, args))

    for operands in ((Vector, Vector), (Vector, types.Number), (types.Number, Vector)):
        lower_builtin(symbol, *operands)(lower)


_define_operator(operator.add, "fadd", "add")
_define_operator(operator.sub, "fsub", "sub")
_define_operator(operator.mul, "fmul", None)
_define_operator(operator.truediv, "fdiv", None)
_define_operator(operator.and_, None, "and_")
_define_operator(operator.or_, None, "or_")
_define_operator(operator.lshift, None, "shl")
_define_operator(operator.rshift, None, "ashr")


def address(context: Any, builder: Any, kinds: Any, args: Any, count: Any = None) -> Any:
    """Pointer to the vector at ``args[0][args[1]]``, of which `count` lanes will be touched."""
    array_kind, index_kind = kinds[:2]
    kind = Vector(array_kind.dtype)
    array = context.make_array(array_kind)(context, builder, args[0])
    if isinstance(index_kind, types.Tuple | types.UniTuple):
        given = list(zip(cgutils.unpack_tuple(builder, args[1]), index_kind.types, strict=True))
    else:
        given = [(args[1], index_kind)]
    index = [context.cast(builder, value, source, types.intp) for value, source in given]
    if context.enable_boundscheck:
        intp = index[-1].type
        width = intp(kind.lanes)
        if count is not None:
            width = builder.select(builder.icmp_signed("<", count, width), count, width)
        shape = cgutils.unpack_tuple(builder, array.shape)
        last = builder.add(index[-1], builder.sub(width, intp(1)))
        with builder.if_then(builder.icmp_signed(">", width, intp(0))):
            for position, size in (*zip(index, shape, strict=True), (last, shape[-1])):
                cgutils.do_boundscheck(context, builder, position, size)
    pointer = cgutils.get_item_pointer(context, builder, array_kind, array, index)
    return builder.bitcast(pointer, context.get_value_type(kind).as_pointer())


def _first_lanes(builder: Any, count: Any, kind: Vector) -> Any:
    limit = builder.select(builder.icmp_signed("<", count, count.type(99)), count, count.type(99))
    limit = broadcast(builder, builder.trunc(limit, _I32), kind.lanes)
    return builder.icmp_signed("<", integers(range(kind.lanes)), limit)


@intrinsic
def load(typer: Any, array: Any, index: Any) -> Any:
    """The vector that starts at ``array[index]``."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(address(context, builder, signature.args, args), align=4)

    return Vector(array.dtype)(array, index), emit


@intrinsic
def store(typer: Any, array: Any, index: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], address(context, builder, signature.args, args), align=4)

    return types.void(array, index, Vector(array.dtype)), emit


@intrinsic
def load_first(typer: Any, array: Any, index: Any, count: Any) -> Any:
    """As `load`, reading at most `count` values; the other lanes are zero."""
    kind = Vector(array.dtype)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        zeros = ir.Constant(context.get_value_type(kind), None)
        pointer = address(context, builder, signature.args, args, args[2])
        operands = [pointer, _I32(4), _first_lanes(builder, args[2], kind), zeros]
        return call(builder, f"llvm.masked.load.{_suffix(kind)}.p0", zeros.type, operands)

    return kind(array, index, types.intp), emit


@intrinsic
def store_first(typer: Any, array: Any, index: Any, vector: Any, count: Any) -> Any:
    """As `store`, writing at most `count` values."""
    kind = Vector(array.dtype)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        pointer = address(context, builder, signature.args, args, args[3])
        # Masked stores are slow on some processors, so a whole vector takes a plain one.
        is_full = builder.icmp_signed(">=", args[3], args[3].type(kind.lanes))
        with builder.if_else(is_full, likely=True) as (plain, masked):
            with plain:
                builder.store(args[2], pointer, align=4)
            with masked:
                operands = [args[2], pointer, _I32(4), _first_lanes(builder, args[3], kind)]
                call(builder, f"llvm.masked.store.{_suffix(kind)}.p0", ir.VoidType(), operands)

    return types.void(array, index, kind, types.intp), emit


@intrinsic
def prefetch(typer: Any, location: Any) -> Any:
    """Start loading the cache line at an address, which need not be a valid one."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        pointer = builder.inttoptr(args[0], cgutils.voidptr_t)
        call(builder, "llvm.prefetch.p0", ir.VoidType(), [pointer, _I32(0), _I32(2), _I32(1)])

    return types.void(types.intp), emit


@intrinsic
def lanes(typer: Any, array: Any) -> Any:
    """How many of the array's values a vector holds, as a constant."""
    count = Vector(array.dtype).lanes
    return types.intp(array), lambda context, *_: context.get_constant(types.intp, count)


@intrinsic
def has_wide_registers(typer: Any) -> Any:
    """Whether the processor has 32 registers that each hold a vector, as a constant."""
    return types.boolean(), lambda context, *_: ir.IntType(1)(has_avx512(context))


@intrinsic
def filled(typer: Any, array: Any, value: Any) -> Any:
    """A vector of the array's type with `value` in every lane."""
    kind = Vector(array.dtype)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return broadcast(builder, args[1], kind.lanes)

    return kind(array, array.dtype), emit


@intrinsic
def lane_numbers(typer: Any) -> Any:
    return Vector(types.int32)(), lambda *_: integers(range(LANES))


@intrinsic
def fma(typer: Any, a: Any, b: Any, c: Any) -> Any:
    """``a * b + c``, fused where the processor can."""
    kind = _first_vector(a, b, c)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        operands = _operands(context, builder, signature, args)
        return call(builder, f"llvm.fmuladd.{_suffix(kind)}", operands[0].type, operands)

    return kind(a, b, c), emit


@intrinsic
def where_less(typer: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """Lane by lane, ``then if a < b else otherwise``."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        left, right, *choices = _operands(context, builder, signature, args)
        return builder.select(builder.fcmp_ordered("<", left, right), *choices)

    return _first_vector(a, b, then, otherwise)(a, b, then, otherwise), emit


@intrinsic
def sqrt(typer: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return call(builder, f"llvm.sqrt.{_suffix(vector)}", args[0].type, list(args))

    return vector(vector), emit


@intrinsic
def reinterpret(typer: Any, vector: Any) -> Any:
    """The same bits, float32 as int32 or the reverse."""
    kind = Vector(types.int32 if vector.dtype == types.float32 else types.float32)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.bitcast(args[0], context.get_value_type(kind))

    return kind(vector), emit


@intrinsic
def value_at_peak(typer: Any, values: Any, vector: Any, peak: Any) -> Any:
    """The lane of `values` where `vector` first reaches `peak`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = ir.IntType(vector.lanes)
        reached = builder.fcmp_ordered(">=", args[1], broadcast(builder, args[2], vector.lanes))
        mask = builder.or_(builder.bitcast(reached, bits), bits(1 << (vector.lanes - 1)))
        return builder.extract_element(args[0], builder.cttz(mask, ir.IntType(1)(1)))

    return values.dtype(values, vector, vector.dtype), emit


def _lanewise(combine: Callable[[Any, Any, Any], Any]) -> Any:
    def define(typer: Any, a: Any, b: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return combine(builder, *_operands(context, builder, signature, args))

        return _first_vector(a, b)(a, b), emit

    return intrinsic(define)


def _reduction(combine: Callable[[Any, Any, Any], Any]) -> Any:
    def define(typer: Any, vector: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            value, half = args[0], vector.lanes // 2
            while half:
                low = builder.shuffle_vector(value, value, integers(range(half)))
                high = builder.shuffle_vector(value, value, integers(range(half, 2 * half)))
                value, half = combine(builder, low, high), half // 2
            return builder.extract_element(value, _I32(0))

        return vector.dtype(vector), emit

    return intrinsic(define)


def _larger(builder: Any, a: Any, b: Any) -> Any:
    compare = builder.icmp_signed if a.type.element == _I32 else builder.fcmp_ordered
    return builder.select(compare(">", a, b), a, b)


def _smaller(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


maximum = _lanewise(_larger)
minimum = _lanewise(_smaller)
largest = _reduction(_larger)
smallest = _reduction(_smaller)
total = _reduction(lambda builder, a, b: builder.fadd(a, b))
