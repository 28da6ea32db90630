"""A review: what the reviewer does, each step of which is saved at once."""

import threading
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import mne
import numpy as np

from .._detection.excerpts import SLACK, Excerpts
from .._detector import SpikeDetector, as_detector
from .._marks.times import as_number
from .._methods.named import get_method
from .._utils.files import PathLike
from .._utils.params import check_range, method_or_detector
from . import _identity
from ._history import History, Key, Span, Verdict, spikes_of, verdict_step
from ._pending import PendingMark, as_unseen, find_clusters
from ._record import Record, read, record_path, record_paths
from ._suggester import SAME_WAVE, Suggester, Suggestion

_REACH = 0.2  # seconds from which `unmark` finds a spike


class ReviewSession:
    """All of `SpikeReview`, which describes the arguments, but its window."""

    @method_or_detector
    def __init__(
        self,
        raw: mne.io.BaseRaw,
        reviewer: str,
        folder: PathLike,
        *,
        marks: mne.Annotations | None = None,
        picks: Any = None,
        method: str | SpikeDetector | None = "auto",
        learn: bool = True,
        search: str = "fft",
    ):
        self.raw, self.reviewer = raw, reviewer
        self.folder = Path(folder).expanduser().resolve()
        path = record_path(self.folder, reviewer)
        detector = None if method is None else as_detector(method, picks=picks)
        if detector is not None:
            get_method(detector.method, "scalp")
        chosen = detector or SpikeDetector(picks=picks)
        self._excerpts = Excerpts(raw, chosen.picks, chosen.reject_by_annotation)
        self._suggester = Suggester(raw, self._excerpts, detector, learn, search)
        # A window may decide on one thread while another waits for suggestions.
        self._deciding, self._suggesting = threading.RLock(), threading.Lock()
        # A new record must not join those of another recording.
        for other in [] if path.exists() else record_paths(self.folder)[:1]:
            _identity.check(raw, read(other)[0], other)
        self._record = Record(path, {"recording": _identity.describe(raw)})
        try:
            _identity.check(raw, self._record.header, path)
            self._history = History(self._record.steps, path)
            if marks is not None:
                self._start_from(marks)
        except BaseException:
            self.close()
            raise

    @property
    def annotations(self) -> mne.Annotations:
        """The spikes so far. ``extras["status"]`` is "confirmed" or "unseen"."""
        return spikes_of(self.raw, self._verdicts(), self.reviewer)

    @property
    def baselines(self) -> list[Span]:
        """The (start, stop) in seconds of each span that is said to hold no spike."""
        return sorted(self._history.baselines)

    @property
    def accuracy(self) -> float:
        """The share of verdicts that the learner foresaw, as of the last `suggest`."""
        return self._suggester.accuracy

    def mark(self, time: float, channel: str | Sequence[str] | None = None) -> float:
        """Mark a spike, and use it as a template from now on.

        Parameters
        ----------
        time : float
            Seconds from the first sample, within 60 ms of the peak.
        channel : str | list of str | None
            Where it is. The template spans all that are given. None looks on all.

        Returns
        -------
        time : float
            The peak that the mark snapped to, in seconds.
        """
        return self._judge([self._snapped(time, channel)])[0].time

    def _snapped(self, time: float, channel: str | Sequence[str] | None) -> Verdict:
        check_range("time", time, 0.0, self.raw.duration, "s")
        names = _names(channel)
        rows = self._excerpts.rows(names)
        (peak,) = self._excerpts.snap(np.array([time]), np.array([SLACK]), [rows])
        if peak is None:
            raise ValueError(
                f"The signal at {time:.2f} s is flat or BAD, so it can't be a "
                "template. Mark a wave."
            )
        channels = tuple(dict.fromkeys([self._excerpts.names[peak.row], *names]))
        return Verdict(peak.time, channels, True, peak.amplitude, template=True)

    def unmark(self, time: float, channel: str | Sequence[str] | None = None) -> bool:
        """Reject the nearest spike within 0.2 s, or else drop the baseline there.

        Parameters
        ----------
        time : float
            Seconds from the first sample.
        channel : str | list of str | None
            Which to prefer, if spikes on several channels are that near.

        Returns
        -------
        done : bool
            Whether there was anything to remove.
        """
        names = set(_names(channel))
        with self._deciding:
            near = [
                v
                for v in self._verdicts()
                if v.is_spike and abs(v.time - time) <= _REACH
            ]
            spans = [(a, b) for a, b in self.baselines if a <= time <= b]
            if near:
                spike = min(
                    near,
                    key=lambda v: (names.isdisjoint(v.channels), abs(v.time - time)),
                )
                self._take(verdict_step([self._judged(spike.key, False)]))
            elif spans:
                self._take(
                    {"do": "drop baseline", "start": spans[0][0], "stop": spans[0][1]}
                )
        return bool(near or spans)

    def mark_baseline(self, start: float, stop: float) -> None:
        """Say that a span holds no more spikes. Nothing in it is suggested again.

        Parameters
        ----------
        start, stop : float
            Seconds from the first sample.
        """
        check_range("start", start, 0.0, self.raw.duration, "s")
        check_range("stop", stop, start + 1e-6, self.raw.duration, "s")
        self._take({"do": "add baseline", "start": float(start), "stop": float(stop)})

    def suggest(self, n: int = 1) -> list[Suggestion]:
        """Rank the waves that have no verdict yet. The first call reads the recording.

        Parameters
        ----------
        n : int
            How many to give, at most.

        Returns
        -------
        suggestions : list of Suggestion
            The most likely spikes first, but every fifth may be a spike of the
            detector's that no template matches. It is empty when there is none left.
        """
        check_range("n", n, 0)
        with self._suggesting:
            return self._suggester.suggest(self._verdicts(), self.baselines, n)

    def pending(self) -> list[PendingMark]:
        """List the marks given as ``marks`` that have no verdict yet.

        Returns
        -------
        marks : list
            In order of time, for `decide`. Each has ``time``, ``channel``, ``score``
            and ``waveform`` as a `Suggestion` does, and ``cluster`` as in
            `~mne_spikes.analysis.cluster_spikes`, to judge a kind at a time.
        """
        unseen = sorted(
            (v for v in self._verdicts() if not v.seen), key=lambda v: v.key
        )
        scores = (as_number((v.given or {}).get("score")) for v in unseen)
        return [
            PendingMark(*v.key, score, self._excerpts, lambda: self._clusters)
            for v, score in zip(unseen, scores, strict=True)
        ]

    @cached_property
    def _clusters(self) -> dict[Key, int]:
        given = [
            v._replace(is_spike=True) for v in self._verdicts() if v.given is not None
        ]
        given.sort(key=lambda v: v.key)
        marks = spikes_of(self.raw, given, self.reviewer)
        return find_clusters(self.raw, marks, self._excerpts, given)

    def decide(self, suggestion: Any, is_spike: Any) -> None:
        """Accept or reject a suggestion, or several in one step.

        Parameters
        ----------
        suggestion : Suggestion | list of Suggestion
            From `suggest` or `pending`.
        is_spike : bool | list of bool
            The verdict on all, or on each.
        """
        several = suggestion if isinstance(suggestion, Sequence) else [suggestion]
        if not all(isinstance(each, Suggestion | PendingMark) for each in several):
            raise TypeError(
                "decide takes what suggest gave, or items of pending. To add a spike "
                "of your own, use mark."
            )
        answers = np.asarray(is_spike)
        if (
            answers.shape not in ((), (len(several),))
            or not np.isin(answers, (0, 1)).all()
        ):
            raise ValueError(
                f"is_spike must be True or False, or one for each of the "
                f"{len(several)} suggestions; got {is_spike!r}."
            )
        pairs = list(
            zip(several, np.broadcast_to(answers, len(several)).tolist(), strict=True)
        )
        with self._deciding:
            new = [
                Verdict(s.time, (s.channel,), bool(yes), s._amplitude)
                for s, yes in pairs
                if isinstance(s, Suggestion)
            ]
            old = [
                self._judged((s.time, s.channel), bool(yes))
                for s, yes in pairs
                if isinstance(s, PendingMark)
            ]
            self._judge(new, old)

    def undo(self) -> bool:
        """Take back the last step, even one from before the review was resumed.

        Returns
        -------
        done : bool
            Whether there was one.
        """
        return self._move("undo")

    def redo(self) -> bool:
        """Take the last undone step again.

        Returns
        -------
        done : bool
            Whether there was one.
        """
        return self._move("redo")

    def close(self) -> None:
        """Let another process open the record. Every step is saved already."""
        self._record.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def __repr__(self) -> str:
        count = Counter(verdict.status for verdict in self._verdicts())
        counts = f"{count['confirmed']} spikes, {count['rejected']} rejected"
        counts += f", {count['unseen']} unseen" * bool(count["unseen"])
        return f"<SpikeReview | {self.reviewer}, {counts}>"

    def _verdicts(self) -> list[Verdict]:
        with self._deciding:
            return list(self._history.verdicts.values())

    def _take(self, step: dict[str, Any]) -> None:
        with self._deciding:
            self._record.add(step)
            self._history.take(step)

    def _move(self, move: str) -> bool:
        with self._deciding:
            if possible := self._history.can(move):
                self._take({"do": move})
        return possible

    def _judged(self, key: Key, is_spike: bool) -> Verdict:
        if (old := self._history.verdicts.get(key)) is None:
            raise ValueError(f"This review has no mark at {key[0]:g} s on {key[1]}.")
        return old._replace(
            is_spike=is_spike, seen=True, template=old.template and is_spike
        )

    def _judge(
        self, verdicts: list[Verdict], known: Sequence[Verdict] = ()
    ) -> list[Verdict]:
        """Save verdicts. One on a wave that has had one replaces it, and is no twin.

        A click beside a rejected wave keeps its own place, so a mark can be moved.
        """
        with self._deciding:
            verdicts = [
                new._replace(
                    time=old.time,
                    channels=old.channels,
                    amplitude=old.amplitude,
                    given=old.given,
                )
                if old and (old.is_spike or not new.template)
                else new
                for new, old in zip(verdicts, self._earlier(verdicts), strict=True)
            ]
            if verdicts or known:
                self._take(verdict_step([*verdicts, *known]))
        return verdicts

    def _earlier(
        self, verdicts: list[Verdict], seen: bool = False
    ) -> list[Verdict | None]:
        """Find for each verdict the one, if any, that was given on the same wave."""
        old = sorted(self._verdicts() if verdicts else (), key=lambda v: v.key)
        old = [v for v in old if v.seen or not seen]
        times = np.array([v.time for v in old])
        twins = []
        for new in verdicts:
            near = slice(
                *np.searchsorted(times, new.time + np.array([-1, 1]) * SAME_WAVE)
            )
            same = [v for v in old[near] if self._suggester.are_near(v, new)]
            twins.append(max(same, key=lambda v: v.is_spike, default=None))
        return twins

    def _start_from(self, marks: mne.Annotations, only: bool = False) -> set[Key]:
        """Queue the marks that the record lacks, and with ``only`` drop the others."""
        spikes = as_unseen(self.raw, marks, self._excerpts)
        judged = self._earlier(spikes if only else [], seen=True)
        wanted = {x.key: x for x, old in zip(spikes, judged, strict=False) if not old}
        stale = [v for v in self._verdicts() if not v.seen and wanted.get(v.key) != v]
        if only and stale:
            self._take(verdict_step(stale, "withdraw"))
        pairs = zip(spikes, self._earlier(spikes), strict=True)
        if new := [spike for spike, old in pairs if old is None]:
            self._take(verdict_step(new, "import"))
        return {spike.key for spike in spikes}


