"""A finished recording, opened for one reviewer: its marks, findings and pages."""

import base64
import threading
from functools import cached_property
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._detection.excerpts import Excerpts
from .._mark_files.origins import clock_start
from .._mark_files.read import read_spikes
from .._marks.annotations import annotations_for, notes_of
from .._recording.gaps import find_gaps
from .._recording.labels import short_names
from .._utils.listening import listening
from ..analysis._clusters.clusters import Clusters, aligned
from ..analysis._clusters.phases import peak_field
from ..analysis._foci.findings import weigh
from ..analysis._foci.summary import sentences
from ..analysis._reading.coverage import survey
from ..analysis._reading.sites import electrodes_of
from ..analysis._reading.spikes import place_spikes
from ..review import SpikeReview
from ..review._session import (
    channels_of,
    judge_again,
    pending_like,
    replace_unseen,
    verdicts_of,
)
from ..review._view.montages import MONTAGES
from ..review._view.pages import FILTER_CHOICES, PAGE_LENGTHS, Filters
from ..review._view.viewpoint import Viewpoint
from . import work
from .store import Entry

_MOST_TRACES = 64
_ON_PEAK = {"method": "review"}  # a mark that is not to be moved to a sharper wave


class Desk:
    """What the page asks of one recording. Use it under its ``lock``."""

    def __init__(self, folder: Path, entry: Entry, reviewer: str):
        self.lock = threading.RLock()
        self.used_at = 0.0  # by `time.monotonic`, which the service sets
        self._detector = work.detector_of(entry["settings"])
        with listening():
            self.raw = work.open_upload(
                folder / "files" / entry["name"], entry["settings"]
            )
            marks = read_spikes(folder / "spikes.tsv", self.raw, labels="all")
            self.review = SpikeReview(
                self.raw, reviewer, folder / "reviews", method=None
            )
            replace_unseen(self.review, marks)
            self._excerpts = Excerpts(self.raw)
            self._view = Viewpoint(self.raw, channels_of(self.review))
        self._detected, self._scans = marks, list[Any]()
        self.report: bytes | None = None  # of the marks as they stand

    def setup(self) -> dict[str, Any]:
        """Give what the viewer needs once."""
        start, sfreq = clock_start(self.raw), self.raw.info["sfreq"]
        return {
            "duration": self._view.duration,
            "clock": start
            and 3600 * start.hour
            + 60 * start.minute
            + start.second
            + start.microsecond / 1e6,
            "gaps": [
                (sample / sfreq, seconds) for sample, seconds in find_gaps(self.raw)
            ],
            "notes": [note[:3] for note in notes_of(self.raw)],
            "volts": self._excerpts.has_plausible_unit,
            "choices": {
                "montage": list(MONTAGES.items()),
                "seconds": PAGE_LENGTHS,
                **{
                    name: [hz for hz in choices if hz < sfreq / 2]
                    for name, (_, choices) in FILTER_CHOICES.items()
                },
            },
            "view": {
                "montage": self._view.first_montage,
                "seconds": 10,
                **{
                    k: hz * (hz < sfreq / 2)
                    for k, hz in self._view.first_filters._asdict().items()
                },
            },
        }

    def marks(self) -> list[dict[str, Any]]:
        """List the marks by time, the rejected ones too."""
        names = dict(
            zip(self.raw.ch_names, short_names(self.raw.ch_names), strict=True)
        )
        return [
            {
                "time": each.time,
                "channel": each.channels[0],
                "label": names.get(each.channels[0], each.channels[0]),
                "score": (each.given or {}).get("score"),
                "status": each.status,
            }
            for each in sorted(verdicts_of(self.review), key=lambda each: each.key)
        ]

    def findings(self) -> list[str]:
        """Give the summary of the marks as they stand."""
        with listening():
            spikes = place_spikes(self.raw, self.review.annotations, self._detector)
            self._scans = self._scans or survey(spikes)
            return sentences(weigh(spikes, self._scans))

    def decide(
        self, time: float, channel: str, is_spike: bool, all_alike: bool
    ) -> None:
        """Judge a mark, and if asked all of its cluster that have no verdict yet."""
        alike = pending_like(self.review, (time, channel)) if all_alike else []
        keys = [(time, channel), *((mark.time, mark.channel) for mark in alike)]
        judge_again(self.review, list(dict.fromkeys(keys)), is_spike)

    def page(
        self,
        start: float,
        seconds: float,
        montage: str,
        filters: Filters,
        top: int,
        rows: int,
        channel: str,
    ) -> dict[str, Any]:
        """Give a page of traces, scrolled to a channel if one is named."""
        if (
            montage not in MONTAGES
            or seconds not in PAGE_LENGTHS
            or not np.isfinite(start)
        ):
            raise ValueError("There is no such page, montage or length of a page.")
        if any(
            hz not in FILTER_CHOICES[name][1] for name, hz in filters._asdict().items()
        ):
            raise ValueError("There is no such filter.")
        view = self._view
        view.montage, view.seconds, view.filters, view.row = (
            montage,
            seconds,
            filters,
            0,
        )
        view.fit_rows(min(rows, _MOST_TRACES))
        view.scroll_to(top)
        view.turn_to(start)
        view.go_to_channel([channel])
        page = view.page()
        return {
            "start": view.start,
            "top": view.top,
            "count": len(view.traces),
            "traces": [
                dict(
                    label=t.label,
                    contacts=t.contacts,
                    family=t.family,
                    chain=str(t.chain),
                    scale=view.scale(t.family),
                )
                for t in view.shown
            ],
            "times": _packed(page.times - view.start),
            "values": _packed(page.values),
        }

    @cached_property
    def _clusters(self) -> Clusters:
        return Clusters(place_spikes(self.raw, self._detected, self._detector))

    def field(self, time: float) -> list[dict[str, Any]]:
        """Give each placed scalp electrode's direction, and its value at a mark's peak.

        That is the main peak of the mark's cluster, so alike marks get alike maps.
        """
        group = self._excerpts.layout.groups[0]
        if group.family != "scalp" or not 0 <= time <= self._view.duration:
            return []
        mark = annotations_for(
            self.raw, np.array([time]), 0, "spike", extras=[_ON_PEAK]
        )
        with listening():
            one = aligned(place_spikes(self.raw, mark, self._detector), self._clusters)
            _, values = peak_field(one, 0)
        sensors = electrodes_of(group).sensors
        rows = zip(short_names(sensors.names), sensors.directions, values, strict=True)
        return [
            {"label": name, "direction": direction.tolist(), "value": float(value)}
            for name, direction, value in rows
            if direction.any() and np.isfinite(value)
        ]

    @property
    def annotations(self) -> mne.Annotations:
        """The marks as they stand after review."""
        return self.review.annotations


def _packed(x: np.ndarray) -> str:
    return base64.b64encode(np.asarray(x, "<f4").tobytes()).decode()
