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
_MAINS_WIDTH = 0.075  # the share by which a few cycles may miss their frequency
_MAINS_SURGE = 4.0  # times its usual size

_PIECE = 200  # samples, few enough to lie between the spikes of a run
_BRIDGE_RAMP = 0.008  # seconds

_WAVELET_CYCLES, _PER_OCTAVE = 6, 6
_OFF_CENTRE = 0.07  # the share beyond which an oscillation is the next wavelet's
_SLACK = 1.03  # the factor by which a frequency may miss its band
# Steps from an oscillation's wavelet to those that hardly see it, but see a sharp wave.
_BELOW, _ABOVE = np.arange(-5, -2), np.arange(4, 8)
_AROUND = np.arange(-36, 37, 3)  # the samples of a transform within 72 ms
_OVER_BROADBAND = 4.5  # times the median rise at other frequencies then


class Criteria(NamedTuple):
    """What counts as an oscillation."""

    low: float
    high: float
    cycles: int
    over_baseline: float  # times the median amplitude at its frequency
    over_flanks: float  # times the rise just below and above that
    evenness: float  # its least rise over its most, which is low for a sharp wave


BANDS = {
    "gamma": Criteria(30, 100, 3, over_baseline=2.7, over_flanks=2.2, evenness=0.6),
    "ripple": Criteria(80, 250, 4, over_baseline=3.5, over_flanks=1.5, evenness=0.47),
}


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


def has_gamma(
    x: np.ndarray, mains: np.ndarray, extent: np.ndarray, nyquist: float
) -> np.ndarray:
    """Search before spikes that have this onset and end, in seconds from the peak."""
    onset, end = extent.T[:, :, None]
    # Bridge the spike, or the wavelets would smear it backwards.
    outside = np.maximum(onset - _TIMES, _TIMES - end)
    x = x * np.clip(outside / _BRIDGE_RAMP + 0.5, 0, 1).astype(x.dtype)
    band, found = BANDS["gamma"], np.zeros(len(x), bool)
    tf = _transform(x, band, nyquist)
    for k in tf.inside:
        latest = onset - band.cycles / tf.hz[k] / 2
        own, span = _islands(tf, k, band, latest - _LEAD, latest)
        # A notch filter rings as much after the spike as before it.
        after = tf.rise[k, own, tf.times > 0].max(axis=1, keepdims=True)
        hum = np.maximum(mains[own[:, 0]], after / 2)
        found[own[:, 0]] |= _is_own_rhythm(tf.waves[k, own, span], tf.hz[k], band, hum)
    return found


def has_ripple(
    x: np.ndarray, mains: np.ndarray, extent: np.ndarray, nyquist: float
) -> np.ndarray:
    """Search on spikes that have this onset and end, in seconds from the peak."""
    onset, end = extent.T[:, :, None]
    band, found = BANDS["ripple"], np.zeros(len(x), bool)
    tf = _transform(x, band, nyquist)
    for k in tf.inside:
        half = band.cycles / tf.hz[k] / 2
        own, span = _islands(tf, k, band, onset - half, end + half)
        hum = mains[own[:, 0]]
        found[own[:, 0]] |= _is_own_rhythm(tf.waves[k, own, span], tf.hz[k], band, hum)
    return found


class _Transform(NamedTuple):
    """Morlet wavelets' answers, of shape (n_frequencies, n_traces, n_times)."""

    hz: np.ndarray
    inside: np.ndarray  # the frequencies that lie in the band
    times: np.ndarray
    waves: np.ndarray
    usual: np.ndarray  # the median amplitude
    rise: np.ndarray  # of the amplitude over that


