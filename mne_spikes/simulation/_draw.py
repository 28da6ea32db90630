"""Random numbers, noises and waves that the rest of the simulator is made of."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import fft, ndimage, signal

_FINE = 1000.0  # waves are drawn at this rate, in Hz


def log_uniform(rng: Generator, low: float, high: float) -> float:
    """Draw a number for which every ratio is equally likely."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def either_sign(rng: Generator) -> float:
    """Draw -1 or 1."""
    return 1.0 if rng.random() < 0.5 else -1.0


def poisson_times(rng: Generator, duration: float, per_minute: float) -> np.ndarray:
    """Draw independent times, in order."""
    return np.sort(rng.uniform(0, duration, rng.poisson(per_minute * duration / 60)))


class Clock(NamedTuple):
    """The samples of a simulation."""

    n_times: int
    sfreq: float

    @property
    def duration(self) -> float:
        """The length in seconds."""
        return self.n_times / self.sfreq

    @property
    def times(self) -> np.ndarray:
        """The time of each sample."""
        return np.arange(self.n_times) / self.sfreq

    @property
    def freqs(self) -> np.ndarray:
        """The frequencies that `noise` takes a spectrum on."""
        return fft.rfftfreq(
            2 * fft.next_fast_len(self.n_times // 2 + 1), 1 / self.sfreq
        )

    def _spectrum(self, rng: Generator, amplitude: np.ndarray) -> np.ndarray:
        return amplitude * rng.standard_normal(2 * len(amplitude)).view(complex)

    def noise(self, rng: Generator, amplitude: np.ndarray) -> np.ndarray:
        """Draw Gaussian noise of unit SD with this amplitude spectrum."""
        x = fft.irfft(self._spectrum(rng, amplitude))[: self.n_times]
        return x / x.std()

    def oscillation(self, rng: Generator, centre: float, width: float) -> np.ndarray:
        """Draw complex noise of unit size in a band; its angle is the phase."""
        amplitude = np.exp(-0.5 * ((self.freqs - centre) / width) ** 2) + 1e-12
        z = fft.ifft(self._spectrum(rng, amplitude), 2 * (len(amplitude) - 1))[
            : self.n_times
        ]
        return z / np.sqrt(np.mean(np.abs(z) ** 2))

    def drift(self, rng: Generator, seconds: float) -> np.ndarray:
        """Draw a smooth course of unit SD that changes over about this long."""
        n_knots = int(4 * self.duration / seconds) + 2
        knots = ndimage.gaussian_filter1d(
            rng.standard_normal(n_knots), 1.5, mode="wrap"
        )
        return np.interp(self.times * 4 / seconds, np.arange(n_knots), 2.3 * knots)


class Wave(NamedTuple):
    """A transient, as values at times counted from its main peak."""

    times: np.ndarray
    values: np.ndarray

    def add_to(
        self, x: np.ndarray, sfreq: float, time: float, gain: np.ndarray | float
    ) -> None:
        """Add the wave to a signal, or with a gain for each row to several."""
        start = max(int(np.ceil((time + self.times[0]) * sfreq)), 0)
        stop = min(int((time + self.times[-1]) * sfreq) + 1, x.shape[-1])
        if start < stop:
            # What an amplifier's anti-alias filter would leave.
            values = ndimage.gaussian_filter1d(self.values, 0.35 * _FINE / sfreq)
            samples = np.interp(
                np.arange(start, stop) / sfreq - time, self.times, values
            )
            x[..., start:stop] += np.multiply.outer(gain, samples)


def fine_times(start: float, stop: float) -> np.ndarray:
    """Give the times to draw a wave on, which include zero."""
    return np.arange(np.floor(start * _FINE), np.ceil(stop * _FINE) + 1) / _FINE


def through(
    knots: Sequence[tuple[float, float]] | np.ndarray, pointed: float = 0.0
) -> Wave:
    """Draw half-waves between (time, value) turning points, rounded or pointed.

    Only half-waves as brief as a spike's are made pointed.
    """
    at, value = np.transpose(knots)
    times = fine_times(at[0] - 0.01, at[-1] + 0.01)
    position = np.interp(times, at, np.arange(len(at)))
    whole = np.minimum(position.astype(int), len(at) - 2)
    part = position - whole
    straight = pointed * (np.diff(at)[whole] < 0.16)
    eased = straight * part + (1 - straight) * (0.5 - 0.5 * np.cos(np.pi * part))
    return Wave(times, np.interp(whole + eased, np.arange(len(at)), value))


def shaped(turn: np.ndarray, sharpness: np.ndarray | float, skew: float) -> np.ndarray:
    """Turn exp(i phase) into a sine, arches (skew 0) or a sawtooth (skew pi / 2)."""
    step = sharpness * np.exp(1j * skew) * turn
    return np.real(turn * (1 + step * (1 / 1.3 + step * (1 / 1.6 + step / 1.9))))


def train(
    rng: Generator, freq: float, seconds: float, sharpness: float, skew: float = 0.0
) -> Wave:
    """Draw a burst of a rhythm that waxes and wanes."""
    times = fine_times(-seconds / 2, seconds / 2)
    clock = Clock(len(times), _FINE)
    rate = freq * np.exp(0.08 * clock.drift(rng, 2 / freq))
    phase = 2 * np.pi * (np.cumsum(rate) / _FINE + rng.random())
    envelope = np.sin(
        np.pi * np.linspace(0, 1, len(times)) ** log_uniform(rng, 0.6, 1.6)
    )
    envelope = np.abs(envelope) ** rng.uniform(0.7, 2) * np.exp(
        0.2 * clock.drift(rng, 2 / freq)
    )
    return Wave(times, envelope * shaped(np.exp(1j * phase), sharpness, skew))


@cache
def _eeg_band(sfreq: float) -> np.ndarray:
    return np.tile(signal.butter(2, (2, 45), "band", fs=sfreq, output="sos"), (2, 1))


def background_sd(x: np.ndarray, sfreq: float) -> np.ndarray:
    """Measure each row's robust SD from 2 to 45 Hz, without flat or missing data."""
    x = np.atleast_2d(x)
    finite = np.where(np.isfinite(x), x, 0)
    live = np.diff(finite, append=0) != 0
    band = np.abs(signal.sosfilt(_eeg_band(sfreq), finite - finite[:, :1]))
    sizes = [
        np.median(row[ok][::3]) if ok.any() else 0
        for row, ok in zip(band, live, strict=True)
    ]
    return 1.4826 * np.array(sizes)
