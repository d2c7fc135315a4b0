"""Explicit SIMD for Numba: values that hold `LANES` numbers and take the ordinary operators.

They compile to LLVM vectors, so the hot loop is vectorised by construction, and LLVM maps it onto
whatever the processor has (AVX-512, AVX2, SSE or NEON). A scalar operand is broadcast. Arrays passed
to `load` and `store` are C-contiguous with `LANES` as their last dimension. The same operators take
values of twice the width, which interleaves the instructions of two blocks.
"""

import functools
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from pypsn.engines.numba import tracing

LANES = 16

Lanes: TypeAlias = Any  # these values exist only inside compiled code
intrinsic: Callable[..., Any] = extending.intrinsic  # untyped, as callers omit its first argument

_I32 = ir.IntType(32)
_REAL, _WORD, _FLAG = types.float32, types.uint32, types.boolean
_ELEMENTS = {_REAL: ir.FloatType(), _WORD: _I32, _FLAG: ir.IntType(1)}


class LanesType(types.Type):
    def __init__(self, scalar: Any, width: int = LANES) -> None:
        super().__init__(name=f"lanes{width}_{scalar}")
        self.scalar, self.width = scalar, width
        self.vector = ir.VectorType(_ELEMENTS[scalar], width)

    @property
    def key(self) -> str:
        return self.name


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: LanesType) -> None:
        super().__init__(manager, lanes, lanes.vector)


def _broadcast(context: Any, builder: Any, value: Any, given: Any, wanted: LanesType) -> Any:
    if given == wanted:
        return value
    scalar = context.cast(builder, value, given, wanted.scalar)
    first = builder.insert_element(wanted.vector(ir.Undefined), scalar, _I32(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_I32, wanted.width)(None))


def _common(left: Any, right: Any) -> LanesType | None:
    kinds = {side for side in (left, right) if not isinstance(side, types.Number)}
    kind = kinds.pop() if len(kinds) == 1 else None
    return kind if isinstance(kind, LanesType) else None


def _define(functions: list[Any], scalars: list[Any], emit: Callable[..., Any], result: Any = None) -> None:
    """Give binary `functions` a meaning on lanes; `emit(builder, left, right)` writes the instruction."""

    def typing(_: Any) -> Callable[[Any, Any], Any]:
        def typer(left: Any, right: Any) -> Any:
            kind = _common(left, right)
            return LanesType(result or kind.scalar, kind.width) if kind and kind.scalar in scalars else None

        return typer

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = _common(*signature.args)
        assert kind is not None
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *(_broadcast(context, builder, value, given, kind) for value, given in pairs))

    for function in functions:
        type_callable(function)(typing)
        for sides in ((LanesType, LanesType), (LanesType, types.Number), (types.Number, LanesType)):
            lower_builtin(function, *sides)(lower)


def _call(builder: Any, name: str, *operands: Any) -> Any:
    """One of LLVM's own functions of single-precision numbers or vectors."""
    kind = operands[0].type
    name = f"llvm.{name}.{f'v{kind.count}' if isinstance(kind, ir.VectorType) else ''}f32"
    function = cgutils.get_or_insert_function(
        builder.module, ir.FunctionType(kind, [kind] * len(operands)), name
    )
    return builder.call(function, operands)


def _arithmetic(name: str) -> Callable[..., Any]:
    """Products fuse with sums as they are written, so that every inlined copy rounds alike."""

    def emit(builder: Any, left: Any, right: Any) -> Any:
        if left.type.element == _I32:
            return getattr(builder, name)(left, right)
        if name in ("add", "sub"):
            signed = builder.fneg if name == "sub" else lambda value: value
            if getattr(right, "opname", None) == "fmul":
                return _call(builder, "fmuladd", signed(right.operands[0]), right.operands[1], left)
            if getattr(left, "opname", None) == "fmul":
                return _call(builder, "fmuladd", *left.operands, signed(right))
        return getattr(builder, f"f{name}")(left, right)

    return emit


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, left, right: builder.fcmp_ordered(symbol, left, right)


def _bound(symbol: str) -> Callable[..., Any]:
    # A NaN on the left survives, so that bounds do not hide a divergence.
    return lambda builder, left, right: builder.select(builder.fcmp_ordered(symbol, right, left), right, left)


def at_least(value: Lanes, bound: Lanes) -> Lanes:
    return tracing.emit(at_least, value, bound)


def at_most(value: Lanes, bound: Lanes) -> Lanes:
    return tracing.emit(at_most, value, bound)


