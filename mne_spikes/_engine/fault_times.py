"""Count the time that was analysed, and the time that each fault took."""

from dataclasses import dataclass

import numpy as np

from .._signal.faults import Fault
from .._signal.medians import median
from .._signal.montage import Montage
from ..slots import Window, workspace_of

_STRIDE = 397  # a few samples give the size well enough to tell a wrong unit


@dataclass(frozen=True, eq=False)
class FaultTimes:
    """Seconds, which add up over the spans of a recording.

    Attributes
    ----------
    usable : array, shape (n_analysed_channels,)
        What was searched for spikes.
    faults : array, shape (n_recorded_channels, n_faults)
        What was not, by `Fault`. Kesner's filters don't tell why, so count none.
    log_size : float
        The sum over ``usable`` of the log of the median absolute sample.
    lost : tuple of array, each of shape (n, 3)
        The row, start and stop of each stretch of an analysed channel that was not.
    """

    usable: np.ndarray
    faults: np.ndarray
    log_size: float = 0.0
    lost: tuple[np.ndarray, ...] = ()

    @property
    def typical_size(self) -> float:
        """The signal's usual distance from zero, in its unit; NaN if none is usable."""
        return float(np.exp(self.log_size / (self.usable.sum() or np.nan)))

    def lost_by_row(self) -> list[np.ndarray]:
        """Give the starts and stops of what each analysed channel lost, in seconds."""
        lost = np.vstack([np.empty((0, 3)), *self.lost])
        return [lost[lost[:, 0] == row, 1:] for row in range(len(self.usable))]

    @classmethod
    def empty(cls, montage: Montage) -> "FaultTimes":
        """Count nothing."""
        return cls(np.zeros(montage.n_out), np.zeros((len(montage.rows), len(Fault))))

    @classmethod
    def of(cls, window: Window, montage: Montage, columns: slice) -> "FaultTimes":
        """Count some columns of a window."""
        usable = window.usable[:, columns]
        counts = np.full(len(usable), usable.shape[1])
        lost = []
        for row in [] if usable.all() else np.flatnonzero(~usable.all(axis=1)):
            counts[row] = np.count_nonzero(usable[row])
            turns = np.flatnonzero(np.diff(usable[row], prepend=True, append=True))
            spans = (turns.reshape(-1, 2) + columns.start + window.first) / window.sfreq
            lost.append(np.column_stack([np.full(len(spans), row), spans]))
        faults = np.zeros((len(montage.rows), len(Fault)))
        if "fault" in workspace_of(window).traces:
            codes = workspace_of(window).traces["fault"][:, columns]
            for row in np.flatnonzero(codes.any(axis=1)):
                faults[row] = np.bincount(
                    codes[row][codes[row] > 0], minlength=len(Fault)
                )
        sparse = window.data[:, columns][:, ::_STRIDE][usable[:, ::_STRIDE]]
        size = float(median(np.abs(sparse))) if len(sparse) else 1.0
        seconds = counts / window.sfreq
        log_size = np.log(size + 1e-40) * seconds.sum()
        return cls(seconds, faults / window.sfreq, log_size, tuple(lost))

    def __add__(self, other: "FaultTimes") -> "FaultTimes":
        return FaultTimes(
            self.usable + other.usable,
            self.faults + other.faults,
            self.log_size + other.log_size,
            self.lost + other.lost,
        )
