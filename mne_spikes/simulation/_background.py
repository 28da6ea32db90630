"""Ongoing activity of the healthy brain, awake and asleep."""

import numpy as np
from numpy.random import Generator

from . import _lookalikes as lookalikes
from ._draw import Clock, background_sd, either_sign, log_uniform, shaped, through
from ._fields import Head, Implant

_BANDS = {
    "delta": (0.8, 4),
    "theta": (4, 8),
    "alpha": (8, 12.5),
    "sigma": (11, 16),
    "beta": (14, 30),
    "gamma": (30, 48),
}


def aperiodic(rng: Generator, clock: Clock, exponent: float, knee: float) -> np.ndarray:
    """Draw noise whose power falls with frequency, and whose size wanders."""
    freqs = clock.freqs
    amplitude = (1 + (freqs / knee) ** exponent) ** -0.5 * freqs / np.hypot(freqs, 0.4)
    wander = rng.uniform(0.05, 0.3) * clock.drift(rng, log_uniform(rng, 0.5, 8))
    return clock.noise(rng, amplitude) * np.exp(wander)


def rhythm(
    rng: Generator, clock: Clock, band: str, sharpness: float, burstiness: float
) -> np.ndarray:
    """Draw a rhythm of about unit size, whose larger waves are the sharper ones."""
    centre = rng.uniform(*_BANDS[band])
    z = clock.oscillation(rng, centre, centre * log_uniform(rng, 0.05, 0.28))
    seconds = log_uniform(rng, 2.5, 30) / centre
    bursts = (
        burstiness * np.clip(clock.drift(rng, seconds), -2.5, 2.5) - burstiness**2 / 2
    )
    size = np.abs(z) * np.exp(bursts)
    # Harmonics of fast rhythms would lie above what the cortex makes.
    sharpness *= min(1.0, (14 / centre) ** 2)
    skew = rng.normal(0, 0.8)
    return (
        either_sign(rng)
        * size
        * shaped(z / np.abs(z), sharpness * size / (size + 0.6), skew)
    )


def arches(rng: Generator, clock: Clock) -> np.ndarray:
    """Draw an irregular stream of pointed waves, of unit SD and many sizes."""
    rate, regularity = log_uniform(rng, 4.5, 16), log_uniform(rng, 1.5, 12)
    gaps = rng.gamma(
        regularity, 1 / (rate * regularity), int(2 * rate * clock.duration)
    )
    samples = (np.cumsum(gaps) * clock.sfreq).astype(int)
    samples = samples[samples < clock.n_times]
    pulses = np.zeros(clock.n_times)
    pulses[samples] = rng.gamma(log_uniform(rng, 2.5, 10), 1, len(samples))
    pulses *= np.exp(rng.uniform(0, 0.4) * clock.drift(rng, log_uniform(rng, 0.3, 3)))
    rise = log_uniform(rng, 0.15, 0.45) / rate
    fall, trough = rise * log_uniform(rng, 0.7, 1.8), rng.uniform(0, 0.5)
    arch = through([(-rise, 0), (0, 1), (fall, -trough), (3 * fall, 0)], rng.random())
    taps = np.interp(np.arange(-rise, 3 * fall, 1 / clock.sfreq), *arch)
    x = np.convolve(pulses, taps, "same")
    return either_sign(rng) * (x - x.mean()) / (x.std() + 1e-12)


def swells(rng: Generator, clock: Clock) -> np.ndarray:
    """Draw a gain that makes all activity briefly larger now and then."""
    course = np.clip(clock.drift(rng, log_uniform(rng, 0.15, 0.8)), 0, 3)
    return np.exp(rng.uniform(0, 0.4) * course)


