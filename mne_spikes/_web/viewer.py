"""The EEG as the page draws it: whole pages, and small excerpts round marks."""

import base64
import threading
from typing import Any

import mne
import numpy as np

from .._detection.excerpts import Excerpts
from .._mark_files.origins import clock_start
from .._marks.annotations import notes_of
from .._recording.gaps import find_gaps
from ..review._view.montages import ECG, MONTAGES, Trace
from ..review._view.pages import FILTER_CHOICES, PAGE_LENGTHS, Filters
from ..review._view.viewpoint import Viewpoint

_MOST_TRACES, _EXCERPT_TRACES = 64, 8
_REACH, _PEAK = 0.7, 0.05  # seconds on each side of a mark
_MOST_EXCERPTS = 60


class Viewer:
    """Reads a recording in any montage, for one request at a time."""

    def __init__(self, raw: mne.io.BaseRaw, excerpts: Excerpts):
        self._raw, self._excerpts = raw, excerpts
        self._view, self._lock = Viewpoint(raw, excerpts.names), threading.Lock()

    def setup(self) -> dict[str, Any]:
        """Give what the page needs once."""
        start, sfreq = clock_start(self._raw), self._raw.info["sfreq"]
        midnight = start and start.replace(hour=0, minute=0, second=0, microsecond=0)
        filters = self._view.first_filters._asdict()
        return {
            "duration": self._view.duration,
            "clock": start and midnight and (start - midnight).total_seconds(),
            "gaps": [(at / sfreq, seconds) for at, seconds in find_gaps(self._raw)],
            "notes": [note[:3] for note in notes_of(self._raw)],
            "volts": self._excerpts.has_plausible_unit,
            "choices": {
                "montage": list(MONTAGES.items()),
                "seconds": PAGE_LENGTHS,
                **{
                    name: [hz for hz in choices if hz < sfreq / 2]
                    for name, (_, choices) in FILTER_CHOICES.items()
                },
            },
            "view": {"montage": self._view.first_montage, "seconds": 10}
            | {name: hz * (hz < sfreq / 2) for name, hz in filters.items()},
        }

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
        if seconds not in PAGE_LENGTHS or not np.isfinite(start):
            raise ValueError("There is no such page, or length of a page.")
        with self._lock:
            view = self._looking(montage, filters)
            view.seconds, view.row = seconds, 0
            view.fit_rows(min(rows, _MOST_TRACES))
            view.scroll_to(top)
            view.turn_to(start)
            has_channel = view.go_to_channel([channel])
            page = view.page()
            return {
                "start": view.start,
                "top": view.top,
                "count": len(view.traces),
                "lacks": None if has_channel else channel,
                "traces": list(map(self._describe, view.shown)),
                "times": _packed(page.times - view.start),
                "values": _packed(page.values),
            }

    def excerpts(
        self, times: list[float], typical: list[float], montage: str, filters: Filters
    ) -> list[dict[str, Any]]:
        """Cut round marks, on the largest traces of typical ones, or of each."""
        if len(times) + len(typical) > _MOST_EXCERPTS or not all(
            0 <= time <= self._view.duration for time in times + typical
        ):
            raise ValueError("These are too many marks, or not this recording's.")
        with self._lock:
            traces = [
                t for t in self._looking(montage, filters).traces if t.family != ECG
            ]
            shared = typical and self._largest(traces, typical)
            return [
                self._excerpt(shared or self._largest(traces, [t]), t) for t in times
            ]

    def _looking(self, montage: str, filters: Filters) -> Viewpoint:
        given = filters._asdict().items()
        if montage not in MONTAGES or any(
            x not in FILTER_CHOICES[k][1] for k, x in given
        ):
            raise ValueError("There is no such montage, or no such filter.")
        self._view.montage, self._view.filters = montage, filters
        return self._view

    def _largest(self, traces: list[Trace], times: list[float]) -> list[Trace]:
        """Choose the scalp's largest traces, or the contacts round the largest."""
        sizes = np.zeros(len(traces))
        for time in times:
            x = np.nan_to_num(self._view.read(traces, time - _PEAK, 2 * _PEAK).values)
            sizes += np.ptp(x, axis=1) / [self._view.scale(t.family) for t in traces]
        best = int(sizes.argmax())
        if traces[best].family == "intracranial":
            is_apart = np.array([trace.chain != traces[best].chain for trace in traces])
            sizes = -np.abs(np.arange(len(traces)) - best) - len(traces) * is_apart
        return [
            traces[k]
            for k in np.sort(np.argsort(-sizes, kind="stable")[:_EXCERPT_TRACES])
        ]

    def _excerpt(self, traces: list[Trace], time: float) -> dict[str, Any]:
        page = self._view.read(traces, time - _REACH, 2 * _REACH)
        return {
            "start": time - _REACH,
            "seconds": 2 * _REACH,
            "traces": list(map(self._describe, traces)),
            "times": _packed(page.times - time + _REACH),
            "values": _packed(page.values),
        }

    def _describe(self, trace: Trace) -> dict[str, Any]:
        facts = dict(label=trace.label, contacts=trace.contacts, family=trace.family)
        return facts | dict(
            chain=str(trace.chain), scale=self._view.scale(trace.family)
        )


def _packed(x: np.ndarray) -> str:
    return base64.b64encode(np.asarray(x, "<f4").tobytes()).decode()
