"""One pass over one recording: from a Raw and pipelines to marks."""

import logging
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import mne
import numpy as np

from .._engine.merge import Event
from .._engine.pipeline import Pipeline, Stopwatch
from .._engine.run import run
from .._engine.stream import ScanResult
from .._marks.annotations import bad_spans, make_marks, understand_notes
from .._recording.bad_spans import BadSpan
from .._recording.channel_types import mended_info
from .._recording.checks import check_length, check_rate, check_raw
from .._recording.choice import is_meg
from .._recording.gaps import find_gaps
from .._recording.layout import Group, Layout, make_layout
from .._recording.micromed import is_micromed
from .._recording.notes.wording import describe_notes, warning
from .._recording.source import RawSource
from .._recording.spectrum import describe_filtering
from .._utils.jit import compile_notice
from .fault_log import report_faults
from .first_run import compiling_ahead, count_cores, is_first_run
from .lookalikes import describe_set_aside

logger = logging.getLogger("mne")


@dataclass(frozen=True, eq=False)
class DetectionJob:
    """A recording, ready for the engine: a pipeline for each group of its channels."""

    raw: mne.io.BaseRaw
    layout: Layout
    source: RawSource
    pipelines: list[Pipeline]

    @property
    def origins(self) -> list[dict[str, Any]]:
        """What the marks of each group of channels say of their detector."""
        return [dict(pipeline.origin) for pipeline in self.pipelines]

    def run(
        self, n_jobs: int | None = None, watch: Stopwatch | None = None
    ) -> list[ScanResult]:
        """Analyse the whole recording, and say what could not be used."""
        logger.info(self.layout.describe())
        notes = understand_notes(self.raw)
        for line in describe_notes(notes, quotes=True):
            logger.info(line)
        if doubt := warning(notes):
            mne.utils.warn(doubt)
        is_default = any(pipeline.events for pipeline in self.pipelines)
        if is_default and is_first_run():
            compile_notice.say(
                "Compiling the detector for this machine. Later runs skip this."
            )
        with compiling_ahead() if is_default else nullcontext():
            findings = run(self.source, self.pipelines, count_threads(n_jobs), watch)
        report_faults(self.layout.groups, [found.fault_times for found in findings])
        for line in describe_set_aside(found.set_aside for found in findings):
            logger.info(line)
        return findings

    def marks(self, findings: list[ScanResult]) -> mne.Annotations:
        """Turn the engine's events into annotations."""
        events = [found.events for found in findings]
        columns = describe_events(self.layout.groups, self.pipelines, events)
        return make_marks(self.raw, *columns)

    def candidate_table(self, findings: list[ScanResult]) -> Any:
        """Turn the engine's candidates into a DataFrame."""
        import pandas as pd

        tables, units = [], {"time": "s", "peak_amplitude": "V", "background": "V"}
        for pipeline, found in zip(self.pipelines, findings, strict=True):
            peaks, names = found.scored_candidates(), pipeline.features.units
            marked = {
                (row, sample)
                for event in found.events
                for row, sample in zip(event.channels, event.samples, strict=True)
            }
            columns = {
                "time": peaks.sample / found.grid,
                "channel": np.array(pipeline.sensors.names)[peaks.channel],
                "score": peaks.score,
                "marked": np.array(
                    [
                        key in marked
                        for key in zip(peaks.channel, peaks.sample, strict=True)
                    ],
                    bool,
                ),
                "peak_amplitude": peaks.amplitude,
                "background": peaks.background,
            }
            features = pd.DataFrame(peaks.features, columns=list(names))
            tables.append(pd.concat([pd.DataFrame(columns), features], axis=1))
            units |= {name: unit for name, unit in names.items() if unit}
        table = pd.concat(tables).sort_values("time", kind="stable", ignore_index=True)
        table.attrs["units"] = units
        return table


def prepare(
    raw: mne.io.BaseRaw,
    picks: Any,
    montage: str,
    reject_by_annotation: bool,
    make_pipeline: Callable[[Group, float], Pipeline],
    artefact_channels: bool = False,
) -> DetectionJob:
    """Check a recording, choose its channels, and bind a pipeline to each group."""
    layout, source, groups = open_source(
        raw, picks, montage, reject_by_annotation, artefact_channels
    )
    layout.warn()
    if filtered := describe_filtering(source, groups[0].montage.rows, raw.info):
        mne.utils.warn(filtered)
    return DetectionJob(raw, layout, source, bind(groups, source.sfreq, make_pipeline))


