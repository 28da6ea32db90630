"""What repeats in healthy people, each time in much the same shape and place.

Each function adds one person's kind to a scene. Sizes are in SDs of the background.
"""

import numpy as np
from scipy import signal

from mne_spikes._recording.scalp_sites import scalp_directions, unit
from mne_spikes.simulation._discharges import draw_shape
from mne_spikes.simulation._draw import (
    Wave,
    either_sign,
    fine_times,
    log_uniform,
    through,
)
from mne_spikes.simulation._lookalikes import k_complex, spindle
from mne_spikes.simulation._restlessness import jolt

from . import public


def _bell(times, width):
    return np.exp(-0.5 * (times / width) ** 2)


def _repeat(scene, wave, times, gain, spread, stretch=0.08):
    """Add a wave at some times, a little different in size and width at each."""
    rng = scene.rng
    for time in times:
        once = Wave(wave.times * rng.lognormal(0, stretch), wave.values)
        scene.add(once, time, gain * rng.lognormal(0, spread))


def _in_runs(scene, starts, period, longest):
    rng = scene.rng
    runs = [
        start + np.cumsum(period * rng.lognormal(0, 0.2, rng.integers(1, longest + 1)))
        for start in starts
    ]
    times = np.sort(np.concatenate([[], *runs]))
    return times[np.diff(times, prepend=-1) > 0.6 * period]


def _round_about(scene, site, reach):
    """Give a field that falls off smoothly from a direction."""
    distance = np.linalg.norm(scene.head.directions - site, axis=1)
    return np.exp(-((distance / reach) ** 2))


def _normal_field(scene, name):
    """Draw a field round an electrode and its mirror image."""
    rng, site = scene.rng, scalp_directions()[name.upper()]
    if rng.random() < 0.5:
        return scene.head.both_sides(rng, name)
    site, reach = unit(site + rng.normal(0, 0.08, 3)), rng.uniform(0.45, 1.1)
    left, right = (_round_about(scene, site * [s, 1, 1], reach) for s in (1, -1))
    field = left + rng.uniform(0.6, 1.6) * right
    return field / max(field.max(), 0.5)


def _far_field(scene):
    """Draw the field of something outside the head, which contacts pick up unevenly."""
    rng, gain = scene.rng, scene.all_channels()
    if scene.head is not None and rng.random() < 0.6:
        gain = scene.head.directions @ unit(rng.normal([1, 0.4, 0.1], 0.4))
    gain = gain * np.abs(gain) ** rng.uniform(0, 3)
    gain /= np.abs(gain).max()
    gain += rng.uniform(0, 0.7) ** 2 * rng.standard_normal(len(gain)) ** 3 / 2
    return either_sign(rng) * gain / np.abs(gain).max()


def heartbeat(scene):
    """Add a real or a drawn ECG."""
    rng, gain = scene.rng, _far_field(scene) * log_uniform(scene.rng, 2, 14)
    if rng.random() < 0.4:
        leads = public.heartbeats()
        lead, speed = leads[rng.integers(len(leads))], log_uniform(rng, 0.75, 1.3)
        beats = public.stretch_of(rng, lead, scene.clock.n_times, speed)
        scene.x[:] += np.outer(scene.sd * gain, beats[0])
        return
    t, width = fine_times(-0.25, 0.5), rng.uniform(0.007, 0.016)
    values = _bell(t, width) - rng.uniform(0, 0.9) * _bell(t - 2.5 * width, 1.2 * width)
    values -= rng.uniform(0, 0.2) * _bell(t + 2.5 * width, width)
    values += rng.normal(0.03, 0.04) * _bell(t + 0.15, 0.025)
    values += rng.normal(0.17, 0.13) * _bell(t - rng.uniform(0.22, 0.31), 0.045)
    period = log_uniform(rng, 0.5, 1.25)
    beats = period * np.arange(scene.clock.duration / period)
    breath = np.sin(2 * np.pi * (beats / rng.uniform(3, 6) + rng.random()))
    jitter = rng.normal(0, log_uniform(rng, 0.005, 0.03), len(beats))
    gaps = period * (1 + log_uniform(rng, 0.01, 0.09) * breath + jitter)
    _repeat(scene, Wave(t, values), np.cumsum(gaps), gain, rng.uniform(0.03, 0.15), 0)


