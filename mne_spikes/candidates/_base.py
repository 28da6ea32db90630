"""What the built-in candidate finders have in common."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._signal import background
from .._signal.conditioning import Conditioner, FrontEnd
from .._signal.montage import Montage
from .._utils.params import Parameters
from ..slots import CandidateFinder, Peaks, Window, workspace_of

# For a plot: panels by their label, each with lines as long as the window, by name.
Signals = dict[str, dict[str, np.ndarray]]


class Finder(Parameters):
    """A candidate finder's needs from the engine. A user's own gets these defaults.

    Each has a ``threshold`` in the unit of its peaks' strength.
    """

    threshold: float
    _history = background.LOOK_BACK  # seconds that the background level reads
    _level_ahead = background.LOOK_AHEAD
    _warm_up = background.WARM_UP_SECONDS
    _grid = 0.0  # windows are cheapest when they end on multiples of these seconds

    def __init__(self) -> None:
        pass

    def _check_window(self: Any, window: Window, trace: str | None = None) -> None:
        """Refuse a hand-made window outside which a kernel would read."""
        name, back = type(self).__name__, self.look_back + self._history
        if trace and trace not in workspace_of(window).traces:
            raise ValueError(
                f"{name} has filters of its own, so it runs only in a SpikeDetector."
            )
        first, last = (int(x * window.sfreq) for x in (back, self.look_ahead))
        if window.start < first or window.stop + last > window.data.shape[1]:
            raise ValueError(
                f"{name} reads {back:g} s before a window's start and "
                f"{self.look_ahead:g} s after its stop, which the window lacks."
            )

    def _front_end(self, sfreq: float, montage: Montage, start: int) -> FrontEnd:
        """Make the filters that turn blocks into the window's traces."""
        return Conditioner(sfreq, montage, start)

    def _signals(self, window: Window, channel: int) -> Signals:
        """Give the inner signals that show why the detector fires."""
        return {}


class Needs(NamedTuple):
    """What a candidate finder asks of the engine. `Finder` explains each."""

    history: float
    level_ahead: float
    warm_up: float
    grid: float
    front_end: Callable[[float, Montage, int], FrontEnd]
    signals: Callable[[Window, int], Signals]

    @property
    def is_standard(self) -> bool:
        """Whether the filters are the default method's."""
        return self.front_end(200.0, Montage(np.zeros(1, int)), 0).standard


def needs_of(finder: CandidateFinder) -> Needs:
    """Give the needs of any finder, without making them part of its API."""
    own = finder if isinstance(finder, Finder) else Finder()
    times = (own._history, own._level_ahead, own._warm_up, own._grid)
    return Needs(*times, own._front_end, own._signals)


def check_band(name: str, band: tuple[float, float], highest: float, why: str) -> None:
    """Raise an error that names a band and its limit, unless it is a band below it."""
    if np.shape(band) != (2,) or not 0 < band[0] < band[1]:
        raise ValueError(
            f"{name} must be (low, high) in Hz with 0 < low < high, got {band!r}."
        )
    if band[1] >= highest:
        raise ValueError(
            f"{name} reaches {band[1]:g} Hz, but must stay below {highest:g} Hz, {why}."
        )


def check_band_fits(name: str, band: tuple[float, float], sfreq: float) -> None:
    """Raise an error if the recording's rate is too low for a band."""
    check_band(name, band, sfreq / 2, f"half the sampling rate of {sfreq:g} Hz")


def join_peaks(parts: list[tuple[int, np.ndarray, np.ndarray]]) -> Peaks:
    """Make peaks from (channel, samples, strengths)."""
    channel = [np.full(len(sample), row) for row, sample, _ in parts]
    whole = np.empty(0, np.int64)
    return Peaks(
        np.concatenate([whole, *channel]),
        np.concatenate([whole, *(part[1] for part in parts)]),
        np.concatenate([[], *(part[2] for part in parts)]),
    )
