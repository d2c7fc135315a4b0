"""Direct access to arrays from compiled code: views of a block's rows, and counters shared by threads."""

import operator
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from pypsn.engines.numba.simd import LANES, LanesType, intrinsic

Rows: TypeAlias = Any  # these views exist only inside compiled code
_VECTOR = LanesType(types.float32).vector


class _RowsType(types.Type):
    def __init__(self, blocks: int, lanes: int = LANES) -> None:
        super().__init__(name=f"rows_of_{blocks}x{lanes}")
        self.blocks, self.row = blocks, LanesType(types.float32, blocks * lanes)


@register_model(_RowsType)
class _RowsModel(models.PrimitiveModel):
    def __init__(self, manager: Any, rows: _RowsType) -> None:
        super().__init__(manager, rows, ir.ArrayType(_VECTOR.as_pointer(), rows.blocks))


def _data(context: Any, builder: Any, array_type: Any, array: Any) -> Any:
    return context.make_array(array_type)(context, builder, array).data


@intrinsic
def rows_from(_: Any, array: Any, first: Any) -> Any:
    """`array.reshape(-1, LANES)[first:]`, for float32: `view[row]` is lanes, `view[row, lane]` a number."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        start = builder.bitcast(_data(context, builder, array, values[0]), _VECTOR.as_pointer())
        return cgutils.pack_array(builder, [builder.gep(start, [values[1]], inbounds=True)])

    return (_RowsType(1)(array, types.intp), lower) if array.dtype == types.float32 else None


@intrinsic
def side_by_side(_: Any, left: Any, right: Any) -> Any:
    """A view whose rows are twice as wide. Its halves may be the same."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return cgutils.pack_array(builder, [builder.extract_value(view, 0) for view in values])

    return _RowsType(2)(_RowsType(1), _RowsType(1)), lower


@intrinsic
def half_of(_: Any, rows: Any, half: Any) -> Any:
    """A view of the first (0) or second (1) half of each row."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        start = builder.extract_value(values[0], 0)
        halves = builder.bitcast(start, LanesType(types.float32, LANES // 2).vector.as_pointer())
        return cgutils.pack_array(builder, [builder.bitcast(builder.gep(halves, [values[1]]), start.type)])

    return _RowsType(1, LANES // 2)(_RowsType(1), types.intp), lower


def _item_type(rows: Any, index: Any) -> Any:
    if not isinstance(rows, _RowsType):
        return None
    return types.float32 if isinstance(index, types.BaseTuple) else rows.row


def _pointers(builder: Any, signature: Any, values: Any) -> list[Any]:
    starts = cgutils.unpack_tuple(builder, values[0])
    if not isinstance(signature.args[1], types.BaseTuple):
        rows = signature.args[0]
        part = LanesType(types.float32, rows.row.width // rows.blocks).vector.as_pointer()
        return [builder.bitcast(builder.gep(start, [values[1]], inbounds=True), part) for start in starts]
    row, lane = cgutils.unpack_tuple(builder, values[1])
    start = builder.bitcast(builder.gep(starts[0], [row], inbounds=True), _VECTOR.element.as_pointer())
    return [builder.gep(start, [lane], inbounds=True)]


def _lanes(start: int, stop: int) -> Any:
    return ir.VectorType(ir.IntType(32), stop - start)(list(range(start, stop)))


@type_callable(operator.getitem)
def _type_get(_: Any) -> Any:
    return lambda rows, index: _item_type(rows, index)


@type_callable(operator.setitem)
def _type_set(_: Any) -> Any:
    return lambda rows, index, value: (item := _item_type(rows, index)) and types.none(rows, index, item)


@lower_builtin(operator.getitem, _RowsType, types.Any)
def _get(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    halves = [builder.load(pointer, align=4) for pointer in _pointers(builder, signature, values)]
    return halves[0] if len(halves) == 1 else builder.shuffle_vector(*halves, _lanes(0, 2 * LANES))


@lower_builtin(operator.setitem, _RowsType, types.Any, types.Any)
def _set(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    pointers, halves = _pointers(builder, signature, values), [values[2]]
    if len(pointers) > 1:
        halves = [builder.shuffle_vector(values[2], values[2], _lanes(k, k + LANES)) for k in (0, LANES)]
    for half, pointer in zip(halves, pointers, strict=True):
        builder.store(half, pointer, align=4)
    return context.get_dummy_value()


@intrinsic
def prefetch(_: Any, rows: Any, row: Any) -> Any:
    """Start to bring a row into the cache. It need not exist."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = builder.gep(builder.extract_value(values[0], 0), [values[1]])
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(
            function, [builder.bitcast(address, cgutils.voidptr_t), *map(cgutils.int32_t, (0, 3, 1))]
        )
        return context.get_dummy_value()

    return types.none(rows, types.intp), lower


def _counter(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.gep(_data(context, builder, signature.args[0], values[0]), [values[1]])


@intrinsic
def observe(_: Any, counters: Any, index: Any) -> Any:
    """Read an int64, and with it all that was written before it was published."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load_atomic(_counter(context, builder, signature, values), "acquire", 8)

    return types.int64(counters, types.intp), lower


@intrinsic
def publish(_: Any, counters: Any, index: Any, value: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store_atomic(values[2], _counter(context, builder, signature, values), "release", 8)
        return context.get_dummy_value()

    return types.none(counters, types.intp, types.int64), lower


@intrinsic
def replace(_: Any, counters: Any, index: Any, old: Any, new: Any) -> Any:
    """Set an int64 to `new` if it is `old`. Of threads that try at once, one gets True."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        counter = _counter(context, builder, signature, values)
        return builder.extract_value(builder.cmpxchg(counter, values[2], values[3], "acq_rel", "acquire"), 1)

    return types.boolean(counters, types.intp, types.int64, types.int64), lower
