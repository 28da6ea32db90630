"""Artefacts of a patient who moves. Many have a spike's shape, but not its field."""

import numpy as np
from numpy.random import Generator

from ._artefacts import Scene
from ._discharges import SHAPES, draw_shape
from ._draw import Clock, Wave, either_sign, fine_times, log_uniform, through


def jolt(rng: Generator) -> Wave:
    """Draw a wave that a knock or a pull could make, with a peak of about 1."""
    kind = rng.random()
    if kind < 0.3:
        return draw_shape(rng, rng.choice([*SHAPES, "monophasic"]), True).draw(rng)[0]
    if kind < 0.65:
        n_turns = rng.integers(1, 7)
        gaps = log_uniform(rng, 0.03, 0.16) * np.exp(rng.normal(0, 0.6, n_turns + 2))
        values = (-1) ** np.arange(n_turns) * rng.uniform(0.2, 1, n_turns)
        knots = np.column_stack([np.cumsum(gaps) - gaps[0], [0, *values, 0]])
        return through(knots, rng.random())
    times = fine_times(0, log_uniform(rng, 0.25, 2.5))
    clock = Clock(len(times), 1000.0)
    falling = 1 / (1 + (clock.freqs / log_uniform(rng, 2, 10)) ** rng.uniform(1.2, 2.5))
    skewed = np.linspace(0, 1, len(times)) ** log_uniform(rng, 0.3, 1)
    values = clock.noise(rng, falling) * np.sin(np.pi * skewed) ** 2
    return Wave(times, values / np.abs(values).max())


def one_side(scene: Scene) -> np.ndarray:
    """Draw the gains of a reference that serves one side, as an ear does."""
    rng, n_channels = scene.rng, len(scene.x)
    if scene.head is None:
        return np.ones(n_channels)
    side = either_sign(rng) * scene.head.directions[:, 0]
    midline = rng.choice([0, 0.5, 1])
    gain = np.select([side > 0.1, side > -0.1], [1, midline], 0)
    return gain * rng.normal(1, rng.uniform(0, 0.1), n_channels)


def ears(scene: Scene) -> None:
    """Add the jolts of the ear electrodes that each half of the head is measured to."""
    rng = scene.rng
    for _ in range(2):
        gain = one_side(scene) * log_uniform(rng, 5, 25)
        for time in scene.times(2, 25):
            scene.add(jolt(rng), time, gain * either_sign(rng) * rng.lognormal(0, 0.5))


def tugs(scene: Scene) -> None:
    """Add pulls on the wires, in which each electrode that moves has its own wave."""
    rng, n_channels = scene.rng, len(scene.x)
    looseness = rng.dirichlet(np.full(n_channels, log_uniform(rng, 0.05, 1))) + 1e-9
    for time in scene.times(3, 30):
        size, shared = log_uniform(rng, 6, 45), jolt(rng)
        count = min(rng.choice([1, 1, 2, 3, 5, 9]), n_channels)
        rows = rng.choice(n_channels, count, False, looseness / looseness.sum())
        for row in rows:
            gain = size * rng.normal(0, 1) * (np.arange(n_channels) == row)
            if rng.random() < 0.5:
                scene.add(shared, time, gain)
            else:
                scene.add(jolt(rng), time + rng.normal(0, 0.08), gain)
        if rng.random() < 0.4:  # the whole head moves too
            scene.add(
                jolt(rng), time, size * rng.uniform(0, 0.6) * scene.all_channels()
            )


def chewing(scene: Scene) -> None:
    """Add runs of muscle bursts in both temples, each on a slow wave of the jaw."""
    rng, clock, head = scene.rng, scene.clock, scene.head
    if head is None:
        return
    envelope, jaw = np.zeros((2, clock.n_times))
    for start in scene.times(1, 6):
        period, length = rng.uniform(0.5, 1.1), log_uniform(rng, 0.04, 0.2)
        for time in start + period * np.arange(rng.integers(1, 10)):
            burst = through([(-length, 0), (0, 1), (length, 0)])
            burst.add_to(envelope, clock.sfreq, time, rng.lognormal(0, 0.3))
            swing = through([(-length, 0), (0, 1), (2 * length, -0.5), (0.6, 0)])
            swing.add_to(jaw, clock.sfreq, time, rng.lognormal(0, 0.3))
    spectrum = clock.freqs**2 / (clock.freqs**2 + rng.uniform(12, 40) ** 2)
    size = scene.sd * log_uniform(rng, 3, 20)
    for name in ("T7", "T8", "F7", "F8"):
        gain = head.skin(head.site(rng, name), rng.uniform(0.2, 0.6))
        wave = envelope * clock.noise(rng, spectrum) + rng.normal(0, 0.7) * jaw
        scene.x[:] += np.outer(size * gain, wave)


ON_REQUEST = {"ears": ears, "tugs": tugs, "chewing": chewing}
