"""Spike-free minutes at 200 Hz, real or simulated, calm or restless."""

from functools import cache
from typing import Any, NamedTuple

import mne
import numpy as np
from scipy import ndimage

from mne_spikes._engine.events.table import LOOKALIKES
from mne_spikes._recording.layout import make_layout
from mne_spikes._recording.scalp_sites import TEN_TWENTY
from mne_spikes.simulation import _artefacts as artefacts
from mne_spikes.simulation import _restlessness as restlessness
from mne_spikes.simulation._abnormal import ABNORMAL
from mne_spikes.simulation._background import intracranial_background, scalp_background
from mne_spikes.simulation._draw import Clock, background_sd, either_sign, log_uniform
from mne_spikes.simulation._fields import Head, Implant
from mne_spikes.simulation._lookalikes import add_to_scalp
from mne_spikes.simulation._simulate import _scalp_info

from . import people, public, repeats
from .public import SFREQ

CONTACTS = [f"L{shaft}{n + 1}" for shaft in "AB" for n in range(8)]
UNKNOWN = -1  # the cause of a wave of real EEG
_FEWEST_FOR_A_HEAD = 8  # channels


class Background(NamedTuple):
    """Samples, and for each instant which of `LOOKALIKES` is largest then."""

    x: np.ndarray
    names: list[str]
    space: Any
    cause: np.ndarray
    bad: np.ndarray


def _headband_artefacts(scene):
    """Put a dry headband's real artefacts on new electrodes."""
    rng, head, donors = scene.rng, scene.head, public.headband()
    donor, speed = donors[rng.integers(len(donors))], log_uniform(rng, 0.65, 1.3)
    x = public.stretch_of(rng, donor, scene.clock.n_times, speed)
    # Only what stands out is kept: the rest is a second person's brain.
    x = x * np.clip(ndimage.uniform_filter1d(np.abs(x), 80) - 1, 0, 1)
    for wave in x[rng.random(4) < 0.7]:
        site = head.site(rng, rng.choice(["F7", "F8", "Fp1", "Fp2", "T7", "T8", "F9"]))
        gain = [
            scene.one_channel(),
            restlessness.one_side(scene),
            head.skin(site, rng.uniform(0.15, 0.5)),
            rng.standard_normal(len(scene.x)) ** 3,
        ][rng.choice(4, p=[0.35, 0.3, 0.2, 0.15])]
        size = scene.sd * either_sign(rng) * log_uniform(rng, 0.5, 2.5)
        scene.x[:] += np.outer(size * gain / (np.abs(gain).max() + 1e-9), wave)


def _waking_transients(scene):
    add_to_scalp(scene.rng, scene.x, scene.clock, scene.head, asleep=False)
    scene.x[:] *= scene.sd


def _sleeping_transients(scene):
    add_to_scalp(scene.rng, scene.x, scene.clock, scene.head, asleep=True)
    scene.x[:] *= scene.sd


# What may be added, with its cause, and its chance in someone calm, restless, asleep.
_ON_SCALP = (
    (artefacts.blinks, "blinks", 0.3, 0.35, 0),
    (repeats.quick_blinks, "blinks", 0.2, 0.12, 0),
    (artefacts.saccades, "saccades", 0.2, 0.25, 0.1),
    (repeats.reading, "saccades", 0.12, 0.12, 0.03),
    (artefacts.muscle, "", 0.3, 0.4, 0.15),
    (repeats.heartbeat, "heartbeat", 0.2, 0.1, 0.25),
    (artefacts.pops, "electrode", 0.2, 0.3, 0.15),
    (repeats.loose_electrode, "electrode", 0.15, 0.2, 0.08),
    (artefacts.movement, "", 0.2, 0.35, 0.1),
    (artefacts.mains, "", 0.25, 0.25, 0.25),
    (artefacts.stimulation, "machine", 0.02, 0.02, 0.01),
    (repeats.machine, "machine", 0.12, 0.06, 0.06),
    (repeats.static, "electrode", 0.06, 0.08, 0.02),
    (repeats.bursts, "", 0.12, 0.05, 0.1),
    (restlessness.ears, "electrode", 0, 0.5, 0),
    (restlessness.tugs, "electrode", 0, 0.6, 0),
    (restlessness.chewing, "", 0, 0.15, 0),
    (_headband_artefacts, "", 0, 1, 0),
    (repeats.vertex_waves, "sleep", 0.03, 0, 0.5),
    (repeats.posts, "sleep", 0.03, 0, 0.4),
    (repeats.spindles, "sleep", 0.02, 0, 0.45),
)
_IN_THE_SKULL = (
    (artefacts.muscle, "", 0.25),
    (repeats.heartbeat, "heartbeat", 0.08),
    (artefacts.pops, "electrode", 0.5),
    (artefacts.movement, "", 0.2),
    (artefacts.mains, "", 0.5),
    (artefacts.stimulation, "machine", 0.06),
    (repeats.machine, "machine", 0.04),
    (repeats.bursts, "", 0.12),
)


