"""Events as they pass from stage to stage."""

from typing import NamedTuple

import numpy as np

MEMORY = 600.0  # seconds for which an event bears on later ones
# What repeats in healthy people. The first stands for anything else.
LOOKALIKES = ("", "heartbeat", "blinks", "saccades", "electrode", "machine", "sleep")


class ScoredEvents(NamedTuple):
    """Events in order of time, each as it was judged alone."""

    peaks: np.ndarray  # of arrays with a row of channel and sample, the main one first
    time: np.ndarray  # of the leading candidate, so that every run has one order
    peak_time: np.ndarray
    amplitude: np.ndarray
    log_odds: np.ndarray
    place: np.ndarray  # the peak's row inside the skull, and 0 on the scalp
    artefact: np.ndarray  # which of `LOOKALIKES` an ECG or EOG channel shows it to be
    shape: np.ndarray  # of unit length, like the field; they are compared by product
    field: np.ndarray
    traits: np.ndarray  # what is averaged over a kind
    features: np.ndarray  # what the event's network saw; no columns unless asked for

    @classmethod
    def join(cls, parts: list["ScoredEvents"]) -> "ScoredEvents":
        """Put several tables end to end."""
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def take(self, rows: np.ndarray | slice | int) -> "ScoredEvents":
        """Select rows."""
        return ScoredEvents(*(column[rows] for column in self))

    def by_place(self) -> tuple[np.ndarray, np.ndarray]:
        """Order by place and then time, and give where each one's memory begins."""
        order = np.argsort(self.place, kind="stable")
        keys = self.place[order] + 1j * self.time[order]
        return order, np.searchsorted(keys, keys - 1j * MEMORY)


class Verdicts(NamedTuple):
    """What became of some events, in the light of earlier ones."""

    log_odds: np.ndarray
    lookalike: np.ndarray  # which of `LOOKALIKES` each one's kind resembles most
    resemblance: np.ndarray  # the probability of that
