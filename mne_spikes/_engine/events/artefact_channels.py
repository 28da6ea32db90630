"""Ask the ECG and EOG channels whether an event is a heartbeat or an eye's movement.

Times are in samples at 200 Hz.
"""

import numpy as np

from ..._signal.background import curvature
from ..._utils.jit import bare_kernel, helper

_QRS = 5  # the half-width of the curvature that finds beats
# An event's own beat may lie this far before it, as for a T wave, or after it.
_BEAT_BEFORE, _BEAT_AFTER = 70, 16
_PAST, _SHORTEST_BEAT, _MOST_BEATS = 2000, 56, 9
_WAVE = 10  # samples on each side of the peak that are compared
LOOK_BACK = (_BEAT_BEFORE + _PAST + _SHORTEST_BEAT + 20) / 200
# A lead may pick up the brain too. It counts only where its wave is the larger.
_LARGER = 1.5
_EXPLAINED = 0.45  # share of an event that earlier beats must show on its channel
_ALIKE = 0.8


def are_heartbeats(
    data: np.ndarray, channel: np.ndarray, sample: np.ndarray, heart: np.ndarray
) -> np.ndarray:
    """Tell which events their channel also showed at the same lag from earlier beats.

    So a spike that falls on a beat by chance is kept.
    """
    out = np.zeros(len(sample), bool)
    _find_heartbeats(data, channel, sample, heart, out)
    return out


@bare_kernel
def _find_heartbeats(
    data: np.ndarray,
    channel: np.ndarray,
    sample: np.ndarray,
    heart: np.ndarray,
    out: np.ndarray,
) -> None:
    for k in range(len(sample)):
        for lead in range(len(heart)):
            out[k] |= _follows_beats(data[channel[k]], sample[k], heart[lead])


@helper
def _follows_beats(row: np.ndarray, at: int, lead: np.ndarray) -> bool:
    beat = at
    for i in range(at - _BEAT_BEFORE, at + _BEAT_AFTER):
        if abs(curvature(lead, i, _QRS)) > abs(curvature(lead, beat, _QRS)):
            beat = i
    size = curvature(lead, beat, _QRS)
    if not abs(size) > _LARGER * abs(curvature(row, at, _QRS)):
        return False
    n_beats = n_showing = 0
    i = beat - _SHORTEST_BEAT
    while i > beat - _PAST and n_beats < _MOST_BEATS:
        if curvature(lead, i, _QRS) / size > 0.6:
            while curvature(lead, i - 1, _QRS) / curvature(lead, i, _QRS) > 1:
                i -= 1
            n_beats += 1
            n_showing += _gain(row, at, row, i + at - beat) > _EXPLAINED
            i -= _SHORTEST_BEAT
        i -= 1
    return n_beats >= 2 and 2 * n_showing >= n_beats


@helper
def _gain(row: np.ndarray, at: int, other: np.ndarray, other_at: int) -> float:
    """Give how many times one wave is in another, by least squares."""
    product = energy = 0.0
    for i in range(-_WAVE, _WAVE + 1):
        own = np.float64(curvature(row, at + i, 8))
        product += own * curvature(other, other_at + i, 8)
        energy += own * own
    return product / energy


def are_in_the_eyes(
    data: np.ndarray, channel: np.ndarray, sample: np.ndarray, eyes: np.ndarray
) -> np.ndarray:
    """Tell which events an EOG lead shows in the same shape, and larger."""
    out = np.zeros(len(sample), bool)
    _find_in_the_eyes(data, channel, sample, eyes, out)
    return out


@bare_kernel
def _find_in_the_eyes(
    data: np.ndarray,
    channel: np.ndarray,
    sample: np.ndarray,
    eyes: np.ndarray,
    out: np.ndarray,
) -> None:
    for k in range(len(sample)):
        row, at = data[channel[k]], sample[k]
        for lead in range(len(eyes)):
            gain = _gain(row, at, eyes[lead], at)
            squared_correlation = gain * _gain(eyes[lead], at, row, at)
            out[k] |= abs(gain) > _LARGER and squared_correlation > _ALIKE * _ALIKE
