"""The service's folder. Each recording has a folder of its own, with all made from it.

    ID/recording.json   its name, state and settings
    ID/files/           the upload
    ID/spikes.tsv       the detector's marks
    ID/candidates.tsv   those below its threshold (from version 2)
    ID/reviews/         a record for each reviewer

An upload gets its final name only once it is whole, so a kill leaves none half there.
"""

import json
import re
import secrets
import shutil
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .._utils.files import write_text

FORMAT, FORMAT_VERSION = "mne-spikes upload", 2
MARKS, CANDIDATES = "spikes.tsv", "candidates.tsv"
Entry = dict[str, Any]

_ID = re.compile(r"[0-9a-f]{16}")
_FILE = "recording.json"
_UNFINISHED = ".unfinished-"


class Missing(LookupError):
    """There is no such recording, or no longer."""


class Store:
    """Reads and changes the recordings' entries, from any thread."""

    def __init__(self, folder: Path):
        self.folder, self.lock = folder, threading.RLock()
        for leftover in folder.glob(f"{_UNFINISHED}*"):
            shutil.rmtree(leftover, ignore_errors=True)
        paths = (p for p in folder.glob(f"*/{_FILE}") if _ID.fullmatch(p.parent.name))
        self._entries = {path.parent.name: _read(path) for path in paths}

    def entries(self) -> list[Entry]:
        """List the recordings, the newest first."""
        with self.lock:
            return sorted(self._entries.values(), key=lambda each: -each["created"])

    def entry(self, key: str) -> Entry:
        """Give a recording's entry, which is never changed in place."""
        try:
            return self._entries[key]
        except KeyError:
            raise Missing from None

    def path(self, key: str) -> Path:
        """Give a recording's folder."""
        return self.folder / self.entry(key)["id"]

    def recording(self, key: str) -> Path:
        """Give the file that opens a recording."""
        return self.path(key) / "files" / self.entry(key)["name"]

    @contextmanager
    def receiving(self) -> Iterator[Path]:
        """Give a folder to put an upload in. It is removed unless `add` takes it."""
        folder = self.folder / f"{_UNFINISHED}{secrets.token_hex(8)}"
        (folder / "files").mkdir(parents=True)
        try:
            yield folder / "files"
        finally:
            shutil.rmtree(folder, ignore_errors=True)

    def add(self, files: Path, name: str) -> str:
        """Keep a whole upload, and give its id."""
        key = files.parent.name.removeprefix(_UNFINISHED)
        entry: Entry = dict(
            format=FORMAT, format_version=FORMAT_VERSION, id=key, name=name
        )
        entry |= dict(created=time.time(), state="queued", progress=0.0, reason=None)
        entry |= dict(run=1, settings={})
        # This also ends the search for BIDS sidecars, which goes up the folders.
        write_text(files.parent / "dataset_description.json", "{}")
        write_text(files.parent / _FILE, json.dumps(entry))
        with self.lock:
            files.parent.rename(self.folder / key)
            self._entries[key] = entry
        return key

    def change(self, key: str, save: bool = True, **changes: Any) -> None:
        """Change an entry. Progress need not be saved."""
        with self.lock:
            entry = self.entry(key) | changes | {"format_version": FORMAT_VERSION}
            if save:
                write_text(self.path(key) / _FILE, json.dumps(entry))
            self._entries[key] = entry

    def note(self, key: str, save: bool = True, **changes: Any) -> None:
        """Change an entry, if only in memory: a restart would work it out again."""
        try:
            self.change(key, save, **changes)
        except OSError:  # as when the disk is full
            self.change(key, False, **changes)

    def delete(self, key: str) -> None:
        """Remove a recording and all that was made from it."""
        with self.lock:
            doomed = self.path(key).rename(self.folder / f"{_UNFINISHED}{key}")
            del self._entries[key]
        shutil.rmtree(doomed)


def _read(path: Path) -> Entry:
    try:
        entry = json.loads(path.read_bytes())
        is_newer = entry["format_version"] > FORMAT_VERSION
    except (ValueError, LookupError, TypeError):
        raise ValueError(
            f"{path} is damaged. Restore it, or delete its folder."
        ) from None
    if is_newer:
        raise ValueError(f"{path} is from a newer mne-spikes. Upgrade to serve it.")
    return entry
