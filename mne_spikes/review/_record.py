"""A reviewer's record on disk: a header, then one line of JSON for each step.

Lines are only ever added, and each is on the disk before its call returns. So a
kill can at worst leave half a line, of a step that never returned.
"""

import json
import os
import re
import unicodedata
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

import filelock

from .._utils.files import write_text
from .._utils.locks import cure, make_lock

FORMAT, FORMAT_VERSION = "mne-spikes review", 2
ENDING = ".review.jsonl"
_NAME = re.compile(
    r'\w[^/\\<>:"|?*]{0,79}'
)  # what every system allows in a file's name
_LARGEST = 100_000_000  # bytes that are read before a file must prove to be a record
_OPEN: "WeakValueDictionary[Path, Record]" = WeakValueDictionary()


def is_plain_name(reviewer: Any) -> bool:
    """Tell whether a reviewer's name will do for a file."""
    return bool(
        isinstance(reviewer, str)
        and _NAME.fullmatch(reviewer)
        # Scripts such as Persian need the two invisible joiners.
        and re.sub("[\u200c\u200d\xa0\u3000]", "", reviewer).isprintable()
        and len(reviewer.encode()) <= 220
    )


def record_path(folder: Path, reviewer: Any) -> Path:
    """Give where a reviewer's record lies, if the name is a plain one."""
    if not is_plain_name(reviewer):
        raise ValueError(
            f"The reviewer's name is used as a file name, so {reviewer!r} won't do. "
            "Use up to 80 characters, with no path and none of < > : | ? *."
        )
    path = folder / f"{reviewer}{ENDING}"
    # An accent may be typed as one character or two, and the reviewer is the same.
    return (
        path
        if path.exists()
        else path.with_name(unicodedata.normalize("NFC", path.name))
    )


def record_paths(folder: Path) -> list[Path]:
    """List the records in a folder."""
    return sorted(folder.glob(f"[!.]*{ENDING}"))


def read(path: Path) -> tuple[dict[str, Any], list[dict[str, Any]], int]:
    """Give a record's header, its steps, and the number of bytes that they take."""
    if path.stat().st_size > _LARGEST and not _looks_like_a_record(path):
        raise ValueError(
            f"{path} is over {_LARGEST // 10**6} MB and is not a review record. Move "
            "it out of the folder."
        )
    data = path.read_bytes()
    *lines, last = data.split(b"\n")
    if _parse(last) is not None:  # whole, though an editor dropped its line end
        lines, last = [*lines, last], b""
    numbered = [(n + 1, _parse(line)) for n, line in enumerate(lines) if line.strip()]
    entries = [entry for _, entry in numbered if entry is not None]
    if not entries or entries[0].get("format") != FORMAT:
        raise ValueError(f"{path} is not a review record. Move it out of the folder.")
    if entries[0].get("format_version") not in range(1, FORMAT_VERSION + 1):
        raise ValueError(f"{path} is from a newer mne-spikes. Upgrade to open it.")
    if broken := [n for n, entry in numbered if entry is None]:
        raise ValueError(
            f"{path} is damaged at line {broken[0]}. Correct or remove that line."
        )
    return entries[0], entries[1:], len(data) - len(last)


def _looks_like_a_record(path: Path) -> bool:
    """Tell without holding a file whether it has our header, and no endless junk."""
    with open(path, "rb") as file:
        if (_parse(file.readline(_LARGEST)) or {}).get("format") != FORMAT:
            return False
        junk, is_step = 0, False
        while junk <= _LARGEST and (piece := file.readline(_LARGEST)):
            is_step = is_step or piece.startswith(b'{"')
            junk += 0 if is_step else len(piece)
            is_step = is_step and not piece.endswith(b"\n")
    return junk <= _LARGEST


def _parse(line: bytes) -> dict[str, Any] | None:
    try:
        entry = json.loads(line)
    except ValueError:
        return None
    return entry if isinstance(entry, dict) else None


class Record:
    """A record that is open for adding steps, which no other process then can.

    Opening it again in this process closes the earlier one, as when a notebook's
    cell is run twice.
    """

    def __init__(self, path: Path, header: dict[str, Any]):
        self.path, self._closed = path, False
        if earlier := _OPEN.get(path):
            earlier.close()
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._lock = make_lock(Path(f"{path}.lock"))
            self._lock.acquire()
            if not path.exists():
                start = {"format": FORMAT, "format_version": FORMAT_VERSION}
                write_text(path, json.dumps(start | header) + "\n")
            open(path, "r+b").close()
        except filelock.Timeout as error:
            raise OSError(
                f"{path} is open in another process. Close that, or review under "
                f"another name.{cure(error)}"
            ) from None
        except OSError as error:
            raise type(error)(
                f"Can't keep a record in {path.parent}: it is read-only or not a "
                f"folder ({error.strerror}). Choose another folder."
            ) from None
        _OPEN[path] = self
        try:
            self.header, self.steps, self._size = read(path)
        except ValueError:
            self.close()
            raise

    def add(self, step: dict[str, Any]) -> None:
        """Put a step on the disk."""
        if self._closed:
            raise ValueError(
                f"This review was closed, or {self.path.name} was opened again. "
                "Use a new SpikeReview."
            )
        line = json.dumps(step, allow_nan=False).encode() + b"\n"
        with open(self.path, "r+b") as file:
            file.seek(self._size - 1)
            line = line if file.read(1) == b"\n" else b"\n" + line
            file.truncate(self._size)  # what a kill or a full disk left of a line
            file.write(line)
            file.flush()
            os.fsync(file.fileno())
        self._size += len(line)

    def close(self) -> None:
        """Let another process have the record."""
        self._closed = True
        self._lock.release()
