"""Feed an executor with the jobs of many recordings, and survive those that fail."""

import queue
import uuid
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from dataclasses import dataclass
from typing import Any

Job = Callable[[], Any]
# A task yields jobs that may run side by side, and is sent their results in order.
Task = Generator[list[Job], list[Any], None]


class WorkerDied(RuntimeError):
    """A worker's process ended in the middle of a job."""


@dataclass(frozen=True)
class Failure:
    """Why a job gave no result, and whether the blame may lie with its worker."""

    reason: str
    of_worker: bool = False


def attempt(job: Job) -> Any:
    """Give a job's result or its Failure, which travels better than an exception."""
    try:
        return job()
    except Exception as error:
        return Failure(_explain(error))


def _attempt_anew(job: Job, ticket: str) -> Any:
    """Take a ticket, or Dask would answer a second try with the first one's result."""
    return attempt(job)


def _explain(error: BaseException) -> str:
    expected = isinstance(error, ValueError | OSError | TypeError | ImportError)
    return " ".join((str(error) if expected else repr(error)).split())


@dataclass
class _Step:
    """The jobs that a task waits for."""

    task: Task
    results: list[Any]
    n_missing: int


class Dispatcher:
    """Runs tasks, and begins another whenever fewer than `backlog` jobs are out."""

    def __init__(self, executor: Executor, backlog: int):
        self._executor, self._backlog = executor, backlog
        self._out: dict[Future[Any], tuple[_Step, int]] = {}
        self._ended: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()

    def run(self, tasks: Iterable[Task]) -> None:
        """Take every task to its end. After an error, no job is left waiting."""
        try:
            for task in tasks:
                self._advance(task, None)
                while len(self._out) >= self._backlog:
                    self._collect()
            while self._out:
                self._collect()
        except (BrokenExecutor, CancelledError) as error:
            raise ConnectionError(
                f"The executor stopped working ({error!r}). Finished recordings are "
                "kept, so run the batch again to resume. The default local processes, "
                "and Dask, keep running when a worker dies."
            ) from error
        finally:
            for future in self._out:
                future.cancel()

    def _advance(self, task: Task, results: Any) -> None:
        try:
            jobs = task.send(results)
        except StopIteration:
            return
        step = _Step(task, [None] * len(jobs), len(jobs))
        for index, job in enumerate(jobs):
            future = self._executor.submit(_attempt_anew, job, uuid.uuid4().hex)
            self._out[future] = step, index
            future.add_done_callback(self._ended.put)

    def _collect(self) -> None:
        future = self._ended.get()
        step, index = self._out.pop(future)
        step.results[index] = result_of(future)
        step.n_missing -= 1
        if not step.n_missing:
            self._advance(step.task, step.results)


def result_of(future: Future[Any]) -> Any:
    """Give a finished job's result, or its Failure."""
    error = future.exception()
    if error is None:
        return future.result()
    if isinstance(error, BrokenExecutor | CancelledError):
        raise error
    # Dask's is known by its name, because Dask need not be installed.
    if isinstance(error, WorkerDied) or type(error).__name__ == "KilledWorker":
        reason = "Its worker died on it, twice. It is damaged, or needs more memory."
        return Failure(reason, of_worker=True)
    return Failure(_explain(error), of_worker=True)
