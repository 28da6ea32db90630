"""One way to compile every kernel."""

import ctypes
import functools
import gc
import logging
import math
import time
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.core import event

from . import bounds
from .numba_internals import cached, quick_options

# Plain fastmath=True would also assume that there is no NaN, our "missing sample".
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc"},
}
_OPTIONS |= {"boundscheck": bounds.IS_CHECKED} | quick_options()
_NOTICEABLE = 2.0  # seconds of compiling


def kernel(function: Callable[..., Any], **changes: Any) -> Any:
    """Compile on first use, and cache the result where a folder is writable."""
    if numba.config.DISABLE_JIT:
        return functools.wraps(function)(functools.partial(_refuse))
    compiled = numba.jit(**_OPTIONS | {"no_cfunc_wrapper": True} | changes)(function)
    return bounds.checking(compiled) if bounds.IS_CHECKED else cached(compiled)


def _refuse(*args: Any) -> None:
    raise OSError(
        "NUMBA_DISABLE_JIT is set, and the detector runs only as compiled code. Unset "
        "that environment variable."
    )


def bare_kernel(function: Callable[..., Any]) -> Any:
    """Like `kernel`, for a function that makes no array and returns none.

    It need not count references to arrays, which is much of the time of compiling.
    Its sums keep their order, so they round alike in any block.
    """
    return kernel(function, fastmath={"contract"}, _nrt=False)


def summing_kernel(function: Callable[..., Any]) -> Any:
    """Like `bare_kernel`, but sums may be reordered, so their lengths must be fixed."""
    return kernel(function, _nrt=False)


def any_layout(compiled: Any) -> Callable[..., Any]:
    """Give a kernel one compilation for every layout of its first argument.

    That argument is a block of the user's samples, which may be a slice, a
    transpose or read-only. The types of the others must follow from its dtype.
    """
    if not hasattr(compiled, "compile"):  # it is checked, or can't run
        return compiled
    by_dtype: dict[np.dtype, Callable[..., Any]] = {}

    @functools.wraps(compiled.py_func)
    def call(block: np.ndarray, *args: Any) -> Any:
        if block.dtype not in by_dtype:
            kind = numba.from_dtype(block.dtype)
            samples = numba.types.Array(kind, block.ndim, "A", readonly=True)
            by_dtype[block.dtype] = compiled.compile(
                (samples, *map(numba.typeof, args))
            )
        return by_dtype[block.dtype](block, *args)

    return call


def helper(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call, and that is inlined into them.

    It can't make an array.
    """
    wrappers = {
        "_nrt": False,
        "no_cpython_wrapper": True,
        "no_cfunc_wrapper": True,
    }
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
    """Explain a pause for compiling, once. Numba compiles one function at a time."""

    def __init__(self) -> None:
        self._said, self._seconds, self._since = False, 0.0, 0.0
        self._depth, self._was_collecting = 0, False

    def say(self, message: str) -> None:
        """Log a message, unless one has been."""
        if not self._said:
            self._said = True
            logging.getLogger("mne").info(message)

    def on_start(self, compilation: event.Event) -> None:
        if _is_ours(compilation):
            self._depth += 1
            if self._depth == 1:
                self._since, self._was_collecting = time.monotonic(), gc.isenabled()
                gc.disable()  # which would take a tenth of the time
                if self._seconds > _NOTICEABLE:
                    self.say("Compiling a part that this machine has not run before.")

    def on_end(self, compilation: event.Event) -> None:
        if _is_ours(compilation):
            self._depth -= 1
            if self._depth == 0:
                self._seconds += time.monotonic() - self._since
                if self._was_collecting:
                    gc.enable()


def _is_ours(compilation: event.Event) -> bool:
    module = compilation.data["dispatcher"].py_func.__module__ or ""
    return module.startswith("mne_spikes.")


compile_notice = _CompileNotice()
event.register("numba:compile", compile_notice)
