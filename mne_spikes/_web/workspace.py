"""All that the page asks of one recording for one reviewer, made when first needed."""

import threading
from functools import cached_property
from pathlib import Path
from typing import Any

from .._utils.listening import listening
from ..analysis._foci.findings import Findings, weigh
from ..analysis._reading.coverage import survey
from ..analysis._reading.spikes import place_spikes
from ..review._session import excerpts_of
from .kinds import Kinds
from .open_review import OpenReview
from .store import Entry
from .viewer import Viewer


class Workspace:
    """Slow work takes no lock that a decision or a page of EEG needs."""

    def __init__(self, folder: Path, entry: Entry, reviewer: str):
        self.marks = OpenReview(folder, entry, reviewer)
        self.raw, self.run = self.marks.raw, entry["run"]
        self.used_at = 0.0  # by `time.monotonic`, which the service sets
        self.report: tuple[int, bytes] | None = None  # with the marks' version
        self._scans: list[Any] = []
        self._findings: tuple[int, Findings] | None = None
        self._kinds: tuple[Any, Kinds] | None = None
        self._weighing, self._sorting = threading.Lock(), threading.RLock()

    @cached_property
    def viewer(self) -> Viewer:
        """What reads the EEG."""
        return Viewer(self.raw, excerpts_of(self.marks.review))

    def findings(self) -> Findings:
        """Weigh the marks as they stand."""
        with self._weighing:
            if self._findings is None or self._findings[0] != self.marks.version:
                version, marks = self.marks.snapshot()
                with listening():
                    spikes = place_spikes(self.raw, marks, self.marks.detector)
                    self._scans = self._scans or survey(spikes)
                    self._findings = version, weigh(spikes, self._scans)
            return self._findings[1]

    def cards(self) -> list[dict[str, Any]]:
        """Describe the kinds of marks."""
        with self._sorting:
            return self._sorted().cards()

    def field(self, time: float) -> list[dict[str, Any]]:
        """Give the scalp's voltages at a mark."""
        with self._sorting:
            return self._sorted().field(time)

    def _sorted(self) -> Kinds:
        """Sort the detector's marks again only if the threshold has changed them."""
        threshold = self.marks.threshold
        if self._kinds is None or self._kinds[0] != threshold:
            given = [each for each in self.marks.verdicts() if each.given is not None]
            with listening():
                kinds = Kinds(self.raw, excerpts_of(self.marks.review), given)
            self._kinds = threshold, kinds
        return self._kinds[1]
