"""Turn a vector into one number, always in the same order of lanes."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types

from .vector import INT32, PART, Vector, join, operation, pick, split

_WORD = ir.IntType(64)


def _fold(builder: Any, x: Any, combine: Callable[[Any, Any], Any]) -> Any:
    parts = split(builder, x)
    while len(parts) > 1:
        parts = [*parts[2:], combine(*parts[:2])]
    return parts[0]


def _reduce(builder: Any, x: Any, combine: Callable[[Any, Any], Any]) -> Any:
    part = _fold(builder, x, combine)
    for size in (4, 2, 1):
        part = combine(*(pick(builder, part, range(k, k + size)) for k in (0, size)))
    return builder.extract_element(part, INT32(0))


@operation
def folded(_: Any, x: Any) -> Any:
    """Add the eights of a vector of reals, to leave eight lanes."""
    kind = Vector(x.dtype, PART)
    return kind(x), lambda _, b, __, args: join(b, [_fold(b, args[0], b.fadd)])


@operation
def total(_: Any, x: Any) -> Any:
    """Give the sum of a vector of reals."""
    return x.dtype(x), lambda _, b, __, args: _reduce(b, args[0], b.fadd)


@operation
def largest(_: Any, x: Any) -> Any:
    """Give the maximum of a vector of reals, of which none is NaN."""

    def code(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def larger(a: Any, b: Any) -> Any:
            return builder.select(builder.fcmp_ordered(">", a, b), a, b)

        return _reduce(builder, args[0], larger)

    return x.dtype(x), code


def _as_bits(builder: Any, mask: Any) -> Any:
    bits = _WORD(0)
    for n, part in enumerate(split(builder, mask)):
        eight = builder.zext(builder.bitcast(part, ir.IntType(PART)), _WORD)
        bits = builder.or_(bits, builder.shl(eight, _WORD(n * PART)))
    return bits


@operation
def count(_: Any, mask: Any) -> Any:
    """Give the number of true lanes in a mask of at most 64."""
    return types.int64(mask), lambda _, b, __, args: b.ctpop(_as_bits(b, args[0]))


@operation
def first(_: Any, mask: Any) -> Any:
    """Give the first true lane in a mask of at most 64, or else 64."""

    def code(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(_as_bits(builder, args[0]), ir.IntType(1)(0))

    return types.int64(mask), code
