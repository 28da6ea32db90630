"""What the routes do, apart from HTTP."""

import tempfile
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from .._mark_files.write import write_spikes
from .._methods.named import METHODS
from .._utils.listening import listening
from ..simulation import simulate_raw
from . import work
from .desk import Desk
from .runner import Runner
from .store import Entry, Store
from .uploads import Limits, Refusal, check_room

TYPES = ("eeg", "seeg", "ecog", "ecg", "eog", "emg", "misc", "bad")
# The name to download under, and its format.
DOWNLOADS = {
    "spikes.tsv": "bids",
    "spikes.csv": "csv",
    "spikes.edf": "edf",
    "spikes.mrk": "anywave",
    "spikes.fif": "fif",
    "spikes.txt": "mne-txt",
    "spikes-mne.csv": "mne-csv",
    "spikes-brainstorm.csv": "brainstorm",
}
_SHOWN = ("id", "name", "state", "progress", "reason", "created", "verdict", "focus")
# Every step is on the disk, so a desk can be closed. Opening it again takes a while,
# so that is done only to those that have been idle.
_IDLE_DESKS, _IDLE_SECONDS = 4, 300.0


class Service:
    """The store, the runner, and the recordings that are open for review."""

    def __init__(
        self, folder: Path, executor: Executor, limits: Limits, patience: float
    ):
        self.store, self.limits = Store(folder), limits
        self.runner = Runner(self.store, executor, patience)
        self._desks: dict[tuple[str, str], Desk] = {}  # the last used is last
        self._busy: list[Desk] = []  # once for each request that has or awaits one
        self._opening = threading.RLock()

    def describe(self, entry: Entry) -> dict[str, Any]:
        """Give what the list shows of a recording."""
        return {name: entry.get(name) for name in _SHOWN}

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

    def run_again(self, key: str, method: str, types: dict[str, str]) -> None:
        """Detect anew with other settings. Verdicts that were given stay."""
        with self._opening:
            entry = self.store.entry(key)
            if method not in METHODS:
                raise ValueError(f"The method must be one of {', '.join(METHODS)}.")
            if any(
                name not in entry.get("channels", {}) or types[name] not in TYPES
                for name in types
            ):
                raise ValueError("There is no such channel, or no such type.")
            self._close_desks(key)
            settings = {
                "method": method,
                "types": entry["settings"].get("types", {}) | types,
            }
            self.store.change(
                key, run=entry["run"] + 1, settings=settings, state="queued"
            )
        self.runner.start(key)

    def delete(self, key: str) -> None:
        """Remove a recording and all that was made from it."""
        with self._opening:
            self._close_desks(key)
            self.store.delete(key)

    @contextmanager
    def desk(self, key: str, reviewer: str) -> Iterator[Desk]:
        """Give a finished recording, to one request at a time."""
        with self._opening:
            if (entry := self.store.entry(key))["state"] != "done":
                raise Refusal(
                    409, f"The recording is {entry['state']}, and has no marks."
                )
            desk = self._desks.pop((key, reviewer), None)
            desk = desk or Desk(self.store.path(key), entry, reviewer)
            self._desks[key, reviewer] = desk
            desk.used_at = time.monotonic()
            self._close_idle_desks()
            self._busy.append(desk)
        try:
            with desk.lock:
                yield desk
        finally:
            self._busy.remove(desk)

    def download(self, key: str, reviewer: str, name: str) -> bytes:
        """Give the marks as they stand after review, in a format."""
        with (
            self.desk(key, reviewer) as desk,
            tempfile.TemporaryDirectory(dir=self.store.path(key)) as folder,
        ):
            with listening():
                write_spikes(
                    Path(folder, name), desk.annotations, desk.raw, fmt=DOWNLOADS[name]
                )
            return Path(folder, name).read_bytes()

    def report(self, key: str, reviewer: str) -> bytes:
        """Give the report of the marks as they stand, which a worker draws."""
        with self.desk(key, reviewer) as desk:
            marks, state, page = desk.annotations, desk.marks(), desk.report
        if page is None:
            job = partial(
                work.report,
                self.store.recording(key),
                marks,
                self.store.entry(key)["settings"],
            )
            (page,) = self.runner.compute(job)
            with desk.lock:
                desk.report = page if desk.marks() == state else None
        return page

    def _close_idle_desks(self) -> None:
        for own, desk in list(self._desks.items())[:-_IDLE_DESKS]:
            is_idle = time.monotonic() - desk.used_at >= _IDLE_SECONDS
            if is_idle and desk not in self._busy:
                self._desks.pop(own).review.close()

    def _close_desks(self, key: str) -> None:
        for own in [each for each in self._desks if each[0] == key]:
            with (desk := self._desks.pop(own)).lock:
                desk.review.close()
