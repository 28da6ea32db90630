"""The list of recordings, with each one's verdict as a reviewer has left it."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from typing import Any

from ..analysis._foci.findings import Findings
from ..analysis._foci.summary import conclusion
from ..review._record import record_path
from .findings import outcome
from .notices import notice, without_folders
from .store import Entry, Missing, Store
from .workspace import Workspace

_SHOWN = ("id", "name", "state", "progress", "reason", "created", "duration")
_PATIENCE = 1.5  # seconds that a list waits for verdicts, before it goes without


class Worklist:
    """Keeps a verdict for each review, and weighs it again if its record grows."""

    def __init__(self, store: Store, opened: Callable[[str, str], Any]):
        self._store, self._opened = store, opened
        self._thread, self._lock = ThreadPoolExecutor(1), threading.Lock()
        self._due: dict[tuple[str, str], Future[None]] = {}

    def close(self) -> None:
        """Begin nothing more."""
        self._thread.shutdown(wait=False, cancel_futures=True)

    def rows(
        self, keys: list[str], reviewer: str, wait_for: bool = True
    ) -> list[dict[str, Any]]:
        """Describe recordings. One whose verdict is being worked out has none."""
        stale = [key for key in keys if self._standing(key, reviewer) is None]
        wait([self._refresh(key, reviewer) for key in stale], _PATIENCE * wait_for)
        rows = []
        for key in keys:
            with suppress(Missing):  # it may have been deleted meanwhile
                rows.append(_row(self._store.entry(key), self._standing(key, reviewer)))
        return rows

    def weigh(self, key: str, reviewer: str, space: Workspace) -> Findings:
        """Give a review's findings, and keep their verdict for the list."""
        with space.marks.lock:
            stamp, counts = self._stamp(key, reviewer), space.marks.counts()
        findings = space.findings()
        self._keep(key, reviewer, conclusion(findings) | counts | {"stamp": stamp})
        return findings

    def _stamp(self, key: str, reviewer: str) -> list[int]:
        """Give what changes with every run and step: a record only ever grows."""
        record = record_path(self._store.path(key) / "reviews", reviewer)
        return [
            self._store.entry(key)["run"],
            record.stat().st_size if record.exists() else 0,
        ]

    def _standing(self, key: str, reviewer: str) -> dict[str, Any] | None:
        """Give the verdict and the counts, or None if they are out of date."""
        try:
            entry, stamp = self._store.entry(key), self._stamp(key, reviewer)
        except Missing:
            return {}
        kept = entry.get("standing", {}).get(reviewer, {})
        if entry["state"] != "done" or kept.get("stamp") == stamp:
            return kept if entry["state"] == "done" else {}
        # Version 1 did not tell "no spikes" from "nothing was analysed".
        is_told = "minutes" in entry or entry.get("verdict") != "none"
        return entry if is_told and not stamp[1] else None

    def _refresh(self, key: str, reviewer: str) -> Future[None]:
        with self._lock:
            self._due = {own: due for own, due in self._due.items() if not due.done()}
            if (key, reviewer) not in self._due:
                self._due[key, reviewer] = self._thread.submit(
                    self._open, key, reviewer
                )
            return self._due[key, reviewer]

    def _open(self, key: str, reviewer: str) -> None:
        stamp = self._stamp(key, reviewer)
        try:
            with self._opened(key, reviewer) as space:
                self.weigh(key, reviewer, space)
        except Exception as error:  # whatever it is, the row says it
            cause = notice(without_folders(str(error), self._store.folder))["text"]
            self._keep(key, reviewer, {"stamp": stamp, "problem": cause})

    def _keep(self, key: str, reviewer: str, standing: dict[str, Any]) -> None:
        with self._store.lock:
            kept = self._store.entry(key).get("standing", {})
            if kept.get(reviewer) != standing:
                # A problem may be gone after a restart.
                save = "problem" not in standing
                self._store.note(key, save, standing=kept | {reviewer: standing})


def _row(entry: Entry, standing: dict[str, Any] | None) -> dict[str, Any]:
    facts, said = standing or {}, None
    if entry["state"] == "done" and standing:
        said = (
            f"It can't be opened. {facts['problem']}"
            if "problem" in facts
            else outcome(facts)
        )
    return (
        {name: entry.get(name) for name in _SHOWN}
        | {name: facts.get(name) for name in ("verdict", "focus", "marks")}
        | {"judged": facts.get("judged", 0), "outcome": said}
        | {"notices": [notice(text) for text in entry.get("warnings", [])]}
        | {"failure": notice(entry["reason"]) if entry.get("reason") else None}
    )
