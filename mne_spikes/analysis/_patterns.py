"""Name the timing and the shape of a focus's discharges, as SCORE and ACNS 2021 do."""

import numpy as np
from scipy import ndimage

from .._detection.excerpts import heights
from .._signal.filters import SFREQ
from ._spikes import Spikes, spread

_RHYTHMIC, _RUN, _SLOWEST = 0.4, 0.6, 4.0  # the longest interval of each, in seconds
_FEWEST_CYCLES = 6
_MOST_TO_READ = 100
_REACH, _NEAR = round(0.5 * SFREQ), round(0.04 * SFREQ)
_POLY = round(0.15 * SFREQ)
_LONGEST_SPIKE = 0.07  # seconds; anything longer is a sharp wave


def name_timing(times: np.ndarray) -> tuple[str, float]:
    """Give "isolated", "runs" or "periodic", with the last two's frequency in Hz."""
    intervals = np.diff(np.sort(times))
    # Above 2.5 Hz the complexes leave no interval between them, so are not periodic.
    fast = _trains(intervals, _RHYTHMIC, 2)
    cycles = _trains(_cycles(times), _SLOWEST, _FEWEST_CYCLES)
    periodic = [train for train in cycles if _is_regular(train)]
    for name, trains, share in (
        ("runs", fast, 0.5),
        ("periodic", periodic, 0.5),
        ("runs", _trains(intervals, _RUN, 2), 0.4),
    ):
        if trains and sum(len(train) + 1 for train in trains) >= share * len(times):
            return name, float(1 / np.median(np.concatenate(trains)))
    return "isolated", np.nan


def _cycles(times: np.ndarray) -> np.ndarray:
    """Give the intervals between complexes, some of which may have two marks."""
    times = np.sort(times)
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


def name_shape(spikes: Spikes, row: int) -> str | None:
    """Name the usual shape on a row; None if it can't be read."""
    times = spikes.time[spread(np.arange(len(spikes)), _MOST_TO_READ)]
    x = np.vstack([x[:, row] for _, x in spikes.excerpts.windows(times, _REACH)])
    x = x[np.isfinite(x[:, _REACH])]
    if not len(x):
        return None
    x = np.nan_to_num(x).astype(float)
    x = _upright(x - np.median(x, axis=1, keepdims=True))
    if np.median([_count_spikes(each) for each in x]) > 1:
        return "polyspike"
    mean = x.mean(axis=0)
    top = _REACH - 2 + mean[_REACH - 2 : _REACH + 3].argmax()
    # The width at the foot of a triangle is twice that halfway up.
    half = mean[top] - (mean[top] - mean[top - 3 * _NEAR : top].min()) / 2
    below = np.flatnonzero(np.append(mean < half, True))
    left, right = below[below < top].max(initial=0), below[below > top].min()
    if 2 * (right - left - 1) / SFREQ > _LONGEST_SPIKE:
        return "sharp wave"
    wave = ndimage.uniform_filter1d(mean, 2 * _NEAR)[top + 2 * _NEAR :]
    return "spike-and-wave" if wave.max() > 0.5 * mean[top] else "spike"


def _upright(x: np.ndarray) -> np.ndarray:
    """Make the usual main peak positive, and put it in the middle."""
    x = x * (1 if np.median(heights(x)[:, _REACH]) > 0 else -1)
    shifts = heights(x)[:, _REACH - _NEAR : _REACH + _NEAR + 1].argmax(axis=1) - _NEAR
    return np.array(
        [np.roll(row, -shift) for row, shift in zip(x, shifts, strict=True)]
    )


def _count_spikes(x: np.ndarray) -> int:
    """Count the narrow peaks within 0.15 s that are comparable with the main one."""
    tall = x - ndimage.grey_opening(x, _NEAR + 3)
    is_top = x == ndimage.maximum_filter1d(x, _NEAR + 1)
    sizes = (tall * is_top)[_REACH - _POLY : _REACH + _POLY + 1]
    return int(np.sum(sizes > 0.5 * sizes.max()))
