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
from ._finding import companions, has_bids_name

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
    if has_bids_name(path):
        entities = path.name.split(".")[0].split("_")[:-1]
        files += filter(None, [bids.find_sidecar(path, entities, "channels.tsv")])
    if path.is_dir():
        files += path.rglob("*")
    names = {Path(os.path.relpath(file, path.parent)).as_posix() for file in files}
    return {name: _digest_file(path.parent / name) for name in sorted(names)}


def _digest_file(path: Path) -> str | None:
    """Digest the size, start, middle and end: terabytes can't be read to resume."""
    if not path.is_file():
        return None
    size = path.stat().st_size
    digest = hashlib.sha256(str(size).encode())
    with open(path, "rb") as file:
        for offset in (0, size // 2, max(size - _SAMPLED_BYTES, 0)):
            file.seek(offset)
            digest.update(file.read(_SAMPLED_BYTES))
    return digest.hexdigest()
