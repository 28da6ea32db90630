"""The numba type of a vector, and the pieces that its operations are built from.

A vector is held as a list of *parts* of eight lanes. LLVM would take a vector of,
say, 24 apart into single numbers.
"""

from collections.abc import Callable, Iterable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

PART = 8
INT32 = ir.IntType(32)


class Vector(types.Type):
    """A multiple of eight values of one type. Those of booleans are masks."""

    def __init__(self, dtype: Any, size: int):
        if size % PART:
            raise ValueError(f"A vector has a multiple of {PART} lanes, not {size}.")
        self.dtype, self.size, self.n_parts = dtype, size, size // PART
        super().__init__(f"Vector({dtype}, {size})")


@register_model(Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector):
        part = ir.VectorType(manager.lookup(vector.dtype).get_value_type(), PART)
        super().__init__(manager, vector, ir.ArrayType(part, vector.n_parts))


def operation(typer: Callable[..., Any]) -> Any:
    """Define an operation by a function from types to a signature and its code."""
    return intrinsic(prefer_literal=True)(typer)


def common(*kinds: Any) -> Any:
    """Give the type of the first vector, which numbers beside it are turned into."""
    return next((kind for kind in kinds if isinstance(kind, Vector)), None)


def sized(dtype: Any, size: Any) -> Vector | None:
    """Give the type of a vector whose size is an argument, if that is a constant."""
    is_constant = isinstance(size, types.IntegerLiteral)
    return Vector(dtype, size.literal_value) if is_constant else None


def split(builder: Any, vector: Any) -> list[Any]:
    """Give the parts of a vector."""
    return cgutils.unpack_tuple(builder, vector)


def join(builder: Any, parts: Iterable[Any]) -> Any:
    """Make a vector of parts."""
    return cgutils.pack_array(builder, list(parts))


def constant(values: Iterable[Any], lane: Any = INT32) -> Any:
    """Make a part of known values."""
    lanes = [lane(value) for value in values]
    return ir.Constant(ir.VectorType(lane, len(lanes)), lanes)


def like(part: Any, value: float) -> Any:
    """Make a part of the same type, with a known value in every lane."""
    return constant([value] * part.type.count, part.type.element)


def pick(builder: Any, part: Any, lanes: Iterable[int], other: Any = None) -> Any:
    """Choose lanes of a part. Those of another count on from its end."""
    return builder.shuffle_vector(part, other or part, constant(lanes))


def parts_as(
    context: Any, builder: Any, value: Any, old: Any, new: Vector
) -> list[Any]:
    """Turn a number, or a vector of as many lanes, into parts of a type of vector."""
    target = context.get_value_type(new).element
    if not isinstance(old, Vector):
        number = context.cast(builder, value, old, new.dtype)
        one = builder.insert_element(target(None), number, INT32(0))
        return [pick(builder, one, [0] * PART)] * new.n_parts
    parts = split(builder, value)
    if old == new:
        return parts
    was_real, is_real = (kind.dtype in types.real_domain for kind in (old, new))
    if was_real and is_real:
        wider = new.dtype.bitwidth > old.dtype.bitwidth
        convert = builder.fpext if wider else builder.fptrunc
    elif was_real:
        parts, convert = [call(builder, "rint", x) for x in parts], builder.fptosi
    else:
        convert = builder.uitofp if old.dtype == types.boolean else builder.sitofp
    return [convert(part, target) for part in parts]


def call(builder: Any, name: str, *args: Any) -> Any:
    """Call one of LLVM's functions on parts of reals."""
    kind = args[0].type
    full_name = f"llvm.{name}.v{kind.count}{kind.element.intrinsic_name}"
    signature = ir.FunctionType(kind, [kind] * len(args))
    function = cgutils.get_or_insert_function(builder.module, signature, full_name)
    return builder.call(function, args)


def lanewise(emit: Callable[..., Any], *kinds: Vector) -> Callable[..., Any]:
    """Make the code of an operation on each part, with arguments turned into types."""

    def code(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        given = zip(args, signature.args, kinds, strict=False)
        columns = [parts_as(context, builder, *each) for each in given]
        return join(
            builder, (emit(builder, *row) for row in zip(*columns, strict=True))
        )

    return code
