"""Run slow jobs off the window's thread."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from qtpy.QtCore import QObject, QTimer, Signal


class Worker(QObject):
    """Runs one job at a time, and reports only the one that was asked for last.

    The thread is a daemon and touches nothing of Qt's, so that the window can be
    closed in the middle of a long job.
    """

    done = Signal(object)
    failed = Signal(str)

    def __init__(self, parent: QObject):
        super().__init__(parent)
        self._next: Callable[[], Any] | None = None
        self._running: Future | None = None
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._poll)

    @property
    def busy(self) -> bool:
        """Whether a report is still to come."""
        return self._timer.isActive()

    def run(self, job: Callable[[], Any]) -> None:
        """Run a job as soon as the thread is free."""
        self._next = job
        self._timer.start(10)
        self._poll()

    def stop(self) -> None:
        """Start and report nothing more."""
        self._timer.stop()

    def _poll(self) -> None:
        if self._running is not None and not self._running.done():
            return
        finished, job, self._next = self._running, self._next, None
        if job is not None:
            self._running = Future()
            arguments = job, self._running
            threading.Thread(target=_work, args=arguments, daemon=True).start()
        elif finished is not None:
            self._timer.stop()
            self._running = None
            if error := finished.exception():
                self.failed.emit(str(error) or repr(error))
            else:
                self.done.emit(finished.result())


def _work(job: Callable[[], Any], future: Future) -> None:
    try:
        future.set_result(job())
    except Exception as error:
        future.set_exception(error)
