"""One way to compile every kernel."""

import ctypes
import functools
import logging
import math
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.core import event

# Plain fastmath=True would also assume that there is no NaN, our "missing sample".
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "reassoc"}}


def kernel(function: Callable[..., Any], **changes: Any) -> Any:
    """Compile on first use, and cache the result where a folder is writable."""
    options = _OPTIONS | {"no_cfunc_wrapper": True} | changes
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:
        return numba.njit(**options)(function)


def ordered_kernel(function: Callable[..., Any]) -> Any:
    """Like `kernel`, but sums keep their order, so they round alike in any block."""
    return kernel(function, fastmath={"contract"})


def bare_kernel(function: Callable[..., Any]) -> Any:
    """Like `ordered_kernel`, for a function that makes no array and returns none.

    It need not count references to arrays, which is much of the time of compiling.
    """
    return kernel(function, fastmath={"contract"}, _nrt=False)


def any_layout(compiled: Any) -> Callable[..., Any]:
    """Give a kernel one compilation for every layout of its first argument.

    That argument is a block of the user's samples, which may be a slice, a
    transpose or read-only. The types of the others must follow from its dtype.
    """
    by_dtype: dict[np.dtype, Callable[..., Any]] = {}

    @functools.wraps(compiled.py_func)
    def call(block: np.ndarray, *args: Any) -> Any:
        if block.dtype not in by_dtype:
            samples = numba.types.Array(
                numba.from_dtype(block.dtype), block.ndim, "A", True
            )
            by_dtype[block.dtype] = compiled.compile(
                (samples, *map(numba.typeof, args))
            )
        return by_dtype[block.dtype](block, *args)

    return call


def helper(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call, and that is inlined into them.

    It can't make an array.
    """
    wrappers = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return numba.njit(forceinline=True, **wrappers, **_OPTIONS)(function)


def plain(x: Any, dtype: Any) -> np.ndarray:
    """Give an array the one type and layout that a kernel is compiled for."""
    out = np.asarray(x, dtype, order="C")
    return out if out.flags.writeable else out.copy()


def aligned_empty(shape: tuple[int, ...], dtype: Any = np.float64) -> np.ndarray:
    """Make an array that starts on a cache line, which vector loads need for speed.

    A kernel's last vector may run up to 64 values past its end.
    """
    size, item = math.prod(shape), np.dtype(dtype).itemsize
    room = np.empty(size + 64 + 64 // item, dtype)
    first = -ctypes.addressof(ctypes.c_char.from_buffer(room.data)) % 64 // item
    return room[first : first + size].reshape(shape)


def aligned_zeros(shape: tuple[int, ...], dtype: Any = np.float64) -> np.ndarray:
    """Like `aligned_empty`, but filled with zeros."""
    out = aligned_empty(shape, dtype)
    out.fill(0)
    return out


class _CompileNotice(event.Listener):
    """Explain the pause of the first run."""

    said = False

    def on_start(self, compilation: event.Event) -> None:
        module = compilation.data["dispatcher"].py_func.__module__ or ""
        if not self.said and module.startswith("mne_spikes."):
            self.said = True
            logging.getLogger("mne").info(
                "Compiling the detector for this machine. Later runs skip this."
            )

    def on_end(self, compilation: event.Event) -> None:
        pass


event.register("numba:compile", _CompileNotice())
