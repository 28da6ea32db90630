"""The detector of Barkmeier et al. 2012."""

import math
from collections.abc import Iterator

import numpy as np

from .._signal import biquads
from .._signal.conditioning import Conditioner, FrontEnd
from .._signal.filters import SFREQ, high_pass_pole
from .._signal.montage import Montage
from .._utils.jit import helper, kernel
from .._utils.params import check_range
from ..slots import Peaks, Window, workspace_of
from ._base import Finder, Signals, check_band, check_band_fits, join_peaks

_SETTLING = 6.0  # seconds in which a filter from 1 Hz forgets its start
_APEX, _TROUGH, _CHAIN = 0.002, 0.05, 0.05  # seconds
_FINE_ENOUGH = 1000.0  # Hz; faster recordings are decimated towards this


class Barkmeier(Finder):
    """Propose large waves of the narrow band whose two flanks are tall and steep.

    Heights are scaled, in each block, so that the median channel's mean absolute
    value is ``scale``. So the result depends on which channels are analysed together.

    Parameters
    ----------
    threshold : float
        The smallest sum of the two flanks' heights, in scaled microvolts.
    slope : float
        The smallest slope of each flank, in scaled microvolts a second.
    half_duration : float
        The shortest flank, in seconds.
    n_sd : float
        How many SDs above its mean the rectified narrow band must peak.
    scale : float
        What the background is scaled to, in microvolts.
    block : float
        The seconds that share one scale. A tail under half a block joins the last.
    narrow_band, broad_band : tuple of float
        The bands in Hz in which waves are found, and measured.
    """

    def __init__(
        self,
        threshold: float = 600.0,
        slope: float = 7000.0,
        half_duration: float = 0.01,
        n_sd: float = 4.0,
        scale: float = 70.0,
        block: float = 60.0,
        narrow_band: tuple[float, float] = (20.0, 50.0),
        broad_band: tuple[float, float] = (1.0, 35.0),
    ):
        self.threshold = threshold
        self.slope = slope
        self.half_duration = half_duration
        self.n_sd = n_sd
        self.scale = scale
        self.block = block
        self.narrow_band = narrow_band
        self.broad_band = broad_band

    def _check(self) -> None:
        for name in ("threshold", "slope", "n_sd"):
            check_range(name, getattr(self, name), 0.0)
        check_range("half_duration", self.half_duration, 0.0, _TROUGH, "s")
        check_range("scale", self.scale, 1.0)
        check_range("block", self.block, 5.0, 300.0, "s")
        for name in ("narrow_band", "broad_band"):
            check_band(name, getattr(self, name), np.inf, "")

    @property
    def look_ahead(self) -> float:
        """Seconds read after a peak."""
        return (
            1.5 * self.block
            + _SETTLING / min(self.broad_band[0], self.narrow_band[0], 1)
            + 1
        )

    @property
    def look_back(self) -> float:
        """Seconds read before a peak."""
        return self.look_ahead

    @property
    def _grid(self) -> float:  # type: ignore[override]
        return self.block

    def _front_end(self, sfreq: float, montage: Montage, start: int) -> FrontEnd:
        check_band_fits("narrow_band", self.narrow_band, sfreq)
        check_band_fits("broad_band", self.broad_band, sfreq)
        rate = max(sfreq / max(sfreq // _FINE_ENOUGH, 1), SFREQ)
        return Conditioner(sfreq, montage, start, rate=rate, low_pass=False)

    def find(self, window: Window) -> Peaks:
        """Propose the peaks of a window.

        Parameters
        ----------
        window : Window
            The signal to search.

        Returns
        -------
        peaks : Peaks
            Their strength is the sum of the flanks' heights, in scaled microvolts.
        """
        self._check_window(window)
        sfreq, parts = window.sfreq, []
        reaches = (round(_APEX * sfreq), round(_TROUGH * sfreq), _CHAIN * sfreq)
        limits = (float(self.threshold), self.slope / sfreq, self.half_duration * sfreq)
        for first, core, narrow, broad, floors, gain in self._blocks(window):
            for channel, floor in enumerate(floors):
                at, total = find_waves(
                    narrow[channel], broad[channel], core, floor, gain, reaches, limits
                )
                parts.append((channel, first + at, total))
        return join_peaks(parts)

    def _blocks(self, window: Window) -> Iterator[tuple]:
        """Filter each block that the window touches, and measure its statistics."""
        sfreq = window.sfreq
        margin = math.floor((self.look_ahead - 1.5 * self.block - 1) * sfreq)
        sections = [
            biquads.butterworth(2, tuple(band), "band", sfreq)
            for band in (self.narrow_band, self.broad_band)
        ]
        for start, stop in self._edges(window):
            first, core = start - margin, (margin, margin + stop - start)
            narrow, broad = filter_both(
                window.data, first, stop + margin, high_pass_pole(sfreq), *sections
            )
            mean, sd, size = block_statistics(
                narrow, broad, window.usable, first, core
            ).T
            size[size == 0] = np.nan
            if np.isfinite(size).any():
                yield (
                    first,
                    core,
                    narrow,
                    broad,
                    mean + self.n_sd * sd,
                    self.scale / float(np.nanmedian(size)),
                )

    def _edges(self, window: Window) -> list[tuple[int, int]]:
        """Give the columns of the blocks that hold the searched span."""
        length, end = round(self.block * window.sfreq), workspace_of(window).end
        last = (
            math.inf if end is None else max((2 * end + length) // (2 * length) - 1, 0)
        )
        ends = (
            max(window.first + window.start, 0),
            max(window.first + window.stop - 1, 0),
        )
        low, high = (int(min(sample // length, last)) for sample in ends)
        edges = [
            (n * length, end if n == last and end else (n + 1) * length)
            for n in range(low, high + 1)
        ]
        return [(start - window.first, stop - window.first) for start, stop in edges]

    def _signals(self, window: Window, channel: int) -> Signals:
        size, floor, scaled = np.full((3, window.data.shape[1]), np.nan)
        for first, (start, stop), narrow, broad, floors, gain in self._blocks(window):
            block = slice(first + start, first + stop)
            size[block], floor[block] = (
                np.abs(narrow[channel, start:stop]),
                floors[channel],
            )
            scaled[block] = gain * broad[channel, start:stop]
        return {
            "Narrow band (V)": {"rectified": size, "threshold": floor},
            "Broad band (scaled)": {"broad band": scaled},
        }


@kernel
def filter_both(
    data: np.ndarray, start: int, stop: int, pole: float, narrow: tuple, broad: tuple
) -> tuple[np.ndarray, np.ndarray]:
    """Undo the front end's high-pass, and run two band-passes both ways."""
    out_narrow, out_broad = np.empty((2, len(data), stop - start), np.float32)
    a, b = np.empty((2, stop - start))
    for channel in range(len(data)):
        x = data[channel, start:stop]
        level, previous = 0.0, np.float64(x[0])
        for i in range(len(x)):
            level, previous = level + (x[i] - pole * previous), x[i]
            a[i] = b[i] = level
        _run(narrow, broad, a, b, a, b)
        _run(
            narrow,
            broad,
            a[::-1],
            b[::-1],
            out_narrow[channel, ::-1],
            out_broad[channel, ::-1],
        )
    return out_narrow, out_broad


@helper
def _run(
    one: tuple,
    other: tuple,
    a: np.ndarray,
    b: np.ndarray,
    out_a: np.ndarray,
    out_b: np.ndarray,
) -> None:
    # Two filters in one loop, so that each works while the other waits for a result.
    a1 = a2 = a3 = a4 = b1 = b2 = b3 = b4 = 0.0
    for i in range(len(a)):
        y, a1, a2 = biquads.step(one[0], a[i], a1, a2)
        out_a[i], a3, a4 = biquads.step(one[1], y, a3, a4)
        y, b1, b2 = biquads.step(other[0], b[i], b1, b2)
        out_b[i], b3, b4 = biquads.step(other[1], y, b3, b4)


@kernel
def block_statistics(
    narrow: np.ndarray,
    broad: np.ndarray,
    usable: np.ndarray,
    first: int,
    core: tuple[int, int],
) -> np.ndarray:
    """Give the mean and SD of abs(narrow), and the mean of abs(broad), or NaN."""
    out = np.empty((len(narrow), 3))
    for channel in range(len(narrow)):
        x, y = narrow[channel, core[0] : core[1]], broad[channel, core[0] :]
        ok = usable[channel, first + core[0] :]
        count = total = squares = size = 0.0
        for i in range(len(x)):
            weight, value = np.float64(ok[i]), np.float64(abs(x[i]))
            count, size = count + weight, size + weight * abs(y[i])
            total, squares = total + weight * value, squares + weight * value * value
        out[channel, 0], out[channel, 2] = total / count, size / count
        out[channel, 1] = np.sqrt(squares / count - (total / count) ** 2)
    return out


@kernel
def find_waves(
    narrow: np.ndarray,
    broad: np.ndarray,
    core: tuple[int, int],
    floor: float,
    gain: float,
    reaches: tuple[int, int, float],
    limits: tuple[float, float, float],
) -> tuple[np.ndarray, np.ndarray]:
    """Give the apexes and heights of one channel's waves, the largest of each chain."""
    near, far, chain = reaches
    room = int((core[1] - core[0]) / (chain - 2 * near)) + 2
    apexes, totals = np.empty(room, np.int64), np.empty(room)
    n, previous = 0, -(10**9)
    for at in range(core[0], core[1]):
        size = abs(narrow[np.uint64(at)])
        if size >= floor and abs(narrow[at - 1]) < size >= abs(narrow[at + 1]):
            apex = at - near
            for i in range(at - near, at + near + 1):
                apex = i if abs(broad[i]) > abs(broad[apex]) else apex
            total = _accepted_height(broad, apex, far, gain, limits)
            if total > 0:
                is_new = apex - previous >= chain
                n, previous = n + is_new, apex
                if is_new or total > totals[n - 1]:
                    apexes[n - 1], totals[n - 1] = apex, total
    return apexes[:n], totals[:n]


@helper
def _accepted_height(
    broad: np.ndarray,
    apex: int,
    far: int,
    gain: float,
    limits: tuple[float, float, float],
) -> float:
    """Give the sum of a wave's two flanks, or 0 if it fails one of the limits."""
    sign, total = gain if broad[apex] > 0 else -gain, 0.0
    for side in (-1, 1):
        length = 1
        for step in range(2, far + 1):
            if sign * broad[apex + side * step] < sign * broad[apex + side * length]:
                length = step
        height = sign * (broad[apex] - broad[apex + side * length])
        if height <= limits[1] * length or length <= limits[2]:
            return 0.0
        total += height
    return total if total > limits[0] else 0.0