def quick_blinks(scene):
    """Add brief blinks, in runs or without a break."""
    rng, rise = scene.rng, log_uniform(scene.rng, 0.04, 0.11)
    fall, swing = rise * log_uniform(rng, 1.1, 4), rng.uniform(0, 0.7)
    lead = (-rise - rng.uniform(0.03, 0.1), 0), (-rise, -rng.uniform(0, 0.35))
    end = (fall + rng.uniform(0.1, 0.35), 0)
    wave = through([*lead, (0, 1), (fall, -swing), end], rng.uniform(0, 0.7))
    eyes = [unit(np.array([s * 0.38, 1, -0.35])) for s in (-1, 1)]
    width = rng.uniform(0.45, 1.2)
    left, right = (scene.head.skin(eye, width) for eye in eyes)
    gain = left + rng.lognormal(0, 0.2) * right
    gain *= rng.lognormal(0, 0.08, len(gain)) * log_uniform(rng, 5, 35) / gain.max()
    period = max(log_uniform(rng, 0.25, 1.5), rise + fall)
    times = _in_runs(scene, scene.times(2, 20), period, rng.choice([3, 10, 60]))
    _repeat(scene, wave, times, gain, rng.uniform(0.1, 0.45), 0.12)
    if rng.random() < 0.5:  # a steep high-pass swings back between the blinks
        edge = log_uniform(rng, 0.3, 2)
        band = signal.butter(2, edge, "high", fs=scene.clock.sfreq, output="sos")
        apply = signal.sosfilt if rng.random() < 0.6 else signal.sosfiltfilt
        scene.x[:] = apply(band, scene.x)


def reading(scene):
    """Add runs of glances to one side and back, with the spike of the eye's muscle."""
    rng, head = scene.rng, scene.head
    width = rng.uniform(0.4, 0.8)
    left, right = (head.skin(unit(np.array([s, 0.9, -0.4])), width) for s in (-1, 1))
    size = either_sign(rng) * log_uniform(rng, 6, 30)
    rise, hold = rng.uniform(0.025, 0.07), log_uniform(rng, 0.08, 0.5)
    back = hold + rise + log_uniform(rng, 0.04, 0.5)
    step = through([(0, 0), (rise, 1), (rise + hold, rng.uniform(0.3, 0.9)), (back, 0)])
    twitch = through([(-0.014, 0), (0, 1), (0.016, -0.3), (0.035, 0)], 0.7)
    times = _in_runs(scene, scene.times(3, 20), back + rng.uniform(0.1, 0.6), 6)
    _repeat(scene, step, times, size * (left - right), 0.35, 0.2)
    own = (left if size > 0 else right) + rng.random() * (left + right) / 2
    _repeat(scene, twitch, times, -abs(size) * rng.uniform(0, 0.7) * own, 0.3)


def loose_electrode(scene):
    """Add the same jolt again and again on one electrode, or on a few at random."""
    rng, gain = scene.rng, scene.one_channel()
    if rng.random() < 0.3:
        gain = gain + rng.normal(0, 0.6) * scene.one_channel()
    if rng.random() < 0.25:
        gain = rng.standard_normal(len(gain)) ** 3
    gain = gain / np.abs(gain).max() * either_sign(rng) * log_uniform(rng, 6, 150)
    times = _in_runs(scene, scene.times(2, 25), log_uniform(rng, 0.3, 2), 4)
    for part in np.array_split(rng.permutation(times), rng.integers(1, 4)):
        _repeat(scene, jolt(rng), part, gain, rng.uniform(0.2, 0.8), 0.2)


def _pulse(rng):
    """Draw a step or a brief pulse, as an amplifier's filters pass it on."""
    t = fine_times(-0.3, 1.0)
    values = (t >= 0) * np.exp(-np.abs(t) / log_uniform(rng, 0.003, 0.3))
    values -= rng.choice([0, 0, 1]) * np.roll(values, rng.integers(8, 80)) * (t > 0)
    band = signal.butter(rng.integers(2, 9), rng.uniform(25, 70), fs=1000, output="sos")
    values = (signal.sosfilt if rng.random() < 0.6 else signal.sosfiltfilt)(
        band, values
    )
    if rng.random() < 0.4:  # the ringing of a notch filter
        ringing = np.cos(2 * np.pi * rng.uniform(35, 60) * t)
        values += rng.uniform(0, 0.4) * ringing * np.exp(-np.abs(t) / 0.06)
    return Wave(t, values * np.clip((1 - t) / 0.3, 0, 1) / np.abs(values).max())


def machine(scene):
    """Add one or two trains of pulses at an exact rate."""
    rng, period = scene.rng, log_uniform(scene.rng, 0.3, 2.5)
    period = 1.0 if rng.random() < 0.3 else period
    gain = _far_field(scene)
    largest = 8  # with a spike's shape, unless no brain could make its field
    if scene.head is not None and rng.random() < 0.6:
        gain = scene.head.patch(rng, scene.head.site(rng), 1.0)
        if rng.random() < 0.6:  # each electrode picks it up by its own impedance
            gain = rng.random() * gain + rng.standard_normal(len(gain)) / 2
            gain, largest = gain / np.abs(gain).max(), 20
    for _ in range(rng.integers(1, 3)):
        wave, size = _pulse(rng), log_uniform(rng, 2.5, 25)
        if rng.random() < 0.5:
            name = rng.choice(["spike", "spike_and_wave"])
            wave, height = draw_shape(rng, name, False).draw(rng)
            size = log_uniform(rng, 3, largest) / height
        times = np.arange(rng.uniform(0, period), scene.clock.duration, period)
        _repeat(scene, wave, times, either_sign(rng) * size * gain, 0.03, 0)


