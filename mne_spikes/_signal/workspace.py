"""What the engine and the built-in slots share about one window."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from .._utils.jit import plain
from .background import BROAD, CELL, Background, measure
from .filters import SFREQ


@dataclass(frozen=True, eq=False)
class Workspace:
    """The inner side of a `~mne_spikes.slots.Window`, which explains four fields."""

    data: np.ndarray
    usable: np.ndarray
    sfreq: float
    first: int
    traces: Mapping[str, np.ndarray] = field(default_factory=dict)  # of the front end
    standard: bool = True  # whether data is the default method's signal
    recorded_sfreq: float = SFREQ
    end: int | None = None  # the recording's length on this grid, once it is known
    shared: dict[str, Any] = field(default_factory=dict)  # between slots

    @property
    def _stride(self) -> int:
        return max(int(self.sfreq // SFREQ), 1)

    @cached_property
    def levels(self) -> Background:
        """The background of every channel and cell."""
        columns = slice(-self.first % self._stride, None, self._stride)
        data, usable = self.data[:, columns], self.usable[:, columns]
        return measure(data, usable, -(-self.first // self._stride))

    @cached_property
    def rows(self) -> np.ndarray:
        """The data in the one type and layout that kernels are compiled for."""
        return plain(self.data, np.float32)

    @cached_property
    def mask(self) -> np.ndarray:
        """The same for ``usable``."""
        return plain(self.usable, bool)

    def background(self, channel: np.ndarray, sample: np.ndarray) -> np.ndarray:
        """Give the background level at some rows and columns."""
        if "background" in self.traces:
            return self.traces["background"][channel, sample]
        return self.levels.level[channel, BROAD, self.cell_of(sample)]

    def cell_of(self, sample: np.ndarray) -> np.ndarray:
        """Give the nearest whole cell of the background to each column."""
        cells = self.levels
        at = (np.asarray(sample) - -self.first % self._stride) // self._stride
        return np.clip((at - cells.origin) // CELL, 0, cells.level.shape[2] - 1)

    def place(self, values: np.ndarray, first: int) -> np.ndarray:
        """Put values that begin at a column into a row as long as the window."""
        row = np.full(self.data.shape[1], np.nan)
        row[first : first + len(values)] = values
        return row
