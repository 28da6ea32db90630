"""Move vectors from and to arrays, which must be C-contiguous."""

import itertools
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from .. import bounds
from .vector import (
    INT32,
    PART,
    Vector,
    join,
    like,
    operation,
    parts_as,
    pick,
    sized,
    split,
)

_BYTE = ir.IntType(8)
_PREFETCHED = 96  # values ahead; the processor would not foresee eight rows at once


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """Point at the element that a call's first two arguments name."""
    kind, index_kind = signature.args[:2]
    array = context.make_array(kind)(context, builder, args[0])
    if isinstance(index_kind, types.BaseTuple):
        given = list(
            zip(cgutils.unpack_tuple(builder, args[1]), index_kind, strict=True)
        )
    else:
        given = [(args[1], index_kind)]
    index = [context.cast(builder, value, own, types.intp) for value, own in given]
    return cgutils.get_item_pointer(context, builder, kind, array, index)


def _check(
    context: Any, builder: Any, signature: Any, args: Any, places: Any, count: int
) -> None:
    """In the checked mode, see that so many values at each place are the array's."""
    if bounds.IS_CHECKED:
        array = context.make_array(signature.args[0])(context, builder, args[0])
        for address in places:
            bounds.emit_check(context, builder, array, address, count)


def _part_at(builder: Any, address: Any, n: int) -> Any:
    kind = ir.VectorType(address.type.pointee, PART).as_pointer()
    return builder.bitcast(builder.gep(address, [INT32(n * PART)]), kind)


def _read(builder: Any, address: Any, kind: Vector) -> list[Any]:
    places = (_part_at(builder, address, n) for n in range(kind.n_parts))
    parts = [builder.load(place, align=1) for place in places]
    if kind.dtype == types.boolean:
        return [builder.icmp_unsigned("!=", part, like(part, 0)) for part in parts]
    return parts


def _write(builder: Any, address: Any, parts: list[Any]) -> None:
    for n, part in enumerate(parts):
        if part.type.element == ir.IntType(1):
            part = builder.zext(part, ir.VectorType(_BYTE, PART))
        builder.store(part, _part_at(builder, address, n), align=1)


def _prefetch(builder: Any, address: Any) -> None:
    """Ask for memory early. That is harmless even where there is none."""
    kind = ir.FunctionType(ir.VoidType(), [_BYTE.as_pointer(), INT32, INT32, INT32])
    ask = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    to_read, keep_close, as_data = INT32(0), INT32(3), INT32(1)
    builder.call(
        ask, [builder.bitcast(address, kind.args[0]), to_read, keep_close, as_data]
    )


def _vector_of(array: Any, size: Any) -> Vector | None:
    return sized(array.dtype, size) if array.layout == "C" else None


