"""A checked mode for tests, in which a kernel that strays from an array raises.

Set MNE_SPIKES_CHECK_BOUNDS=1 before importing. Kernels then run one at a time, are far
slower, and are not cached. A vector may pass an array's end only into the padding that
was allocated with it, so accesses are checked against each argument's allocation.
"""

import functools
import os
import threading
from collections.abc import Callable, Iterator
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core import cgutils

IS_CHECKED = os.environ.get("MNE_SPIKES_CHECK_BOUNDS") == "1"
_LIMITS = np.zeros(2 * 64 + 1, np.int64)  # each allocation's start and stop, and a 0
_RUNNING = threading.Lock()


def checking(compiled: Any) -> Callable[..., Any]:
    """Wrap a kernel so that it knows its arguments' allocations."""

    @functools.wraps(compiled.py_func)
    def call(*args: Any) -> Any:
        limits = [*_allocations(args), 0]
        with _RUNNING:
            _LIMITS[: len(limits)] = limits
            return compiled(*args)

    vars(call)["_numba_type_"] = numba.typeof(compiled)  # for kernels that call it
    return call


def _allocations(given: Any) -> Iterator[int]:
    for each in given:
        if isinstance(each, tuple):
            yield from _allocations(each)
        elif isinstance(each, np.ndarray):
            while isinstance(each.base, np.ndarray):
                each = each.base
            yield from np.lib.array_utils.byte_bounds(each)


def _check(limits: Any, data: int, size: int, first: int, stop: int) -> None:
    """Check bytes of an array. One that is not listed has no padding."""
    low, high, k = data, data + size, 0
    while limits[k]:
        if limits[k] <= data < limits[k + 1]:
            low, high = limits[k], limits[k + 1]
        k += 2
    if first < low or stop > high:
        raise IndexError("A kernel went outside an array.")


def emit_check(
    context: Any, builder: Any, array: Any, address: Any, count: int
) -> None:
    """Add to a kernel the check of so many values from an address on."""
    number, table = context.get_value_type(types.int64), types.CPointer(types.int64)
    limits = number(_LIMITS.ctypes.data).inttoptr(context.get_value_type(table))
    data, first = (builder.ptrtoint(each, number) for each in (array.data, address))
    size = array.itemsize
    lengths = cgutils.unpack_tuple(builder, array.shape)
    strides = cgutils.unpack_tuple(builder, array.strides)
    for length, stride in zip(lengths, strides, strict=True):
        size = builder.add(size, builder.mul(builder.sub(length, number(1)), stride))
    stop = builder.add(first, builder.mul(number(count), array.itemsize))
    signature = types.none(table, *[types.int64] * 4)
    context.compile_internal(
        builder, _check, signature, [limits, data, size, first, stop]
    )
