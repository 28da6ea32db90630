"""Tell whether traces hold gamma before their spike, or a ripple on it.

Traces have the spike's peak in their middle, and are those that `slopes` gives.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage, signal

REACH = 0.75  # seconds on each side of the peak
_RATE, _LENGTH = 1000, 1500  # of the traces, whatever the recording's rate
_TIMES = (np.arange(_LENGTH) - _LENGTH // 2) / _RATE
_HZ = fft.rfftfreq(_LENGTH, 1 / _RATE)
_SEARCHED = 0.33  # seconds on each side
_BASELINE = 0.6  # seconds on each side
_LEAD = 0.19  # seconds between the gamma's end and the spike's onset, at most

_MAINS = np.union1d(np.arange(50, 450, 50), np.arange(60, 450, 60))
_MAINS_DEGREE = 2  # of the polynomial that follows its size and phase
_MAINS_WIDTH = 0.05  # the share by which a few cycles may miss their frequency
_MAINS_SURGE = 4.0  # times its usual size

_PIECE = 200  # samples, few enough to lie between the spikes of a run
_OVER_BROADBAND = 4.5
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


BANDS = {"gamma": Band(30, 100, 3, 2.7, 1.3), "ripple": Band(80, 250, 4, 3.5, 1.4)}


def slopes(x: np.ndarray) -> np.ndarray:
    """Differentiate traces, which evens their spectrum, and bring them to one rate."""
    x = np.diff(x, prepend=x[:, :1])
    x /= np.abs(x).max(axis=1, keepdims=True) + np.finfo(x.dtype).tiny
    x *= signal.windows.tukey(x.shape[1], 0.02)
    return fft.irfft(fft.rfft(x)[:, : len(_HZ)], _LENGTH)


def without_mains(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Subtract the mains, and give the amplitude of each of its harmonics too.

    A notch would ring round a spike. So the mains is fitted away from it, and the
    spikes that lie there are clipped.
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
    is_fitted = (np.abs(_TIMES + 0.05) > 0.2) & (np.abs(_TIMES) < REACH - 0.02)
    inverse = np.linalg.pinv(basis * is_fitted)
    return basis.astype(np.float32), inverse.astype(np.float32)


def steepest_fall(x: np.ndarray, top: float) -> np.ndarray:
    """Give the most dB that the background loses in an octave, up to a frequency."""
    pieces = sliding_window_view(x, _PIECE, axis=1)[:, 20 : -20 : _PIECE // 8]
    power = np.abs(fft.rfft(pieces * np.hanning(_PIECE).astype(x.dtype))[..., 1:]) ** 2
    hz = fft.rfftfreq(_PIECE, 1 / _RATE)[1:]
    loudness = power[..., hz < top].sum(axis=2, keepdims=True)
    is_quiet = loudness <= np.quantile(loudness, 0.2, axis=1, keepdims=True)
    level = 10 * np.log10((power * is_quiet).sum(axis=1) / hz**2 + 1e-30)
    centres = top / 2 ** np.arange(0, np.log2(top / 18), 0.25)[::-1]
    bands = np.abs(hz / centres[:, None] - 1) < 0.13
    level = np.column_stack([np.median(level[:, band], axis=1) for band in bands])
    # From the lowest level so far, since the far side of a peak is no filter.
    return (np.minimum.accumulate(level, axis=1)[:, :-4] - level[:, 4:]).max(axis=1)


def has_oscillation(
    kind: str, x: np.ndarray, mains: np.ndarray, extent: np.ndarray, nyquist: float
) -> np.ndarray:
    """Search traces, whose spikes have this onset and end in seconds from the peak."""
    band, (onset, end) = BANDS[kind], extent.T[:, :, None]
    if kind == "gamma":  # bridge the spike, or it would leak backwards
        outside = np.maximum(onset - _TIMES, _TIMES - end)
        x = x * np.clip(outside / 0.008 + 0.5, 0, 1).astype(x.dtype)
    steps = np.arange(-_FLANK - 1, _PER_OCTAVE * np.log2(_HZ[-1] / band.low))
    hz = band.low * 2 ** (steps / _PER_OCTAVE)
    hz = hz[hz < min(nyquist, 2.3 * band.high)]
    times, waves, usual = _transform(x, hz)
    rise = np.abs(waves) - usual
    least, found = (band.over_baseline - 1) * usual, np.zeros(len(x), bool)
    for k in np.flatnonzero((hz >= band.low) & (hz <= 1.03 * band.high)):
        half = band.cycles / hz[k] / 2
        first, last = (onset - half, end + half)
        if kind == "gamma":
            first, last = onset - half - _LEAD, onset - half
        width = 2 * round(half / (times[1] - times[0])) + 1
        held = ndimage.minimum_filter1d(rise[k], width)
        held *= (times >= first) & (times <= last) & (held > least[k])
        own = np.flatnonzero(held.any(axis=1) & ~found)
        merit = held[own] / np.maximum(_flanks(rise, own, k, width), 1e-12)
        at = merit.argmax(axis=1)
        is_island = merit.max(axis=1) > band.over_flanks
        own, at = own[is_island], at[is_island]
        if not len(own):
            continue
        span = (at[:, None] + np.arange(width) - width // 2).clip(0, len(times) - 1)
        hum = mains[own]
        if kind == "gamma":  # a notch rings as much after the spike as before it
            after = np.abs(waves[k, own[:, None], -1 - span]).mean(axis=1)
            hum = np.maximum(hum, after[:, None] / 2)
        found[own] = _is_own_rhythm(waves[k, own[:, None], span], hz[k], band, hum)
        found[own] &= held[own, at] > _OVER_BROADBAND * _broadband(rise, own, k, at)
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
    near = slice(*np.searchsorted(times, [-_SEARCHED, _SEARCHED]))
    return times[near], waves[..., near], usual + 1e-12


def _flanks(rise: np.ndarray, own: np.ndarray, k: int, width: int) -> np.ndarray:
    """Give the rise below or above one frequency: a transient or muscle has both."""
    below = ndimage.uniform_filter1d(rise[k - _FLANK - 1 : k - _FLANK + 2, own], width)
    above = rise[min(k + _FLANK, len(rise) - 1) : k + 2 * _FLANK, own].mean(axis=0)
    return np.maximum(below.min(axis=0), ndimage.uniform_filter1d(above, width))


def _broadband(rise: np.ndarray, own: np.ndarray, k: int, at: np.ndarray) -> np.ndarray:
    """Give the rise that lasts at the other frequencies round a time, as in muscle."""
    others = k + np.array([-5, -4, -3, 3, 4, 5])
    others = others[others < len(rise)]
    around = (at[:, None] + np.arange(-36, 37, 3)).clip(0, rise.shape[2] - 1)
    return np.median(rise[others[:, None, None], own[:, None], around], axis=(0, 2))


def _is_own_rhythm(
    cycles: np.ndarray, hz: float, band: Band, mains: np.ndarray
) -> np.ndarray:
    """Tell the band's own from the mains, and from ringing just outside it."""
    turn = np.angle(np.sum(cycles[:, 1:] * cycles[:, :-1].conj(), axis=1))
    actual = turn % (2 * np.pi) / (2 * np.pi) * _RATE / 2
    size = np.abs(cycles).mean(axis=1, keepdims=True)
    is_mains = np.abs(actual[:, None] / _MAINS - 1) < _MAINS_WIDTH
    is_mains &= size < _MAINS_SURGE * mains
    is_inside = (actual > 0.97 * band.low) & (actual < 1.03 * band.high)
    return is_inside & (np.abs(actual / hz - 1) < 0.07) & ~is_mains.any(axis=1)