def _transform(x: np.ndarray, band: Criteria, nyquist: float) -> _Transform:
    hz = band.low * 2 ** (np.arange(_BELOW.min(), 4 * _PER_OCTAVE) / _PER_OCTAVE)
    hz = hz[hz < min(nyquist, _HZ[-1], 2.3 * band.high)]
    n, times = _LENGTH // 2, _TIMES[::2]
    gains = np.exp(-0.5 * (_WAVELET_CYCLES * (_HZ[:n] / hz[:, None] - 1)) ** 2)
    gains = np.where(gains > 1e-6, gains, 0).astype(x.dtype)  # tiny numbers are slow
    waves = fft.ifft(gains[:, None] * fft.rfft(x)[:, :n], overwrite_x=True)
    baseline = np.flatnonzero(np.abs(times) < _BASELINE)[::8]
    usual = np.sort(np.abs(waves[..., baseline]))[..., [len(baseline) // 2]]
    near = slice(*np.searchsorted(times, [-_SEARCHED, _SEARCHED]))
    inside = np.flatnonzero((hz >= band.low) & (hz <= _SLACK * band.high))
    waves = waves[..., near]
    return _Transform(hz, inside, times[near], waves, usual, np.abs(waves) - usual)


def _islands(
    tf: _Transform, k: int, band: Criteria, first: np.ndarray, last: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Find cycles that stand alone at one frequency, centred between two times.

    Give a column of the traces that have some, and the samples of their clearest.
    """
    half = round(band.cycles / tf.hz[k] / 2 * _RATE / 2)
    width = 2 * half + 1
    held = ndimage.minimum_filter1d(tf.rise[k], width)
    held *= held > (band.over_baseline - 1) * tf.usual[k]
    held *= (tf.times >= first) & (tf.times <= last)
    own = np.flatnonzero(held.any(axis=1))[:, None]
    held, rise = held[own[:, 0]], tf.rise[:, own[:, 0]]
    held *= held > band.evenness * ndimage.maximum_filter1d(rise[k], width)
    below = ndimage.uniform_filter1d(rise[k + _BELOW], width).min(axis=0)
    above = rise[np.minimum(k + _ABOVE, len(rise) - 1)].mean(axis=0)
    flanks = np.maximum(below, ndimage.uniform_filter1d(above, width))
    held *= held > band.over_flanks * flanks
    clarity = held / np.maximum(flanks, tf.usual[k, own[:, 0]] + 1e-12)
    at = clarity.argmax(axis=1)[:, None]
    size = np.take_along_axis(held, at, axis=1)[:, 0]
    is_island = size > _OVER_BROADBAND * _broadband(rise, k, at)
    span = (at + np.arange(-half, half + 1)).clip(0, len(tf.times) - 1)
    return own[is_island], span[is_island]


def _broadband(rise: np.ndarray, k: int, at: np.ndarray) -> np.ndarray:
    """Give the rise that lasts round a time at other frequencies, as muscle's does."""
    others = k + np.concatenate([_BELOW, -_BELOW])
    around = (at + _AROUND).clip(0, rise.shape[2] - 1)
    near = np.take_along_axis(rise[others[others < len(rise)]], around[None], axis=2)
    return np.median(np.concatenate(near, axis=1), axis=1).clip(0)


def _is_own_rhythm(
    cycles: np.ndarray, hz: float, band: Criteria, mains: np.ndarray
) -> np.ndarray:
    """Tell the band's own from the mains, and from ringing just outside it."""
    turn = np.angle(np.sum(cycles[:, 1:] * cycles[:, :-1].conj(), axis=1))
    actual = turn % (2 * np.pi) / (2 * np.pi) * _RATE / 2
    size = np.abs(cycles).min(axis=1, keepdims=True)
    is_mains = np.abs(actual[:, None] / _MAINS - 1) < _MAINS_WIDTH
    is_mains &= size < _MAINS_SURGE * mains
    is_inside = (actual > band.low / _SLACK) & (actual < band.high * _SLACK)
    return is_inside & (np.abs(actual / hz - 1) < _OFF_CENTRE) & ~is_mains.any(axis=1)