def replace_unseen(review: ReviewSession, marks: mne.Annotations) -> set[Key]:
    """Make a detection's marks the queue, and give their keys. Verdicts stay."""
    return review._start_from(marks, only=True)


def judge_again(review: ReviewSession, keys: list[Key], is_spike: bool) -> None:
    """Let a view judge marks by their time and channel, with a verdict or without."""
    with review._deciding:
        review._judge([], [review._judged(key, is_spike) for key in keys])


def verdicts_of(review: ReviewSession) -> list[Verdict]:
    """Give a view the verdicts as they stand."""
    return review._verdicts()


def pending_like(review: ReviewSession, key: Key) -> list[PendingMark]:
    """Give a view the waiting marks of a mark's cluster, even if it has been judged."""
    cluster = review._clusters.get(key, -1)
    return [mark for mark in review.pending() if mark.cluster == cluster != -1]


def marked_already(review: ReviewSession, time: float, channels: Any) -> Key | None:
    """Give a view the mark, rejected or not, that a click would land on."""
    (twin,) = review._earlier([review._snapped(time, channels)])
    return twin.key if twin and twin.is_listed else None


def suggest_like(review: ReviewSession, key: Key, n: int) -> list[Suggestion]:
    """Give a view the waves with no verdict that are most like one mark."""
    with review._suggesting:
        return review._suggester.like(review._judged(key, True), review._verdicts(), n)


def history_of(review: ReviewSession) -> History:
    """Give a view the state that the record's steps have led to."""
    return review._history


def excerpts_of(review: ReviewSession) -> Excerpts:
    """Give a view the reader of the channels that are reviewed."""
    return review._excerpts


def _names(channel: str | Sequence[str] | None) -> list[str]:
    return [channel] if isinstance(channel, str) else list(channel or [])
