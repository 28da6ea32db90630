"""Name the timing and the shape of a focus's discharges, as SCORE and ACNS 2021 do."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from .._reading.seizures import RUN_GAP
from .._reading.spikes import Spikes

_RHYTHMIC, _RUN, _SLOWEST = 0.4, 0.6, 4.0  # the longest interval of each, in seconds
_FEWEST_CYCLES = 6
_MOST_TO_READ = 100
_REACH, _NEAR, _POLY = 0.75, 0.04, 0.15  # seconds
_SPIKE, _SHARP_WAVE = 0.07, 0.08  # seconds: the longest of one, and the shortest
# In spike-and-wave, one wave explains this share of all between two spikes, and has
# this share of the cycle's height.
_ONE_WAVE, _WAVE_HEIGHT = 0.8, 0.35
_LONGEST_CYCLE, _SPIKE_REACH = 1.1, 0.06  # seconds
_SEIZURE_SECONDS, _SEIZURE_HZ = 10.0, 2.5
_FEWEST_BEATS = 30
_PULSE, _PULSE_CHANGE = (0.45, 1.4), 0.06  # seconds, and a share from beat to beat
_EXACT = 0.003  # seconds


class Pattern(NamedTuple):
    """What some discharges are like. The shape is None if it is unsure."""

    shape: str | None
    timing: str  # "isolated", "runs" or "periodic"
    frequency: float  # in Hz, of the last two


def name_pattern(times: np.ndarray, aligned: Spikes, row: int) -> Pattern:
    """Describe a focus by all its times, and by some aligned members on one row."""
    sfreq, (timing, frequency) = aligned.excerpts.sfreq, _name_timing(times)
    may_be_unbroken = frequency > 1 / _LONGEST_CYCLE
    reach = max(_REACH, 1.2 / frequency) if may_be_unbroken else _REACH
    x, at = _read(aligned.sample(_MOST_TO_READ), row, reach)
    if may_be_unbroken and _is_unbroken(x, at, times, sfreq):
        return Pattern("spike-and-wave", "runs", frequency)
    # Two halves that disagree show that noise decides.
    shapes = {_name_shape(half, sfreq) for half in (x[::2], x[1::2]) if len(half)}
    shape = shapes.pop() if len(shapes) == 1 else None
    return Pattern(shape, timing, frequency)


def seizure_like(times: np.ndarray) -> list[tuple[float, float]]:
    """Give the runs in which discharges average over 2.5 Hz for 10 s."""
    runs = np.split(times, 1 + np.flatnonzero(np.diff(times) >= RUN_GAP))
    long = [run for run in runs if run[-1] - run[0] >= _SEIZURE_SECONDS]
    return [(run[0], run[-1]) for run in long if _is_fast_enough(run)]


def _is_fast_enough(run: np.ndarray) -> bool:
    """Count a run's cycles, with those that a steady rhythm shows to lack a mark."""
    ratios = np.diff(run) / max(np.median(np.diff(run)), 1e-3)
    on_the_beat = np.abs(ratios - np.rint(ratios)) < 0.2
    cycles = np.where(on_the_beat & (on_the_beat.mean() > 0.7), np.rint(ratios), 1)
    counts = np.append(0, np.cumsum(cycles))
    last = np.searchsorted(run, run + _SEIZURE_SECONDS, "right") - 1
    return bool(np.any(counts[last] - counts > _SEIZURE_SECONDS * _SEIZURE_HZ))


def keeps_time_like(times: np.ndarray) -> list[str]:
    """Name the look-alikes that beat as steadily and as fast as some marks."""
    intervals = np.diff(np.sort(times))
    if len(intervals) < _FEWEST_BEATS:
        return []
    period, change = np.median(intervals), np.median(np.abs(np.diff(intervals)))
    is_pulse = _PULSE[0] <= period <= _PULSE[1] and change < _PULSE_CHANGE * period
    is_exact = _PULSE[0] <= period <= 2 * _PULSE[1] and change < _EXACT
    return ["heartbeat"] * bool(is_pulse) + ["machine"] * bool(is_exact)


def _name_timing(times: np.ndarray) -> tuple[str, float]:
    intervals = np.diff(times)
    fast = _trains(intervals, _RHYTHMIC, 2)
    cycles = _trains(_cycles(times), _SLOWEST, _FEWEST_CYCLES)
    periodic = [train for train in cycles if _is_regular(train)]
    for name, trains, share in (
        ("runs", fast, 0.5),
        ("periodic", periodic, 0.5),
        ("runs", _trains(intervals, _RUN, 2), 0.4),
    ):
        if trains and sum(len(train) + 1 for train in trains) >= share * len(times):
            period = float(np.median(np.concatenate(trains)))
            # Above 2.5 Hz the complexes leave no interval, so they are not periodic.
            return "runs" if period < _RHYTHMIC else name, 1 / period
    return "isolated", np.nan


