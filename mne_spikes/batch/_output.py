"""The output folder: what is finished in it, and how to add to it safely.

A recording's record is written before its marks, and it is finished once both are
there. So marks without a record are never ours, wherever a run was killed.
"""

import errno
import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import filelock

from .. import __version__
from .._mark_files.formats.bids import HED_VERSION
from .._mark_files.write import write_found
from .._utils.files import check_replaceable, replacing, write_text
from .._utils.locks import cure, make_lock
from ._jobs import Result
from ._naming import Recording

FORMAT = "mne-spikes batch"
FORMAT_VERSION = 1
SUMMARY = "summary.tsv"
_OWN = "code/mne-spikes"  # BIDS leaves code/ to us
PASSED_OVER = f"{_OWN}/passed-over.txt"
_DESCRIPTION, _IGNORED = "dataset_description.json", ".bidsignore"
_RESULT = (
    r"(.*_(spikes|events)\.(tsv|json)|.*_report\.html|.*\.record\.json|format\.json"
    r"|passed-over\.txt|summary\.tsv|dataset_description\.json|\.bidsignore)"
)
_UNFINISHED = re.compile(rf"\.[0-9a-f]{{8}}-{_RESULT}", re.DOTALL)
_FIELDS = {
    "recording": str,
    "marks": str,
    "report": str,
    "settings": dict,
    "files": dict,
    "duration": float,
    "channels": int,
    "spikes": int,
    "warnings": list,
}

Record = dict[str, Any]


def is_result(path: Path) -> bool:
    """Tell whether this or any other batch wrote a file."""
    is_named = re.fullmatch(_RESULT, path.name) or f"/{_OWN}/" in path.as_posix()
    return bool(is_named) and any((folder / _OWN).is_dir() for folder in path.parents)


