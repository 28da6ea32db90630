"""The real recordings that training draws from: public ones, and a folder's."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import signal

from mne_spikes import read_raw, read_spikes
from mne_spikes._marks.annotations import bad_spans
from mne_spikes._marks.labels import choose_spikes
from mne_spikes._marks.times import read_marks
from mne_spikes._recording.labels import parse_labels
from mne_spikes._recording.layout import make_layout
from mne_spikes._recording.scalp_sites import scalp_directions
from mne_spikes.batch._finding import find_recordings

from . import public
from .public import SFREQ

_ENDINGS = (".tsv", ".csv", ".xlsx", ".txt", ".mrk", ".csv_bi")
_FOLDERS_SHARE = 0.6  # of the spike-free recordings that are drawn
_HELD_OUT = 4  # every so many people
_SHORTEST = 20.0  # seconds


@dataclass(frozen=True)
class Source:
    """One recording's channels of one kind."""

    name: str | Path  # a path, or the name of a public recording
    person: str
    kind: str
    weight: float  # how often it is drawn
    channels: tuple[str, ...]
    sites: tuple[str, ...]  # their 10-05 names; empty unless all have one
    peaks: tuple[float, ...] = ()  # of its marks, in seconds


class Excerpt(NamedTuple):
    """A stretch of a recording at 200 Hz."""

    x: np.ndarray
    names: list[str]
    bad: np.ndarray  # rows of start and stop, in seconds
    peaks: np.ndarray


def public_sources():
    """List the public spike-free recordings."""
    return [
        source
        for share, people in public.scalp_sets()
        for name, person in people.items()
        for source in _sources_of(name, person, share / len(people), ())
    ]


def folder_sources(folder):
    """List a folder's recordings. Each person is drawn equally often."""
    folder = Path(folder).expanduser().absolute()
    if not folder.is_dir():
        raise FileNotFoundError(f"There is no folder {folder}.")
    paths = find_recordings([folder])
    people = [_person_of(path.relative_to(folder)) for path in paths]
    share = _FOLDERS_SHARE / (1 - _FOLDERS_SHARE) / len(set(people))
    return [
        source
        for path, person in zip(paths, people, strict=True)
        for source in _sources_of(
            path, person, share / people.count(person), _marked_peaks(path)
        )
    ]


def _person_of(relative):
    """Go by the BIDS subject, or else the first folder, or else the file."""
    subjects = [part for part in relative.parts if part.startswith("sub-")]
    return subjects[0].split("_")[0] if subjects else relative.parts[0]


def _marked_peaks(path):
    """Read the file of marks beside a recording, or else its own spike annotations."""
    raw, stem = _open(path), path.name.split(".")[0]
    names = (path.stem, path.name, stem.removesuffix("_raw"), stem.rpartition("_")[0])
    beside = [
        path.with_name(f"{name}{suffix}{ending}")
        for suffix in ("_spikes", "")
        for name in dict.fromkeys(filter(None, names))
        for ending in _ENDINGS
    ]
    file = next(filter(Path.is_file, beside), None)
    if file is None:
        if not choose_spikes(raw.annotations, "marks", attached=True).any():
            return ()
        return tuple(read_marks(raw, None, "marks").time)
    return tuple(read_marks(raw, read_spikes(file, raw), file.name, strict=True).time)


def _sources_of(name, person, weight, peaks):
    raw = _open(name)
    if raw.duration < _SHORTEST:
        raise ValueError(f"{name} is shorter than {_SHORTEST:g} s. Leave it out.")
    for group in make_layout(raw.info, None, "recorded").groups:
        labels = parse_labels(list(group.recorded))
        sites = tuple(label.first.site for label in labels if len(label.contacts) == 1)
        placed = len(set(sites) & set(scalp_directions())) == len(labels)
        kind = group.sensors.kind
        sites = sites if placed and kind == "scalp" else ()
        yield Source(name, person, kind, weight, group.recorded, sites, peaks)


@lru_cache(maxsize=256)
def _open(name):
    return read_raw(name) if isinstance(name, Path) else public.scalp(name)


def hold_out(sources):
    """Split into the people whom the networks learn from, and the others."""
    people = sorted({(bool(s.peaks), s.person) for s in sources})
    held = {person for _, person in people[_HELD_OUT - 1 :: _HELD_OUT]}
    return [[s for s in sources if (s.person in held) == out] for out in (False, True)]


def favour(sources, false_per_minute):
    """Draw more often the recordings in which a first pass made more mistakes."""
    gains = np.sqrt(1 + np.minimum(false_per_minute, 15))
    return [
        replace(source, weight=source.weight * gain)
        for source, gain in zip(sources, gains, strict=True)
    ]


def choose(rng, sources):
    """Draw one of some sources by its weight."""
    weights = np.array([source.weight for source in sources])
    return sources[rng.choice(len(sources), p=weights / weights.sum())]


def excerpt(rng, source, seconds, speed=1.0):
    """Take up to so many seconds, played faster or slower, and round a mark if any."""
    raw = _open(source.name)
    sfreq, length = raw.info["sfreq"], min(seconds * speed, raw.duration)
    start = rng.uniform(0, raw.duration - length)
    if source.peaks and rng.random() < 0.7:
        start = rng.choice(source.peaks) - rng.uniform(0, length)
        start = np.clip(start, 0, raw.duration - length)
    first = int(start * sfreq)
    x = raw.get_data(list(source.channels), first, first + int(length * sfreq))
    x = np.nan_to_num(x - x[:, :1], posinf=0, neginf=0)
    ratio = Fraction(SFREQ / sfreq / speed).limit_denominator(200)
    x = signal.resample_poly(x, *ratio.as_integer_ratio(), axis=1, padtype="line")
    to_seconds = float(ratio) / SFREQ
    bad = np.reshape([span[:2] for span in bad_spans(raw, True)], (-1, 2))
    bad = np.clip((bad - first) * to_seconds, 0, x.shape[1] / SFREQ)
    peaks = (np.array(source.peaks) * sfreq - first) * to_seconds
    return Excerpt(
        x - x.mean(axis=1, keepdims=True),
        list(source.sites or source.channels),
        bad[bad[:, 1] > bad[:, 0]],
        peaks[(peaks > 0) & (peaks < x.shape[1] / SFREQ)],
    )
