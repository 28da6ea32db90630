"""Bursts: three or more discharges of one focus, with no gap of a second."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._recording.timeline import timeline_of
from ..._signal.filters import SFREQ
from .._reading.cuts import COARSE
from .._reading.seizures import RUN_GAP
from .._reading.spikes import Spikes

_FEWEST = 3
_LEAD, _SLOW_WAVE = 0.05, 0.5  # seconds before a peak, and at most after it
_RHYTHMIC = 0.6  # the longest period, in seconds, at which complexes are looked for
_REACH = 3.0  # seconds beyond a run's marks
_SLACK = 0.2  # of a period
_LIKE, _SIZE = 0.5, 0.5  # an unmarked complex's correlation and size, at least
_MOST_TO_AVERAGE = 100


class Burst(NamedTuple):
    """From the first spike to the end of the last slow wave, in seconds."""

    start: float
    stop: float
    n_marks: int
    frequency: float
    focus: int  # its index among the foci


def bursts_of(discharges: Spikes, focus: int) -> list[Burst]:
    """Find the bursts among one focus's discharges, which are in order of time."""
    runs = _runs(discharges, discharges.time)
    if not (long := [run for run in runs if len(run) >= _FEWEST]):
        return []
    intervals = np.concatenate([np.diff(run) for run in long])
    period = _steady_period(intervals)
    if period and period <= _RHYTHMIC:
        runs = _runs(discharges, _with_unmarked(discharges, runs, period))
    bursts = []
    for run in (run for run in runs if len(run) >= _FEWEST):
        own = _own_period(np.diff(run), period)
        start, stop = run[0] - _LEAD, run[-1] - _LEAD + min(own, _SLOW_WAVE)
        count = np.diff(np.searchsorted(discharges.time, [start, stop]))[0]
        span = np.clip([start, stop], 0, discharges.raw.duration).tolist()
        bursts.append(Burst(span[0], span[1], int(count), 1 / own, focus))
    return bursts


def _runs(spikes: Spikes, times: np.ndarray) -> list[np.ndarray]:
    gaps = np.abs(np.diff(timeline_of(spikes.raw).by_clock(times)))
    return np.split(times, 1 + np.flatnonzero(gaps >= RUN_GAP))


def _own_period(intervals: np.ndarray, usual: float | None) -> float:
    """Give a run's cycle. The focus's usual one helps where most marks are missing."""
    steady = usual and (_steady_period(intervals) or _steady_period(intervals, usual))
    return steady or float(intervals.mean())


def _steady_period(intervals: np.ndarray, guess: float | None = None) -> float | None:
    """Give the cycle of a steady rhythm, in which an interval may hold several."""
    ratios = intervals / (guess or np.quantile(intervals, 0.25, method="lower"))
    cycles = np.rint(ratios)
    is_steady = cycles.any() and np.mean(np.abs(ratios - cycles) < 0.3) > 0.75
    return float(intervals.sum() / cycles.sum()) if is_steady else None


def _with_unmarked(spikes: Spikes, runs: list[np.ndarray], period: float) -> np.ndarray:
    """Follow each run outwards, for as long as the EEG repeats the focus's complex."""
    excerpts, rows = spikes.excerpts, spikes.site
    template = _template(spikes, period)[rows]
    ends = [
        (run[k], way) for run in runs if len(run) > 1 for k, way in ((0, -1), (-1, 1))
    ]
    times, ways = np.transpose(ends)
    reach, found = round(_REACH * SFREQ), []
    for part, windows in excerpts.windows(times, reach):
        for k, x in zip(part, windows, strict=True):
            steps = _follow(x[rows], template, ways[k] * period * SFREQ)
            found += [times[k] + step / SFREQ for step in steps]
    every = np.sort(np.append(spikes.time, found))
    return every[np.diff(every, prepend=-np.inf) > period / 2]


def _template(spikes: Spikes, period: float) -> np.ndarray:
    """Average one cycle, from just before the peak."""
    total = sum(
        np.nansum(cut.coarse(), axis=0)
        for _, cut in spikes.sample(_MOST_TO_AVERAGE).cut()
    )
    first = COARSE - round(_LEAD * SFREQ)
    cycle = np.asarray(total)[:, first : first + round(period * SFREQ)]
    cycle = cycle / len(spikes.sampled(_MOST_TO_AVERAGE))
    return cycle - cycle.mean(axis=1, keepdims=True)


def _follow(x: np.ndarray, template: np.ndarray, step: float) -> list[int]:
    """Give the samples from the middle at which complexes go on, a step apart."""
    views = sliding_window_view(np.nan_to_num(x), template.shape[1], axis=1)
    zero, slack = x.shape[1] // 2 - round(_LEAD * SFREQ), round(_SLACK * abs(step))
    at, energy, found = zero, np.sum(template**2) + 1e-60, []
    while 0 <= (first := round(at + step) - slack) < views.shape[1] - 2 * slack:
        near = views[:, first : first + 2 * slack + 1].astype(float)
        products = np.einsum("rkt,rt->k", near, template)
        best = int(products.argmax())
        own = near[:, best].var(axis=1).sum() * template.shape[1]
        if products[best] < max(_SIZE * energy, _LIKE * np.sqrt(energy * own)):
            break
        found.append((at := first + best) - zero)
    return found
