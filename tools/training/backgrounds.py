"""Spike-free minutes at 200 Hz, real or simulated, calm or restless."""

import numpy as np
from scipy import interpolate, ndimage, signal

from mne_spikes._recording.scalp_sites import TEN_TWENTY, unit
from mne_spikes.simulation import simulate_raw
from mne_spikes.simulation._abnormal import ABNORMAL
from mne_spikes.simulation._artefacts import ARTEFACTS, Scene
from mne_spikes.simulation._draw import Clock, background_sd, either_sign, log_uniform
from mne_spikes.simulation._fields import Head
from mne_spikes.simulation._lookalikes import add_to_scalp
from mne_spikes.simulation._restlessness import ON_REQUEST, one_side

from . import real
from .real import SFREQ

SECONDS = 60
CLOCK = Clock(SECONDS * SFREQ, SFREQ)
SHARE_OF_REAL = {"scalp": 0.6, "intracranial": 0.15}
CONTACTS = [f"L{shaft}{n + 1}" for shaft in "AB" for n in range(8)]


def stretch_of(rng, x, speed):
    """Take a minute, played faster or slower, and looped if there is too little."""
    needed = round(CLOCK.n_times * speed) + 20
    while x.shape[1] < needed:
        x = real.joined([x, -x[:, rng.integers(x.shape[1] // 2) :]])
    start = rng.integers(x.shape[1] - needed + 1)
    x = x[:, start : start + needed]
    return signal.resample_poly(x, 20, round(20 * speed), axis=1)[:, : CLOCK.n_times]


def draw_speed(rng, slowest, fastest):
    """Draw a speed that `stretch_of` can play."""
    return round(20 * log_uniform(rng, slowest, fastest)) / 20


def turning(rng, names, to_names, most):
    """Draw a matrix that turns a map round the head, and may mirror it."""
    from scipy.spatial.transform import Rotation

    turn = Rotation.from_rotvec(rng.normal(0, most, 3))
    places = turn.apply(real.directions(to_names) * [either_sign(rng), 1, 1])
    spline = interpolate.RBFInterpolator(real.directions(names), np.eye(len(names)))
    return spline(places)


def real_scalp(rng):
    """Take a minute of a real person, mirrored and with another spectrum."""
    shares, sets = zip(*real.scalp_sets(), strict=True)
    x, names = real.scalp(rng.choice(sets[rng.choice(len(sets), p=shares)]))
    if len(names) > 19 and rng.random() < 0.92:
        x, names = x[[names.index(n.upper()) for n in TEN_TWENTY]], TEN_TWENTY
    x = stretch_of(rng, x, draw_speed(rng, 0.62, 1.2)).astype(float)
    if rng.random() < 0.5:
        sites = real.directions(names)
        x = x[np.argmax(sites * [-1, 1, 1] @ sites.T, axis=1)]
    if rng.random() < 0.4:  # children have far more slow activity
        smooth = ndimage.gaussian_filter1d(x, rng.uniform(2, 8))
        x += log_uniform(rng, 0.3, 3) * smooth
    return x, list(names)


def scalp(rng):
    """Give samples, their names and their head."""
    is_real = rng.random() < SHARE_OF_REAL["scalp"]
    if is_real:
        x, names = real_scalp(rng)
    else:
        n_channels = rng.choice([19, 25, 32, 64], p=[0.8, 0.1, 0.08, 0.02])
        x, names = _simulated(rng, "eeg", n_channels, artefacts=False)
    head = Head(real.directions(names))
    x -= x.mean(axis=0)
    added = np.zeros_like(x)
    # Without look-alikes, any wave added to real EEG would be a spike.
    if is_real and rng.random() < 0.7:
        add_to_scalp(rng, added, CLOCK, head, asleep=rng.random() < 0.4)
    x = _sicken(rng, x + added * _size(x), head)
    scene = Scene(x, _size(x), CLOCK, head, rng)
    for add, chance, _ in ARTEFACTS.values():
        if rng.random() < chance * (0.4 if is_real else 0.8):
            add(scene)
    if rng.random() < 0.15:
        _add_real_heartbeat(scene)
    if rng.random() < 0.5:
        _make_restless(scene)
    x += scene.sd * log_uniform(rng, 0.01, 0.2) * rng.standard_normal(x.shape)
    return x, names, head


def intracranial(rng, implant):
    """Give samples for `CONTACTS`."""
    if rng.random() < SHARE_OF_REAL["intracranial"]:
        x, _ = real_scalp(rng)
        return _sicken(rng, np.diff(x[rng.permutation(len(x))[:17]], axis=0), implant)
    return _sicken(rng, _simulated(rng, "seeg", 16, artefacts=True)[0], implant, 0.4)


def _simulated(rng, kind, n_channels, artefacts):
    raw, _ = simulate_raw(
        kind,
        SECONDS,
        n_channels=n_channels,
        sfreq=SFREQ,
        state=rng.choice(["awake", "asleep"]),
        artefacts=artefacts,
        rate=0,
        rng=rng,
    )
    return raw.get_data(), raw.ch_names


def _size(x):
    return float(np.median(background_sd(x[::2], SFREQ)))


def _sicken(rng, x, space, how_often=1.0):
    for state, chance in (
        ("slow", 0.15),
        ("suppressed", 0.06),
        ("discontinuous", 0.05),
    ):
        if rng.random() < chance * how_often:
            x = ABNORMAL[state](rng, x, CLOCK, space)
    return x


def _add_real_heartbeat(scene):
    rng, leads = scene.rng, real.heartbeats()
    beats = stretch_of(rng, leads[rng.integers(len(leads))], draw_speed(rng, 0.8, 1.3))
    sites = scene.head.directions
    gain = sites @ unit(rng.normal([1, 0.4, 0.2], 0.5))
    gain = gain * np.abs(gain) ** rng.uniform(0, 3) + rng.normal(0, 0.1, len(gain))
    size = scene.sd * either_sign(rng) * log_uniform(rng, 2, 9)
    scene.x[:] += np.outer(size * gain / np.abs(gain).max(), beats[0])


def _make_restless(scene):
    """Add simulated movement, and a headband's real artefacts on new electrodes."""
    rng, head = scene.rng, scene.head
    for name, chance in (("ears", 0.5), ("tugs", 0.6), ("chewing", 0.15)):
        if rng.random() < chance:
            ON_REQUEST[name](scene)
    people = real.headband()
    x = stretch_of(rng, people[rng.integers(len(people))], draw_speed(rng, 0.65, 1.3))
    # Only what stands out is kept: the rest is a second person's brain.
    loudness = ndimage.gaussian_filter1d(np.abs(x), 25)
    x = x * np.clip(loudness - 1, 0, 1)
    for wave in x[rng.random(4) < 0.7]:
        site = head.site(rng, rng.choice(["F7", "F8", "Fp1", "Fp2", "T7", "T8", "F9"]))
        gain = [
            scene.one_channel(),
            one_side(scene),
            head.skin(site, rng.uniform(0.15, 0.5)),
            rng.standard_normal(len(scene.x)) ** 3,
        ][rng.choice(4, p=[0.35, 0.3, 0.2, 0.15])]
        size = scene.sd * either_sign(rng) * log_uniform(rng, 0.5, 2.5)
        scene.x[:] += np.outer(size * gain / np.abs(gain).max(), wave)
