"""One pass over one recording: from a Raw and pipelines to marks."""

import logging
import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import mne
import numpy as np

from ._annotations import bad_spans, make_marks
from ._engine.pipeline import Candidates, Pipeline, Stopwatch
from ._engine.run import run
from ._engine.stream import Findings
from ._recording.checks import SHORTEST, check_length, check_rate, check_raw
from ._recording.layout import Group, Layout, abridge, make_layout
from ._recording.source import RawSource

logger = logging.getLogger("mne")


@dataclass(frozen=True, eq=False)
class Analysis:
    """A recording, ready for the engine: a pipeline for each group of its channels."""

    raw: mne.io.BaseRaw
    layout: Layout
    source: RawSource
    pipelines: list[Pipeline]

    def run(
        self, n_jobs: int | None = None, watch: Stopwatch | None = None
    ) -> list[Findings]:
        """Analyse the whole recording, and say what could not be used."""
        logger.info(self.layout.describe())
        findings = run(self.source, self.pipelines, _count_threads(n_jobs), watch)
        self._check_usable(findings)
        return findings

    def marks(self, findings: list[Findings], method: str) -> mne.Annotations:
        """Turn the engine's events into annotations."""
        times, ch_names, extras = [], [], []
        for group, found in zip(self.layout.groups, findings, strict=True):
            for time, rows, _, score, amplitude in found.events:
                names = tuple(
                    dict.fromkeys(n for row in rows for n in group.contacts[row])
                )
                times.append(time)
                ch_names.append(names)
                extras.append(
                    dict(
                        score=score,
                        peak_channel=names[0],
                        amplitude=amplitude,
                        method=method,
                    )
                )
        return make_marks(self.raw, times, ch_names, extras)

    def candidate_table(self, findings: list[Findings]) -> Any:
        """Turn the engine's candidates into a DataFrame."""
        import pandas as pd

        tables, units = [], {"time": "s", "peak_amplitude": "V", "background": "V"}
        for pipeline, found in zip(self.pipelines, findings, strict=True):
            peaks, names = Candidates.join(found.candidates), pipeline.feature_units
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

    def _check_usable(self, findings: list[Findings]) -> None:
        seconds = {
            name: usable
            for group, found in zip(self.layout.groups, findings, strict=True)
            for name, usable in zip(group.sensors.names, found.usable, strict=True)
        }
        unusable = [name for name in seconds if seconds[name] < SHORTEST / 2]
        if len(unusable) == len(seconds):
            raise ValueError(
                "No channel has a second of usable signal: all is flat, not finite or "
                "annotated BAD. Check the data with raw.plot(), or pass "
                "reject_by_annotation=False to analyse the BAD spans."
            )
        if unusable:
            mne.utils.warn(
                "Not analysed, as flat, not finite or BAD throughout: "
                f"{abridge(unusable)}."
            )


def prepare(
    raw: mne.io.BaseRaw,
    picks: Any,
    montage: str,
    reject_by_annotation: bool,
    make_pipeline: Callable[[Group, float], Pipeline],
) -> Analysis:
    """Check a recording, choose its channels, and bind a pipeline to each group."""
    check_raw(raw)
    check_rate(raw.info["sfreq"])
    check_length(raw)
    layout = make_layout(raw.info, picks, montage)
    channels = np.unique(
        np.concatenate([group.montage.rows for group in layout.groups])
    )
    source = RawSource(raw, channels, bad_spans(raw, reject_by_annotation))
    pipelines = []
    for group in layout.groups:
        rows = np.searchsorted(source.channels, group.montage.rows)
        in_blocks = replace(group, montage=replace(group.montage, rows=rows))
        pipelines.append(make_pipeline(in_blocks, source.sfreq))
        pipelines[-1].front_end(0)  # which refuses a band that the rate is too low for
    return Analysis(raw, layout, source, pipelines)


def _count_threads(n_jobs: Any) -> int:
    if n_jobs is None:
        return 1
    if not isinstance(n_jobs, Integral) or n_jobs == 0:
        raise ValueError(
            f"n_jobs must be a whole number, or -1 for all cores; got {n_jobs!r}."
        )
    cores = (
        len(os.sched_getaffinity(0))
        if hasattr(os, "sched_getaffinity")
        else os.cpu_count()
    )
    return int(n_jobs) if int(n_jobs) > 0 else max((cores or 1) + 1 + int(n_jobs), 1)
