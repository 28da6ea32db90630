"""Take each upload through the detector, on a batch's executor."""

import errno
import uuid
from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor, as_completed
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import mne

from .._mark_files.write import write_spikes
from .._marks.times import scoring
from .._utils.listening import without_names
from ..batch import _jobs
from ..batch._scheduling import Failure, result_of
from . import work
from .notices import without_folders
from .store import CANDIDATES, MARKS, Missing, Store

_FACTS = ("duration", "verdict", "focus", "minutes")
_AT_ONCE = 4  # recordings; more would only wait for the same workers
_FULL = "The server's disk is full. Delete some recordings, and run it again."
_DIED = "The analysis hung or crashed. The file may be damaged, or need more memory."


class JobFailed(Exception):
    """A job gave no result, for the reason in its text."""


class Runner:
    """Runs the jobs of all recordings. Those that a stop cut off start again."""

    def __init__(self, store: Store, executor: Executor, patience: float):
        self._store, self._executor, self._patience = store, executor, patience
        self._threads, self._is_closed = ThreadPoolExecutor(_AT_ONCE), False
        for entry in reversed(store.entries()):
            if entry["state"] in ("queued", "running"):
                self.start(entry["id"])

    def start(self, key: str) -> None:
        """Queue a recording with its present settings."""
        self._store.note(key, state="queued", progress=0.0, reason=None)
        self._threads.submit(self._run, key, self._store.entry(key)["run"])

    def close(self) -> None:
        """Begin nothing more. What is under way stays unfinished, and not failed."""
        self._is_closed = True
        self._threads.shutdown(wait=False, cancel_futures=True)

    def compute(
        self, *jobs: Callable[[], Any], tick: Callable[[float], object] = float
    ) -> list[Any]:
        """Give the results of jobs that run side by side, or raise JobFailed."""
        futures = [
            self._executor.submit(work.within, self._patience, job, uuid.uuid4().hex)
            for job in jobs
        ]
        try:
            for count, future in enumerate(as_completed(futures), 1):
                if isinstance(result := result_of(future), Failure):
                    raise JobFailed(_DIED if result.of_worker else result.reason)
                tick(count / len(futures))
            return [future.result() for future in futures]
        finally:
            for future in futures:
                future.cancel()

    def _run(self, key: str, run: int) -> None:
        with suppress(Missing):
            try:
                self._detect(key, run)
            except Missing:
                raise
            except Exception as error:  # whatever it is, this recording fails alone
                reason = without_folders(str(error), self._store.folder)
                if getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT):
                    reason = _FULL
                self._note(key, run, state="failed", reason=reason or repr(error))

    def _note(self, key: str, run: int, save: bool = True, **changes: Any) -> None:
        """Change an entry, unless its run has been deleted, replaced or stopped."""
        with self._store.lock:
            if self._is_closed or self._store.entry(key)["run"] != run:
                raise Missing
            self._store.note(key, save, **changes)

    def _detect(self, key: str, run: int) -> None:
        path, settings = self._store.recording(key), self._store.entry(key)["settings"]
        note, detector = partial(self._note, key, run), work.generous_detector(settings)
        note(state="running", progress=0.02)
        (surveyed,) = self.compute(partial(work.survey_upload, path, settings))
        note(**surveyed, progress=0.1)
        (result,) = self.compute(partial(work.begin, path, settings))
        if isinstance(result, _jobs.Opened):
            spans = (
                partial(_jobs.analyse, result.raw, detector, s) for s in result.spans
            )
            parts = self.compute(
                *spans, tick=lambda share: note(False, progress=0.1 + 0.8 * share)
            )
            (result,) = self.compute(partial(_jobs.join, result, detector, parts))
        facts = {name: result.facts[name] for name in _FACTS}
        warnings = without_names(result.facts["warnings"], path)
        with self._store.lock:
            note(False, progress=0.95)
            count = _save(
                self._store.path(key), result.spikes, detector.method == "auto"
            )
            note(state="done", progress=1.0, warnings=warnings, marks=count, **facts)


def _save(folder: Path, marks: mne.Annotations, is_generous: bool) -> int:
    """Write the marks, and apart those below the threshold. Count the former."""
    for ending in (".tsv", ".json"):
        (folder / CANDIDATES).with_suffix(ending).unlink(missing_ok=True)
    if is_generous:
        write_spikes(folder / CANDIDATES, scoring(marks, 0, work.THRESHOLD))
        marks = scoring(marks, work.THRESHOLD)
        for extras in marks.extras:
            extras["threshold"] = work.THRESHOLD
    write_spikes(folder / MARKS, marks, overwrite=True)
    return len(marks)
