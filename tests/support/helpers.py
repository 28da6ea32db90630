import mne
import numpy as np
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

from mne_spikes.slots import Peaks


def peaks(marks):
    return marks.onset + marks.duration / 2


def extra(marks, key):
    return np.array([extras[key] for extras in marks.extras])


def raw_from(x, names, sfreq, kind):
    return mne.io.RawArray(x, mne.create_info(list(names), sfreq, kind))


def with_data(raw, x):
    return mne.io.RawArray(x, raw.info)


def assert_same_marks(found, expected):
    assert len(expected) > 0
    assert_array_equal(found.onset, expected.onset)
    assert list(found.ch_names) == list(expected.ch_names)
    assert_allclose(
        extra(found, "score"), extra(expected, "score"), rtol=1e-3, atol=1e-3
    )


def noise(n_channels, seconds, sfreq, seed=0):
    """Brown noise of about 30 microvolts, made without the package's simulator."""
    white = np.random.default_rng(seed).standard_normal(
        (n_channels, int(seconds * sfreq))
    )
    x = signal.lfilter([1], [1, -np.exp(-2 * np.pi * 4 / sfreq)], white)
    return 30e-6 * x / x.std()


def triangle(n_times, sfreq, time, volts=500e-6):
    """A 20 ms rise, a 35 ms fall and a slow wave, also made without the simulator."""
    t = np.arange(n_times) / sfreq - time
    spike = np.interp(t, [-0.02, 0, 0.035, 0.08], [0, 1, -0.3, 0])
    return volts * (spike + 0.35 * np.exp(-0.5 * ((t - 0.18) / 0.05) ** 2))


def shafts(stems=("LA", "RH"), contacts=6):
    return [f"{stem}{n + 1}" for stem in stems for n in range(contacts)]


def planted(spikes, seconds=30, sfreq=500.0, names=None):
    """Make a depth recording with a triangle for each (time, {channel: gain})."""
    names = names or shafts()
    x = noise(len(names), seconds, sfreq)
    for time, gains in spikes:
        for name, gain in gains.items():
            x[names.index(name)] += gain * triangle(x.shape[1], sfreq, time)
    return raw_from(x, names, sfreq, "seeg")


class LargePeaks:
    """A first level in plain NumPy."""

    look_back = look_ahead = 0.005

    def find(self, window):
        size = np.abs(window.data)
        is_peak = (size > np.roll(size, 1, 1)) & (size >= np.roll(size, -1, 1))
        channel, sample = np.nonzero(is_peak & (size > 350e-6))
        return Peaks(channel, sample, size[channel, sample])


class Height:
    """A feature extractor in plain NumPy."""

    names = ("height",)
    units = {"height": "V"}
    look_back = look_ahead = 0.0

    def extract(self, window, peaks):
        return np.abs(window.data[peaks.channel, peaks.sample])[:, None]
