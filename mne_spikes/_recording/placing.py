"""Put one patient's recordings in order by their clocks, with no time twice."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._utils.wording import abridge
from .gaps import find_gaps
from .joined import Part
from .source import RawSource
from .timeline import Timeline

ROUNDING = 2.0  # seconds by which the clocks of consecutive files may disagree
_COMPARED = 4.0  # seconds of an overlap
_SAME_SIGNAL = 0.9


class Placing:
    """Collects what recordings say of their time and their patient."""

    def __init__(self) -> None:
        self._starts: list[float] = []
        self._gaps: list[list[tuple[float, float]]] = []
        self._names: list[str] = []
        self._patients: list[dict[str, str]] = []

    def add(self, raw: mne.io.BaseRaw) -> None:
        """Note the next recording."""
        date, sfreq = raw.info["meas_date"], raw.info["sfreq"]
        self._starts.append(date.timestamp() + raw.first_time if date else np.nan)
        self._gaps.append([(at / sfreq, seconds) for at, seconds in find_gaps(raw)])
        self._names.append(Path(raw.filenames[0] or "").name)
        self._patients.append(_patient(raw, self._names[-1]))

    def place(self, parts: Sequence[Part]) -> Timeline:
        """Set where each part starts and what it skips, and give the timeline."""
        starts, doubts = np.array(self._starts), self._other_patients()
        is_dated = not np.isnan(starts).any()
        order = np.argsort(
            starts if is_dated else range(len(parts)), kind="stable"
        ).tolist()
        unsure = self._trim(parts, order) if is_dated else []
        # Anonymised files all get one start.
        has_clock = is_dated and not any(
            np.sum(starts == starts[k]) > 1 for k in unsure
        )
        if not has_clock and len(parts) > 1:
            doubts.append(
                f"The files have {'the same start' if is_dated else 'no start'} time, "
                "so they were put one after another. Counts and rates hold, but "
                "times in the stay do not."
            )
        elif unsure:
            doubts.append(
                f"By the clock, {_files(unsure)} must overlap an earlier one, but the "
                "samples differ, so a clock is wrong. All their time is counted."
            )
        columns: Any = self._stretches(parts, order, has_clock)
        return Timeline(*columns + (tuple(self._names), has_clock, tuple(doubts)))

    def _end(self, k: int, part: Part) -> float:
        return self._starts[k] + part.duration + sum(s for _, s in self._gaps[k])

    def _trim(self, parts: Sequence[Part], order: Sequence[int]) -> list[int]:
        """Skip what an earlier file holds too. Give those whose samples deny that."""
        latest, unsure = order[0], []
        for k in order[1:]:
            overlap = self._end(latest, parts[latest]) - self._starts[k]
            if overlap > ROUNDING and _repeats(parts[latest], parts[k], overlap):
                parts[k].skipped = min(overlap, parts[k].duration)
            elif overlap > ROUNDING:
                unsure.append(k)
            latest = max(latest, k, key=lambda n: self._end(n, parts[n]))
        return unsure

    def _stretches(
        self, parts: Sequence[Part], order: Sequence[int], has_clock: bool
    ) -> tuple[np.ndarray, ...]:
        lines, start = [], 0.0
        for k in (k for k in order if parts[k].length > 0):
            part, gaps = parts[k], self._gaps[k]
            part.start = start
            cuts = [part.skipped, *(at for at, _ in gaps if at > part.skipped)]
            for first, last in zip(cuts, [*cuts[1:], part.duration], strict=True):
                paused = sum(seconds for at, seconds in gaps if at <= first)
                clock = self._starts[k] - self._starts[order[0]] + first + paused
                elapsed, sfreq = clock if has_clock else start, part.info["sfreq"]
                lines.append((start, last - first, elapsed, k, first, sfreq))
                start += last - first
        return tuple(map(np.array, zip(*lines, strict=True)))

    def _other_patients(self) -> list[str]:
        first: dict[str, str] = {}
        others = []
        for k, patient in enumerate(self._patients):
            if any(first.get(key, value) != value for key, value in patient.items()):
                others.append(k)
            else:
                first |= patient
        return [
            f"These may be different patients: the first file names one, and "
            f"{_files(others)} another. If so, the pooled figures mean nothing: give "
            "each patient's files separately."
        ] * bool(others)


def _files(indices: Sequence[int]) -> str:
    return f"file{'s' * (len(indices) > 1)} {abridge(str(k + 1) for k in indices)}"


def _patient(raw: mne.io.BaseRaw, name: str) -> dict[str, str]:
    """Give what a recording says of whose it is. EDF writes X for the unknown."""
    subject = dict(raw.info["subject_info"] or {})
    subject["bids"] = found[1] if (found := re.match(r"sub-([^_]+)_", name)) else None
    facts = {
        k: str(subject.get(k) or "X")
        for k in ("bids", "his_id", "last_name", "birthday")
    }
    return {key: fact.upper() for key, fact in facts.items() if fact.upper() != "X"}


def _repeats(earlier: Part, later: Part, overlap: float) -> bool:
    """Tell whether a recording's start is in an earlier one, where it should be."""
    shared = sorted(earlier.usable().keys() & later.usable().keys(), key=str)[:16]
    seconds, at = min(overlap, later.duration, _COMPARED), earlier.duration - overlap
    if not shared or seconds < 1:
        return False
    sfreq = min(earlier.info["sfreq"], later.info["sfreq"])
    around = _changes(earlier, shared, at - ROUNDING, at + seconds + ROUNDING, sfreq)
    start = _changes(later, shared, 0, seconds - 1 / 2, sfreq)
    if around.shape[1] < start.shape[1]:
        return False
    best = [_best_match(x, y) for x, y in zip(around, start, strict=True) if y.any()]
    return not best or bool(np.median(best) > _SAME_SIGNAL)


def _changes(
    part: Part, keys: list, start: float, stop: float, sfreq: float
) -> np.ndarray:
    """Give changes over 20 ms, in which neither drift nor the mains can dominate."""
    raw, usable = part.open(), part.usable()
    source = RawSource(raw, np.arange(len(raw.ch_names)), [])
    at = np.arange(max(start, 0), min(stop, part.duration), 1 / sfreq) * source.sfreq
    at = np.minimum(np.rint(at).astype(int), source.n_times - 1)
    x = source.read(at[0], at[-1] + 1, [usable[key] for key in keys])[:, at - at[0]]
    step = max(round(0.02 * sfreq), 1)
    return np.nan_to_num(x[:, step:] - x[:, :-step])


def _best_match(around: np.ndarray, piece: np.ndarray) -> float:
    energy = np.convolve(around**2, np.ones(len(piece)), "valid") * np.sum(piece**2)
    return float(np.max(np.correlate(around, piece) / np.sqrt(energy + 1e-300)))
