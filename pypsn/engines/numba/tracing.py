"""Straight-line arithmetic that is compiled by running it, which is many times quicker than Numba's analysis.

A `traced` function gets a `Value` for each argument from compiled code. Each operator on a value writes
the instruction that Numba would, into the caller. Python's own numbers, loops and conditions act while
tracing. A condition on a value is not known by then, so it needs `where` or `cases`.
"""

import functools
import operator
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, NoReturn

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.core.typing import templates
from numba.extending import lower_builtin


class _Place(NamedTuple):
    """Where instructions are being written."""

    context: Any
    builder: Any


class Value:
    """Something that only the compiled code will know: its Numba type, and its name in LLVM."""

    def __init__(self, place: _Place, kind: Any, code: Any) -> None:
        self.place, self.kind, self.code = place, kind, code

    def __bool__(self) -> NoReturn:
        raise TypeError("a traced function cannot branch on a value; use `where` or `cases`")

    def __getitem__(self, index: Any) -> Any:
        return emit(operator.getitem, self, index)

    def __setitem__(self, index: Any, value: Any) -> None:
        emit(operator.setitem, self, index, value)


def _give_operator(name: str, reflected: bool = True) -> None:
    function = getattr(operator, f"__{name}__")
    setattr(Value, f"__{name}__", lambda self, other: emit(function, self, other))
    if reflected:
        setattr(Value, f"__r{name}__", lambda self, other: emit(function, other, self))


for _name in ("add", "sub", "mul", "truediv", "and", "or", "xor", "lshift", "rshift"):
    _give_operator(_name)
for _name in ("lt", "gt"):
    _give_operator(_name, reflected=False)


def emit(function: Any, *arguments: Any) -> Any:
    """Write a call of an operator or intrinsic. One of its arguments must be a `Value`."""
    place = next((each.place for each in arguments if isinstance(each, Value)), None)
    if place is None:
        raise TypeError("only for compiled code")
    context, builder = place
    values = [_as_value(place, each) for each in arguments]
    callee, signature = _resolved(function, tuple(value.kind for value in values))
    cast = [context.cast(builder, v.code, v.kind, to) for v, to in zip(values, signature.args, strict=True)]
    return Value(place, signature.return_type, context.get_function(callee, signature)(builder, cast))


def cases(number: Any, count: int) -> Iterator[int]:
    """Trace a loop's body for each number below `count`. The compiled code runs the one that it is given."""
    if not isinstance(number, Value):
        yield number
        return
    builder = number.place.builder
    for case in range(count):
        with builder.if_then(builder.icmp_unsigned("==", number.code, number.code.type(case))):
            yield case


def traced(function: Callable[..., Any]) -> Any:
    """For compiled code and other traced functions to call. It returns values, tuples of them, or nothing."""

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        return _rounded(function(*_rounded(arguments)))

    def write(place: _Place, kinds: Any, codes: Any) -> Value:
        return _as_value(place, call(*(_unpacked(place, *each) for each in zip(kinds, codes, strict=True))))

    @functools.cache
    def result_type(kinds: tuple[Any, ...]) -> Any:
        if call.__annotations__.get("return", Any) is None:
            return types.none
        context, draft = cpu_target.target_context, ir.Module()
        entry = ir.Function(draft, ir.FunctionType(ir.VoidType(), map(context.get_value_type, kinds)), "f")
        with context.push_code_library(context.codegen().create_library("draft")):
            return write(_Place(context, ir.IRBuilder(entry.append_basic_block())), kinds, entry.args).kind

    class Typing(templates.AbstractTemplate):
        key, prefer_literal = staticmethod(call), True

        def generic(self, kinds: tuple[Any, ...], _: Any) -> Any:
            return result_type(kinds)(*kinds)

    @lower_builtin(call, types.VarArg(types.Any))
    def lower(context: Any, builder: Any, signature: Any, codes: Any) -> Any:
        return write(_Place(context, builder), signature.args, codes).code

    templates.infer_global(call, types.Function(Typing))
    return call


@functools.cache
def _resolved(function: Any, kinds: tuple[Any, ...]) -> tuple[Any, Any]:
    typing = cpu_target.typing_context
    callee = typing.resolve_value_type(function)
    return callee, callee.get_call_type(typing, kinds, {})


def _rounded(given: Any) -> Any:
    """A product that enters or leaves a function is finished, and fuses with no sum on the other side."""
    if isinstance(given, tuple):
        return tuple(map(_rounded, given))
    if isinstance(given, Value) and getattr(given.code, "opname", None) == "fmul":
        return Value(given.place, given.kind, given.place.builder.select(cgutils.true_bit, *[given.code] * 2))
    return given


def _unpacked(place: _Place, kind: Any, code: Any) -> Any:
    if isinstance(kind, types.Literal):
        return kind.literal_value
    if not isinstance(kind, types.Tuple | types.UniTuple):
        return Value(place, kind, code)
    codes = cgutils.unpack_tuple(place.builder, code)
    return tuple(_unpacked(place, *each) for each in zip(kind, codes, strict=True))


def _as_value(place: _Place, given: Any) -> Value:
    if isinstance(given, Value):
        return given
    if given is None:
        return Value(place, types.none, place.context.get_dummy_value())
    if isinstance(given, tuple):
        parts = [_as_value(place, each) for each in given]
        kind = types.BaseTuple.from_types([part.kind for part in parts])
        return Value(place, kind, place.context.make_tuple(place.builder, kind, [p.code for p in parts]))
    kind = numba.typeof(given)
    return Value(place, kind, place.context.get_constant(kind, given))
