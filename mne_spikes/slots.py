"""The interfaces for writing your own stage of a detector.

A detector has three stages, or slots: a candidate finder proposes peaks, feature
extractors describe them, and a classifier scores them. All see plain arrays. Each says
how many seconds it reads before and after a peak. It is then always given that much
signal, so a stage that reads no more gives the same answer however the recording is cut
into windows. Stages may be called from several threads at once, and must keep no state.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from ._signal.workspace import Workspace

__all__ = [
    "CandidateFinder",
    "Classifier",
    "FeatureExtractor",
    "Peaks",
    "Sensors",
    "Window",
]


@dataclass(frozen=True, eq=False)
class Sensors:
    """The analysed channels of one kind, in the order of a window's rows.

    Attributes
    ----------
    kind : str
        ``"scalp"`` or ``"intracranial"``.
    names : tuple of str
        A label for each row.
    neighbours : array of bool, shape (n_channels, n_channels)
        Which channels lie next to each other. The diagonal is False.
    directions : array, shape (n_channels, 3)
        For scalp channels, unit vectors from the head's centre (right, front, up).
        Zero where unknown.
    line_freq : float | None
        The mains frequency in Hz, if the recording says.
    electrodes : tuple of str
        For intracranial channels, the shaft, strip or grid of each, whose rows are
        in the order of its contacts. Empty for scalp channels.
    """

    kind: str
    names: tuple[str, ...]
    neighbours: np.ndarray
    directions: np.ndarray
    line_freq: float | None = None
    electrodes: tuple[str, ...] = ()


class Peaks(NamedTuple):
    """Candidates in a window, as three arrays of equal length.

    Attributes
    ----------
    channel : array of int
        Rows of the window.
    sample : array of int
        Columns of the window.
    strength : array of float
        How strongly each stands out. It is the score when there is no classifier.
    """

    channel: np.ndarray
    sample: np.ndarray
    strength: np.ndarray


@dataclass(frozen=True, eq=False)
class Window:
    """A stretch of filtered, re-referenced signal, with margins on both sides.

    Attributes
    ----------
    data : array of float32, shape (n_channels, n_times)
        The signal in SI units. It is finite everywhere. Don't change it.
    usable : array of bool, shape (n_channels, n_times)
        False in bad or flat stretches and outside the recording. Peaks in or beside
        them are dropped.
    sfreq : float
        The rate of ``data`` in Hz, which need not be the recording's.
    first : int
        The time of column 0, in samples after the recording's start. May be negative.
    start, stop : int
        The columns to search. Peaks outside them are dropped.
    sensors : Sensors
        What the rows are.
    """

    data: np.ndarray
    usable: np.ndarray
    sfreq: float
    first: int
    start: int
    stop: int
    sensors: Sensors
    _workspace: Workspace | None = field(default=None, repr=False)

    def background(self, channel: np.ndarray, sample: np.ndarray) -> np.ndarray:
        """Give the typical height of the background's waves at these places.

        Parameters
        ----------
        channel, sample : array of int
            Rows and columns, which are broadcast against each other.

        Returns
        -------
        level : array of float
            In the unit of ``data``, from the last 31 s. Infinite where unknown.
        """
        return workspace_of(self).background(channel, sample)


def workspace_of(window: Window) -> Workspace:
    """Give what the built-in slots know of a window besides. This is not public."""
    if window._workspace is None:  # the window was made by hand
        made = Workspace(window.data, window.usable, window.sfreq, window.first)
        object.__setattr__(window, "_workspace", made)
        return made
    return window._workspace


class CandidateFinder(Protocol):
    """The first stage, which finds candidate peaks."""

    @property
    def look_back(self) -> float:
        """Seconds read before a peak."""

    @property
    def look_ahead(self) -> float:
        """Seconds read after a peak."""

    def find(self, window: Window) -> Peaks:
        """Propose the peaks between ``window.start`` and ``window.stop``."""


class FeatureExtractor(Protocol):
    """The second stage, which measures features of each candidate.

    An extractor may also have ``units``, a mapping from feature names to SI units.
    Features in ``"V"`` or ``"V/s"`` are divided by the background level before the
    classifier sees them, so that a recording's gain changes no score.
    """

    @property
    def names(self) -> Sequence[str]:
        """A name for each column."""

    @property
    def look_back(self) -> float:
        """Seconds read before a peak."""

    @property
    def look_ahead(self) -> float:
        """Seconds read after a peak."""

    def extract(self, window: Window, peaks: Peaks) -> np.ndarray:
        """Give an array of shape (n_peaks, n_features)."""


class Classifier(Protocol):
    """The third stage, which scores candidates: any fitted scikit-learn classifier.

    One that has only ``decision_function`` works too: its output goes through the
    logistic function.
    """

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        """Give an array of shape (n_peaks, 2), whose second column is the score."""
