"""Shorten the first run after installing, in which the kernels are compiled.

Numba compiles on one core. So while a run begins with the filters, another process
begins with the last stages, and leaves them in the cache for the run to find.
"""

import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from .._signal.filters import detrend
from .._utils.numba_internals import cache_of

_HELPING = threading.Lock()


def is_first_run() -> bool:
    """Tell by a kernel that every run needs, and that the other process leaves."""
    return not (getattr(detrend, "signatures", True) or cache_of(detrend).has_any())


@contextmanager
def compiling_ahead() -> Iterator[None]:
    """Run the other process meanwhile, if it is of use and is not yet running."""
    with ExitStack() as at_the_end:
        can_help = count_cores() > 1 and sys.executable and not hasattr(sys, "frozen")
        is_of_use = is_first_run() and cache_of(detrend).cache_path
        if can_help and is_of_use and _HELPING.acquire(blocking=False):
            at_the_end.callback(_HELPING.release)
            with suppress(OSError):  # the run does without
                at_the_end.callback(at_the_end.enter_context(_start_helper()).kill)
        yield


def count_cores() -> int:
    """Give the number of cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _start_helper() -> subprocess.Popen:
    paths = os.pathsep.join(map(os.path.abspath, sys.path))
    return subprocess.Popen(
        [sys.executable, "-P", "-m", f"{__package__}.last_stages"],
        env=os.environ | {"PYTHONPATH": paths},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
