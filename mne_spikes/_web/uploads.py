"""Put an upload's files on the disk as they arrive, within the limits."""

import os
import re
import shutil
import unicodedata
from pathlib import Path
from typing import IO, NamedTuple

from python_multipart.multipart import MultipartParser, parse_options_header

from .._recording.formats import is_recording
from .pointers import missing_samples
from .sets import ENDINGS, describe_missing, sort_files

_LATER_PART = re.compile(r"(-\d+|_split-0*(?!1_)\d+_\w+)\.fif(\.gz)?$")
_PLAIN_NAME = re.compile(r'[^./\\<>:"|?*][^/\\<>:"|?*]*')
# Windows takes these for devices, and drops a last dot. A folder may be moved there.
_RESERVED = re.compile(
    r"(con|conin\$|conout\$|prn|aux|nul|(com|lpt)[0-9¹²³]) *(\..*)?|.*\.", re.I
)
_LONGEST_HEADERS = 8192


class Limits(NamedTuple):
    """What one upload may be, in bytes and files, and what must stay free."""

    size: float = 50e9
    files: int = 64
    free: float = 1e9


class Refusal(Exception):
    """A request that is turned down, with its HTTP status."""

    def __init__(self, status: int, reason: str):
        super().__init__(reason)
        self.status = status


def check_room(folder: Path, size: float, limits: Limits, stored: float = 0) -> None:
    """Refuse an upload of this size, of which some may be stored already."""
    if size > limits.size:
        raise Refusal(413, f"An upload may have at most {limits.size / 1e9:g} GB.")
    if shutil.disk_usage(folder).free - (size - stored) < limits.free:
        raise Refusal(507, "The server's disk is too full. Delete some recordings.")


class Receiver:
    """Takes a multipart body piece by piece, and holds none of it."""

    def __init__(self, content_type: str, folder: Path, limits: Limits):
        kind, options = parse_options_header(content_type)
        if kind != b"multipart/form-data" or not options.get(b"boundary"):
            raise Refusal(400, "Send the recording as multipart 'files'.")
        self._folder, self._limits = folder, limits
        self._names: list[str] = []
        self._file: IO[bytes] | None = None
        self._headers, self._size, self._is_whole = b"", 0, False
        self._parser = MultipartParser(
            options[b"boundary"],
            {
                "on_header_value": self._add_header,
                "on_header_end": lambda: self._add_header(b"\n", 0, 1),
                "on_headers_finished": self._begin,
                "on_part_data": self._write,
                "on_part_end": self.close,
                "on_end": lambda: setattr(self, "_is_whole", True),
            },
        )

    def feed(self, piece: bytes) -> None:
        """Take the body's next bytes."""
        self._size += len(piece)
        check_room(
            self._folder, self._size, self._limits, stored=self._size - len(piece)
        )
        self._parser.write(piece)

    def finish(self) -> str:
        """Give the name of the file that opens the recording."""
        if not self._is_whole:
            raise Refusal(400, "The upload was cut short. Send it again.")
        _check_complete(self._folder, self._names)
        return main_file(self._folder, self._names)

    def close(self) -> None:
        """Put the current file safely on the disk."""
        if self._file:
            self._file.flush()
            os.fsync(self._file.fileno())
            self._file.close()
        self._file = None

    def _add_header(self, data: bytes, start: int, stop: int) -> None:
        self._headers += data[start:stop]
        if len(self._headers) > _LONGEST_HEADERS:
            raise Refusal(400, "A file's name is too long.")

    def _begin(self) -> None:
        lines, self._headers = self._headers.split(b"\n"), b""
        naming = next((line for line in lines if b"filename" in line), b"")
        if not (given := parse_options_header(naming)[1].get(b"filename")):
            return
        # Some browsers send the folders too. They never choose where a file goes.
        name = re.split(r"[/\\]", given.decode(errors="replace"))[-1].strip()
        name = re.sub(r'[<>:"|?*]', "_", name)
        _check_name(name)
        if name.lower() in map(str.lower, self._names):
            raise Refusal(400, f"{name} is in the upload twice.")
        if len(self._names) == self._limits.files:
            raise Refusal(
                413, f"An upload may have at most {self._limits.files} files."
            )
        self._names.append(name)
        self._file = open(self._folder / name, "xb")  # noqa: SIM115

    def _write(self, data: bytes, start: int, stop: int) -> None:
        if self._file:
            self._file.write(data[start:stop])


def _check_name(name: str) -> None:
    # Python calls no space printable but ASCII's, nor the joiners that Persian needs.
    is_visible = all(
        letter.isprintable()
        or unicodedata.category(letter) == "Zs"
        or letter in "\u200c\u200d"
        for letter in name
    )
    if not (_PLAIN_NAME.fullmatch(name) and is_visible and len(name.encode()) < 200):
        raise Refusal(400, f"{name[:60]!r} won't do as a file's name. Rename it.")
    if _RESERVED.fullmatch(name):
        raise Refusal(400, f"Windows allows no file named {name!r}. Rename it.")


def _check_complete(folder: Path, names: list[str]) -> None:
    """Refuse a set that lacks a file, by what its header says or else by the names."""
    if headers := [name for name in names if name.lower().endswith((".vhdr", ".lay"))]:
        lacking = {name: missing_samples(folder / name) for name in headers}
        problems = [describe_missing(*pair) for pair in lacking.items() if pair[1]]
    else:
        found = sort_files(names)
        problems = [] if found["recordings"] else found["problems"]
    if problems:
        raise Refusal(400, " ".join(problems))


def main_file(folder: Path, names: list[str]) -> str:
    """Choose the file that opens the one recording among an upload's files."""
    firsts = [name for name in names if not _LATER_PART.search(name)] or names
    mains = [
        name
        for name in firsts
        if name.lower().endswith(ENDINGS) and is_recording(folder / name)
    ]
    if len(mains) > 1:
        raise Refusal(
            400, f"These are several recordings: {', '.join(mains)}. Send each alone."
        )
    if not mains:
        raise Refusal(
            400,
            f"None of the files is a recording. One must end in {', '.join(ENDINGS)}.",
        )
    return mains[0]
