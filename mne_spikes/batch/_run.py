"""Take each recording from where an earlier run left it to its marks and report."""

import os
from collections.abc import Generator
from concurrent.futures import Executor
from functools import partial
from typing import Any

from .. import __version__
from .._detection.job import logger
from .._detector import SpikeDetector
from .._recording.corrections import Corrections
from .._utils.listening import LISTENING
from . import _jobs
from ._naming import Recording
from ._output import Output, Record
from ._provenance import describe_settings, is_unchanged
from ._scheduling import Dispatcher, Failure, Job, Task, attempt
from ._summary import CONCLUSIONS

_LONGEST_NAME = 230  # bytes: most disks allow 255, and our names add to it
_CURE = (
    "Choose another folder, or replace them with overwrite=True (--overwrite on the "
    "command line)."
)

Steps = Generator[list[Job], list[Any], Failure | None]


class Run:
    """One run of a batch, which refuses at once to mix its settings with others."""

    def __init__(
        self,
        recordings: list[Recording],
        output: Output,
        detector: SpikeDetector,
        corrections: Corrections,
        reports: bool,
        overwrite: bool,
    ):
        self._recordings, self._output, self._detector = recordings, output, detector
        self._reports, self._overwrite = reports, overwrite
        self._settings = describe_settings(detector)
        self._corrections = corrections.as_json()
        self._opener = partial(_jobs.open_corrected, corrections)
        self._earlier = output.finished()
        self._saved: set[Recording] = set()
        self._failures: dict[Recording, Failure] = {}
        self._n_ended = 0
        if not overwrite:
            self._check_settings()

    def complete(self, executor: Executor, backlog: int) -> dict[str, str]:
        """Do what is left to do, and give the reason for each failure by name."""
        Dispatcher(executor, backlog).run(map(self._task, self._recordings))
        # A worker may have died of another file, or of all that ran beside it.
        suspects = [r for r in self._recordings if self._is_suspect(r)]
        Dispatcher(executor, 1).run(map(self._task, suspects))
        self._warn_of_other_releases()
        return {
            each.name: self._without_folders(failure.reason, each)
            for each, failure in self._failures.items()
        }

    def records(self) -> dict[str, Record]:
        """Give all that are finished, with a warning on those of other settings."""
        records = self._output.finished()
        for record in records.values():
            if changed := ", ".join(self._other_settings(record)):
                record["warnings"].append(f"Made with other settings ({changed}).")
            if (count := self._output.count_marks(record)) != record["spikes"]:
                found = record["spikes"]
                record["warnings"].append(f"Edited since {found} marks were detected.")
                record.update(dict.fromkeys(CONCLUSIONS), spikes=count)
        return records

    def _other_settings(self, record: Record) -> list[str]:
        was, now = record["settings"], self._settings
        changed = [key for key in was if was[key] != now.get(key)]
        was, now = record.get("corrections", {}), self._corrections
        return changed + [key for key in was | now if was.get(key) != now.get(key)]

    def _warn_of_other_releases(self) -> None:
        """Say so if new marks now stand beside those of another default model."""
        redone = {recording.name for recording in self._saved}
        releases = {
            record["versions"]["mne-spikes"]
            for name, record in self._earlier.items()
            if name not in redone
        } - {__version__}
        if redone and releases:
            logger.warning(
                f"Some marks in {self._output.folder} were made by mne-spikes "
                f"{', '.join(sorted(releases))}, and may differ from this version's. "
                "To make all alike, run again with a new output folder."
            )

    def _check_settings(self) -> None:
        for name, record in sorted(self._earlier.items()):
            if changed := self._other_settings(record):
                raise FileExistsError(
                    f"{self._output.folder} has marks made with other settings "
                    f"({', '.join(changed)}), such as those of {name}. {_CURE}"
                )

    def _without_folders(self, text: str, recording: Recording) -> str:
        """Keep folders out of what is stored: they are often named after patients."""
        paths = (recording.path, recording.path.resolve(), self._output.folder / "x")
        folders = {str(f) + os.sep for path in paths for f in path.parents if f.name}
        for folder in sorted(folders, key=len, reverse=True):
            text = text.replace(folder, "").replace(repr(folder)[1:-1], "")
        return text

    def _is_suspect(self, recording: Recording) -> bool:
        return recording in self._failures and self._failures[recording].of_worker

    def _task(self, recording: Recording) -> Task:
        is_last_try = self._failures.pop(recording, None) is not None
        failure = yield from self._ensure_marks(recording)
        if not failure and self._reports and not self._output.has_report(recording):
            failure = yield from self._report(recording)
        if failure:
            self._failures[recording] = failure
        if is_last_try or not self._is_suspect(recording):
            self._log(recording, failure)

    def _ensure_marks(self, recording: Recording) -> Steps:
        needed = attempt(partial(self._needs_marks, recording))
        if isinstance(needed, Failure):
            return needed
        return (yield from self._detect(recording)) if needed else None

    def _needs_marks(self, recording: Recording) -> bool:
        """Raise an error if they are needed, but could not be written."""
        if self._is_finished(recording):
            return False
        if len(os.fsencode(recording.path.name)) > _LONGEST_NAME:
            raise ValueError(
                "Its name is too long to be used for its result files. Shorten it."
            )
        if not self._overwrite and (obstacle := self._output.obstacle(recording)):
            raise FileExistsError(
                f"{obstacle} has results of another recording, or of this one before "
                f"it changed. {_CURE}"
            )
        self._output.check_replaceable(recording)
        return True

    def _is_finished(self, recording: Recording) -> bool:
        record = self._earlier.get(recording.name)
        return recording in self._saved or (
            record is not None
            and record["marks"] == recording.marks
            and not self._other_settings(record)
            and is_unchanged(recording.path, record)
        )

    def _detect(self, recording: Recording) -> Steps:
        detector = self._detector
        (result,) = yield [partial(_jobs.begin, recording.path, detector, self._opener)]
        if isinstance(result, _jobs.Opened):
            analyse = partial(_jobs.analyse, result.raw, detector)
            parts = yield [partial(analyse, span) for span in result.spans]
            failure = next((part for part in parts if isinstance(part, Failure)), None)
            result = failure or attempt(partial(_jobs.join, result, detector, parts))
        if isinstance(result, Failure):
            return result
        heard = result.facts["warnings"]
        heard[:] = [self._without_folders(text, recording) for text in heard]
        how = {"settings": self._settings, "corrections": self._corrections}
        self._output.save_marks(recording, result, how)
        self._saved.add(recording)
        return None

    def _report(self, recording: Recording) -> Steps:
        paths = recording.path, self._output.folder / recording.marks
        (page,) = yield [
            partial(_jobs.draw_report, *paths, self._detector, self._opener)
        ]
        if isinstance(page, Failure):
            reason = f"The marks are written, but not the report. {page.reason}"
            return Failure(reason, page.of_worker)
        self._output.save(recording.report, page)
        return None

    def _log(self, recording: Recording, failure: Failure | None) -> None:
        self._n_ended += 1
        start = f"[{self._n_ended}/{len(self._recordings)}] {recording.name!r}"
        with LISTENING:  # or a worker's thread might have silenced the log
            if failure:
                logger.warning(f"{start} failed: {failure.reason}")
            else:
                state = "done" if recording in self._saved else "already done"
                logger.info(f"{start} {state}")
