"""Write a file whole or not at all."""

import glob
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .replaceable import why_irreplaceable

PathLike = str | os.PathLike[str]


def check_writable(path: PathLike, overwrite: bool) -> Path:
    """Raise an error now if writing this file later would fail or destroy one."""
    path = Path(path).expanduser()
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder. Give the name of a file.")
    check_replaceable(path)
    if path.exists() and not overwrite:
        raise FileExistsError(
            f"{path} already exists. Choose another name, or replace it with "
            "overwrite=True (--overwrite on the command line)."
        )
    if not path.parent.is_dir():
        raise FileNotFoundError(
            f"The folder {path.parent} does not exist. Make it first."
        )
    if not os.access(path.parent, os.W_OK):
        raise PermissionError(f"The folder {path.parent} is read-only. Choose another.")
    return path


def check_replaceable(path: Path) -> None:
    """Raise an error if a file is there that no overwriting may replace."""
    if reason := why_irreplaceable(path):
        raise FileExistsError(
            f"{path} {reason}, so it is never written over. Choose another name."
        )


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a temporary path, which takes the file's place if the block succeeds."""
    # The name ends as the file's does, because MNE's writers go by that.
    temporary = path.with_name(f".{secrets.token_hex(4)}-{path.name}")
    for stale in path.parent.glob(f".{'[0-9a-f]' * 8}-{glob.escape(path.name)}"):
        stale.unlink(missing_ok=True)  # what a killed run left of this file
    try:
        yield temporary
        with open(temporary, "rb+") as file:
            os.fsync(file.fileno())
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text, with its line ends as they are."""
    with replacing(path) as temporary:
        temporary.write_bytes(text.encode())
