"""Label a recording's candidates from someone's marks."""

from typing import Any, NamedTuple

import mne
import numpy as np

from .._detection.job import DetectionJob, logger
from .._engine.merge import Candidates, Merging
from .._engine.run import run_span
from .._marks.spans import Spans, reviewed_spans
from .._marks.times import Marks, read_marks
from .._recording.layout import Group
from .._utils.wording import abridge

_SLACK = 0.11  # a mark may be 50 ms off, and a candidate lie on a spike's next phase
_UNSURE = 0.2  # seconds round a mark in which other peaks may be part of it
_COMPARABLE = 0.6  # share of the best channel's strength
# Spans closer than this are analysed as one, as each needs about as much history.
_JOIN = 40.0
_MOST_NEGATIVES = 200_000  # of one recording; any more only cost memory
_PIECE = 600.0  # seconds analysed at once

Cases = list[tuple[Any, Any, Any]]  # of (raw, marks, reviewed)


class Examples(NamedTuple):
    """Labelled candidates."""

    features: np.ndarray  # as the classifier sees them
    labels: np.ndarray  # 1 for a spike, or 0
    strength: np.ndarray
    main: np.ndarray  # whether a mark snapped to it
    time: np.ndarray
    case: np.ndarray  # which recording it is from


def collect(
    job: DetectionJob, marks: Any, reviewed: Any, case: int
) -> dict[str, Examples]:
    """Give the examples of one recording, by kind of channel."""
    raw = job.raw
    marks = read_marks(raw, marks, "marks", strict=True)
    spans = negative_spans(raw, marks, reviewed)
    _check_channels(raw, marks)
    logger.info(job.layout.describe())
    pieces = pieces_of(with_marks(spans, marks).intervals, raw.duration)
    parts: list[list[Examples]] = [[] for _ in job.pipelines]
    placed = np.zeros(len(marks), bool)
    for start, stop in pieces:
        margin = _UNSURE + marks.half_width.max(initial=0)
        findings = run_span(job.source, job.pipelines, (start - margin, stop + margin))
        near = np.flatnonzero(
            (marks.time > start - margin) & (marks.time < stop + margin)
        )
        for group, pipeline, found, kept in zip(
            job.layout.groups, job.pipelines, findings, parts, strict=True
        ):
            table = Candidates.join(found.candidates)
            times = table.sample / found.grid
            labels, snapped = label_candidates(table, times, group, marks.take(near))
            placed[near] |= snapped >= 0
            labels[
                ((labels == 0) & ~spans.contains(times))
                | (times < start)
                | (times >= stop)
            ] = -1
            rows = _thin(
                labels, _MOST_NEGATIVES * (stop - start) / np.diff(pieces).sum()
            )
            if len(rows):
                features = pipeline.features.scale_free(
                    table.features[rows], table.background[rows]
                )
                kept.append(
                    Examples(
                        features,
                        labels[rows],
                        table.score[rows],
                        np.isin(rows, snapped),
                        times[rows],
                        np.full(len(rows), case),
                    )
                )
    if not placed.all():
        tell = mne.utils.warn if placed.mean() < 0.75 else logger.info
        tell(
            f"{np.sum(~placed)} of {len(marks)} marks have no candidate near them on "
            "an analysed channel, and teach nothing; the first is at "
            f"{marks.time[~placed][0]:.2f} s."
        )
    kinds = [group.sensors.kind for group in job.layout.groups]
    return {kind: join(kept) for kind, kept in zip(kinds, parts, strict=True) if kept}


def join(parts: list[Examples]) -> Examples:
    """Put sets of examples together."""
    return Examples(*map(np.concatenate, zip(*parts, strict=True)))


def negative_spans(raw: mne.io.BaseRaw, marks: Marks, reviewed: Any) -> Spans:
    """Give the time in which all that is not marked is not a spike."""
    if reviewed is not None:
        return reviewed_spans(raw, reviewed)
    if not len(marks):
        raise ValueError(
            "There are no marks to learn from. Give marks that include spikes. For a "
            "recording that has none, give the seconds that were checked in reviewed "
            "(--reviewed)."
        )
    first, last = marks.time[0], marks.time[-1]
    logger.info(
        f"Assuming that every spike is marked between the first mark ({first:.1f} s) "
        f"and the last ({last:.1f} s). If not, give the stretches that were read in "
        "full in reviewed (--reviewed)."
    )
    return reviewed_spans(raw, (first - _UNSURE, last + _UNSURE))


def _check_channels(raw: mne.io.BaseRaw, marks: Marks) -> None:
    unknown = {name for names in marks.ch_names for name in names} - set(raw.ch_names)
    if unknown:
        raise ValueError(
            "The marks name channels that the recording lacks: "
            f"{abridge(sorted(unknown))}. Use the recording's names, or none."
        )


def with_marks(spans: Spans, marks: Marks) -> Spans:
    """Add the time round each mark."""
    around = marks.time[:, None] + np.outer(marks.half_width + _UNSURE, [-1, 1])
    return Spans(np.vstack([spans.intervals, around]))


def pieces_of(intervals: np.ndarray, duration: float) -> list[tuple[float, float]]:
    """Cover the intervals with spans that are long enough to be worth their margins."""
    joined = Spans(intervals + [0, _JOIN]).intervals - [0, _JOIN]
    return [
        (first, min(first + _PIECE, stop))
        for start, stop in np.clip(joined, 0, duration)
        for first in np.arange(start, stop, _PIECE)
    ]


def _thin(labels: np.ndarray, most_negatives: float) -> np.ndarray:
    negatives = np.flatnonzero(labels == 0)
    step = int(len(negatives) / (most_negatives + 1)) + 1
    return np.union1d(np.flatnonzero(labels == 1), negatives[::step])


def label_candidates(
    found: Candidates, times: np.ndarray, group: Group, marks: Marks
) -> tuple[np.ndarray, np.ndarray]:
    """Label candidates 1, 0 or -1 (unsure), and give the one that each mark snaps to.

    That is the strongest near it, or -1. The same peak on the mark's other channels,
    or if it names none on the neighbours, is a spike too.
    """
    labels, snapped = np.zeros(len(times), np.int8), np.full(len(marks), -1)
    options = []
    for time, half, names in zip(
        marks.time, marks.half_width, marks.ch_names, strict=True
    ):
        near = np.arange(
            *np.searchsorted(times, [time - half - _UNSURE, time + half + _UNSURE])
        )
        labels[near] = -1
        named = np.array(
            [not names or not set(names).isdisjoint(c) for c in group.contacts]
        )
        close = np.abs(times[near] - time) <= max(_SLACK, half)
        options.append(near[named[found.channel[near]] & close])
    favour = _favoured_channels(found, options, len(group.contacts))
    for n, near in enumerate(options):
        if len(near):
            best = snapped[n] = near[
                np.argmax(found.score[near] * favour[found.channel[near]])
            ]
            same = np.abs(times[near] - times[best]) <= Merging().simultaneous
            same &= found.score[near] >= _COMPARABLE * found.score[best]
            if not marks.ch_names[n]:
                same &= group.sensors.neighbours[
                    found.channel[best], found.channel[near]
                ]
            labels[[best, *near[same]]] = 1
    return labels, snapped


def _favoured_channels(
    found: Candidates, options: list[np.ndarray], n_channels: int
) -> np.ndarray:
    """Weigh up, to twice, the channels that have a candidate at many of the marks."""
    votes = np.zeros(n_channels)
    for near in options:
        votes[found.channel[near]] += 1
    return 1 + votes / max(len(options), 1)
