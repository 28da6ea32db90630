"""What a reviewer has decided, as steps that can be undone and redone."""

from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

import mne
import numpy as np

from .._marks.annotations import make_marks

Span = tuple[float, float]
Key = tuple[float, str]  # a mark's time and main channel


class Verdict(NamedTuple):
    """A wave that is a spike, or is not. Its peak is on the first channel."""

    time: float
    channels: tuple[str, ...]
    is_spike: bool
    amplitude: float
    template: bool = False  # whether the reviewer chose it as one
    seen: bool = True  # false for a mark that was handed in, until it is judged
    given: dict[str, Any] | None = None  # the extras that such a mark came with

    @property
    def status(self) -> str:
        """Its state in a word."""
        return (
            "unseen" if not self.seen else "confirmed" if self.is_spike else "rejected"
        )

    @property
    def is_listed(self) -> bool:
        """Whether it is shown as a mark: the reviewer's own is not, once rejected."""
        return self.is_spike or self.given is not None

    @property
    def key(self) -> Key:
        """What a later verdict on the same wave has too."""
        return self.time, self.channels[0]


def verdict_step(verdicts: list[Verdict], do: str = "judge") -> dict[str, Any]:
    """Give the record's step for verdicts, or to "import" or "withdraw" marks."""
    return {"do": do, "waves": [verdict._asdict() for verdict in verdicts]}


def _read_wave(wave: dict[str, Any]) -> Verdict:
    time, channels = float(wave["time"]), tuple(wave["channels"])
    return Verdict(**wave)._replace(time=time, channels=channels)


class History:
    """The state that a record's steps lead to.

    Attributes
    ----------
    verdicts : dict
        The last verdict on each wave by its key, in the order of the first.
    baselines : list of tuple
        The spans, in seconds, that are said to hold no spike.
    changes : list of list
        The keys that each step changed.
    counts : Counter
        The listed verdicts by their status.
    """

    def __init__(self, steps: list[dict[str, Any]], path: Path):
        self.verdicts: dict[Key, Verdict] = {}
        self.changes: list[list[Key]] = []
        self.counts: Counter[str] = Counter()
        self.baselines: list[Span] = []
        self._done: list[tuple[dict[str, Any], Any]] = []  # with what it replaced
        self._undone: list[dict[str, Any]] = []
        for number, step in enumerate(steps):
            try:
                self.take(step)
            except (LookupError, TypeError, ValueError):
                raise ValueError(
                    f"{path} is damaged at line {number + 2}. Correct or remove that "
                    "line."
                ) from None

    def can(self, move: str) -> bool:
        """Tell whether there is something to "undo", or to "redo"."""
        return bool(self._done if move == "undo" else self._undone)

    def take(self, step: dict[str, Any]) -> None:
        """Take one step."""
        self.changes.append([])
        if step["do"] == "undo":
            self._undo()
        elif step["do"] == "redo":
            self._do(self._undone.pop())
        # These are not the reviewer's doing, so one undo too many can't lose the queue.
        elif step["do"] == "import":
            for verdict in map(_read_wave, step["waves"]):
                self._set(verdict.key, verdict)
        elif step["do"] == "withdraw":
            for verdict in map(_read_wave, step["waves"]):
                self._set(verdict.key, None)
        else:
            self._do(step)
            self._undone.clear()

    def _do(self, step: dict[str, Any]) -> None:
        before: Any = list(self.baselines)
        if step["do"] == "judge":
            before = {}
            for verdict in map(_read_wave, step["waves"]):
                before.setdefault(verdict.key, self.verdicts.get(verdict.key))
                self._set(verdict.key, verdict)
        else:
            change = {"add baseline": list.append, "drop baseline": list.remove}
            change[step["do"]](
                self.baselines, (float(step["start"]), float(step["stop"]))
            )
        self._done.append((step, before))

    def _undo(self) -> None:
        step, before = self._done.pop()
        self._undone.append(step)
        if step["do"] != "judge":
            self.baselines = before
            return
        for key, verdict in before.items():
            self._set(key, verdict)

    def _set(self, key: Key, verdict: Verdict | None) -> None:
        for each, count in ((self.verdicts.get(key), -1), (verdict, 1)):
            if each is not None and each.is_listed:
                self.counts[each.status] += count
        if verdict is None:
            self.verdicts.pop(key, None)
        else:
            self.verdicts[key] = verdict
        self.changes[-1].append(key)


def spikes_of(
    raw: mne.io.BaseRaw, verdicts: list[Verdict], reviewer: str
) -> mne.Annotations:
    """Turn the verdicts that say spike into marks."""
    spikes = [verdict for verdict in verdicts if verdict.is_spike]
    extras = [_extras_of(spike, reviewer) for spike in spikes]
    times = np.array([spike.time for spike in spikes])
    return make_marks(raw, times, [spike.channels for spike in spikes], extras)


def _extras_of(spike: Verdict, reviewer: str) -> dict[str, Any]:
    """Keep what a mark came with. Only one that was seen gets the reviewer's name."""
    extras = {"peak_channel": spike.channels[0], "amplitude": spike.amplitude}
    if spike.given is None:
        extras = {"score": 1.0, **extras, "method": "review"}
    extras = (spike.given or {}) | extras
    if not spike.seen:
        return extras | {"status": "unseen"}
    return extras | {
        "reviewer": reviewer,
        "template": spike.template,
        "status": "confirmed",
    }
