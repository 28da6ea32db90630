"""Local worker processes, of which any may die without harm to the others."""

import multiprocessing
import os
import queue
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from typing import Any

import loky

from . import _jobs
from ._scheduling import WorkerDied

# The workers already fill the cores.
ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL")}


def local_workers(n_workers: int) -> Executor:
    """Give processes; or a thread in a pool's worker, which may start no process."""
    if multiprocessing.current_process().daemon:
        return ThreadPoolExecutor(1)
    return LocalProcesses(n_workers)


class LocalProcesses(Executor):
    """A pool for each worker, because one death breaks all the jobs of a pool.

    They are loky's, which need no ``__main__`` guard in the user's script.
    """

    def __init__(self, n_workers: int):
        self._threads = ThreadPoolExecutor(n_workers)
        self._idle: queue.LifoQueue[int] = queue.LifoQueue()
        for worker in range(n_workers):
            self._idle.put(worker)
        self._pools: dict[int, Any] = {}
        self._lock = threading.Lock()
        self._closed = False

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future:
        """Run a function on the next idle worker."""
        return self._threads.submit(self._run, fn, args, kwargs)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """End the workers at once. They write nothing, so no file is left cut."""
        self._threads.shutdown(wait=False, cancel_futures=True)
        with self._lock:
            self._closed = True
            for pool in self._pools.values():
                pool.shutdown(kill_workers=True)
        self._threads.shutdown(wait)

    def _run(self, fn: Callable[..., Any], args: Any, kwargs: Any) -> Any:
        worker = self._idle.get()
        try:
            with self._lock:
                future = self._pool(worker).submit(fn, *args, **kwargs)
                # A long recording begins as one job, and then needs more workers.
                if worker > 0 and worker - 1 not in self._pools:
                    self._pool(worker - 1).submit(_jobs.get_ready)
            return future.result()
        except BrokenExecutor as error:
            with self._lock:
                self._pools.pop(worker).shutdown(kill_workers=True)
            raise WorkerDied from error
        finally:
            self._idle.put(worker)

    def _pool(self, worker: int) -> Any:
        if self._closed:
            raise RuntimeError("The workers have been shut down.")
        if worker not in self._pools:
            self._pools[worker] = loky.ProcessPoolExecutor(
                1, initializer=_serve, initargs=(os.getpid(),), env=ONE_THREAD
            )
        return self._pools[worker]


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end with it even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":  # elsewhere an orphan keeps its parent's id
        threading.Thread(target=_end_with, args=(parent,), daemon=True).start()


def _end_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)
