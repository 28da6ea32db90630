"""The shapes and the timing of epileptiform discharges."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.random import Generator
from scipy import ndimage

from ._draw import Wave, fine_times, log_uniform, poisson_times, through

SHAPES = ("spike", "sharp_wave", "polyspike", "spike_and_wave")
RARE_SHAPES = ("monophasic", "triphasic", "polyphasic")
TIMINGS = ("isolated", "runs", "periodic")
_CLOSEST = 0.28  # seconds between two discharges


class Discharge(Protocol):
    """What a focus fires."""

    def draw(self, rng: Generator) -> tuple[Wave, float]:
        """Draw one discharge, and give its sharp wave's height from trough to peak."""


@dataclass(frozen=True)
class Monophasic:
    """A steep rise and a slow decay, as in the hippocampus. Times are in seconds."""

    rise: float
    decay: float
    sag: float  # 1 for a straight decay, and more for one that starts faster
    undershoot: float

    def draw(self, rng: Generator) -> tuple[Wave, float]:
        """Draw one discharge, and give its height."""
        rise, decay = np.exp(rng.normal(0, 0.12, 2)) * [self.rise, self.decay]
        t = fine_times(-rise - 0.03, 3 * decay)
        y = np.clip(1 + t / rise, 0, 1) * np.clip(1 - t / decay, 0, 1) ** self.sag
        y -= self.undershoot * np.sin(np.pi * np.clip(t / decay / 3, 0, 1)) ** 2
        rounded = ndimage.gaussian_filter1d(y, rng.uniform(1, 4))  # by milliseconds
        return Wave(t, rounded), 1.0


@dataclass(frozen=True, eq=False)
class Shape:
    """A focus's typical discharge, with the main peak 1 at time 0."""

    knots: np.ndarray  # turning points
    pointed: float
    cusp: float  # how far the main peak's flanks sag, like a tent's
    bumps: np.ndarray  # rows of time, width and height, added to the turning points
    variability: float

    def draw(self, rng: Generator) -> tuple[Wave, float]:
        """Draw one discharge, and give its sharp wave's height from trough to peak."""
        times, values = self.knots.T
        main = int(np.argmin(np.abs(times)))
        stretch = np.exp(self.variability * rng.standard_normal(len(times) - 1) / 2)
        times = np.concatenate([[0], np.cumsum(np.diff(times) * stretch)])
        times -= times[main]
        values = values * np.exp(self.variability * rng.standard_normal(len(values)))
        values[main] = 1
        t, y = through(np.column_stack([times, values]), self.pointed)
        for foot, level in zip(
            times[[main - 1, main + 1]], values[[main - 1, main + 1]], strict=True
        ):
            flank = (t / foot > 0) & (t / foot < 1)
            share = np.clip((y[flank] - level) / (1 - level), 0, 1)
            y[flank] = level + (1 - level) * share ** (1 + self.cusp)
        taper = np.clip(np.minimum(t - t[0], t[-1] - t) / 0.05, 0, 1)
        for time, width, height in self.bumps:
            y += taper * height * np.exp(-0.5 * ((t - time) / width) ** 2)
        return Wave(t, y), float(y[t == 0][0] - y[np.abs(t) < 0.06].min())


def draw_shape(
    rng: Generator, name: str, on_scalp: bool, repeating: bool = False
) -> Discharge:
    """Draw a focus's shape: a dip, sharp peaks, a trough and a slow wave."""
    if name == "monophasic":
        rise = log_uniform(rng, 0.028 if on_scalp else 0.018, 0.055)
        decay, sag = log_uniform(rng, 0.09, 0.4), rng.uniform(1, 3.5)
        return Monophasic(rise, decay, sag, rng.uniform(0, 0.6) ** 2)
    if name in RARE_SHAPES:
        turns = _triphasic(rng) if name == "triphasic" else _polyphasic(rng, on_scalp)
        pointed, cusp = rng.uniform(0.3, 1), rng.uniform(0, 0.7)
        return Shape(np.array(turns), pointed, cusp, _bumps(rng), rng.uniform(0.1, 0.3))
    cusp = rng.uniform(0, 1.5) * (rng.random() < 0.6)
    if name == "sharp_wave":
        rise = log_uniform(rng, 0.035, 0.075 if on_scalp else 0.125) * (1 + cusp / 2)
    else:
        rise = log_uniform(rng, 0.018 if on_scalp else 0.008, 0.045) * (1 + cusp / 3)
    fall = float(
        np.clip(rise * log_uniform(rng, 0.6, 2.0), 0.012, max(0.08 + cusp / 25, rise))
    )
    dip = rng.uniform(-0.3, 0.25) if rng.random() < 0.7 else rng.uniform(0.25, 0.9)
    trough = rng.uniform(-0.35, 0.4) if rng.random() < 0.55 else rng.uniform(0.3, 1.1)
    sharp = [(-rise, -dip), (0.0, 1.0), (fall, -trough)]
    if name == "polyspike":
        sharp = _add_peaks(rng, sharp, rise + fall)
    start = sharp[0][0] - log_uniform(rng, 0.02, 0.12)
    lead = sharp[0][1] * rng.uniform(0, 1) + rng.uniform(-0.1, 0.15)
    lead_in = [(start - rng.uniform(0.04, 0.15), 0.0), (start, lead)]
    if name == "spike_and_wave":
        height = log_uniform(rng, 0.5, 1.8)
    else:  # discharges that follow each other closely nearly always have a slow wave
        height = rng.uniform(0.55 if repeating else 0, 0.95) ** 2
    knots = np.array(lead_in + sharp + _slow_wave(rng, sharp[-1], height, on_scalp))
    pointed = rng.uniform(0.2 if name == "sharp_wave" else 0, 1)
    return Shape(knots, pointed, cusp, _bumps(rng), rng.uniform(0.05, 0.25))


