"""Operations on every lane of a vector."""

import math
import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, type_callable

from .vector import (
    INT32,
    PART,
    Vector,
    call,
    common,
    constant,
    join,
    lanewise,
    like,
    operation,
    pick,
    sized,
    split,
)

_ON_REALS = {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}
_ON_WHOLES = {"add": "add", "sub": "sub", "mul": "mul", "and": "and_", "or": "or_"}
_COMPARISONS = {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}


def _define_operator(name: str, function: Any) -> None:
    def result(a: Any, b: Any) -> Any:
        kind = common(a, b)
        if kind is None or (isinstance(a, Vector) and isinstance(b, Vector) and a != b):
            return None
        return Vector(types.boolean, kind.size) if name in _COMPARISONS else kind

    def emit(builder: Any, a: Any, b: Any) -> Any:
        if name in _COMPARISONS:
            return _compare(builder, _COMPARISONS[name], a, b)
        is_whole = isinstance(a.type.element, ir.IntType)
        return getattr(builder, (_ON_WHOLES if is_whole else _ON_REALS)[name])(a, b)

    def code(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = common(*signature.args)
        return lanewise(emit, kind, kind)(context, builder, signature, args)

    type_callable(function)(lambda _: result)
    for pair in ((Vector, Vector), (Vector, types.Number), (types.Number, Vector)):
        lower_builtin(function, *pair)(code)


def _define_unary(function: Any, emit: Any) -> None:
    def code(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return lanewise(emit, *signature.args)(context, builder, signature, args)

    type_callable(function)(lambda _: lambda x: common(x))
    lower_builtin(function, Vector)(code)


def _compare(builder: Any, comparison: str, a: Any, b: Any) -> Any:
    is_whole = isinstance(getattr(a.type, "element", a.type), ir.IntType)
    return (builder.icmp_signed if is_whole else builder.fcmp_ordered)(comparison, a, b)


def _unchanged(builder: Any, part: Any) -> Any:
    return part


for _name in _ON_REALS | _ON_WHOLES | _COMPARISONS:
    _define_operator(_name, getattr(operator, f"__{_name}__"))
    if _name not in _COMPARISONS:
        _define_operator(_name, getattr(operator, f"__i{_name}__"))
_define_unary(abs, lambda builder, x: call(builder, "fabs", x))
_define_unary(operator.neg, lambda builder, x: builder.fneg(x))
_define_unary(operator.invert, lambda builder, x: builder.xor(x, like(x, 1)))


@operation
def full(_: Any, value: Any, size: Any) -> Any:
    """Give a vector with one number in every lane: a whole one as float32."""
    kind = sized(types.float32 if isinstance(value, types.Integer) else value, size)
    return kind and (kind(value, size), lanewise(_unchanged, kind))


@operation
def ramp(_: Any, size: Any) -> Any:
    """Give the vector 0, 1, 2 and so on."""
    if not (kind := sized(types.int32, size)):
        return None
    parts = [constant(range(k, k + PART)) for k in range(0, kind.size, PART)]
    return kind(size), lambda _, builder, __, ___: join(builder, parts)


@operation
def single(_: Any, x: Any) -> Any:
    """Turn a vector into float32."""
    kind = Vector(types.float32, x.size)
    return kind(x), lanewise(_unchanged, kind)


@operation
def double(_: Any, x: Any) -> Any:
    """Turn a vector into float64."""
    kind = Vector(types.float64, x.size)
    return kind(x), lanewise(_unchanged, kind)


@operation
def repeated(_: Any, x: Any, size: Any) -> Any:
    """Put copies of a vector end to end, until they have ``size`` lanes."""

    def code(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return join(builder, split(builder, args[0]) * (size.literal_value // x.size))

    kind = sized(x.dtype, size)
    return kind and (kind(x, size), code)


@operation
def evens(_: Any, x: Any) -> Any:
    """Give every second lane, from the first on."""

    def code(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        parts, lanes = split(builder, args[0]), range(0, 2 * PART, 2)
        pairs = zip(parts[::2], parts[1::2], strict=True)
        return join(builder, (pick(builder, a, lanes, b) for a, b in pairs))

    return Vector(x.dtype, x.size // 2)(x), code


@operation
def where(_: Any, mask: Any, a: Any, b: Any) -> Any:
    """Choose in each lane, as ``np.where`` does. Two numbers give float32."""
    kind = common(a, b) or Vector(types.float32, mask.size)
    return kind(mask, a, b), lanewise(ir.IRBuilder.select, mask, kind, kind)


def _extreme(comparison: str, a: Any, b: Any, typing: Any) -> Any:
    def emit(builder: Any, x: Any, y: Any) -> Any:
        return builder.select(_compare(builder, comparison, x, y), x, y)

    if kind := common(a, b):
        return kind(a, b), lanewise(emit, kind, kind)
    kind = typing.unify_types(types.unliteral(a), types.unliteral(b))
    return kind(kind, kind), lambda _, builder, __, args: emit(builder, *args)


@operation
def maximum(typing: Any, a: Any, b: Any) -> Any:
    """Give the larger of two vectors or numbers, or the second if either is NaN."""
    return _extreme(">", a, b, typing)


@operation
def minimum(typing: Any, a: Any, b: Any) -> Any:
    """Give the smaller of two vectors or numbers, or the second if either is NaN."""
    return _extreme("<", a, b, typing)


@operation
def sqrt(_: Any, x: Any) -> Any:
    """Give the square roots."""
    return x(x), lanewise(lambda builder, part: call(builder, "sqrt", part), x)


@operation
def log(_: Any, x: Any) -> Any:
    """Give the logarithms of positive, finite float32."""

    def emit(builder: Any, part: Any) -> Any:
        # Split off a power of two, to leave m between the roots of a half and of two.
        bits = builder.bitcast(part, ir.VectorType(INT32, PART))
        power = builder.ashr(builder.sub(bits, like(bits, 0x3F3504F3)), like(bits, 23))
        m = builder.sub(bits, builder.shl(power, like(bits, 23)))
        m = builder.bitcast(m, part.type)
        ratio = builder.fdiv(builder.fsub(m, like(m, 1)), builder.fadd(m, like(m, 1)))
        series = _polynomial(
            builder, builder.fmul(ratio, ratio), [2, 2 / 3, 2 / 5, 2 / 7]
        )
        whole = builder.fmul(builder.sitofp(power, m.type), like(m, math.log(2)))
        return call(builder, "fmuladd", ratio, series, whole)

    return (x(x), lanewise(emit, x)) if x.dtype == types.float32 else None


def _polynomial(builder: Any, x: Any, coefficients: list[float]) -> Any:
    value = like(x, coefficients[-1])
    for coefficient in coefficients[-2::-1]:
        value = call(builder, "fmuladd", value, x, like(x, coefficient))
    return value


@operation
def paired_products(_: Any, pairs: Any, pair: Any) -> Any:
    """Give the dot product of one pair of int16 with each of a vector of pairs.

    A pair is held as one int32. This is twice as fast as products of float32.
    """

    def emit(builder: Any, *parts: Any) -> Any:
        narrow, wide = (ir.VectorType(ir.IntType(n), 2 * PART) for n in (16, 32))
        both = builder.mul(
            *(builder.sext(builder.bitcast(x, narrow), wide) for x in parts)
        )
        return builder.add(
            *(pick(builder, both, range(k, 2 * PART, 2)) for k in (0, 1))
        )

    fits = pairs.dtype == types.int32
    return (pairs(pairs, pair), lanewise(emit, pairs, pairs)) if fits else None
