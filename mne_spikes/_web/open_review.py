"""A finished recording's marks, open for one reviewer's decisions."""

import threading
from itertools import chain
from pathlib import Path
from typing import Any

import mne

from .._mark_files.read import read_spikes
from .._marks.times import as_number, scoring
from .._recording.labels import short_names
from .._utils.listening import listening
from ..review import SpikeReview, Suggestion
from ..review._history import Key, Verdict
from ..review._session import (
    history_of,
    judge_again,
    marked_already,
    pending_like,
    replace_unseen,
    suggest_like,
)
from . import work
from .store import CANDIDATES, MARKS, Entry
from .uploads import Refusal

_MOST_OFFERED = 48


class Stale(Refusal):
    """A decision on a version of the review that is no longer the latest."""

    def __init__(self) -> None:
        super().__init__(409, "The review has changed, so this was not saved.")


class OpenReview:
    """Its version is the number of steps in its record, whoever took them."""

    def __init__(self, folder: Path, entry: Entry, reviewer: str):
        self.lock = threading.RLock()  # held briefly, so that no decision waits
        self._folder, self._settings = folder, entry["settings"]
        self.threshold: float | None = entry.get("thresholds", {}).get(reviewer)
        self.has_candidates = (folder / CANDIDATES).exists()
        with listening():
            self.raw = work.open_upload(
                folder / "files" / entry["name"], self._settings
            )
            self.review = SpikeReview(
                self.raw, reviewer, folder / "reviews", method=None
            )
        self._history = history_of(self.review)
        names = self.raw.ch_names
        self._labels = dict(zip(names, short_names(names), strict=True))
        self._offered: dict[Key, Suggestion] = {}
        self.set_threshold(self.threshold)

    @property
    def version(self) -> int:
        """What a decision must name."""
        return len(self._history.changes)

    @property
    def detector(self) -> Any:
        """The detector that would have made the marks that were offered."""
        return work.detector_of(self._settings).set_params(threshold=self.threshold)

    def set_threshold(self, threshold: float | None) -> None:
        """Offer the detection's marks from a score up. None is the method's own."""
        with listening():
            marks = read_spikes(self._folder / MARKS, self.raw, labels="all")
            if threshold is not None and self.has_candidates:
                marks += read_spikes(self._folder / CANDIDATES, self.raw, labels="all")
                marks = scoring(marks, threshold)
            with self.lock:
                self._detected = replace_unseen(self.review, marks)
                self.threshold = threshold if self.has_candidates else None

    def counts(self) -> dict[str, int]:
        """Give the number of marks, and of those that have been judged."""
        with self.lock:
            counts = self._history.counts
            judged, rejected = counts.total() - counts["unseen"], counts["rejected"]
            return {"marks": counts.total(), "judged": judged, "rejected": rejected}

    def verdicts(self) -> list[Verdict]:
        """List the marks by time, the rejected ones too."""
        with self.lock:
            listed = [
                each for each in self._history.verdicts.values() if each.is_listed
            ]
        return sorted(listed, key=lambda each: each.key)

    def marks(self) -> list[dict[str, Any]]:
        """Describe the same for the page."""
        return [self._describe(each.key, each) for each in self.verdicts()]

    def changes(self, since: int | None) -> dict[str, Any]:
        """Give the marks that changed after a version, or for None all."""
        with self.lock:
            history = self._history
            is_whole = since is None or not 0 <= since <= self.version
            if is_whole:
                marks = self.marks()
            else:
                keys = dict.fromkeys(chain.from_iterable(history.changes[since:]))
                marks = [self._describe(key, history.verdicts.get(key)) for key in keys]
            return {
                "version": self.version,
                "whole": is_whole,
                "marks": marks,
                "threshold": self.threshold,
                "undo": history.can("undo"),
                "redo": history.can("redo"),
            }

    def _describe(self, key: Key, verdict: Verdict | None) -> dict[str, Any]:
        given = verdict.given if verdict else None
        score = as_number((given or {}).get("score"))
        return {
            "time": key[0],
            "channel": key[1],
            "label": self._labels.get(key[1], key[1]),
            "score": score if score == score else None,
            "status": verdict.status if verdict and verdict.is_listed else "gone",
            "added": given is None,
        }

    def take(
        self,
        version: int,
        action: str,
        keys: list[Key],
        time: float,
        channels: list[str],
    ) -> dict[str, Any]:
        """Take a step if the review is still as the reader saw it. Give the changes."""
        with self.lock:
            if version != self.version:
                raise Stale
            subject = self.step(action, keys, time, channels)
            return self.changes(version) | {"subject": subject}

    def step(
        self, action: str, keys: list[Key], time: float = 0, channels: Any = ()
    ) -> Key | None:
        """Accept, reject, add, undo or redo. An addition gives its mark."""
        if action == "add":
            if twin := marked_already(self.review, time, channels):
                return twin
            self.review.mark(time, channels)
            return self._history.changes[-1][0]
        if action in ("undo", "redo"):
            if getattr(self.review, action)() and self._revived_others():
                self.set_threshold(self.threshold)
        elif action not in ("accept", "reject") or not keys:
            raise Refusal(404, "There is no such step.")
        elif all(
            key in self._offered and key not in self._history.verdicts for key in keys
        ):
            self.review.decide([self._offered[key] for key in keys], action == "accept")
        else:
            judge_again(self.review, list(dict.fromkeys(keys)), action == "accept")
        return None

    def _revived_others(self) -> bool:
        """Tell whether the last step touched marks of another run or threshold."""
        changed = (self._history.verdicts.get(key) for key in self._history.changes[-1])
        return any(
            x and x.given is not None and x.key not in self._detected for x in changed
        )

    def waiting_like(self, key: Key) -> list[Key]:
        """Give the marks of a mark's cluster that have no verdict yet."""
        return [(mark.time, mark.channel) for mark in pending_like(self.review, key)]

    def offer_like(self, key: Key) -> list[dict[str, Any]]:
        """Search the recording for unmarked waves like a mark, the likest first."""
        found = suggest_like(self.review, key, _MOST_OFFERED)
        self._offered |= {(each.time, each.channel): each for each in found}
        return [
            {"time": each.time, "channel": each.channel, "doubtful": each.score < 0.5}
            for each in found
        ]

    def snapshot(self) -> tuple[int, mne.Annotations]:
        """Give the version, and its marks without the rejected ones."""
        with self.lock:
            return self.version, self.review.annotations

    def close(self) -> None:
        """Let go of the record. Every step is on the disk."""
        with self.lock:
            self.review.close()
