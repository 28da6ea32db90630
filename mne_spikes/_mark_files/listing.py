"""What the readers and writers of marks exchange."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

import mne

_SHOWN = 8


class Mark(NamedTuple):
    """One event, in seconds, with its channels as the file spells them."""

    onset: float
    duration: float
    label: str
    channels: tuple[str, ...]
    extras: dict[str, Any]


@dataclass
class Listing:
    """The marks that a file holds, and how to take them."""

    marks: list[Mark]
    # Time zero is this date, or else lies `offset` seconds after the first sample.
    origin: datetime | None = None
    offset: float = 0.0
    by_clock: bool = False  # whether times run on through a recording's gaps
    # MNE's own files may hold raw.annotations, which count from an earlier time.
    from_mne: bool = False
    row_per_channel: bool = False
    channels_unsplit: bool = False
    spike_labels: Collection[str] = ()
    background_labels: Collection[str] = ()


@dataclass(frozen=True)
class Hints:
    """What the caller knows and a file may not say."""

    raw: mne.io.BaseRaw | None = None
    unit: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    sfreq: float | None = None
    label_heading: str | None = None  # a pattern for the column of labels, if any fits


class Export(NamedTuple):
    """Marks to write, the date of their time zero if known, and their recording."""

    marks: list[Mark]
    start: datetime | None
    raw: mne.io.BaseRaw | None
    origins: Sequence[Mapping[str, Any]] = ()  # of detectors that may have made no mark


def marks_of(annotations: mne.Annotations, onsets: Any) -> list[Mark]:
    """Take annotations apart, with these onsets."""
    return list(
        map(
            Mark,
            onsets.tolist(),
            [0.0 if math.isnan(d) else d for d in annotations.duration.tolist()],
            annotations.description.tolist(),
            [tuple(map(str, names)) for names in annotations.ch_names],
            map(dict, annotations.extras),
        )
    )


def columns_of(marks: list[Mark]) -> list[list[Any]]:
    """Give the onsets, durations, labels, channels and extras, each as a list."""
    return [[mark[field] for mark in marks] for field in range(len(Mark._fields))]


def extra_keys(marks: list[Mark]) -> list[str]:
    """Give the keys of all extras, in order of appearance."""
    return list(dict.fromkeys(key for mark in marks for key in mark.extras))


def name_some(items: Iterable[str]) -> str:
    """Join the first few items for a message."""
    items = list(items)
    rest = f" and {len(items) - _SHOWN} more" if len(items) > _SHOWN else ""
    return ", ".join(items[:_SHOWN]) + rest


def setting(name: str, value: object) -> str:
    """Spell an argument for a message that both scripts and the command show."""
    return f"{name}={value!r} (--{name} {value})"