_define([operator.add, operator.iadd], [_REAL, _WORD], _arithmetic("add"))
_define([operator.sub, operator.isub], [_REAL, _WORD], _arithmetic("sub"))
_define([operator.mul, operator.imul], [_REAL, _WORD], _arithmetic("mul"))
_define([operator.truediv], [_REAL], _arithmetic("div"))
_define([operator.and_], [_WORD, _FLAG], ir.IRBuilder.and_)
_define([operator.or_], [_WORD, _FLAG], ir.IRBuilder.or_)
_define([operator.xor], [_WORD, _FLAG], ir.IRBuilder.xor)
_define([operator.lshift], [_WORD], ir.IRBuilder.shl)
_define([operator.rshift], [_WORD], ir.IRBuilder.lshr)
_define([operator.lt], [_REAL], _comparison("<"), _FLAG)
_define([operator.gt], [_REAL], _comparison(">"), _FLAG)
_define([at_least], [_REAL], _bound(">"))
_define([at_most], [_REAL], _bound("<"))


def _traceable(typing: Callable[..., Any]) -> Any:
    """An intrinsic that traced functions can call too."""
    return tracing.traced(functools.partial(tracing.emit, intrinsic(typing)))


def _unary(given: Any, result: Any, emit: Callable[..., Any]) -> Any:
    """From lanes of one scalar type to lanes of another; `emit(builder, value, vector)` gets the latter."""

    def typing(_: Any, value: Any) -> Any:
        if not isinstance(value, LanesType) or value.scalar != given:
            return None
        kind = LanesType(result, value.width)
        return kind(value), lambda context, builder, s, values: emit(builder, values[0], kind.vector)

    return _traceable(typing)


sqrt = _unary(_REAL, _REAL, lambda builder, value, _: _call(builder, "sqrt", value))
#: The value of each word, read as a signed integer.
signed_value = _unary(_WORD, _REAL, ir.IRBuilder.sitofp)
float_bits = _unary(_REAL, _WORD, ir.IRBuilder.bitcast)
from_float_bits = _unary(_WORD, _REAL, ir.IRBuilder.bitcast)


@intrinsic
def bitmask(_: Any, mask: Any) -> Any:
    """An integer with bit k set where lane k is true."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.zext(builder.bitcast(values[0], ir.IntType(mask.width)), ir.IntType(64))

    return types.int64(mask), lower


@intrinsic
def first_lanes(_: Any, count: Any) -> Any:
    """True in the lanes below `count`."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        words = LanesType(_WORD)
        bound = _broadcast(context, builder, values[0], types.int64, words)
        return builder.icmp_unsigned("<", words.vector(list(range(LANES))), bound)

    return LanesType(_FLAG)(types.int64), lower


@intrinsic
def lowest_lane(_: Any, mask: Any) -> Any:
    """The first true lane of a non-zero `bitmask`."""
    return types.int64(types.int64), lambda c, builder, s, values: builder.cttz(values[0], cgutils.true_bit)


@intrinsic
def lane_count(_: Any, mask: Any) -> Any:
    """The number of true lanes in a `bitmask`."""
    return types.int64(types.int64), lambda context, builder, s, values: builder.ctpop(values[0])


@intrinsic
def multiply_add(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a × b + c for single numbers, rounded as it is in lanes."""
    signature = types.float32(types.float32, types.float32, types.float32)
    return signature, lambda context, builder, s, values: _call(builder, "fmuladd", *values)


@intrinsic
def splat(_: Any, value: Any) -> Any:
    """The same real number in every lane."""
    reals = LanesType(_REAL)
    return reals(value), lambda context, builder, s, values: _broadcast(
        context, builder, values[0], value, reals
    )


@_traceable
def where(_: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    kind = _common(chosen, otherwise)
    if kind is None or mask != LanesType(_FLAG, kind.width):
        return None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values[1:], signature.args[1:], strict=True)
        return builder.select(values[0], *(_broadcast(context, builder, *pair, kind) for pair in pairs))

    return kind(mask, chosen, otherwise), lower


def _pointer(context: Any, builder: Any, array_type: Any, array: Any, index: Any) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    return builder.gep(builder.bitcast(data, LanesType(array_type.dtype).vector.as_pointer()), [index])


@intrinsic
def load(_: Any, array: Any, row: Any) -> Any:
    """Row `row` of `array.reshape(-1, LANES)`."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_pointer(context, builder, array, *values), align=4)

    return LanesType(array.dtype)(array, types.intp), lower


@intrinsic
def store(_: Any, array: Any, row: Any, value: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _pointer(context, builder, array, *values[:2]), align=4)
        return context.get_dummy_value()

    return types.none(array, types.intp, LanesType(array.dtype)), lower
