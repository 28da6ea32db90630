"""Tell whether traces hold gamma before their spike, or a ripple on it.

Traces have the spike's peak in their middle, and are those that `slopes` gives.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage, signal

REACH = 0.75  # seconds on each side of the peak
_RATE, _LENGTH = 1000, 1500  # of the traces, whatever the recording's rate
_TIMES = (np.arange(_LENGTH) - _LENGTH // 2) / _RATE
_HZ = fft.rfftfreq(_LENGTH, 1 / _RATE)
_BASELINE = 0.6  # seconds on each side
_LEAD = 0.19  # seconds between the gamma's end and the spike's onset, at most

_MAINS = np.union1d(np.arange(50, 450, 50), np.arange(60, 450, 60))
_MAINS_DEGREE = 3  # of the polynomial that follows its size and phase
_MAINS_WIDTH = 3.0  # Hz by which a few cycles may miss their frequency
_MAINS_SURGE = 3.0  # times its usual size

_WAVELET_CYCLES = 6
_PER_OCTAVE = 6
_FLANK = 4  # wavelets from an oscillation to the first that hardly sees it


class Band(NamedTuple):
    """What counts as an oscillation."""

    low: float
    high: float
    cycles: int
    over_baseline: float  # times the median amplitude at its frequency
    over_flanks: float  # times the rise at lower and at higher frequencies


BANDS = {"gamma": Band(30, 100, 3, 2.2, 1.3), "ripple": Band(80, 250, 4, 3.0, 1.0)}


def slopes(x: np.ndarray) -> np.ndarray:
    """Differentiate traces, which evens their spectrum, and bring them to one rate."""
    x = np.diff(x, prepend=x[:, :1])
    x /= np.abs(x).max(axis=1, keepdims=True) + np.finfo(x.dtype).tiny
    x *= signal.windows.tukey(x.shape[1], 0.02)
    return fft.irfft(fft.rfft(x)[:, : len(_HZ)], _LENGTH)


def without_mains(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Subtract the mains, and give the amplitude of each of its harmonics too.

    A notch would ring round a spike, and so would a fit that did not clip it.
    """
    basis, inverse = _mains_basis()
    weights = x @ inverse
    for _ in range(3):
        rest = x - weights @ basis
        limit = 3 * np.median(np.abs(rest[:, ::7]), axis=1, keepdims=True)
        weights += np.clip(rest, -limit, limit) @ inverse
    size = np.linalg.norm(weights.reshape(len(x), len(_MAINS), -1), axis=2)
    return x - weights @ basis, size


@cache
def _mains_basis() -> tuple[np.ndarray, np.ndarray]:
    slow = np.polynomial.legendre.legvander(_TIMES / REACH, _MAINS_DEGREE).T
    slow /= np.sqrt(np.mean(slow**2, axis=1, keepdims=True))
    phase = 2 * np.pi * np.outer(_MAINS, _TIMES)
    waves = np.stack([np.cos(phase), np.sin(phase)], axis=1)
    basis = (waves[:, :, None] * slow).reshape(-1, _LENGTH)
    return basis.astype(np.float32), np.linalg.pinv(basis).astype(np.float32)


def steepest_fall(x: np.ndarray, top: float) -> np.ndarray:
    """Give the most that the background loses in an octave, in dB, up to a frequency."""
    pieces = np.lib.stride_tricks.sliding_window_view(x, 250, axis=1)[:, 25::120]
    power = np.abs(fft.rfft(pieces * np.hanning(250).astype(x.dtype))) ** 2
    hz = fft.rfftfreq(250, 1 / _RATE)
    centres = top / 2 ** np.arange(0, np.log2(top / 18), 0.25)
    bands = np.abs(np.log2(hz[1:, None] / centres)) < 0.17
    bands = bands / bands.sum(axis=0) / hz[1:, None] ** 2
    level = np.median(power[..., 1:] @ bands.astype(x.dtype), axis=1)
    level = 10 * np.log10(level + np.finfo(x.dtype).tiny)
    return (level[:, 4:] - level[:, :-4]).max(axis=1)


