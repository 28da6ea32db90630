"""The time that was analysed on each channel."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace

import mne
import numpy as np

from ..._detection.fault_log import describe_faults
from ..._detection.job import count_threads, logger
from ..._detection.lookalikes import describe_set_aside
from ..._detector import recipe_of
from ..._engine.run import run
from ..._engine.stream import ScanResult
from ..._marks.annotations import bad_spans, understand_notes
from ..._marks.spans import Spans, spans_of
from ..._recording.notes.episodes import Episode, Understood
from ..._utils.listening import listening
from ..._utils.wording import counted
from .seizures import find_seizures
from .spikes import Spikes

_FILTER_EDGE = 0.25  # seconds by a BAD span or an end that filters lose, by no fault


@dataclass(frozen=True, eq=False)
class Coverage:
    """What was analysed between seizures: on each row of the excerpts, and on any."""

    rows: list[Spans]
    anywhere: Spans
    seizures: list[Episode]
    noted: Understood
    notes: list[str]  # on faults and on what was set aside, in words


def survey(spikes: Spikes, with_events: bool = False) -> list[ScanResult]:
    """Pass the recording through the filters of the marks' detector, or through all."""
    with nullcontext() if spikes.has_detector else listening():
        job = recipe_of(spikes.detector).prepare(spikes.raw)
    pipelines = [
        each if with_events and each.events else replace(each, searches=False)
        for each in job.pipelines
    ]
    return run(job.source, pipelines, count_threads(spikes.detector.n_jobs))


def find_coverage(
    spikes: Spikes, scans: Sequence[ScanResult] | None = None
) -> Coverage:
    """Leave out BAD spans, noted seizures, and the faults that the engine found."""
    scans, groups = scans or survey(spikes), spikes.excerpts.layout.groups
    noted = understand_notes(spikes.raw)
    seizures = find_seizures(noted, spikes.time)
    ictal = spans_of(seizures)
    unmarked = outside_bad_spans(spikes)
    lost = [each for scan in scans for each in scan.fault_times.lost_by_row()]
    rows = [
        spans.without(_beyond_edges(faults, spans)).without(ictal)
        for spans, faults in zip(unmarked, lost, strict=True)
    ]
    distinct = {spans.intervals.tobytes(): spans.intervals for spans in rows}
    pairs = zip(groups, scans, strict=True)
    notes = [line for g, scan in pairs for line in describe_faults(g, scan.fault_times)]
    notes += describe_set_aside(scan.set_aside for scan in scans)
    anywhere = Spans(np.vstack(list(distinct.values())))
    return Coverage(rows, anywhere, seizures, noted, notes)


def log_seizures(coverage: Coverage) -> None:
    """Say that a measure leaves out the noted seizures, if there are any."""
    if coverage.seizures:
        logger.info(f"Left out: {counted(len(coverage.seizures), 'noted seizure')}.")


def _beyond_edges(faults: np.ndarray, spans: Spans) -> Spans:
    edges = Spans(spans.intervals.reshape(-1, 1) + [-_FILTER_EDGE, _FILTER_EDGE])
    whole = Spans(faults)
    # A fault that goes on beyond an edge counts in full.
    beyond = whole.without(edges)
    inside = np.mean(beyond.intervals, axis=1)
    inside = inside[spans.contains(inside)]
    return Spans(whole.intervals[np.searchsorted(whole.intervals[:, 1], inside)])


def outside_bad_spans(spikes: Spikes) -> list[Spans]:
    """Give each row's time less the BAD spans that are on it."""
    raw: mne.io.BaseRaw = spikes.raw
    bad = defaultdict(list)
    for start, stop, ch_names in bad_spans(raw, spikes.detector.reject_by_annotation):
        for name in ch_names or [None]:
            bad[name].append(np.array([start, stop]) / raw.info["sfreq"])
    shared = Spans([(0.0, raw.duration)]).without(Spans(bad[None]))
    own = (
        [s for name in names for s in bad[name]] for names in spikes.excerpts.contacts
    )
    return [shared.without(Spans(spans)) if spans else shared for spans in own]
