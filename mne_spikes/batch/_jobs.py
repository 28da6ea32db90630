"""What workers do. They only read: the process that runs the batch writes."""

import math
import re
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._detection.fault_log import describe_faults, report_faults
from .._detection.job import DetectionJob
from .._detection.lookalikes import describe_set_aside
from .._detector import SpikeDetector, recipe_of
from .._engine.run import run_span
from .._engine.stream import ScanResult, look_back
from .._mark_files.read import read_spikes
from .._marks.annotations import onsets
from .._marks.times import scoring
from .._recording.corrections import Corrections
from .._recording.opening import open_recording
from .._recording.samples import is_held_whole
from .._utils.listening import listening, without_names
from ..analysis._foci.findings import Findings, gather_findings
from ..analysis._foci.summary import conclusion
from ._provenance import describe_files, versions

Span = tuple[float, float]
Opener = Callable[[Path], mne.io.BaseRaw]

_SPAN_SAMPLES = 30_000_000  # of all channels: enough to hide the cost of a job
_LONGEST_SPAN = 1800.0
_MARGINS_IN_A_SPAN = 20  # so that the overlap adds about a twentieth


@dataclass
class Opened:
    """A recording whose samples are still on disk, and the spans to analyse."""

    raw: mne.io.BaseRaw
    spans: list[Span]
    files: dict[str, str | None]
    versions: dict[str, str]
    warnings: list[str]
    cut: float | None  # the lowest score that counts, if the detector marks lower ones


@dataclass
class Result:
    """A recording's marks, counted from its first sample, and facts for its record."""

    spikes: mne.Annotations
    facts: dict[str, Any]


def get_ready() -> None:
    """Have a worker that has no job yet load the detector."""
    noise = np.random.default_rng(0).normal(0, 1e-5, (4, 1500))
    with listening():
        SpikeDetector().predict(mne.io.RawArray(noise, mne.create_info(4, 500, "seeg")))


def open_corrected(corrections: Corrections, path: Path) -> mne.io.BaseRaw:
    """Open one of many recordings, which need not all have the same channels."""
    return corrections.apply(open_recording(path), strict=False)


def begin(
    path: Path,
    detector: SpikeDetector,
    opener: Opener = open_recording,
    cut: float | None = None,
) -> Opened | Result:
    """Open a recording, and analyse it at once unless it is long enough to share.

    Opening an EDF+ file reads all of it, so the spans' workers get it opened.
    """
    with listening() as heard:
        raw = opener(path)
        job = recipe_of(detector).prepare(raw)
    parts = [Path(file).name for file in raw.filenames if file]
    files = describe_files(path, [n for n in parts if path.with_name(n).exists()])
    opened = Opened(raw, plan_spans(job), files, versions(), heard, cut)
    if len(opened.spans) > 1:
        return opened
    findings = run_span(job.source, job.pipelines, opened.spans[0])
    return _conclude(opened, job, findings, detector)


def plan_spans(job: DetectionJob) -> list[Span]:
    """Split by the recording alone, so that the workers' number changes no digit."""
    source, duration = job.source, job.raw.duration
    length = max(
        min(_SPAN_SAMPLES / (len(source.channels) * source.sfreq), _LONGEST_SPAN),
        _MARGINS_IN_A_SPAN * max(map(look_back, job.pipelines)),
    )
    count = max(2 * round(duration / length / 2), 1)  # even, as core counts are
    if is_held_whole(job.raw):  # a format that is loaded whole is too large to send
        count = 1
    edges = [*np.linspace(0, duration, count + 1)[:-1].round().tolist(), math.inf]
    return list(zip(edges, edges[1:], strict=False))


def analyse(
    raw: mne.io.BaseRaw, detector: SpikeDetector, span: Span
) -> list[ScanResult]:
    """Read one span with its margins, and find what lies in it."""
    with listening():
        job = recipe_of(detector).prepare(raw)
    return run_span(job.source, job.pipelines, span)


def join(
    opened: Opened, detector: SpikeDetector, parts: list[list[ScanResult]]
) -> Result:
    """Put the findings of consecutive spans together."""
    with listening():
        job = recipe_of(detector).prepare(opened.raw)
    findings, *rest = parts
    for part in rest:
        for total, later in zip(findings, part, strict=True):
            total.extend(later)
    return _conclude(opened, job, findings, detector)


def _conclude(
    opened: Opened,
    job: DetectionJob,
    findings: list[ScanResult],
    detector: SpikeDetector,
) -> Result:
    groups, faults_by_group = (
        job.layout.groups,
        [found.fault_times for found in findings],
    )
    with listening() as heard:
        report_faults(groups, faults_by_group)
        marks = job.marks(findings)
        counted = marks if opened.cut is None else scoring(marks, opened.cut)
        found = gather_findings(opened.raw, counted, detector, findings)
    spikes = mne.Annotations(
        onsets(opened.raw, marks),
        marks.duration,
        marks.description,
        ch_names=marks.ch_names,
        extras=marks.extras,
    )
    faults = map(describe_faults, groups, faults_by_group)
    set_aside = describe_set_aside(found.set_aside for found in findings)
    facts = {
        "files": opened.files,
        "versions": opened.versions,
        "detectors": job.origins,
        "duration": round(float(opened.raw.duration), 6),
        "channels": sum(len(group.sensors.names) for group in groups),
        "spikes": len(spikes),
        **conclusion(found),
        **_burden(found),
        "notes": sum(faults, [job.layout.describe()]) + set_aside,
        "warnings": list(dict.fromkeys(opened.warnings + heard)),
    }
    return Result(spikes, facts)


def _burden(found: Findings) -> dict[str, Any]:
    """Give the spike-wave index and the bursts, unless nothing was analysed."""
    lengths = [each.stop - each.start for each in found.bursts]
    figures = {
        "spike_wave_index": round(found.index, 2),
        "bursts": len(lengths),
        "longest_burst": round(max(lengths, default=0.0), 2),
        "burst_seconds_per_hour": round(found.burst_seconds_per_hour, 2),
    }
    return figures if found.minutes else {}


def draw_report(
    path: Path, marks: Any, detector: SpikeDetector, opener: Opener = open_recording
) -> bytes:
    """Make the page for marks, or for a file of them."""
    from .._report.page import compose
    from .._report.results import analyse

    with listening() as heard:
        raw = opener(path)
    with listening():
        marks = read_spikes(marks, raw) if isinstance(marks, Path) else marks
        results = analyse(raw, marks, detector, None, None, None)
        results.warnings[:0] = without_names(heard, path)
        return as_html(compose(results, detector))


def as_html(report: mne.Report) -> bytes:
    """Give a report's page."""
    with tempfile.TemporaryDirectory() as folder:
        report.save(page := Path(folder, "report.html"), open_browser=False)
        # Without MNE's date of writing, a resumed batch gives the same page.
        return re.sub(rb"Created on [^<]*? via", b"Created with", page.read_bytes())
