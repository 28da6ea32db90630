"""Short vectors for kernels, which the processor works on in one instruction.

``load(x, (row, column), 24)`` gives 24 neighbouring values as one value, a vector of
24 *lanes*. Vectors take ``+ - * /``, ``abs``, comparisons and ``& | ~``, with each
other or with a number. They live in registers, so a kernel written with them is
faster, and compiles several times sooner, than loops left to the compiler.

Numbers of lanes are constant multiples of eight. No index may be negative, and none is
checked except in the mode of `..bounds`. The code is LLVM's own, so it runs on any
processor.
"""

from .arithmetic import (
    double,
    evens,
    full,
    log,
    maximum,
    minimum,
    paired_products,
    ramp,
    repeated,
    single,
    sqrt,
    where,
)
from .memory import (
    curvatures,
    gather,
    item,
    load,
    load_turned,
    put,
    store,
    store_rows,
    turned,
)
from .reductions import count, first, folded, largest, total

__all__ = [
    "count",
    "curvatures",
    "double",
    "evens",
    "first",
    "folded",
    "full",
    "gather",
    "item",
    "largest",
    "load",
    "load_turned",
    "log",
    "maximum",
    "minimum",
    "paired_products",
    "put",
    "ramp",
    "repeated",
    "single",
    "sqrt",
    "store",
    "store_rows",
    "total",
    "turned",
    "where",
]
