"""What the routes do, apart from HTTP."""

import threading
import time
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from .._utils.listening import listening
from ..simulation import simulate_raw
from . import work
from .runner import Runner
from .settings import Settings, merged
from .store import Store
from .uploads import Limits, Refusal, check_room
from .worklist import Worklist
from .workspace import Workspace

# Every step is on the disk, so a review can be closed. Opening it again takes a while,
# so that is done only to those that have been idle.
_IDLE_REVIEWS, _IDLE_SECONDS = 4, 300.0


class Service:
    """The store, the runner, and the recordings that are open for review."""

    def __init__(
        self, folder: Path, executor: Executor, limits: Limits, patience: float
    ):
        self.store, self.limits = Store(folder), limits
        self.runner = Runner(self.store, executor, patience)
        self.worklist = Worklist(self.store, self.opened)
        self._open: dict[tuple[str, str], Workspace] = {}  # the last used is last
        self._busy: list[Workspace] = []  # once for each request that has one
        self._listing = threading.Lock()  # of those two
        self._opening: dict[str, Any] = defaultdict(threading.RLock)  # by recording

    def close(self) -> None:
        """Begin nothing more."""
        self.runner.close()
        self.worklist.close()

    def accept(self, files: Path, name: str) -> dict[str, str]:
        """Keep a whole upload, and queue it."""
        self.runner.start(key := self.store.add(files, name))
        return {"id": key}

    def add_simulated(self) -> dict[str, str]:
        """Add two minutes of simulated scalp EEG, as if they had been uploaded."""
        check_room(self.store.folder, 0, self.limits)
        with self.store.receiving() as files:
            with listening():
                # A typical temporal focus, with a few false marks to reject.
                raw, _ = simulate_raw(
                    "eeg", 120, n_foci=1, rate=8, size=(12, 22), rng=7
                )
                raw.save(files / "simulated_raw.fif")
            return self.accept(files, "simulated_raw.fif")

    def run_again(self, key: str, changes: Settings) -> None:
        """Detect anew with other settings. Verdicts that were given stay."""
        with self._opening[self.store.entry(key)["id"]]:
            entry = self.store.entry(key)
            settings = merged(entry["settings"], changes, entry.get("channels", {}))
            self._close_reviews(key)
            self.store.change(
                key, run=entry["run"] + 1, settings=settings, state="queued"
            )
        self.runner.start(key)

    def delete(self, key: str) -> None:
        """Remove a recording and all that was made from it."""
        with self._opening[self.store.entry(key)["id"]]:
            self._close_reviews(key)
            self.store.delete(key)

    @contextmanager
    def opened(self, key: str, reviewer: str) -> Iterator[Workspace]:
        """Give a finished recording, which stays open until the request ends."""
        with self._opening[self.store.entry(key)["id"]]:
            if (entry := self.store.entry(key))["state"] != "done":
                raise Refusal(
                    409, f"The recording is {entry['state']}, and has no marks."
                )
            with self._listing:
                space = self._open.pop((key, reviewer), None)
            space = space or Workspace(self.store.path(key), entry, reviewer)
            with self._listing:
                self._open[key, reviewer], space.used_at = space, time.monotonic()
                self._close_idle_reviews()
                self._busy.append(space)
        try:
            yield space
        finally:
            with self._listing:
                self._busy.remove(space)

    def set_threshold(self, key: str, reviewer: str, threshold: float) -> None:
        """Offer a reviewer the marks from another score up, from now on."""
        if not work.LOWEST_THRESHOLD <= threshold < 1:
            raise ValueError(
                f"The threshold must be from {work.LOWEST_THRESHOLD} to 1."
            )
        with self.opened(key, reviewer) as space:
            if not space.marks.has_candidates:
                raise Refusal(
                    409, "Run the default method again to change the threshold."
                )
            with self.store.lock:
                chosen = self.store.entry(key).get("thresholds", {})
                self.store.change(key, thresholds=chosen | {reviewer: threshold})
            space.marks.set_threshold(threshold)

    def report(self, key: str, reviewer: str) -> bytes:
        """Give the report of the marks as they stand, which a worker draws."""
        with self.opened(key, reviewer) as space:
            if (report := space.report) is None or report[0] != space.marks.version:
                (version, marks), entry = space.marks.snapshot(), self.store.entry(key)
                given = marks, entry["settings"], space.marks.detector
                job = partial(work.report, self.store.recording(key), *given)
                space.report = report = version, self.runner.compute(job)[0]
            return report[1]

    def patient_report(self, keys: list[str], reviewer: str) -> bytes:
        """Give one report of several recordings' marks as they stand."""
        marks = []
        for key in keys:
            with self.opened(key, reviewer) as space:
                marks.append(space.marks.snapshot()[1])
        paths = list(map(self.store.recording, keys))
        settings = [self.store.entry(key)["settings"] for key in keys]
        return self.runner.compute(
            partial(work.patient_report, paths, marks, settings)
        )[0]

    def _close_idle_reviews(self) -> None:
        for own, space in list(self._open.items())[:-_IDLE_REVIEWS]:
            is_idle = time.monotonic() - space.used_at >= _IDLE_SECONDS
            if is_idle and space not in self._busy:
                self._open.pop(own).marks.close()

    def _close_reviews(self, key: str) -> None:
        with self._listing:
            spaces = [self._open.pop(own) for own in list(self._open) if own[0] == key]
        for space in spaces:
            space.marks.close()