def _triphasic(rng: Generator) -> list[tuple[float, float]]:
    """Draw a small sharp wave, a large one of the other sign, and a slow third."""
    first, rise = log_uniform(rng, 0.025, 0.06), log_uniform(rng, 0.045, 0.09)
    fall, end = log_uniform(rng, 0.08, 0.17), log_uniform(rng, 0.15, 0.3)
    lead = [(-rise - first, 0.0), (-rise, -rng.uniform(0.25, 0.8))]
    return [*lead, (0, 1), (fall, -rng.uniform(0.3, 0.8)), (fall + end, 0)]


def _polyphasic(rng: Generator, on_scalp: bool) -> list[tuple[float, float]]:
    """Draw a burst of uneven phases, of which the main one is the largest."""
    usual = log_uniform(rng, 0.035 if on_scalp else 0.02, 0.07)
    turns = [(0.0, 1.0)]
    for side, count in ((-1, rng.integers(1, 5)), (1, rng.integers(2, 7))):
        time = 0.0
        for k in range(1, count + 1):
            time += side * usual * np.exp(rng.normal(0.12 * (k - 1), 0.25))
            turns.append((time, (-1) ** k * rng.uniform(0.3, 0.9) * 0.88**k))
        turns.append((time + side * rng.uniform(0.05, 0.2), 0.0))
    return sorted(turns)


def _bumps(rng: Generator) -> np.ndarray:
    """Draw a focus's own irregularities, which are slower further from the peak."""
    times = rng.normal(0.06, 0.12, 6)
    widths = (0.012 + 0.2 * np.abs(times)) * np.exp(rng.normal(0, 0.4, 6))
    return np.column_stack([times, widths, rng.normal(0, rng.uniform(0.02, 0.16), 6)])


def _add_peaks(
    rng: Generator, sharp: list[tuple[float, float]], period: float
) -> list[tuple[float, float]]:
    for _ in range(
        rng.choice([1, 1, 2, 2, 3, 4]) if period < 0.075 else rng.integers(1, 3)
    ):
        half = max(min(period, 0.11) * rng.uniform(0.4, 0.6), 0.018)
        peak, trough = rng.uniform(0.4, 1.0), -rng.uniform(-0.1, 0.7)
        if rng.random() < 0.5:
            sharp = [
                *sharp,
                (sharp[-1][0] + half, peak),
                (sharp[-1][0] + 2 * half, trough),
            ]
        else:
            sharp = [
                (sharp[0][0] - 2 * half, trough / 2),
                (sharp[0][0] - half, peak),
                *sharp,
            ]
    return sharp


def _slow_wave(
    rng: Generator, trough: tuple[float, float], height: float, on_scalp: bool
) -> list[tuple[float, float]]:
    time, depth = trough
    up, down = log_uniform(rng, 0.06, 0.22), log_uniform(rng, 0.09, 0.3)
    if rng.random() < (0.3 if on_scalp else 0.5):
        # The trough itself deepens, or lingers, into a wave of the opposite sign.
        depth = min(-height, depth * rng.uniform(0.5, 1.1))
        turns = [
            (time + up * 0.6, depth),
            (time + up * 0.6 + down, rng.uniform(0, 0.3)),
        ]
    else:
        turns = [(time + up, height), (time + up + down, -height * rng.uniform(0, 0.6))]
    return [*turns, (turns[-1][0] + rng.uniform(0.12, 0.35), 0.0)]


def draw_times(
    rng: Generator, timing: str, duration: float, per_minute: float
) -> np.ndarray:
    """Draw the peak times of a focus that fires this often on average."""
    if timing == "isolated":
        return poisson_times(rng, duration, per_minute)
    period = (
        log_uniform(rng, 0.28, 0.55) if timing == "runs" else log_uniform(rng, 0.5, 1.6)
    )
    period = min(period, max(60 / per_minute, 0.3))
    share = per_minute * period / 60  # of the time that is spent firing
    usual = log_uniform(rng, 2, 10) if timing == "runs" else 12.0
    usual = max(usual, 4 * share / max(1 - share, 0.01))
    pause, jitter = usual * period * max(1 / share - 1, 0), rng.uniform(0.04, 0.25)
    times, time = [], rng.uniform(0, pause + period)
    while time < duration:
        for _ in range(1 + rng.geometric(1 / max(usual - 1, 1))):
            times.append(time)
            time += max(period * np.exp(jitter * rng.standard_normal()), _CLOSEST)
        time += rng.exponential(pause) if pause else 0
    return np.array([time for time in times if time < duration])


def keep_apart(times: np.ndarray) -> np.ndarray:
    """Give the indices, in order of time, of discharges that don't overlap."""
    kept: list[int] = []
    for index in np.argsort(times):
        if not kept or times[index] - times[kept[-1]] >= _CLOSEST - 1e-9:
            kept.append(index)
    return np.array(kept, int)
