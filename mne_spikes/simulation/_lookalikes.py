"""Normal transients that detectors mistake for spikes.

Sizes are in SDs of the background, and scalp-negative waves are drawn positive.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from ._discharges import SHAPES, draw_shape
from ._draw import Clock, Wave, either_sign, log_uniform, poisson_times, through, train
from ._fields import Head

Draw = Callable[[Generator], Wave]


def spindle(rng: Generator) -> Wave:
    """Draw a sleep spindle."""
    return train(rng, rng.uniform(10, 16), rng.uniform(0.5, 2), rng.uniform(0, 0.35))


def wickets(rng: Generator) -> Wave:
    """Draw a train of arches, as in wickets and bursts of mu."""
    freq = rng.uniform(6, 12)
    return train(
        rng,
        freq,
        log_uniform(rng, 3, 14) / freq,
        rng.uniform(0.3, 0.65),
        rng.normal(0, 0.5),
    )


def fast_burst(rng: Generator) -> Wave:
    """Draw a burst of beta or low gamma."""
    freq = rng.uniform(15, 42)
    return train(rng, freq, log_uniform(rng, 5, 18) / freq, rng.uniform(0, 3) / freq)


def slow_burst(rng: Generator) -> Wave:
    """Draw a few large theta or delta waves, as in drowsiness."""
    freq = rng.uniform(2.5, 7)
    return train(
        rng,
        freq,
        log_uniform(rng, 2.5, 9) / freq,
        rng.uniform(0, 0.4),
        rng.normal(0, 1),
    )


def positive_burst(rng: Generator) -> Wave:
    """Draw a burst of 14 or 6 Hz positive arches."""
    wave = train(rng, rng.choice([6.5, 14]), rng.uniform(0.6, 1.3), 0.55)
    return Wave(wave.times, -wave.values)


def phantom(rng: Generator) -> Wave:
    """Draw a run of 6 Hz waves, each with a tiny spike."""
    period, spike = 1 / rng.uniform(5, 7), rng.uniform(0.2, 0.5)
    cycle = [
        (0, -0.5),
        (0.013, spike - 0.5),
        (0.028, -0.55),
        (0.028 + 0.42 * period, 0.5),
    ]
    n_cycles = rng.integers(5, 11)
    knots = [
        (k * period + time, value * np.sin(np.pi * (k + 0.5) / n_cycles))
        for k in range(n_cycles)
        for time, value in cycle
    ]
    return through([(-0.05, 0), *knots, (n_cycles * period, 0)])


def _triphasic(rng: Generator, rise: float, fall: float, trough: float) -> Wave:
    before = -rise - rise * rng.uniform(0.8, 1.6)
    after = fall + fall * rng.uniform(1, 2.2)
    knots = [
        (before, 0),
        (-rise, -rng.uniform(0, 0.35)),
        (0, 1),
        (fall, -trough),
        (after, 0),
    ]
    return through(knots)


def vertex_wave(rng: Generator) -> Wave:
    """Draw a vertex wave."""
    rise = rng.uniform(0.05, 0.11)
    return _triphasic(rng, rise, rise * rng.uniform(0.8, 1.3), rng.uniform(0.1, 0.8))


def occipital_triangle(rng: Generator) -> Wave:
    """Draw a positive occipital transient of sleep, or a lambda wave."""
    wave = _triphasic(
        rng, rng.uniform(0.04, 0.09), rng.uniform(0.05, 0.11), rng.uniform(0, 0.3)
    )
    return Wave(wave.times, -wave.values)


def small_sharp_spike(rng: Generator) -> Wave:
    """Draw a brief spike with no slow wave."""
    return _triphasic(
        rng, rng.uniform(0.01, 0.02), rng.uniform(0.012, 0.025), rng.uniform(0.2, 0.9)
    )


def k_complex(rng: Generator) -> Wave:
    """Draw a K-complex or a slow wave, at times with faster waves on its back."""
    wave = _triphasic(
        rng,
        log_uniform(rng, 0.09, 0.3),
        log_uniform(rng, 0.1, 0.4),
        rng.uniform(0.2, 1),
    )
    if rng.random() < 0.5:
        rider = (spindle if rng.random() < 0.5 else fast_burst)(rng)
        late = np.interp(wave.times - rng.uniform(0, 0.4), *rider, left=0, right=0)
        return Wave(wave.times, wave.values + rng.uniform(0.05, 0.25) * late)
    return wave


def down_state(rng: Generator) -> Wave:
    """Draw a long slow wave of deep sleep, which sets in steeply after a notch."""
    onset, notch = log_uniform(rng, 0.05, 0.15), rng.uniform(0, 0.3)
    top, length = rng.uniform(0.05, 0.2), log_uniform(rng, 0.2, 0.6)
    start = [
        (-onset - rng.uniform(0.04, 0.15), 0),
        (-onset, -notch),
        (0, rng.uniform(0.6, 1)),
    ]
    end = [(top, 1), (top + length, -rng.uniform(0, 0.6)), (top + 2 * length, 0)]
    return through(start + end)


def blunt_wave(rng: Generator) -> Wave:
    """Draw a physiological sharp wave of the hippocampus or the cortex."""
    rise = log_uniform(rng, 0.05, 0.13)
    return _triphasic(rng, rise, rise * log_uniform(rng, 0.7, 1.6), rng.uniform(0, 0.7))


def wavelet(rng: Generator) -> Wave:
    """Draw two or three rounded waves of any frequency, on a slower one."""
    freq = log_uniform(rng, 5, 22)
    fast = train(
        rng, freq, rng.uniform(2.5, 6) / freq, rng.uniform(0, 0.3), rng.normal(0, 1.5)
    )
    slow = k_complex(rng)
    rider = np.interp(slow.times - rng.normal(-0.05, 0.15), *fast, left=0, right=0)
    return Wave(slow.times, rider + rng.normal(0, 0.9) * slow.values)


def minor_transient(rng: Generator) -> Wave:
    """Draw a wave shaped like a discharge. Small and varied ones are normal."""
    wave, height = draw_shape(rng, rng.choice(SHAPES), False).draw(rng)
    return Wave(wave.times, either_sign(rng) * wave.values / height)


def _scatter(
    rng: Generator,
    x: np.ndarray,
    clock: Clock,
    draw: Draw,
    per_minute: float,
    gain: np.ndarray | float,
) -> None:
    for time in poisson_times(rng, clock.duration, per_minute):
        draw(rng).add_to(x, clock.sfreq, time, gain * np.exp(rng.normal(0, 0.3)))


# Each with its chance awake and asleep, its largest typical size and its highest rate.
_IN_CORTEX: tuple[tuple[Draw, float, float, float, float], ...] = (
    (spindle, 0.05, 0.5, 6, 10),
    (wickets, 0.2, 0.15, 5, 10),
    (fast_burst, 0.25, 0.25, 4, 15),
    (slow_burst, 0.15, 0.2, 6, 6),
    (k_complex, 0.1, 0.5, 8, 12),
    (down_state, 0.05, 0.4, 16, 12),
    (blunt_wave, 0.25, 0.35, 5, 25),
    (small_sharp_spike, 0.05, 0.05, 2.2, 10),
    (wavelet, 0.4, 0.6, 4, 12),
    (minor_transient, 0.5, 0.6, 4.5, 10),
)
_ANYWHERE = tuple("F3 F4 F7 F8 Fz Cz P3 P4 T7 T8 O1 O2".split())
# The same, and then the site; the field is on both sides unless the site is a pair.
_ON_SCALP: tuple[tuple[Draw, float, float, float, float, tuple[str, ...]], ...] = (
    (spindle, 0.0, 0.8, 5, 8, ("C1",)),
    (spindle, 0.0, 0.5, 4, 6, ("F1",)),
    (vertex_wave, 0.05, 0.8, 11, 8, ("Cz",)),
    (k_complex, 0.0, 0.8, 16, 5, ("FCz",)),
    (k_complex, 0.0, 0.4, 10, 8, ("AF3",)),
    (down_state, 0.0, 0.5, 9, 8, ("F1",)),
    (blunt_wave, 0.1, 0.5, 6, 10, ("F3",)),
    (blunt_wave, 0.3, 0.5, 4, 12, _ANYWHERE),
    (occipital_triangle, 0.3, 0.5, 6, 30, ("O1",)),
    (slow_burst, 0.15, 0.4, 7, 4, ("F1",)),
    (slow_burst, 0.15, 0.3, 5, 4, ("T7", "T8")),
    (wickets, 0.2, 0.35, 5, 6, ("T7", "T8")),
    (wickets, 0.2, 0.1, 5, 6, ("C3", "C4")),
    (fast_burst, 0.2, 0.3, 3, 8, ("F3", "F4", "C3", "C4")),
    (small_sharp_spike, 0.0, 0.25, 2.2, 4, ("FT7", "FT8")),
    (positive_burst, 0.05, 0.2, 4, 3, ("P7", "P8")),
    (phantom, 0.1, 0.1, 5, 2, ("P3",)),
    (minor_transient, 0.6, 0.8, 3.5, 20, _ANYWHERE),
    (wavelet, 0.4, 0.7, 4, 15, _ANYWHERE),
)


def add_to_cortex(rng: Generator, x: np.ndarray, clock: Clock, asleep: bool) -> None:
    """Add a random choice of look-alikes to one intracranial source."""
    for draw, awake_chance, asleep_chance, size, rate in _IN_CORTEX:
        if rng.random() < (asleep_chance if asleep else awake_chance):
            gain = either_sign(rng) * log_uniform(rng, size / 2.5, size)
            _scatter(rng, x, clock, draw, log_uniform(rng, rate / 8, rate), gain)


def add_to_scalp(
    rng: Generator, x: np.ndarray, clock: Clock, head: Head, asleep: bool
) -> None:
    """Add a random choice of look-alikes to scalp channels, each at its usual site."""
    for draw, awake_chance, asleep_chance, size, rate, sites in _ON_SCALP:
        if rng.random() < (asleep_chance if asleep else awake_chance):
            gain, rate = (
                -log_uniform(rng, size / 2.5, size),
                log_uniform(rng, rate / 4, rate),
            )
            # The field differs a little from one transient to the next.
            for _ in range(3):
                if len(sites) == 1:
                    field = head.both_sides(rng, sites[0])
                else:
                    field = head.patch(rng, head.site(rng, rng.choice(sites)))
                _scatter(rng, x, clock, draw, rate / 3, gain * field)
