"""One way to compile every kernel."""

import functools
import logging
import math
import threading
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


def any_layout_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Like `kernel`, with one compilation for every layout of the first argument.

    That argument is a block of the user's samples, which may be a slice, a
    transpose or read-only.
    """
    compiled = kernel(function)
    samples = numba.types.Array(numba.float64, 2, "A", readonly=True)
    lock = threading.Lock()

    @functools.wraps(function)
    def call(*args: Any) -> Any:
        with lock:
            if not compiled.signatures:
                compiled.compile((samples, *map(numba.typeof, args[1:])))
                compiled.disable_compile()
        return compiled(*args)

    return call


def helper(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call, and that is inlined into them."""
    wrappers = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return numba.njit(forceinline=True, **wrappers, **_OPTIONS)(function)


@helper
def maximum(a: Any, b: Any) -> Any:
    """Give the larger in one instruction; ``max`` spends more on minding NaN."""
    return a if a > b else b


@helper
def minimum(a: Any, b: Any) -> Any:
    """Give the smaller in one instruction."""
    return a if a < b else b


def aligned_zeros(shape: tuple[int, ...]) -> np.ndarray:
    """Make an array that starts on a cache line, which vector loads need for speed."""
    room = np.zeros(math.prod(shape) + 8)
    return room[-room.ctypes.data % 64 // 8 :][: math.prod(shape)].reshape(shape)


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
