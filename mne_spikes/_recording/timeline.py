"""Where the samples of joined recordings lie in time, and in their files."""

from dataclasses import dataclass

import mne
import numpy as np

from .._utils.figures import clock


@dataclass(frozen=True, eq=False)
class Timeline:
    """The unbroken stretches of a Raw, which follow each other in its samples.

    Attributes
    ----------
    start, length : array
        Each stretch's place in the Raw's samples, in seconds.
    elapsed : array
        Its start by the clock, in seconds from the first one's.
    recording, offset : array
        Which of the given recordings it is from, and its start in that one's samples.
    sfreq : array
        The rate at which it was recorded.
    names : tuple of str
        The files' names, in the order given. It is empty for a lone recording.
    has_clock : bool
        If not, the stretches were put one after another.
    doubts : tuple of str
        What is unsure about the joining.
    """

    start: np.ndarray
    length: np.ndarray
    elapsed: np.ndarray
    recording: np.ndarray
    offset: np.ndarray
    sfreq: np.ndarray
    names: tuple[str, ...] = ()
    has_clock: bool = True
    doubts: tuple[str, ...] = ()

    @property
    def duration(self) -> float:
        """The time from the first sample to the last, with the gaps."""
        return float(np.max(self.elapsed + self.length))

    def stretch(self, times: np.ndarray | float) -> np.ndarray:
        """Give the stretch that each time of the Raw lies in."""
        return np.maximum(np.searchsorted(self.start, times, "right") - 1, 0)

    def by_clock(self, times: np.ndarray | float) -> np.ndarray:
        """Turn the Raw's times into seconds since its first sample, with the gaps."""
        return times + (self.elapsed - self.start)[self.stretch(times)]

    def in_recording(self, times: np.ndarray | float) -> np.ndarray:
        """Turn the Raw's times into those of their own recordings."""
        return times + (self.offset - self.start)[self.stretch(times)]

    def say(self, time: float, decimals: int = 0) -> str:
        """Write a time so that a reader can find it."""
        if not self.names:
            return clock(time, decimals)
        number = self.recording[self.stretch(time)] + 1
        return f"{clock(float(self.in_recording(time)), decimals)} in file {number}"


def timeline_of(raw: mne.io.BaseRaw) -> Timeline:
    """Give that of joined recordings, or for any other Raw a single stretch."""
    zero, length, sfreq = np.array([[0], [raw.duration], [raw.info["sfreq"]]])
    alone = Timeline(zero, length, zero, zero.astype(int), zero, sfreq)
    return getattr(raw, "timeline", alone)