@operation
def load(_: Any, array: Any, index: Any, size: Any) -> Any:
    """Give ``size`` values from an index on."""

    def code(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _address(context, builder, signature, args)
        _check(context, builder, signature, args, [address], signature.return_type.size)
        return join(builder, _read(builder, address, signature.return_type))

    result = _vector_of(array, size)
    return result and (result(array, index, size), code)


@operation
def item(_: Any, array: Any, index: Any) -> Any:
    """Give ``array[index]``, without the time that negative indices cost."""

    def code(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _address(context, builder, signature, args)
        _check(context, builder, signature, args, [address], 1)
        return context.unpack_value(builder, array.dtype, address)

    return array.dtype(array, index), code


@operation
def put(_: Any, array: Any, index: Any, number: Any) -> Any:
    """Do ``array[index] = number``, as `item` reads it."""

    def code(context: Any, builder: Any, signature: Any, args: Any) -> None:
        address = _address(context, builder, signature, args)
        _check(context, builder, signature, args, [address], 1)
        context.pack_value(builder, array.dtype, args[2], address)

    return types.none(array, index, array.dtype), code


@operation
def curvatures(_: Any, array: Any, index: Any, step: Any, size: Any) -> Any:
    """Give what `load` does, less the mean of what lies ``step`` values to each side.

    Nearly every measure of a wave starts from this.
    """

    def code(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _address(context, builder, signature, args)
        ahead = context.cast(builder, args[2], step, types.intp)
        sides = [builder.gep(address, [each]) for each in (builder.neg(ahead), ahead)]
        _check(context, builder, signature, args, sides, signature.return_type.size)
        read = (_read(builder, x, signature.return_type) for x in (address, *sides))
        parts = []
        for here, before, after in zip(*read, strict=True):
            mean = builder.fmul(builder.fadd(before, after), like(here, 0.5))
            parts.append(builder.fsub(here, mean))
        return join(builder, parts)

    result = _vector_of(array, size)
    return result and (result(array, index, step, size), code)


def _row_addresses(context: Any, builder: Any, signature: Any, args: Any) -> list[Any]:
    """Point at the element that a call names, moved down by each of its rows."""
    array, _, rows = signature.args
    start = _address(context, builder, signature, args)
    strides = context.make_array(array)(context, builder, args[0]).strides
    stride, addresses = builder.extract_value(strides, 0), []
    for part, lane in itertools.product(split(builder, args[2]), range(PART)):
        row = builder.extract_element(part, INT32(lane))
        offset = builder.mul(context.cast(builder, row, rows.dtype, types.intp), stride)
        address = builder.gep(builder.bitcast(start, _BYTE.as_pointer()), [offset])
        addresses.append(builder.bitcast(address, start.type))
    return addresses


@operation
def gather(_: Any, array: Any, index: Any, rows: Any) -> Any:
    """Give ``array[index]`` with a vector of ``rows`` added to the first axis.

    The array may have any layout.
    """

    def code(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        empty = context.get_value_type(signature.return_type).element(None)
        parts = [empty] * rows.n_parts
        addresses = _row_addresses(context, builder, signature, args)
        _check(context, builder, signature, args, addresses, 1)
        for n, address in enumerate(addresses):
            value = context.unpack_value(builder, array.dtype, address, align=1)
            parts[n // PART] = builder.insert_element(
                parts[n // PART], value, INT32(n % PART)
            )
        return join(builder, parts)

    return Vector(array.dtype, rows.size)(array, index, rows), code


@operation
def load_turned(_: Any, array: Any, index: Any, rows: Any) -> Any:
    """Give what `gather` does for eight rows, and eight columns one after the other.

    The array may be a slice, but the caller must see that each row is contiguous.
    """

    def code(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        addresses = _row_addresses(context, builder, signature, args)
        _check(context, builder, signature, args, addresses, PART)
        for address in addresses:
            _prefetch(builder, builder.gep(address, [INT32(_PREFETCHED)]))
        if array.dtype.bitwidth == 64:
            return join(builder, _read_turned_by_twos(builder, addresses))
        eights = [_read(builder, x, Vector(array.dtype, PART))[0] for x in addresses]
        return join(builder, _transposed(builder, eights))

    return Vector(array.dtype, PART * PART)(array, index, rows), code


@operation
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """Write a vector from an index on, in the array's own type."""

    def code(context: Any, builder: Any, signature: Any, args: Any) -> None:
        value = parts_as(
            context, builder, args[2], vector, Vector(array.dtype, vector.size)
        )
        address = _address(context, builder, signature, args)
        _check(context, builder, signature, args, [address], vector.size)
        _write(builder, address, value)

    return (types.none(array, index, vector), code) if array.layout == "C" else None


@operation
def store_rows(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """Write each eight lanes to the next row of a matrix, from an index on."""

    def code(context: Any, builder: Any, signature: Any, args: Any) -> None:
        address = _address(context, builder, signature, args)
        shape = context.make_array(array)(context, builder, args[0]).shape
        for row in split(builder, args[2]):
            _check(context, builder, signature, args, [address], PART)
            _write(builder, address, [row])
            address = builder.gep(address, [builder.extract_value(shape, 1)])

    fits = (array.layout, array.ndim, array.dtype) == ("C", 2, vector.dtype)
    return (types.none(array, index, vector), code) if fits else None


@operation
def turned(_: Any, square: Any) -> Any:
    """Transpose 64 lanes, as eight by eight."""

    def code(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return join(builder, _transposed(builder, split(builder, args[0])))

    return (square(square), code) if square.n_parts == PART else None


def _transposed(builder: Any, rows: list[Any]) -> list[Any]:
    """Swap ever larger squares across the diagonal."""
    for side in (1, 2, 4):
        upper = [k + 8 - side if k & side else k for k in range(8)]
        lower = [k + side for k in upper]
        for top in (k for k in range(8) if not k & side):
            a, b = rows[top], rows[top + side]
            rows[top] = pick(builder, a, upper, b)
            rows[top + side] = pick(builder, a, lower, b)
    return rows


def _read_turned_by_twos(builder: Any, rows: list[Any]) -> list[Any]:
    """Let the loads do half of a transposition, as wide values are slow to shuffle."""
    two, frames = ir.VectorType(rows[0].type.pointee, 2).as_pointer(), []
    for column in map(INT32, range(0, PART, 2)):
        places = (builder.bitcast(builder.gep(row, [column]), two) for row in rows)
        pairs = [builder.load(place, align=1) for place in places]
        fours = [pick(builder, pairs[k], range(4), pairs[k + 2]) for k in (0, 1, 4, 5)]
        for lanes in ([0, 4, 2, 6], [1, 5, 3, 7]):
            low, high = (pick(builder, fours[k], lanes, fours[k + 1]) for k in (0, 2))
            frames.append(pick(builder, low, range(PART), high))
    return frames
