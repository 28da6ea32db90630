"""What an EEG picks up that is not the brain."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from .._recording.scalp_sites import unit
from ._draw import (
    Clock,
    Wave,
    either_sign,
    fine_times,
    log_uniform,
    poisson_times,
    through,
)
from ._fields import Head


@dataclass(frozen=True, eq=False)
class Scene:
    """The samples that artefacts are added to, and the SD of their background."""

    x: np.ndarray
    sd: float
    clock: Clock
    head: Head | None
    rng: Generator

    def times(self, fewest: float, most: float) -> np.ndarray:
        """Draw times at some rate between these, a minute."""
        return poisson_times(
            self.rng, self.clock.duration, log_uniform(self.rng, fewest, most)
        )

    def add(self, wave: Wave, time: float, gain: np.ndarray) -> None:
        """Add a wave, with gains in SDs of the background."""
        wave.add_to(self.x, self.clock.sfreq, time, self.sd * gain)

    def one_channel(self) -> np.ndarray:
        """Draw gains that pick one channel."""
        return np.eye(len(self.x))[self.rng.integers(len(self.x))]

    def all_channels(self) -> np.ndarray:
        """Draw gains for something that comes in through the reference or the body."""
        if self.head is not None:
            return self.head.directions @ unit(self.rng.standard_normal(3))
        return 1 + log_uniform(self.rng, 0.02, 0.5) * self.rng.standard_normal(
            len(self.x)
        )


def _eye_fields(head: Head, spread: float) -> list[np.ndarray]:
    return [head.skin(unit(np.array([s * 0.38, 1, -0.35])), spread) for s in (-1, 1)]


def blinks(scene: Scene) -> None:
    """Add blinks, which are positive over the eyes, and at times a flutter of them."""
    if scene.head is None:
        return
    rng = scene.rng
    left, right = _eye_fields(scene.head, rng.uniform(0.5, 0.9))
    # People differ: some blink quickly, and some amplifiers swing far back.
    quickest, rebound = rng.uniform(0.03, 0.06), rng.choice([0.3, 0.3, 1.0])
    gain = (left + rng.uniform(0.8, 1.2) * right) * log_uniform(rng, 6, 35)
    for time in scene.times(3, 45):
        count = 1 if rng.random() < 0.85 else rng.integers(2, 7)
        rise = log_uniform(rng, quickest, 0.14 if count == 1 else 0.08)
        fall = rise * log_uniform(rng, 1.2, 2.4 if count > 1 else 4.0)
        wave = through(
            [(-rise, 0), (0, 1), (fall, -rng.uniform(0, rebound)), (fall + 0.4, 0)], 0.3
        )
        for k in range(count):
            scene.add(
                wave, time + k * (rise + fall), gain * np.exp(rng.normal(0, 0.45))
            )


def saccades(scene: Scene) -> None:
    """Add sideways glances, each led by the brief spike of the eye's muscle."""
    if scene.head is None:
        return
    rng, head = scene.rng, scene.head
    left, right = (head.skin(unit(np.array([s, 0.9, -0.4])), 0.6) for s in (-1, 1))
    twitch = through([(-0.012, 0), (0, 1), (0.014, -0.3), (0.03, 0)], 0.7)
    for time in scene.times(3, 40):
        size, hold = rng.normal(0, 6), rng.uniform(0.15, 1.0)
        step = through(
            [
                (0, 0),
                (rng.uniform(0.03, 0.07), 1),
                (hold, 0.6),
                (hold + log_uniform(rng, 0.05, 0.8), 0),
            ]
        )
        scene.add(step, time, size * (left - right))
        scene.add(
            twitch,
            time,
            -abs(size) * rng.uniform(0, 0.6) * (left if size > 0 else right),
        )


def muscle(scene: Scene) -> None:
    """Add bursts of muscle noise, and single motor units."""
    rng, clock, head = scene.rng, scene.clock, scene.head
    spectrum = (
        clock.freqs**2
        / (clock.freqs**2 + rng.uniform(15, 45) ** 2)
        / (1 + (clock.freqs / 150) ** 2)
    )
    for _ in range(rng.integers(1, 6)):
        if head is None:
            gain = (
                scene.one_channel() if rng.random() < 0.7 else scene.all_channels() / 2
            )
        else:
            site = head.site(
                rng, rng.choice(["T7", "T8", "F7", "F8", "Fp1", "Fp2", "O1", "O2"])
            )
            gain = head.skin(site, rng.uniform(0.15, 0.5)) * rng.normal(
                1, 0.5, len(scene.x)
            )
            gain /= np.abs(gain).max()
        envelope = np.full(clock.n_times, rng.uniform(0, 0.6) ** 2)
        for time in scene.times(1, 15):
            up, down = log_uniform(rng, 0.02, 0.8), log_uniform(rng, 0.04, 1.5)
            burst = through([(-up, 0), (0, 1), (down, 0)])
            burst.add_to(envelope, clock.sfreq, time, log_uniform(rng, 1, 10))
        spiky = clock.noise(rng, spectrum) * np.exp(
            rng.uniform(0, 0.5) * clock.drift(rng, 0.04)
        )
        scene.x[:] += np.outer(scene.sd * gain, envelope * spiky)
        if head is None:
            continue
        half = rng.uniform(0.004, 0.009)
        motor_unit = through(
            [(-half, 0), (0, 1), (half, -rng.uniform(0.2, 1)), (3 * half, 0)]
        )
        for time in scene.times(0.5, 30):
            scene.add(motor_unit, time, gain * rng.normal(0, 6))