def _cortex(rng: Generator, clock: Clock, asleep: bool) -> np.ndarray:
    """Draw what one intracranial contact sees of the cortex beside it."""
    knee = log_uniform(rng, 0.7, 6) if asleep else log_uniform(rng, 1.5, 20)
    x = aperiodic(
        rng, clock, rng.uniform(1.8, 4.2 if asleep else 3.3) + knee / 15, knee
    )
    x /= background_sd(x, clock.sfreq)
    odds = (
        [0.25, 0.2, 0.1, 0.2, 0.18, 0.07]
        if asleep
        else [0.1, 0.2, 0.3, 0.05, 0.28, 0.07]
    )
    for band in rng.choice(list(_BANDS), rng.integers(1, 4), p=odds):
        size = log_uniform(rng, 0.3, 3) * {"gamma": 0.2, "beta": 0.6}.get(band, 1)
        x += size * rhythm(
            rng, clock, band, rng.uniform(0, 0.65), rng.uniform(0.1, 0.75)
        )
    if rng.random() < 0.4:
        x += (
            log_uniform(rng, 0.4, 2)
            * background_sd(x, clock.sfreq)
            * arches(rng, clock)
        )
    if asleep and rng.random() < 0.5:
        slow = clock.noise(
            rng, np.exp(-((clock.freqs - 0.9) ** 2) / log_uniform(rng, 0.3, 3))
        )
        # Faster activity rides on one phase of the slow oscillation.
        x = x * np.exp(rng.uniform(0, 0.45) * slow) + rng.normal(0, 2.5) * slow
    x *= swells(rng, clock)
    x /= background_sd(x, clock.sfreq)
    lookalikes.add_to_cortex(rng, x, clock, asleep)
    return x


def intracranial_background(
    rng: Generator, clock: Clock, implant: Implant, asleep: bool
) -> np.ndarray:
    """Draw the background of every contact, in volts."""
    n_channels = len(implant.steps)
    sources = np.array([_cortex(rng, clock, asleep) for _ in range(n_channels)])
    reach = log_uniform(rng, 0.3, 1.0)
    mixing = np.array([implant.around(rng, c, reach) for c in range(n_channels)]).T
    x = mixing * np.exp(0.45 * rng.standard_normal(n_channels)) @ sources
    x += rng.uniform(0, 0.4) * aperiodic(rng, clock, 2.0, 3.0)  # at the reference
    return 35e-6 * x


def scalp_background(
    rng: Generator, clock: Clock, head: Head, asleep: bool
) -> np.ndarray:
    """Draw the background of every electrode, in volts."""
    knee = log_uniform(rng, 1, 5) if asleep else log_uniform(rng, 1.5, 10)
    exponent = rng.uniform(2.0, 3.4) if asleep else rng.uniform(1.4, 2.6)
    fields = np.array(
        [head.patch(rng, head.site(rng, scatter=0.3), 0.7) for _ in range(30)]
    )
    x = fields.T @ np.array(
        [aperiodic(rng, clock, exponent, knee) * swells(rng, clock) for _ in fields]
    )
    x /= np.median(background_sd(x, clock.sfreq))
    for band, site, size, sharpness in _scalp_rhythms(rng, asleep):
        burstiness = rng.uniform(0.1, 0.65)
        for side in (-1, 1, rng.choice([-1, 1])):
            field = head.patch(rng, head.site(rng, site, 0.2) * [side, 1, 1])
            x += np.outer(size * field, rhythm(rng, clock, band, sharpness, burstiness))
    for _ in range(rng.poisson(1)):
        field = head.patch(rng, head.site(rng))
        x += np.outer(log_uniform(rng, 0.5, 2) * field, arches(rng, clock))
    x /= np.median(background_sd(x, clock.sfreq))
    lookalikes.add_to_scalp(rng, x, clock, head, asleep)
    return x * (
        log_uniform(rng, 9e-6, 22e-6) if asleep else log_uniform(rng, 6e-6, 14e-6)
    )


def _scalp_rhythms(
    rng: Generator, asleep: bool
) -> list[tuple[str, str | None, float, float]]:
    """Choose this person's rhythms, each as band, site, size and sharpness."""
    # The first number is the chance of having it, the second its largest size.
    usual = [
        (0.3 if asleep else 0.9, 5.0, "alpha", "O1", 0.35),
        (0.1 if asleep else 0.4, 3.0, "alpha", "C3", 0.65),  # mu
        (0.25, 2.5, rng.choice(["theta", "alpha"]), "T7", 0.6),  # wickets
        (0.6, 1.5, "beta", rng.choice(["F3", "C3"]), 0.3),
        (0.8 if asleep else 0.4, 2.5, "theta", None, 0.4),
        (0.7 if asleep else 0.2, 4.0, "delta", rng.choice(["F3", "T7", "P3"]), 0.3),
    ]
    return [
        (band, site, log_uniform(rng, size / 5, size), rng.uniform(0, sharpness))
        for chance, size, band, site, sharpness in usual
        if rng.random() < chance
    ]
