"""Backgrounds of a sick brain: slow, suppressed or discontinuous, with no spikes."""

import numpy as np
from numpy.random import Generator
from scipy import ndimage

from ._draw import Clock, background_sd, either_sign, log_uniform, poisson_times, train
from ._fields import Head, Implant


def _field(rng: Generator, space: Head | Implant) -> np.ndarray:
    return space.focus(rng, rng.random() < 0.4)[0]


def slow(
    rng: Generator, x: np.ndarray, clock: Clock, space: Head | Implant
) -> np.ndarray:
    """Damp the fast activity, and add irregular and rhythmic delta."""
    x = ndimage.gaussian_filter1d(x, log_uniform(rng, 0.002, 0.012) * clock.sfreq)
    sd = np.median(background_sd(x, clock.sfreq))
    for _ in range(rng.integers(2, 7)):
        centre = log_uniform(rng, 1, 5)
        delta = clock.oscillation(rng, centre, centre * rng.uniform(0.2, 0.5)).real
        swell = np.exp(rng.uniform(0, 0.6) * clock.drift(rng, log_uniform(rng, 1, 6)))
        size = sd * log_uniform(rng, 1, 5)
        x += np.outer(size * _field(rng, space), delta * swell)
    for _ in range(rng.integers(3)):
        freq, sharpness = log_uniform(rng, 1.2, 4), rng.uniform(0, 0.4)
        gain = either_sign(rng) * sd * log_uniform(rng, 4, 18) * _field(rng, space)
        skew = rng.normal(0, 1)
        for time in poisson_times(rng, clock.duration, log_uniform(rng, 2, 12)):
            run = train(rng, freq, log_uniform(rng, 4, 20) / freq, sharpness, skew)
            run.add_to(x, clock.sfreq, time, gain)
    return x


def suppressed(
    rng: Generator, x: np.ndarray, clock: Clock, space: Head | Implant
) -> np.ndarray:
    """Leave a few microvolts, much of which is each electrode's own noise."""
    sd = np.median(background_sd(x, clock.sfreq))
    own = ndimage.gaussian_filter1d(
        rng.standard_normal(x.shape), log_uniform(rng, 0.002, 0.025) * clock.sfreq
    )
    return 0.1 * (rng.random() * x + sd * rng.uniform(0.3, 1) * own / own.std())


def discontinuous(
    rng: Generator, x: np.ndarray, clock: Clock, space: Head | Implant
) -> np.ndarray:
    """Let the activity come in bursts, with stretches of a fraction of it between."""
    course = clock.drift(rng, log_uniform(rng, 2, 7)) - rng.uniform(-0.6, 0.4)
    is_burst = (course > 0).astype(float)
    ramp = log_uniform(rng, 0.05, 0.3) * clock.sfreq
    floor = log_uniform(rng, 0.12, 0.5)
    return x * (floor + (1 - floor) * ndimage.gaussian_filter1d(is_burst, ramp))


ABNORMAL = {"slow": slow, "suppressed": suppressed, "discontinuous": discontinuous}