def _cycles(times: np.ndarray) -> np.ndarray:
    """Give the intervals between complexes, some of which may have two marks."""
    intervals = np.diff(times, prepend=-np.inf)
    usual = np.median(intervals[1:]) if len(times) > 1 else 0
    return np.diff(times[intervals > min(0.4 * usual, _RUN)])


def _trains(intervals: np.ndarray, longest: float, fewest: int) -> list[np.ndarray]:
    parts = np.split(intervals, np.flatnonzero(intervals > longest))
    return [train for part in parts if len(train := part[part <= longest]) >= fewest]


def _is_regular(train: np.ndarray) -> bool:
    """Tell whether most intervals are within half of the one before."""
    regular = np.abs(np.diff(train)) <= train[:-1] / 2
    # A short train of random intervals often has a bare majority, so it needs more.
    return bool(regular.mean() > 0.5 + 0.5 / np.sqrt(len(regular)))


def _read(spikes: Spikes, row: int, reach: float) -> tuple[np.ndarray, np.ndarray]:
    """Give the usable traces on a row with their peaks upwards, and their times."""
    band = spikes.band
    half = round(reach * band.sfreq) + band.margin
    x = np.empty((len(spikes), 2 * half + 1), np.float32)
    for part, cut in spikes.cut(half / band.sfreq):
        x[part] = cut.rows(np.array([row]), half)[:, 0]
    usable = ~np.isnan(x[:, 0])
    x = band.apply(x[usable]).astype(float)
    x -= np.median(x, axis=1, keepdims=True)
    return x * (-1 if x[:, x.shape[1] // 2].sum() < 0 else 1), spikes.time[usable]


def _is_unbroken(
    x: np.ndarray, at: np.ndarray, times: np.ndarray, sfreq: float
) -> bool:
    """Tell whether the average cycle has one slow wave and no pause between spikes."""
    nearest = np.abs(at[:, None] - times).argmin(axis=1)
    periods = np.diff(times, append=np.inf)[nearest]
    is_short = periods * sfreq < x.shape[1] // 2
    if is_short.sum() < max(_FEWEST_CYCLES, len(x) / 2):
        return False
    phases = np.outer(periods[is_short] * sfreq, np.linspace(0, 1, 50))
    columns = x.shape[1] // 2 + phases.astype(int)
    cycle = np.take_along_axis(x[is_short], columns, axis=1).mean(axis=0)
    edge = round(_SPIKE_REACH / np.median(periods[is_short]) * len(cycle))
    between = slice(min(edge, 12), -min(edge, 12))
    turn, wave = np.linspace(0, 2 * np.pi, len(cycle))[between], cycle[between]
    design = np.column_stack([np.ones(len(turn)), np.cos(turn), np.sin(turn)])
    fitted = design @ np.linalg.lstsq(design, wave)[0]
    is_one_wave = fitted.var() > _ONE_WAVE * wave.var()
    return bool(is_one_wave and np.ptp(fitted) > _WAVE_HEIGHT * np.ptp(cycle))


def _name_shape(x: np.ndarray, sfreq: float) -> str | None:
    if np.median([_count_spikes(each, sfreq) for each in x]) > 1:
        return "polyspike"
    mean, middle, near = x.mean(axis=0), x.shape[1] // 2, round(_NEAR * sfreq)
    top = (
        middle - near // 2 + mean[middle - near // 2 : middle + near // 2 + 1].argmax()
    )
    # The width at the foot of a triangle is twice that halfway up.
    half = (mean[top] + mean[top - 3 * near : top].min()) / 2
    below = np.flatnonzero(np.append(mean < half, True))
    width = (
        2 * (below[below > top].min() - below[below < top].max(initial=0) - 1) / sfreq
    )
    if width > _SPIKE:
        return "sharp wave" if width > _SHARP_WAVE else None
    return "spike-and-wave" if _slow_wave(mean, sfreq) > 0.5 else "spike"


def _slow_wave(mean: np.ndarray, sfreq: float) -> float:
    """Give the height of the slow wave after a peak, over that of the peak."""
    middle, near = len(mean) // 2, round(_NEAR * sfreq)
    smooth = ndimage.uniform_filter1d(mean, 2 * near)[
        middle + 2 * near : middle + 11 * near
    ]
    base = np.median(mean[middle - 3 * near : middle - near])
    return float((smooth.max() - base) / (mean[middle] - base + 1e-30))


def _count_spikes(x: np.ndarray, sfreq: float) -> int:
    """Count the narrow peaks within 0.15 s that are comparable with the main one."""
    middle, near, reach = len(x) // 2, round(_NEAR * sfreq), round(_POLY * sfreq)
    tall = x - ndimage.grey_opening(x, round(1.4 * near))
    is_top = x == ndimage.maximum_filter1d(x, near + 1)
    sizes = (tall * is_top)[middle - reach : middle + reach + 1]
    usual = np.quantile(tall[is_top], 0.75)  # of the background's own peaks
    return int(np.sum(sizes > max(0.5 * sizes.max(), 1.5 * usual)))
