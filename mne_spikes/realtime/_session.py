"""Detect on a source until told to stop."""

import logging
import time
from collections.abc import Callable
from typing import TYPE_CHECKING

import mne

from ._timeline import Timeline

if TYPE_CHECKING:
    from ._lsl import Source

_BEHIND = 2.0  # seconds of backlog that get a warning, if it is still growing
_CHECK_EVERY = 5.0


def run(
    source: "Source",
    timeline: Timeline,
    deliver: Callable[[mne.Annotations], None],
    is_over: Callable[[], bool],
) -> None:
    """Hand each mark over once it is final, and at the end analyse what is left."""
    session = _Session(source, timeline, deliver)
    try:
        while not is_over():
            session.step()
            session.watch_backlog()
    finally:
        source.stop()
    while session.step():
        pass
    for marks in timeline.finish():
        deliver(marks)


class _Session:
    def __init__(
        self,
        source: "Source",
        timeline: Timeline,
        deliver: Callable[[mne.Annotations], None],
    ):
        self._source, self._timeline, self._deliver = source, timeline, deliver
        self._trouble = ""
        # The first check only takes note, as compiling puts any run behind.
        self._checked, self._backlog = time.monotonic(), float("inf")

    def step(self) -> bool:
        """Analyse what has arrived, and tell whether there was anything."""
        items = self._source.take()
        for item in items:
            for marks in (
                self._lost(item) if isinstance(item, str) else self._feed(item)
            ):
                self._deliver(marks)
        return bool(items)

    def watch_backlog(self) -> None:
        if time.monotonic() < self._checked + _CHECK_EVERY:
            return
        before, self._backlog = self._backlog, self._source.backlog
        self._checked = time.monotonic()
        if self._backlog > max(_BEHIND, before - 0.5):
            mne.utils.warn(
                f"Detection is {self._backlog:.1f} s behind the stream, and samples "
                "are dropped once it is a minute behind. Analyse fewer channels "
                "(--picks), or close other programs."
            )

    def _feed(self, chunk: tuple) -> list[mne.Annotations]:
        if self._trouble:
            logging.getLogger("mne").info("The stream is back.")
        self._trouble = ""
        return self._timeline.push(*chunk)

    def _lost(self, cause: str) -> list[mne.Annotations]:
        first, repeated = not self._trouble, cause == self._trouble
        self._trouble = cause or "lost"
        if not repeated:
            mne.utils.warn(f"Waiting for the stream to return. {cause}")
        return self._timeline.interrupt() if first else []
