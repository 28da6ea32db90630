"""Find the earlier members of each event's kind, and sum them up.

An event is a member in so far as its field and its shape are like the event's own.
Only what the members were judged to be alone is used, never their verdicts, so the
memory is finite and a span can be settled once the span before it is known.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._utils.jit import helper, summing_kernel
from .table import ScoredEvents
from .waveforms import ECHO_LAG

_MIN_LIKENESS = 0.35
_MAX_MEMBERS = 24.0  # in weight; older ones would add time and no certainty
_HALF_AGE = 120.0  # seconds at which a member counts half
_OWN_WEIGHT = 0.3
_SAME_FIELD = 0.8
AFTERWAVE = 0.7  # seconds in which an event may belong to the one before it
_EXACT_WITHIN = 0.015  # seconds by which a machine's intervals seem to differ
_N_TIMED = 9  # recent close members whose intervals are measured

# What is said of a kind besides its average, with all members and then the likely ones.
MOMENTS = ("count", "log_odds", "log_odds_square", "size", "size_square", "likeness")
TIMING = (
    "same_field_count",
    "best_support",
    "count_in_3s",
    "count_in_15s",
    "events_in_3s",
    "echo_lag_difference",
    "n_intervals",
    "interval",
    "interval_change",
    "intervals_on_beat",
    "exactly_timed",
    *(f"previous_{x}" for x in ("odds", "age", "size", "overlap", "likeness", "sign")),
)
(
    _SAME_FIELDS,
    _BEST,
    _IN_3S,
    _IN_15S,
    _EVENTS,
    _LAG_DIFFERENCE,
    _N_INTERVALS,
    _INTERVAL,
    _CHANGE,
    _ON_BEAT,
    EXACT,
    _PREVIOUS,
) = range(12)


class Members(NamedTuple):
    """For each event, sums over all its kind, and over its likely spikes."""

    shape: np.ndarray  # (n_events, 2, n)
    field: np.ndarray
    traits: np.ndarray  # (n_events, n): the mean of all
    moments: np.ndarray  # (n_events, 2, len(MOMENTS)): means, after the count
    timing: np.ndarray  # (n_events, len(TIMING))


class _Past(NamedTuple):
    time: np.ndarray
    log_odds: np.ndarray
    log_size: np.ndarray
    odds_against: np.ndarray
    shape: np.ndarray
    field: np.ndarray
    by_channel: np.ndarray  # the fields again, transposed
    traits: np.ndarray


def find_members(seen: ScoredEvents, start: int) -> Members:
    """Sum up the kinds of the events from ``start`` on."""
    order, oldest = seen.by_place()
    seen = seen.take(order) if seen.place.any() else seen
    log_odds = np.clip(seen.log_odds, -8, 8)
    log_size = np.log(np.abs(seen.amplitude) + 1e-300)
    waves = (seen.shape, seen.field, seen.field.T.copy(), seen.traits)
    past = _Past(seen.time, log_odds, log_size, np.exp(-log_odds), *waves)
    wanted = np.argsort(order)[start:]
    out = Members(
        np.zeros((len(wanted), 2, seen.shape.shape[1]), np.float32),
        np.zeros((len(wanted), 2, seen.field.shape[1]), np.float32),
        np.zeros((len(wanted), seen.traits.shape[1]), np.float32),
        np.zeros((len(wanted), 2, len(MOMENTS))),
        np.zeros((len(wanted), len(TIMING))),
    )
    room = np.empty(len(order), np.float32), np.empty(_N_TIMED)
    _sum_members(past, wanted, oldest, *room, out)
    count = out.moments[..., :1]
    out.moments[..., 1:] /= count + _OWN_WEIGHT
    out.traits[:] /= count[:, 0] + _OWN_WEIGHT
    return out


@summing_kernel
def _sum_members(
    past: _Past,
    wanted: np.ndarray,
    oldest: np.ndarray,
    overlaps: np.ndarray,
    times: np.ndarray,
    out: Members,
) -> None:
    for n in range(len(wanted)):
        k, timing, n_timed = wanted[n], out.timing[n], 0
        _compare_fields(past, k, oldest[k], overlaps)
        _look_just_before(past, k, oldest[k], overlaps, timing)
        _add(out.traits[n], past.traits[k], _OWN_WEIGHT)
        for j in range(k - 1, oldest[k] - 1, -1):
            overlap = overlaps[j]
            if overlap < _MIN_LIKENESS and overlap > -_SAME_FIELD:
                continue
            age = past.time[k] - past.time[j]
            # Chance offers more look-alikes in a longer past, so those must be surer.
            likely = 1 / (1 + past.odds_against[j] * (1 + age / 20))
            if abs(overlap) > _SAME_FIELD and age > AFTERWAVE:
                fading = (abs(overlap) - _SAME_FIELD) / (1 + age / _HALF_AGE)
                timing[_SAME_FIELDS] += likely * fading / (1 - _SAME_FIELD)
            likeness = overlap * _product(past.shape[k], past.shape[j])
            if overlap < 0 or likeness <= _MIN_LIKENESS or age < 0.17:
                continue
            close = ((likeness - _MIN_LIKENESS) / (1 - _MIN_LIKENESS)) ** 2
            room = _MAX_MEMBERS - out.moments[n, 0, 0]
            weight = min(close / (1 + age / _HALF_AGE), room)
            _add_member(past, k, j, likeness, weight, likely, out, n)
            timing[_BEST] = max(timing[_BEST], close * likely)
            timing[_IN_3S] += weight * (age < 3)
            timing[_IN_15S] += weight * (age < 15)
            lag = past.traits[k, ECHO_LAG] - past.traits[j, ECHO_LAG]
            timing[_LAG_DIFFERENCE] += weight * math.log(abs(lag) + 0.005)
            timing[EXACT] += weight * max(1 - abs(lag) / _EXACT_WITHIN, 0)
            if close > 0.2 and n_timed < _N_TIMED - 1:
                n_timed += 1
                times[n_timed] = age
            if weight == room:
                break
        timing[_LAG_DIFFERENCE] /= out.moments[n, 0, 0] + _OWN_WEIGHT
        timing[EXACT] /= out.moments[n, 0, 0] + 1
        times[0] = 0
        _measure_intervals(times, n_timed, past.traits[k, ECHO_LAG], timing)


@helper
def _compare_fields(past: _Past, k: int, first: int, overlaps: np.ndarray) -> None:
    wanted = overlaps[first:k]
    for j in range(len(wanted)):
        wanted[j] = 0
    for channel in range(past.field.shape[1]):
        own, others = past.field[k, channel], past.by_channel[channel, first:k]
        for j in range(len(wanted)):
            wanted[j] += own * others[j]


@helper
def _product(one: np.ndarray, other: np.ndarray) -> np.float32:
    total = np.float32(0)
    for i in range(len(one)):
        total += one[i] * other[i]
    return total


@helper
def _add(total: np.ndarray, values: np.ndarray, weight: float) -> None:
    for i in range(len(total)):
        total[i] += np.float32(weight) * values[i]


@helper
def _add_member(
    past: _Past,
    k: int,
    j: int,
    likeness: float,
    weight: float,
    likely: float,
    out: Members,
    n: int,
) -> None:
    size = min(max(past.log_size[j] - past.log_size[k], -3), 3)
    _add(out.traits[n], past.traits[j], weight)
    for which, own in enumerate((weight, weight * likely)):
        _add(out.shape[n, which], past.shape[j], own)
        _add(out.field[n, which], past.field[j], own)
        values = (1.0, past.log_odds[j], past.log_odds[j] ** 2, size, size**2)
        for m, value in enumerate((*values, np.float64(likeness))):
            out.moments[n, which, m] += own * value


@helper
def _look_just_before(
    past: _Past, k: int, first: int, overlaps: np.ndarray, timing: np.ndarray
) -> None:
    """Describe the event of which this one is most likely to be an after-wave."""
    strongest, j = 0.0, k - 1
    while j >= first and past.time[k] - past.time[j] < 3:
        age, likely = past.time[k] - past.time[j], 1 / (1 + past.odds_against[j])
        size = min(max(past.log_size[j] - past.log_size[k], -3), 3)
        timing[_EVENTS] += 1
        if age < AFTERWAVE and likely * math.exp(size - 3 * age) > strongest:
            strongest, shared = likely * math.exp(size - 3 * age), 0.0
            for channel in range(past.field.shape[1]):
                shared += abs(past.field[k, channel] * past.field[j, channel])
            shape = _product(past.shape[k], past.shape[j])
            values = (1.0, 1 - age / AFTERWAVE, size, shared, shape * 1.0)
            for m, value in enumerate((*values, np.float64(overlaps[j]))):
                timing[_PREVIOUS + m] = likely * value
        j -= 1


@helper
def _measure_intervals(
    ages: np.ndarray, count: int, beat: float, timing: np.ndarray
) -> None:
    """Give the intervals' mean length, how alike they are, and if they are beats."""
    timing[_N_INTERVALS] = count
    for i in range(count):
        interval = ages[i + 1] - ages[i]
        timing[_INTERVAL] += math.log(interval + 0.05) / count
        if interval < 8 and beat > 0:
            timing[_ON_BEAT] += math.cos(2 * math.pi * interval / beat) / _N_TIMED
        nearest = 1.0
        for other in range(count):
            if other != i:
                nearest = min(nearest, abs(ages[other + 1] - ages[other] - interval))
        timing[_CHANGE] += math.log(nearest + 0.003) / count