def heartbeat(scene: Scene) -> None:
    """Add the ECG, which reaches every channel about once a second."""
    rng = scene.rng
    width, s_wave = rng.uniform(0.018, 0.036), rng.uniform(0.05, 0.7)
    qrs = [(-2 * width, 0), (-width, -0.1), (0, 1), (width, -s_wave), (2.2 * width, 0)]
    wave = through([*qrs, (0.14, 0.02), (0.26, rng.uniform(0, 0.3)), (0.38, 0)], 0.6)
    gain = scene.all_channels()
    if scene.head is not None:
        gain = scene.head.directions @ unit(rng.normal([1, 0.4, 0.2], 0.5))
        if rng.random() < 0.5:  # electrodes with a poor contact pick up more
            gain = rng.uniform(0, 0.5) * gain + rng.standard_normal(len(gain)) ** 3 / 8
    gain *= either_sign(rng) * log_uniform(rng, 1, 6) / np.abs(gain).max()
    period, time = rng.uniform(0.55, 1.15), rng.random()
    while time < scene.clock.duration:
        scene.add(wave, time, gain * rng.normal(1, 0.08))
        time += period * rng.normal(1, 0.04)


def _pop(rng: Generator) -> Wave:
    decay = (
        log_uniform(rng, 0.03, 0.8)
        if rng.random() < 0.92
        else log_uniform(rng, 0.001, 0.004)
    )
    times = fine_times(-0.02, 7 * decay + 0.02)
    return Wave(times, (times >= 0) * np.exp(-np.abs(times) / decay))


def pops(scene: Scene) -> None:
    """Add the jumps of a loose electrode or reference, which return exponentially."""
    rng = scene.rng
    for _ in range(rng.integers(1, 4)):
        gain = scene.one_channel() if rng.random() < 0.85 else scene.all_channels()
        loose = gain.min() == 0 and rng.random() < 0.15
        for time in scene.times(30, 180) if loose else scene.times(1, 15):
            scene.add(
                _pop(rng), time, gain * either_sign(rng) * log_uniform(rng, 4, 60)
            )


def movement(scene: Scene) -> None:
    """Add irregular swings: of one scalp electrode, or of many channels unequally."""
    rng = scene.rng
    for time in scene.times(0.5, 6):
        alone = scene.head is not None and rng.random() < 0.6
        gain = scene.one_channel() if alone else scene.all_channels()
        if scene.head is not None and not alone:
            gain = rng.standard_normal(len(gain)) ** 3 / 4
        n_turns = rng.integers(1, 9)
        times = np.cumsum(
            log_uniform(rng, 0.02, 0.2) * np.exp(rng.normal(0, 0.6, n_turns + 2))
        )
        wave = through(
            np.column_stack([times, [0, *rng.standard_normal(n_turns), 0]]),
            rng.random(),
        )
        scene.add(wave, time, gain * log_uniform(rng, 3, 25))


def mains(scene: Scene) -> None:
    """Add hum at 50 or 60 Hz, of a different size on each channel."""
    rng = scene.rng
    freq = rng.choice([50, 60]) + rng.normal(0, 0.03)
    gain = (
        scene.sd
        * log_uniform(rng, 0.03, 0.6)
        * np.exp(rng.normal(0, 0.7, len(scene.x)))
    )
    for harmonic in (1, 3):
        if harmonic * freq < scene.clock.sfreq / 2:
            hum = np.sin(2 * np.pi * harmonic * freq * scene.clock.times) / harmonic**2
            scene.x[:] += np.outer(gain, hum)


def stimulation(scene: Scene) -> None:
    """Add a train of electrical pulses, with the amplifier's recovery from each."""
    rng = scene.rng
    times = fine_times(-0.01, 0.5)
    recovery = rng.normal(0, 0.03) * np.exp(
        -np.abs(times) / log_uniform(rng, 0.01, 0.1)
    )
    pulse = Wave(times, (np.abs(times) < 0.0015) + (times > 0) * recovery)
    gain = (
        scene.all_channels()
        * np.exp(rng.normal(0, 0.6, len(scene.x)))
        * log_uniform(rng, 15, 200)
    )
    start, period = (
        rng.uniform(0, scene.clock.duration),
        rng.choice([0.02, 0.2, 1.0, 2.0]),
    )
    for k in range(rng.integers(5, 30)):
        scene.add(pulse, start + k * period, gain)


# Each with its chance of being in a scalp and in an intracranial recording.
ARTEFACTS = {
    "blinks": (blinks, 0.6, 0.0),
    "saccades": (saccades, 0.4, 0.0),
    "muscle": (muscle, 0.6, 0.25),
    "ecg": (heartbeat, 0.3, 0.05),
    "pops": (pops, 0.5, 0.5),
    "movement": (movement, 0.5, 0.2),
    "mains": (mains, 0.5, 0.5),
    "stimulation": (stimulation, 0.03, 0.06),
}
