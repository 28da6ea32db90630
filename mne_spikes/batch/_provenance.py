"""Describe what a result came from, so that a later run can tell if it still holds."""

import hashlib
import os
from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path
from typing import Any

from .. import __version__
from .._detector import SpikeDetector
from .._methods.identity import describe
from .._recording import bids
from .._recording.formats import companions

_SAMPLED_BYTES = 65_536


def versions() -> dict[str, str]:
    """Give the versions of the packages that decide a mark."""
    others = ("mne", "numba", "numpy", "scipy")
    return {"mne-spikes": __version__} | {name: version(name) for name in others}


def describe_settings(detector: SpikeDetector) -> dict[str, Any]:
    """Give as JSON all about a detector that can change a mark."""
    settings = detector.get_params(deep=False)
    del settings["n_jobs"], settings["verbose"]
    return describe(settings | {"fitted": getattr(detector, "slots_", {})})


def describe_files(path: Path, others: Iterable[str]) -> dict[str, str | None]:
    """Give a digest of each file of a recording, by its path from the recording's."""
    files = [path, *companions(path), *(path.parent / name for name in others)]
    files += bids.sidecars_of(path)
    if path.is_dir():
        files += path.rglob("*")
    names = {_name(file, path) for file in files}
    return {name: _digest_file(path.parent / name) for name in sorted(names)}


def is_unchanged(path: Path, record: dict[str, Any]) -> bool:
    """Tell whether a recording's files are still those of its record."""
    was = record["files"]
    now = describe_files(path, was)
    if "corrections" not in record:  # an early release, which noted only channels.tsv
        tables = [s for s in bids.sidecars_of(path) if s.name.endswith("channels.tsv")]
        unnoted = {_name(file, path) for file in bids.sidecars_of(path)} - set(was)
        unnoted -= {_name(file, path) for file in tables[:1]}
        now = {name: now[name] for name in now.keys() - unnoted}
    return was == now


def _name(file: Path, recording: Path) -> str:
    return Path(os.path.relpath(file, recording.parent)).as_posix()


def _digest_file(path: Path) -> str | None:
    """Digest the size, start, middle and end: terabytes can't be read to resume."""
    if not path.is_file():
        return None
    size = path.stat().st_size
    digest = hashlib.sha256(str(size).encode())
    if path.suffix in (".tsv", ".json") and size > 2 * _SAMPLED_BYTES:
        return hashlib.sha256(path.read_bytes()).hexdigest()  # any row may matter
    with open(path, "rb") as file:
        for offset in (0, size // 2, max(size - _SAMPLED_BYTES, 0)):
            file.seek(offset)
            digest.update(file.read(_SAMPLED_BYTES))
    return digest.hexdigest()