def bind(
    groups: Sequence[Group],
    sfreq: float,
    make_pipeline: Callable[[Group, float], Pipeline],
) -> list[Pipeline]:
    """Make a pipeline for each group."""
    if any(is_meg(group.family) for group in groups):
        mne.utils.warn(
            "These detectors were not made for MEG, and have never been measured on "
            "it. It is treated as scalp EEG, so check every mark."
        )
    pipelines = [make_pipeline(group, sfreq) for group in groups]
    for pipeline in pipelines:
        _ = pipeline.filtering  # which refuses a band that the rate is too low for
    return pipelines


def open_source(
    raw: mne.io.BaseRaw,
    picks: Any,
    montage: str,
    reject_by_annotation: bool,
    artefact_channels: bool = False,
) -> tuple[Layout, RawSource, list[Group]]:
    """Give a recording's layout, its reader, and groups whose rows are the blocks'.

    The ECG and EOG are read only if ``artefact_channels`` are wanted.
    """
    check_raw(raw)
    check_rate(raw.info["sfreq"])
    check_length(raw)
    layout = make_layout(mended_info(raw), picks, montage)
    others = layout.groups[0].artefact_channels if artefact_channels else {}
    needed = [*(group.montage.rows for group in layout.groups), *others.values()]
    channels = np.unique(np.concatenate(needed))
    source = RawSource(raw, channels, bad_spans(raw, reject_by_annotation) + _gaps(raw))
    others = {kind: np.searchsorted(source.channels, others[kind]) for kind in others}
    groups = []
    for group in layout.groups:
        rows = np.searchsorted(source.channels, group.montage.rows)
        montage_of_blocks = replace(group.montage, rows=rows)
        groups.append(
            replace(group, montage=montage_of_blocks, artefact_channels=others)
        )
    return layout, source, groups


def _gaps(raw: mne.io.BaseRaw) -> list[BadSpan]:
    gaps = find_gaps(raw)
    if gaps:
        is_edf = not is_micromed(raw.filenames[0])
        mne.utils.warn(
            f"The {'EDF+D ' * is_edf}file has {len(gaps)} gaps of "
            f"{sum(s for _, s in gaps):g} s in all, the first at "
            f"{gaps[0][0] / raw.info['sfreq']:g} s. They are closed, so later marks "
            "are on the right samples but not at the clock's time."
            + " Its notes are used where they belong; raw.plot() shows them late."
            * is_edf
        )
    return [BadSpan(sample, sample + 1, ()) for sample, _ in gaps]


def describe_events(
    groups: Sequence[Group], pipelines: Sequence[Pipeline], events: list[list[Event]]
) -> tuple[list[float], list[tuple[str, ...]], list[dict[str, Any]]]:
    """Give the times, channels and extras of each group's events."""
    times, ch_names, extras = [], [], []
    for group, pipeline, of_group in zip(groups, pipelines, events, strict=True):
        for time, rows, _, score, amplitude, resembles in of_group:
            names = _channels_involved([group.contacts[row] for row in rows])
            own = {"score": score, "peak_channel": names[0], "amplitude": amplitude}
            doubt = {"resembles": resembles} if resembles else {}
            times.append(time)
            ch_names.append(names)
            extras.append({**own, **pipeline.origin, **doubt})
    return times, ch_names, extras


def _channels_involved(contacts: list[tuple[str, ...]]) -> tuple[str, ...]:
    """List each channel once. The one that the two strongest pairs share leads."""
    shared = [n for other in contacts[1:2] for n in contacts[0] if n in other]
    return tuple(dict.fromkeys(shared + [n for names in contacts for n in names]))


def count_threads(n_jobs: Any) -> int:
    if n_jobs is None:
        return 1
    if not isinstance(n_jobs, Integral) or n_jobs == 0:
        raise ValueError(
            f"n_jobs must be a whole number, or -1 for all cores; got {n_jobs!r}."
        )
    return int(n_jobs) if int(n_jobs) > 0 else max(count_cores() + 1 + int(n_jobs), 1)