class Output:
    """A batch's folder, which only this process writes to while it is open."""

    def __init__(self, folder: Path):
        self.folder = folder

    def finished(self) -> dict[str, Record]:
        """Read the record of each finished recording, by the recording's name."""
        records = map(_read_record, (self.folder / _OWN).rglob("*.record.json"))
        return {
            record["recording"]: record
            for record in records
            if record and (self.folder / record["marks"]).is_file()
        }

    def obstacle(self, recording: Recording) -> str | None:
        """Name a file that saving a recording's marks would destroy."""
        names = [recording.marks]
        if not self._record_of(recording).exists():
            names += [recording.marks.removesuffix("tsv") + "json", recording.report]
        return next((name for name in names if (self.folder / name).exists()), None)

    def check_replaceable(self, recording: Recording) -> None:
        """Raise an error if even overwriting must not replace what is in the way."""
        marks = self.folder / recording.marks
        for path in (marks, marks.with_suffix(".json"), self.folder / recording.report):
            check_replaceable(path)

    def count_marks(self, record: Record) -> int:
        """Count the rows that a recording's file of marks has now."""
        with open(self.folder / record["marks"], "rb") as file:
            return max(sum(bool(line.strip(b"\0\r\n\t ")) for line in file) - 1, 0)

    def has_report(self, recording: Recording) -> bool:
        """Tell whether a recording's report is there."""
        return (self.folder / recording.report).exists()

    def save_marks(self, recording: Recording, result: Result, how: Record) -> None:
        """Write a recording's record and marks, in the place of any earlier results."""
        marks = self.folder / recording.marks
        record = self._record_of(recording)
        names = dict(
            recording=recording.name, marks=recording.marks, report=recording.report
        )
        with self._writing():
            for path in (marks, record):
                path.parent.mkdir(parents=True, exist_ok=True)
            (self.folder / recording.report).unlink(missing_ok=True)
            marks.unlink(missing_ok=True)
            _write_json(record, names | how | result.facts)
            origins = result.facts["detectors"]
            write_found(marks, result.spikes, None, origins, overwrite=True)

    def save(self, name: str, content: bytes) -> None:
        """Write a report or the summary."""
        with self._writing(), replacing(self.folder / name) as temporary:
            temporary.write_bytes(content)

    def list_passed_over(self, names: list[str]) -> None:
        """Write the names of the files that this run's search did not take."""
        if names:
            text = "".join(f"{name}\n" for name in names)
            self.save(PASSED_OVER, text.encode(errors="backslashreplace"))
        else:
            with self._writing():
                (self.folder / PASSED_OVER).unlink(missing_ok=True)

    def describe_dataset(self) -> None:
        """Add what makes the folder a BIDS derivative. The user may edit it later."""
        description = {
            "Name": "Interictal spikes",
            "BIDSVersion": "1.10.0",
            "DatasetType": "derivative",
            "HEDVersion": HED_VERSION,
            "GeneratedBy": [{"Name": "mne-spikes", "Version": __version__}],
        }
        with self._writing():
            if not (self.folder / _DESCRIPTION).exists():
                _write_json(self.folder / _DESCRIPTION, description)
            if not (self.folder / _IGNORED).exists():
                write_text(self.folder / _IGNORED, f"{SUMMARY}\n*_report.html\n")

    @contextmanager
    def opened(self) -> Iterator[None]:
        """Claim the folder, and clear away what a killed run left half written."""
        stamp = self.folder / _OWN / "format.json"
        if stamp.exists():
            _check_format(stamp)
        else:
            self._check_unclaimed()
        with self._writing():
            stamp.parent.mkdir(parents=True, exist_ok=True)
            (lock := make_lock(stamp.with_name("lock"))).acquire()
        try:
            with self._writing():
                self._remove_unfinished()
                if not stamp.exists():
                    _write_json(stamp, dict(format=FORMAT, version=FORMAT_VERSION))
            yield
        finally:
            lock.release()

    def _record_of(self, recording: Recording) -> Path:
        return self.folder / _OWN / f"{recording.name}.record.json"

    def _check_unclaimed(self) -> None:
        if self.folder.is_file():
            raise NotADirectoryError(f"{self.folder} is a file. Give a folder.")
        for name in (SUMMARY, _DESCRIPTION):
            if (self.folder / name).exists():
                raise FileExistsError(
                    f"{self.folder} has a {name} that no batch wrote. Give the results "
                    "a folder of their own, such as derivatives/mne-spikes."
                )

    def _remove_unfinished(self) -> None:
        # Another batch may be at work in a folder below this one.
        stamps = self.folder.glob(f"*/**/{_OWN}/format.json")
        others = {stamp.parents[2] for stamp in stamps}
        for path in self.folder.rglob(".*-*"):
            if _UNFINISHED.fullmatch(path.name) and others.isdisjoint(path.parents):
                path.unlink()

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except filelock.Timeout as error:
            raise BlockingIOError(
                f"Another batch is writing to {self.folder}. Wait for it to end."
                + cure(error)
            ) from None
        except OSError as error:
            full = error.errno in (errno.ENOSPC, errno.EDQUOT)
            cause = "the disk is full" if full else error.strerror or error
            raise OSError(
                f"Could not write to {self.folder}: {cause}. Finished recordings are "
                "kept. Fix the cause, and run the batch again to resume."
            ) from error


def _write_json(path: Path, content: dict[str, Any]) -> None:
    write_text(path, json.dumps(content, indent=2) + "\n")


def _read_record(path: Path) -> Record | None:
    """Give None for a damaged record, whose marks then count as someone else's."""
    try:
        record = json.loads(path.read_bytes())
        whole = all(isinstance(record[key], kind) for key, kind in _FIELDS.items())
    except (ValueError, LookupError, TypeError):
        return None
    whole &= isinstance(record.get("corrections", {}), dict)
    return record if whole else None


def _check_format(stamp: Path) -> None:
    try:
        found = int(json.loads(stamp.read_bytes())["version"])
    except (ValueError, LookupError, TypeError):
        raise ValueError(
            f"{stamp} is damaged. Restore it, or choose another folder."
        ) from None
    if found > FORMAT_VERSION:
        raise ValueError(
            f"{stamp.parents[2]} has format version {found}, and this release reads up "
            f"to {FORMAT_VERSION}. Upgrade mne-spikes."
        )