def scalp(rng, seconds, sources):
    """Draw a scalp background, on one of the spike-free sources or on none."""
    state = rng.choice(3, p=[0.35, 0.35, 0.3])
    placed = [source for source in sources if source.sites]
    is_real, bad = rng.random() < 0.7, np.empty((0, 2))
    additions = [(add, cause, chances[state]) for add, cause, *chances in _ON_SCALP]
    if is_real:
        x, names, bad, _ = real_scalp(rng, people.choose(rng, placed), seconds)
        head = Head(public.directions(names))
        # Without look-alikes, any wave added to real EEG would be a spike.
        normal = _sleeping_transients if state == 2 else _waking_transients
        additions.append((normal, "sleep" if state == 2 else "", 0.7))
    else:
        names = _cap(rng.choice([19, 25, 32, 64], p=[0.8, 0.1, 0.08, 0.02]))
        head, clock = Head(public.directions(names)), Clock(seconds * SFREQ, SFREQ)
        x = scalp_background(rng, clock, head, asleep=state == 2)
    x -= x.mean(axis=0)
    if is_real and rng.random() < 0.2:
        return Background(x, names, head, np.full(x.shape[1], UNKNOWN), bad)
    donors = [source for source in placed if len(source.sites) < _FEWEST_FOR_A_HEAD]
    if donors and state == 2 and rng.random() < 0.5:
        x = _with_waves_of(rng, people.choose(rng, donors), x, head)
    x = _sicken(rng, x, head)
    cause = _add(rng, x, head, additions, UNKNOWN if is_real or state == 2 else 0)
    return Background(x, names, head, cause, bad)


def intracranial(rng, seconds, sources):
    """Draw a background for `CONTACTS`."""
    implant, bad = _implant(), np.empty((0, 2))
    deep = [s for s in sources if s.kind != "scalp" and len(s.channels) >= 16]
    wide = [source for source in sources if len(source.sites) >= 17]
    if deep and rng.random() < 0.5:
        x, _, bad, _ = people.excerpt(rng, people.choose(rng, deep), seconds)
        x = x[rng.integers(len(x) - 15) :][:16]
    elif rng.random() < 0.15:
        x, _, bad, _ = real_scalp(rng, people.choose(rng, wide), seconds)
        x = np.diff(x[rng.permutation(len(x))[:17]], axis=0)
    else:
        clock = Clock(seconds * SFREQ, SFREQ)
        x = intracranial_background(rng, clock, implant, asleep=rng.random() < 0.5)
    x = _sicken(rng, x, implant, 0.4)
    return Background(x, CONTACTS, implant, _add(rng, x, None, _IN_THE_SKULL, 0), bad)


def real_scalp(rng, source, seconds):
    """Take some of a real person's EEG, perhaps mirrored and with another spectrum."""
    speed = log_uniform(rng, 0.65, 1.2) if rng.random() < 0.7 else 1
    taken = people.excerpt(rng, source, seconds, speed)
    x, names = taken.x, taken.names
    rows = [names.index(n.upper()) for n in TEN_TWENTY if n.upper() in names]
    if len(rows) == len(TEN_TWENTY) and rng.random() < 0.92:
        x, names = x[rows], list(TEN_TWENTY)
    if rng.random() < 0.5:
        sites = public.directions(names)
        mirrored = np.argmax(sites * [-1, 1, 1] @ sites.T, axis=1)
        x = x[mirrored] if len(set(mirrored)) == len(x) else x
    if rng.random() < 0.4:  # children have far more slow activity
        x += log_uniform(rng, 0.3, 3) * ndimage.gaussian_filter1d(x, rng.uniform(2, 8))
    return taken._replace(x=x, names=names)


def _with_waves_of(rng, donor, x, head):
    """Spread a headband's channels over a whole head, which makes real sleep of it."""
    waves = people.excerpt(rng, donor, 600).x
    waves = public.stretch_of(rng, waves, x.shape[1], log_uniform(rng, 0.85, 1.15))
    spread = np.zeros_like(x)
    for site, wave in zip(donor.sites, waves, strict=True):
        is_frontal = public.directions([site])[0, 1] > 0
        name = rng.choice(["F3", "Fz", "FC1", "Cz", "C3"] if is_frontal else [site])
        spread += np.outer(head.both_sides(rng, name), wave)
    return x + spread * log_uniform(rng, 0.8, 2.5) * _size(x) / _size(spread)


def _add(rng, x, head, additions, otherwise):
    """Add a random choice of things to x, and give the largest one's cause by time."""
    sd, clock = _size(x), Clock(x.shape[1], SFREQ)
    cause, largest = np.full(x.shape[1], otherwise), np.full(x.shape[1], 2 * sd)
    for add, name, chance in additions:
        if rng.random() < chance:
            own = np.zeros_like(x)
            add(artefacts.Scene(own, sd, clock, head, rng))
            x += own
            sharp = own[:, 8:-8] - (own[:, :-16] + own[:, 16:]) / 2
            size = ndimage.maximum_filter1d(np.pad(np.abs(sharp).max(axis=0), 8), 21)
            cause[size > largest] = LOOKALIKES.index(name)
            largest = np.maximum(largest, size)
    x += sd * log_uniform(rng, 0.01, 0.15) * rng.standard_normal(x.shape, np.float32)
    return cause


@cache
def _cap(n_channels):
    return _scalp_info(n_channels, SFREQ).ch_names


@cache
def _implant():
    info = mne.create_info(CONTACTS, SFREQ, "seeg")
    return Implant(make_layout(info, None, "auto").groups[0].sensors)


def _size(x):
    return float(np.median(background_sd(x[::2, : 60 * SFREQ], SFREQ))) + 1e-15


def _sicken(rng, x, space, how_often=1.0):
    chances = {"slow": 0.15, "suppressed": 0.06, "discontinuous": 0.05}
    for state, chance in chances.items():
        if rng.random() < chance * how_often:
            x = ABNORMAL[state](rng, x, Clock(x.shape[1], SFREQ), space)
    return x
