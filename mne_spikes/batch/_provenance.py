"""Describe what a result came from, so that a later run can tell if it still holds."""

import hashlib
import json
import os
from collections.abc import Iterable, Iterator
from importlib.metadata import version
from pathlib import Path
from types import FunctionType
from typing import Any

import numpy as np

from .. import __version__
from .._detector import SpikeDetector
from .._recording import bids
from .._utils.params import Parameters
from ..classifiers import Linear, Network
from ..classifiers._two_pass import TwoPass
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
    return _describe(settings | {"fitted": getattr(detector, "slots_", {})})


def _describe(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, list | tuple | range):
        return [_describe(item) for item in value]
    if isinstance(value, dict):
        return {str(key): _describe(item) for key, item in value.items()}
    if isinstance(value, slice):
        return repr(value)
    return {type(value).__name__: _describe_slot(value)}


def _describe_slot(slot: Any) -> Any:
    if type(slot) is Linear:
        return _digest_arrays([slot.weights, slot.bias])
    if type(slot) is Network:
        return _digest_arrays([*slot.weights, *slot.biases])
    if type(slot) is TwoPass:
        peaks = _digest_arrays([*slot.weights, *slot.biases])
        return [peaks, _describe(slot.judge), slot.offset]
    if isinstance(slot, Parameters) and slot.__module__.startswith("mne_spikes."):
        return _describe(slot.get_params(deep=False))
    return hashlib.sha256(json.dumps(_describe(_state_of(slot))).encode()).hexdigest()


def _state_of(value: Any) -> Any:
    """Take an object apart as copying does. Its pickle differs from run to run."""
    if isinstance(value, bytes):
        return value.hex()
    if isinstance(value, set | frozenset):
        return sorted(json.dumps(_describe(item)) for item in value)
    if isinstance(value, FunctionType):
        return [value.__qualname__, value.__code__.co_code]
    if isinstance(value, type | np.ufunc):
        return value.__name__
    parts = value.__reduce_ex__(4)
    if isinstance(parts, str):  # the name of a global
        return parts
    return [list(part) if isinstance(part, Iterator) else part for part in parts[1:]]


def _digest_arrays(arrays: list[Any]) -> str:
    data = b"".join(np.asarray(array, "<f8").tobytes() for array in arrays)
    return hashlib.sha256(data).hexdigest()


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
