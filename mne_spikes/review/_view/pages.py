"""Read one page of traces, filtered for the eye."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import mne
import numpy as np
from scipy import signal

from ..._recording.source import RawSource
from .montages import ECG, Trace

PAGE, PAGE_LENGTHS = 10.0, (5, 10, 15, 20, 30)  # seconds
FILTER_CHOICES = {
    "high_pass": ("High-pass", (0.3, 0.5, 1, 1.6, 5, 0)),
    "low_pass": ("Low-pass", (15, 35, 70, 150, 0)),
    "notch": ("Notch", (50, 60, 0)),
}
_MOST_POINTS = 3000  # of a trace; a screen shows no more
_PROBES, _PROBE = 5, 2.0  # the stretches that set the first scale, and their seconds
_ROW = 7.0  # the distance between traces, in standard deviations of a typical one


class Filters(NamedTuple):
    """The display's filters in Hz, where 0 is off."""

    high_pass: float = 1.0
    low_pass: float = 70.0
    notch: float = 0.0


class Page(NamedTuple):
    """Times in seconds, and a row of values for each trace; NaN where there is none."""

    times: np.ndarray
    values: np.ndarray


def blank_page(start: float, n_traces: int) -> Page:
    """Give a page with nothing on it."""
    return Page(np.array([start]), np.full((n_traces, 1), np.nan))


class PageReader:
    """Reads stretches of a recording, which need not be preloaded."""

    def __init__(self, raw: mne.io.BaseRaw, traces: Sequence[Trace]):
        channels = np.unique([trace.channel for trace in traces])
        self._source = RawSource(raw, channels, [])

    def read(
        self,
        traces: Sequence[Trace],
        filters: Filters,
        start: float,
        seconds: float = PAGE,
    ) -> Page:
        """Read a stretch, with enough on each side for the filters to settle."""
        sfreq, n_times = self._source.sfreq, self._source.n_times
        margin = round(sfreq * max(1 / (filters.high_pass or 1), 1))
        first = round(start * sfreq)
        last = min(round((start + seconds) * sfreq) + 1, n_times)
        before = min(margin, first)
        block = self._source.read(first - before, min(last + margin, n_times))
        x = _filter(self._derive(block, traces), filters, sfreq)
        x = x[:, before : before + last - first]
        return _thin(Page(np.arange(first, last) / sfreq, x))

    def typical_scales(self, traces: Sequence[Trace]) -> dict[str, float]:
        """Give each family's distance between traces, as the unit may be wrong."""
        latest = max(self._source.n_times / self._source.sfreq - _PROBE, 0)
        starts = np.linspace(0, latest, _PROBES + 2)[1:-1]
        probes = [self.read(traces, Filters(), s, _PROBE).values for s in starts]
        sizes = np.array([x.std(axis=1) for x in probes])
        families = np.array([trace.family for trace in traces])
        scales = {}
        for family in dict.fromkeys(families.tolist()):
            own = sizes[:, families == family]
            own = own[own > 1e-20]
            # Contacts inside the skull differ tenfold, and the large hold the spikes.
            share = 0.8 if family == "intracranial" else 0.5
            scale = _ROW * float(np.quantile(own, share)) if own.size else 1e-4
            scales[family] = scale * (1.5 if family == ECG else 1)
        return scales

    def _derive(self, block: np.ndarray, traces: Sequence[Trace]) -> np.ndarray:
        def rows(channels: Sequence[int]) -> np.ndarray:
            x = block[np.searchsorted(self._source.channels, channels)]
            return np.where(np.isfinite(x), x, np.nan)

        references = {trace.reference for trace in traces if trace.reference}
        means = {reference: _mean(rows(reference)) for reference in references}
        x = rows([trace.channel for trace in traces])
        for row, trace in zip(x, traces, strict=True):
            row -= means.get(trace.reference, 0)
        return x


def _mean(x: np.ndarray, axis: int = 0) -> np.ndarray:
    """Average what is not NaN, without a warning where all is."""
    count = np.sum(~np.isnan(x), axis=axis)
    return np.nansum(x, axis=axis) / np.where(count, count, np.nan)


def _filter(x: np.ndarray, filters: Filters, sfreq: float) -> np.ndarray:
    """Filter both ways, so that a peak is drawn at its own time."""
    missing = np.isnan(x)
    x = np.where(missing, 0, x - _mean(x, axis=1)[:, None])
    if len(sections := _sections(filters, sfreq)):
        padding = min(round(sfreq), x.shape[1] - 1)
        x = signal.sosfiltfilt(sections, x, padtype="even", padlen=padding)
    return np.where(missing, np.nan, x)


@lru_cache
def _sections(filters: Filters, sfreq: float) -> np.ndarray:
    high, low, notch = (hz if hz < sfreq / 2 else 0 for hz in filters)
    sections = [np.empty((0, 6))]
    if high:
        sections.append(signal.butter(1, high, "highpass", fs=sfreq, output="sos"))
    if low:
        sections.append(signal.butter(2, low, fs=sfreq, output="sos"))
    if notch:
        sections.append(signal.tf2sos(*signal.iirnotch(notch, 20, fs=sfreq)))
    return np.vstack(sections)


def _thin(page: Page) -> Page:
    """Keep the lowest and highest of each few samples, so that no peak is lost."""
    if len(page.times) <= _MOST_POINTS:
        return page
    step = -(-2 * len(page.times) // _MOST_POINTS)
    n_bins = len(page.times) // step
    bins = page.values[:, : n_bins * step].reshape(-1, n_bins, step)
    at = np.sort(np.stack([bins.argmin(axis=2), bins.argmax(axis=2)], axis=2))
    values = np.take_along_axis(bins, at, axis=2).reshape(len(bins), -1)
    times = page.times[: n_bins * step].reshape(n_bins, step)
    return Page(times[:, [step // 4, 3 * step // 4]].ravel(), values)