def static(scene):
    """Add huge jumps that reach every channel at once."""
    rng, wave = scene.rng, _pulse(scene.rng)
    gain = rng.random() * scene.all_channels() + rng.normal(0, 0.5, len(scene.x))
    size, slow = log_uniform(rng, 20, 600), jolt(rng)
    for time in _in_runs(scene, scene.times(1, 8), log_uniform(rng, 0.1, 1), 4):
        own = size * rng.lognormal(0, 0.7) * gain * rng.lognormal(0, 0.2, len(gain))
        scene.add(wave, time, own)
        scene.add(slow, time, own * rng.uniform(0, 0.6) ** 2)


def vertex_waves(scene):
    """Add a sleeper's vertex waves: nearly symmetric, and with no slow wave after."""
    rng, rise = scene.rng, log_uniform(scene.rng, 0.05, 0.115)
    fall = rise * rng.uniform(0.85, 1.6)
    before, after = rng.uniform(0, 0.4), rng.uniform(0.1, 0.8)
    start, end = -rise * rng.uniform(1.6, 2.4), fall * rng.uniform(1.8, 3)
    turns = [(start, 0), (-rise, -before), (0, 1), (fall, -after), (end, 0)]
    wave = through(turns, rng.uniform(0, 0.6))
    wave = Wave(wave.times, wave.values * np.abs(wave.values) ** rng.uniform(0, 0.5))
    field = _normal_field(scene, rng.choice(["Cz", "Cz", "C1", "FCz", "CPz"]))
    period = (rise + fall) * log_uniform(rng, 1.3, 4)
    times = _in_runs(scene, scene.times(2, 14), period, rng.choice([1, 2, 4]))
    _repeat(scene, wave, times, -field * log_uniform(rng, 4, 26), 0.3, 0.18)


def posts(scene):
    """Add positive occipital triangles, alone or in short runs."""
    rng, rise = scene.rng, log_uniform(scene.rng, 0.032, 0.09)
    fall, trough = rise * log_uniform(rng, 0.9, 2.2), rng.uniform(0, 0.55) ** 2
    turns = [(-2 * rise, 0), (-rise, -rng.uniform(0, 0.15)), (0, 1), (fall, -trough)]
    wave = through([*turns, (2 * fall, 0)], rng.random())
    times = _in_runs(scene, scene.times(4, 25), rng.uniform(0.2, 0.3), 4)
    size = log_uniform(rng, 4, 19)
    for part in np.array_split(rng.permutation(times), rng.integers(1, 4)):
        _repeat(scene, wave, part, _normal_field(scene, "O1") * size, 0.25, 0.12)


def _burst(rng, freq, cycles):
    """Draw a few cycles of a rhythm, under a smooth envelope of this many to its SD."""
    t, phase = fine_times(-3 * cycles / freq, 3 * cycles / freq), rng.uniform(0, 7)
    turn = 2 * np.pi * freq * t + phase * (rng.random() < 0.7)
    values = np.cos(turn) + rng.uniform(-0.2, 0.2) * np.cos(2 * turn)
    return Wave(t, _bell(t, cycles / freq) * values)


def spindles(scene):
    """Add large spindles, at times on the rise from a slow wave or a K-complex."""
    rng, freq = scene.rng, scene.rng.uniform(10.5, 16)
    field = _normal_field(scene, rng.choice(["Cz", "C1", "C3", "Fz", "F3", "Pz"]))
    size, slow = log_uniform(rng, 3, 15), rng.choice([0, 1]) * rng.uniform(0.5, 2.5)
    cycles, lead, steady = log_uniform(rng, 1.3, 4), rng.uniform(0, 0.7), rng.random()
    for time in scene.times(3, 14):
        wave = _burst(rng, freq, cycles) if steady < 0.6 else spindle(rng)
        gain = field * size * rng.lognormal(0, 0.25)
        scene.add(wave, time, gain)
        scene.add(k_complex(rng), time - lead, -slow * gain)


def bursts(scene):
    """Add the same short burst of a normal rhythm, anywhere."""
    rng, head = scene.rng, scene.head
    freq, cycles = log_uniform(rng, 5.5, 16), log_uniform(rng, 1.0, 2.6)
    if head is None:
        gain = np.convolve(scene.one_channel(), [rng.random(), 1, rng.random()], "same")
    elif rng.random() < 0.5:
        gain = head.patch(rng, head.site(rng))
    else:
        gain = _round_about(scene, head.site(rng), rng.uniform(0.4, 1))
    gain = gain * either_sign(rng) * log_uniform(rng, 3, 16)
    times = rng.permutation(scene.times(3, 25))
    for part in np.array_split(times, rng.choice([1, 3, 20])):
        _repeat(scene, _burst(rng, freq, cycles), part, gain, 0.2, 0.05)
