"""Tell detectors apart by their settings and by what they have learned."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import fields
from types import FunctionType
from typing import Any

import numpy as np

from .._engine.events.fixed_rules import FixedRules
from .._engine.events.kinds import Kinds
from .._engine.events.model import EventStages, Model
from .._utils.params import Parameters
from ..classifiers import Linear, Network
from ..classifiers._network import Layers


def identity_of(method: str, parts: list[Any]) -> str:
    """Give a short name, such as ``auto-5d41402abc``, that changes with any part."""
    text = json.dumps([_describe_any(part) for part in parts], sort_keys=True)
    return f"{method}-{hashlib.sha256(text.encode()).hexdigest()[:10]}"


def _describe_any(part: Any) -> Any:
    try:
        return describe(part)
    except Exception:  # a user's own slot may hold what can't be copied, such as a lock
        return repr(part)


def describe(value: Any) -> Any:
    """Give settings and slots as JSON, with digests in the place of learned numbers."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, list | tuple | range):
        return [describe(item) for item in value]
    if isinstance(value, dict):
        return {str(key): describe(item) for key, item in value.items()}
    if isinstance(value, slice):
        return repr(value)
    if isinstance(value, Model) and isinstance(value.events.kinds, FixedRules):
        # As a batch of the second release recorded it, so that it can be resumed.
        stages = [describe(value.events.network), value.events.offset]
        return {"TwoPass": [_describe_slot(value.peaks), *stages]}
    return {type(value).__name__: _describe_slot(value)}


def _describe_slot(slot: Any) -> Any:
    if type(slot) is Linear:
        return _digest_arrays([slot.weights, slot.bias])
    if type(slot) in (Network, Layers):
        return _digest_arrays([*slot.weights, *slot.biases])
    if type(slot) in (Model, EventStages, Kinds, FixedRules):
        return describe([getattr(slot, field.name) for field in fields(slot)])
    if isinstance(slot, Parameters) and slot.__module__.startswith("mne_spikes."):
        return describe(slot.get_params(deep=False))
    return hashlib.sha256(json.dumps(describe(_state_of(slot))).encode()).hexdigest()


def _state_of(value: Any) -> Any:
    """Take an object apart as copying does. Its pickle differs from run to run."""
    if isinstance(value, bytes):
        return value.hex()
    if isinstance(value, set | frozenset):
        return sorted(json.dumps(describe(item)) for item in value)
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