def has_oscillation(
    kind: str, x: np.ndarray, mains: np.ndarray, extent: np.ndarray, nyquist: float
) -> np.ndarray:
    """Search traces, whose spikes have this onset and end in seconds from the peak."""
    band, (onset, end) = BANDS[kind], extent.T[:, :, None]
    if kind == "gamma":  # bridge the spike, or it would leak backwards
        outside = np.maximum(onset - _TIMES, _TIMES - end)
        x = x * np.clip(outside / 0.008 + 0.5, 0, 1).astype(x.dtype)
    steps = np.arange(-_FLANK - 1, _PER_OCTAVE * np.log2(14 * 30 / band.low))
    hz = band.low * 2 ** (steps / _PER_OCTAVE)
    hz = hz[hz < min(nyquist, 4.5 * band.high)]
    times, waves, usual = _transform(x, hz)
    rise = np.abs(waves) / usual
    found = np.zeros(len(x), bool)
    for k in np.flatnonzero((hz >= band.low) & (hz <= 1.03 * band.high)):
        half = band.cycles / hz[k] / 2
        first, last = (onset - half, end + half)
        if kind == "gamma":
            first, last = onset - half - _LEAD, onset - half
        width = 2 * round(half / (times[1] - times[0])) + 1
        held = ndimage.minimum_filter1d(rise[k], width)
        held *= (times >= first) & (times <= last) & (held > band.over_baseline)
        own = np.flatnonzero(held.any(axis=1) & ~found)
        merit = held[own] / _flanks(rise[:, own], k, width)
        at = merit.argmax(axis=1)[:, None] + np.arange(width) - width // 2
        cycles = waves[k, own[:, None], at.clip(0, len(times) - 1)]
        is_island = merit.max(axis=1) > band.over_flanks
        found[own] = is_island & _is_own_rhythm(cycles, hz[k], band, mains[own])
    return found


def _transform(x: np.ndarray, hz: np.ndarray) -> tuple[np.ndarray, ...]:
    """Give times, Morlet wavelets' answers at them, and their median amplitudes."""
    n = _LENGTH // 2
    spectrum, times = fft.rfft(x)[:, :n], _TIMES[::2]
    gains = np.exp(-0.5 * (_WAVELET_CYCLES * (_HZ[:n] / hz[:, None] - 1)) ** 2)
    gains = np.where(gains > 1e-6, gains, 0).astype(x.dtype)
    waves = fft.ifft(gains[:, None] * spectrum, overwrite_x=True)
    baseline = np.flatnonzero(np.abs(times) < _BASELINE)[::8]
    usual = np.sort(np.abs(waves[..., baseline]))[..., [len(baseline) // 2]]
    near = slice(*np.searchsorted(times, [-0.38, 0.2]))
    return times[near], waves[..., near], usual + 1e-12


def _flanks(rise: np.ndarray, k: int, width: int) -> np.ndarray:
    """Give the rise below or above one frequency: a transient or muscle has both."""
    below = ndimage.uniform_filter1d(rise[k - _FLANK - 1 : k - _FLANK + 2], width)
    above = rise[min(k + _FLANK, len(rise) - 1) :].mean(axis=0)
    return np.maximum(below.min(axis=0), ndimage.uniform_filter1d(above, width))


def _is_own_rhythm(
    cycles: np.ndarray, hz: float, band: Band, mains: np.ndarray
) -> np.ndarray:
    """Tell the band's own from the mains, and from ringing just outside it."""
    turn = np.angle(np.sum(cycles[:, 1:] * cycles[:, :-1].conj(), axis=1))
    actual = turn % (2 * np.pi) / (2 * np.pi) * _RATE / 2
    size = np.abs(cycles).mean(axis=1, keepdims=True)
    is_mains = np.abs(actual[:, None] - _MAINS) < _MAINS_WIDTH
    is_mains &= size < _MAINS_SURGE * mains
    is_inside = (actual > 0.97 * band.low) & (actual < 1.03 * band.high)
    return is_inside & (np.abs(actual / hz - 1) < 0.12) & ~is_mains.any(axis=1)
