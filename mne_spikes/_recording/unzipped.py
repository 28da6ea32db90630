"""An unzipped copy of a .fif.gz, which has no name and goes with the last Raw."""

import gzip
import os
import shutil
import tempfile
import threading
import weakref
from pathlib import Path

import mne

from . import mne_internals

_UNZIPPING = threading.Lock()
_COPIES: "weakref.WeakValueDictionary[tuple[Path, int], _Copy]"
_COPIES = weakref.WeakValueDictionary()
_USERS: "dict[int, dict[Path, _Copy]]" = {}  # by the id of a Raw, which has no hash


def is_zipped(raw: mne.io.BaseRaw) -> bool:
    """Tell whether a Raw reads its samples from a .fif.gz."""
    return not raw.preload and any(
        str(name).lower().endswith(".fif.gz") for name in raw.filenames
    )


def unzipped(raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
    """Give a Raw that reads from copies. They are kept for as long as `raw` is."""
    with _UNZIPPING:
        paths = {Path(name) for name in raw.filenames if str(name).endswith(".gz")}
        copies = {path: _copy_of(path) for path in paths}
        if id(raw) not in _USERS:
            weakref.finalize(raw, _USERS.pop, id(raw))
        _USERS[id(raw)] = copies
    return mne_internals.redirected(raw, copies)


def _copy_of(path: Path) -> "_Copy":
    key = path, path.stat().st_mtime_ns
    _COPIES[key] = copy = _COPIES.get(key) or _Copy(path)
    return copy


class _Copy:
    """A file to read, in which each thread has its own position.

    The system frees it once it is closed, even if the process is killed.
    """

    def __init__(self, zipped: Path):
        self._file = tempfile.TemporaryFile(prefix="mne-spikes-")  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._thread, self._seeking = threading.local(), threading.Lock()
        with gzip.open(zipped) as source:
            shutil.copyfileobj(source, self._file, 2**20)
        self._file.flush()

    def tell(self) -> int:
        return getattr(self._thread, "position", 0)

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        origins = 0, self.tell(), os.fstat(self._file.fileno()).st_size
        self._thread.position = origins[whence] + int(offset)
        return self.tell()

    def read(self, size: int) -> bytes:
        if hasattr(os, "pread"):  # a forked process shares the file's own position
            data = os.pread(self._file.fileno(), size, self.tell())
        else:
            with self._seeking:
                self._file.seek(self.tell())
                data = self._file.read(size)
        self._thread.position = self.tell() + len(data)
        return data
