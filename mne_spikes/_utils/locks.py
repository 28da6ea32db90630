"""A lock between processes, also on drives that have no ``flock``."""

import errno
import sys
from pathlib import Path

import filelock


def make_lock(path: Path) -> filelock.BaseFileLock:
    """Give a lock that fails at once if it is held. Any thread may release it.

    Without ``flock`` a file's presence is the lock. That file has another name, since
    the usual one stays behind after a run and would then block for good.
    """
    if _has_flock(path.parent):
        return filelock.FileLock(path, 0, thread_local=False)
    return filelock.SoftFileLock(f"{path}.held", 0, thread_local=False)


def _has_flock(folder: Path) -> bool:
    if sys.platform == "win32":
        return True
    import fcntl
    import tempfile

    try:
        with tempfile.TemporaryFile(dir=folder) as file:
            fcntl.flock(file.fileno(), fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno not in (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)
    return True


def cure(error: filelock.Timeout) -> str:
    """Say what to do about a lock that may have been left by a killed process."""
    is_soft = error.lock_file.endswith(".held")
    return f" If there is none, delete {error.lock_file}." * is_soft
