"""What goes wrong in hospital files, made without the package's simulator.

Each takes samples in volts, their rate, a row and a generator, and works in place.
Those that hit every channel do so only in SPAN, at the start or at the end.
"""

import numpy as np
from scipy import signal

SPAN = 20  # seconds


def _times(x, sfreq):
    return np.arange(x.shape[1]) / sfreq


def _square(x, sfreq, volts, hertz):
    return volts * signal.square(2 * np.pi * hertz * _times(x, sfreq)[: SPAN * sfreq])


def _amplifier(wave, sfreq):
    bands = [signal.butter(1, 0.53, "high", fs=sfreq, output="sos")]
    bands.append(signal.butter(2, 70, fs=sfreq, output="sos"))
    return signal.sosfilt(np.vstack(bands), wave)


def flat(x, sfreq, row, rng):
    x[row] = 3e-3


def nearly_flat(x, sfreq, row, rng):
    x[row] = 1e-7 * np.round(rng.normal(0, 0.7, x.shape[1]))


def white_noise(x, sfreq, row, rng):
    x[row] += rng.normal(0, 1e-3, x.shape[1])


def coloured_noise(x, sfreq, row, rng):
    x[row] += signal.lfilter([1], [1, -0.95], rng.normal(0, 3e-4, x.shape[1]))


def noise_that_comes_and_goes(x, sfreq, row, rng):
    x[row] += rng.normal(0, 1e-3, x.shape[1]) * (_times(x, sfreq) % 23 > 14)


def disconnected(x, sfreq, row, rng):
    t = _times(x, sfreq)
    hum = np.sin(2 * np.pi * 50 * t) + 0.2 * np.sin(2 * np.pi * 100 * t)
    drift = np.cumsum(rng.normal(0, 2e-5, len(t)))
    x[row] = 2e-3 * hum * (1 + 0.3 * np.sin(t)) + drift


def comes_loose(x, sfreq, row, rng):
    t = _times(x, sfreq)
    jumps = rng.normal(0, 2e-3, len(t)) * (rng.random(len(t)) < 2 / sfreq)
    wild = signal.lfilter([1], [1, -0.99], jumps) + 1e-3 * np.sin(2 * np.pi * 60 * t)
    x[row] = np.where(t > 70, wild + rng.normal(0, 1e-4, len(t)), x[row])


def clipped(x, sfreq, row, rng):
    x[row] = np.clip(x[row], *np.quantile(x[row], [0.2, 0.8]))


def overdriven(x, sfreq, row, rng):
    x[row] = np.clip(50 * x[row], -1e-3, 1e-3)


def hits_the_rail(x, sfreq, row, rng):
    for start in rng.uniform(0, x.shape[1] / sfreq - 2, 25):
        x[row, int(start * sfreq) :][: int(rng.uniform(0.02, 1) * sfreq)] = 3.2e-3


def not_finite(x, sfreq, row, rng):
    for value in (np.nan, np.inf, -np.inf) * 4:
        x[row, rng.integers(x.shape[1]) :][: rng.choice([1, 30, 900])] = value


def calibration(x, sfreq, row, rng):
    x[:, : SPAN * sfreq] = _square(x, sfreq, 50e-6, 1)


def noisy_calibration(x, sfreq, row, rng):
    x[:, : SPAN * sfreq] = _square(x, sfreq, 100e-6, 0.5)
    x[:, : SPAN * sfreq] += rng.normal(0, 1e-6, (len(x), SPAN * sfreq))


def filtered_calibration(x, sfreq, row, rng):
    wave = _amplifier(_square(x, sfreq, 50e-6, 0.5), sfreq)
    x[:, : SPAN * sfreq] = np.outer(rng.normal(1, 0.02, len(x)), wave)
    x[:, : SPAN * sfreq] += rng.normal(0, 5e-7, (len(x), SPAN * sfreq))


def calibration_pulses(x, sfreq, row, rng):
    pulses = 200e-6 * (_times(x, sfreq)[: SPAN * sfreq] % 1 > 0.95)
    x[:, : SPAN * sfreq] = np.outer(rng.normal(1, 0.02, len(x)), pulses)
    x[:, : SPAN * sfreq] += rng.normal(0, 2e-6, (len(x), SPAN * sfreq))


def quiet_start(x, sfreq, row, rng):
    x[:, : SPAN * sfreq] = rng.normal(0, 5e-7, (len(x), SPAN * sfreq))


def flat_tail(x, sfreq, row, rng):
    x[:, -SPAN * sfreq :] = 0


def quiet_tail(x, sfreq, row, rng):
    x[:, -SPAN * sfreq :] = rng.normal(2e-4, 5e-7, (len(x), SPAN * sfreq))


def mains(x, sfreq, row, rng):
    for hertz in (50.05, 59.95):
        phase = 2 * np.pi * hertz * _times(x, sfreq) + rng.normal(0, 1, (len(x), 1))
        x += rng.uniform(0, 300e-6, (len(x), 1)) * np.sin(phase)


ON_ONE_CHANNEL = [
    flat,
    nearly_flat,
    white_noise,
    coloured_noise,
    noise_that_comes_and_goes,
    disconnected,
    comes_loose,
    clipped,
    overdriven,
    hits_the_rail,
    not_finite,
]
AT_THE_START = [
    calibration,
    noisy_calibration,
    filtered_calibration,
    calibration_pulses,
    quiet_start,
]
AT_THE_END = [flat_tail, quiet_tail]
