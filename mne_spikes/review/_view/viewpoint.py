"""What the reviewer is looking at: the page, the channels, the scale and the cursor."""

import math
from collections.abc import Sequence

import mne
import numpy as np

from ..._recording.channel_types import mended_info
from .montages import MONTAGES, Trace, make_traces
from .pages import PAGE, Filters, Page, PageReader

_ROUND = (1, 1.5, 2, 3, 5, 7)
_MOST_GAIN = 24  # steps, of six to a factor of ten


class Viewpoint:
    """The state of the view, which keeps the cursor on the page.

    Attributes
    ----------
    start, time : float
        The page's left edge and the cursor, in seconds.
    top, row : int
        The first trace in view and the cursor's, as indices into ``traces``.
    """

    def __init__(self, raw: mne.io.BaseRaw, picks: Sequence[str]):
        self.duration = float(raw.duration)
        self._montages = {m: make_traces(mended_info(raw), picks, m) for m in MONTAGES}
        recorded = self._montages["recorded"][0]
        # The montage in which candidates are drawn.
        self.montage = "average" if recorded[0].family == "scalp" else "recorded"
        mains = raw.info["line_freq"]
        self.filters = Filters(notch=mains if mains in (50, 60) else 0)
        self.first_montage, self.first_filters, self.seconds = (
            self.montage,
            self.filters,
            PAGE,
        )
        self.start, self.time = 0.0, min(PAGE, self.duration) / 2
        self.top, self.row, self._n_rows, self._gain = 0, 0, 24, 0
        self._reader = PageReader(raw, recorded)
        self._scales = self._reader.typical_scales(self.traces)
        self._last_read: tuple[tuple, Page] | None = None

    @property
    def traces(self) -> list[Trace]:
        """All the montage's traces."""
        return self._montages[self.montage][0]

    @property
    def reference(self) -> str:
        """What the traces are measured against, and why if not as asked."""
        return self._montages[self.montage][1]

    @property
    def shown(self) -> list[Trace]:
        """The traces in view."""
        return self.traces[self.top : self.top + self._n_rows]

    def scale(self, family: str) -> float:
        """Give the distance between two traces, in SI units."""
        return round_size(self._scales[family], -self._gain)

    def page(self) -> Page:
        """Read what is in view, unless it was the last to be read."""
        key = (
            self.montage,
            self.filters,
            self.start,
            self.seconds,
            self.top,
            self._n_rows,
        )
        if self._last_read is None or self._last_read[0] != key:
            page = self._reader.read(self.shown, self.filters, self.start, self.seconds)
            self._last_read = key, page
        return self._last_read[1]

    def read(self, traces: Sequence[Trace], start: float, seconds: float) -> Page:
        """Read any stretch of some traces, as far as it lies in the recording."""
        first = max(start, 0)
        return self._reader.read(traces, self.filters, first, start + seconds - first)

    def amplify(self, steps: int) -> None:
        """Draw the traces larger, or smaller."""
        self._gain = int(np.clip(self._gain + steps, -_MOST_GAIN, _MOST_GAIN))

    def set_montage(self, montage: str) -> None:
        """Change the montage, and keep the cursor on its channel."""
        contacts, self.montage = self.traces[self.row].contacts, montage
        self.scroll_to(self.top)
        self.go_to_channel(contacts)

    def turn_to(self, start: float) -> None:
        """Start the page at a whole second. The cursor keeps its place on it."""
        before, latest = self.start, max(math.ceil(self.duration - self.seconds), 0)
        self.start = float(np.clip(np.rint(start), 0, latest))
        self.time = min(self.time + self.start - before, self.duration)

    def centre(self, time: float) -> None:
        """Put a time in the middle of the page, with the cursor on it."""
        self.turn_to(time - self.seconds / 2)
        self.go_to_time(time)

    def go_to_time(self, time: float) -> None:
        """Move the cursor, and the page if it would leave it."""
        time = float(np.clip(time, 0, self.duration))
        if not self.start <= time <= self.start + self.seconds:
            self.turn_to(time - self.seconds / 2)
        self.time = time

    def fit_rows(self, n_rows: int) -> None:
        """Say how many traces there is room for."""
        self._n_rows = max(n_rows, 1)
        self.scroll_to(int(np.clip(self.top, self.row - self._n_rows + 1, self.row)))

    def scroll_to(self, top: int) -> None:
        """Choose the first trace in view."""
        self.top = int(np.clip(top, 0, max(len(self.traces) - self._n_rows, 0)))
        self.row = int(np.clip(self.row, self.top, self.top + len(self.shown) - 1))

    def go_to_row(self, row: int) -> None:
        """Move the cursor to a trace, and scroll if it is out of view."""
        self.row = int(np.clip(row, 0, len(self.traces) - 1))
        self.fit_rows(self._n_rows)

    def go_to_channel(self, names: Sequence[str]) -> bool:
        """Move the cursor to the first of some channels that the montage has."""
        rows = [k for n in names for k, t in enumerate(self.traces) if n in t.contacts]
        if rows:
            # A spike is judged by its neighbours, so they must be in view too.
            if not self.top + 2 <= rows[0] < self.top + self._n_rows - 2:
                self.scroll_to(rows[0] - self._n_rows // 2)
            self.row = rows[0]
        return bool(rows)


def round_size(value: float, steps: int = 0) -> float:
    """Give the round number nearest to a size, or the one some steps above that."""
    rung = round(math.log10(value) * len(_ROUND)) + steps
    decade, place = divmod(rung, len(_ROUND))
    return _ROUND[place] * 10.0**decade
