"""Eight doubles as one value, for the loops that numba does not vectorise by itself.

These are LLVM's portable vectors, which become whatever instructions the processor has. Nothing
here checks a subscript.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

LANES = 8
_DOUBLES = ir.VectorType(ir.DoubleType(), LANES)
_LANE, _WORD = ir.IntType(32), ir.IntType(64)
_BYTES = ir.IntType(8).as_pointer()
_WORDS = ir.VectorType(_WORD, LANES)


class _Eight(types.Type):
    def __init__(self) -> None:
        super().__init__("Eight")


_EIGHT = _Eight()


@register_model(_Eight)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _DOUBLES)


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    bare = isinstance(kind, types.CPointer)
    return builder.gep(
        array if bare else context.make_array(kind)(context, builder, array).data, [index]
    )


def _eight_at(builder: Any, address: Any, item: Any) -> Any:
    return builder.bitcast(address, ir.VectorType(item, LANES).as_pointer())


@intrinsic
def load(_: Any, array: Any, start: Any) -> Any:
    """array[start : start + 8], from unsigned integers or floats of either width."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        item, address = (
            context.get_data_type(array.dtype),
            _address(context, builder, array, *arguments),
        )
        loaded = builder.load(
            _eight_at(builder, address, item), align=1, typ=ir.VectorType(item, LANES)
        )
        if isinstance(array.dtype, types.Integer):  # as the low bits of 2⁵², which beats converting
            wide = builder.or_(builder.zext(loaded, _WORDS), _WORDS([0x433 << 52] * LANES))
            return builder.fsub(builder.bitcast(wide, _DOUBLES), _DOUBLES([2.0**52] * LANES))
        return loaded if array.dtype == types.float64 else builder.fpext(loaded, _DOUBLES)

    return _EIGHT(array, types.int64), build


@intrinsic
def store(_: Any, array: Any, start: Any, value: Any) -> Any:
    """array[start : start + 8] = value."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = _address(context, builder, array, *arguments[:2])
        builder.store(arguments[2], _eight_at(builder, address, ir.DoubleType()), align=1)

    return types.void(array, types.int64, _EIGHT), build


@intrinsic
def gather(_: Any, array: Any, base: Any, places: Any, start: Any) -> Any:
    """array[base + places[start : start + 8]]. Places have 16 bits, and are read four at a time."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        block, found = _address(context, builder, array, *arguments[:2]), _DOUBLES(ir.Undefined)
        first = _address(context, builder, places, *arguments[2:])
        words = builder.bitcast(first, _WORD.as_pointer())
        for lane in range(LANES):
            word = builder.load(builder.gep(words, [_LANE(lane // 4)]), align=1, typ=_WORD)
            place = builder.and_(builder.lshr(word, _WORD(16 * (lane % 4))), _WORD(0xFFFF))
            value = builder.load(builder.gep(block, [place]))
            found = builder.insert_element(found, value, _LANE(lane))
        return found

    return _EIGHT(array, types.int64, places, types.int64), build


@intrinsic
def spread(_: Any, number: Any) -> Any:
    """The number, eight times."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        one = builder.insert_element(_DOUBLES(ir.Undefined), arguments[0], _LANE(0))
        return builder.shuffle_vector(one, one, ir.VectorType(_LANE, LANES)(None))

    return _EIGHT(types.float64), build


@intrinsic
def add_product(_: Any, total: Any, a: Any, b: Any) -> Any:
    """total + a b."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        product = builder.fmul(*arguments[1:], flags=["contract"])
        return builder.fadd(arguments[0], product, flags=["contract"])

    return _EIGHT(_EIGHT, _EIGHT, _EIGHT), build


@intrinsic
def lane(_: Any, value: Any, index: Any) -> Any:
    """value[index]."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.extract_element(*arguments)

    return types.float64(_EIGHT, types.int64), build


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Ask for array[index] to be brought into the cache. It may lie outside the array."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        _fetch(builder, _address(context, builder, array, *arguments))

    return types.void(array, types.int64), build


@intrinsic
def prefetch_each(_: Any, arrays: Any, index: Any) -> Any:
    """The same for each of a tuple of arrays, which may have any shape."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        for place, kind in enumerate(arrays):
            array = context.make_array(kind)(
                context, builder, builder.extract_value(arguments[0], place)
            )
            offset = builder.mul(builder.extract_value(array.strides, 0), arguments[1])
            _fetch(builder, builder.gep(builder.bitcast(array.data, _BYTES), [offset]))

    return types.void(arrays, types.int64), build


def _fetch(builder: Any, address: Any) -> None:
    kind = ir.FunctionType(ir.VoidType(), [_BYTES, _LANE, _LANE, _LANE])
    function = builder.module.declare_intrinsic("llvm.prefetch.p0", fnty=kind)
    to_read_soon = _LANE(0), _LANE(3), _LANE(1)
    builder.call(function, [builder.bitcast(address, _BYTES), *to_read_soon])
