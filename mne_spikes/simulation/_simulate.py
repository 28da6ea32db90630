"""Whole simulated recordings."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np
from numpy.random import Generator
from scipy import signal

from .._recording.checks import LOWEST_RATE, SHORTEST
from .._recording.layout import make_layout
from .._recording.scalp_sites import TEN_TWENTY
from .._utils.params import check_range
from ._abnormal import ABNORMAL
from ._artefacts import ARTEFACTS, Scene
from ._background import intracranial_background, scalp_background
from ._draw import Clock, background_sd, log_uniform
from ._fields import Head
from ._inject import check_choice, inject_spikes, space_of
from ._restlessness import ON_REQUEST

_DEFAULTS = {"eeg": (19, 256.0), "seeg": (24, 512.0), "ecog": (32, 512.0)}
_CONTACTS_A_SHAFT = 8
# The brain's own activity is drawn at no more than about this rate, and resampled.
_BRAIN_RATE = 400.0


def simulate_raw(
    kind: str = "eeg",
    duration: float = 60.0,
    *,
    n_channels: int | None = None,
    sfreq: float | None = None,
    state: str = "awake",
    artefacts: bool | Sequence[str] = True,
    rng: int | Generator | None = None,
    **spikes: Any,
) -> tuple[mne.io.BaseRaw, mne.Annotations]:
    """Simulate a recording with spikes at known times.

    Each call draws another person: their rhythms, their normal sharp transients,
    their artefacts and their foci.

    Parameters
    ----------
    kind : "eeg" | "seeg" | "ecog"
        Scalp electrodes, depth electrodes of eight contacts, or a grid.
    duration : float
        The length in seconds.
    n_channels : int | None
        None is 19, 24 or 32, by kind.
    sfreq : float | None
        The sampling rate in Hz. None is 256 on the scalp and otherwise 512.
    state : "awake" | "asleep" | "slow" | "suppressed" | "discontinuous"
        Which background to draw. The last three are those of a sick brain.
    artefacts : bool | list of str
        True is a random choice, and False none. Or name them: ``"blinks"``,
        ``"saccades"``, ``"muscle"``, ``"ecg"``, ``"pops"``, ``"movement"``,
        ``"mains"``, ``"stimulation"``, and only if named, ``"ears"`` (a loose
        reference on one side), ``"tugs"`` (on electrodes' wires) and ``"chewing"``.
    rng : int | numpy.random.Generator | None
        The seed or source of the random numbers.
    **spikes
        Settings of `inject_spikes`, such as ``rate=0`` for no spikes.

    Returns
    -------
    raw : mne.io.Raw
        The recording, in volts. The truth is not attached to it.
    truth : mne.Annotations
        A mark for each discharge, as from `inject_spikes`.
    """
    check_choice("kind", [kind], list(_DEFAULTS))
    check_choice("state", [state], ("awake", "asleep", *ABNORMAL))
    n_channels = _DEFAULTS[kind][0] if n_channels is None else n_channels
    sfreq = _DEFAULTS[kind][1] if sfreq is None else sfreq
    check_range("duration", duration, SHORTEST, unit="s")
    check_range("sfreq", sfreq, LOWEST_RATE, unit="Hz")
    check_range("n_channels", n_channels, 1)
    rng = np.random.default_rng(rng)
    info = _make_info(kind, n_channels, sfreq)
    group = make_layout(info, None, "recorded").groups[0]
    clock, space = Clock(round(duration * sfreq), sfreq), space_of(group.sensors)
    x = _brain(rng, clock, space, state == "asleep")
    if state in ABNORMAL:
        x = ABNORMAL[state](rng, x, clock, space)
    sd = float(np.median(background_sd(x[:, : int(60 * sfreq)], sfreq)))
    scene = Scene(x, sd, clock, space if isinstance(space, Head) else None, rng)
    for name in _choose_artefacts(rng, artefacts, kind, state):
        (ON_REQUEST.get(name) or ARTEFACTS[name][0])(scene)
    amplifier_noise = sd * log_uniform(rng, 0.01, 0.15 if kind == "eeg" else 0.08)
    for row in x:
        row += amplifier_noise * rng.standard_normal(len(row))
    raw = mne.io.RawArray(x[np.argsort(group.montage.rows)], info, verbose=False)
    return inject_spikes(raw, rng=rng, **spikes)


def _brain(rng: Generator, clock: Clock, space: Any, asleep: bool) -> np.ndarray:
    factor = max(int(clock.sfreq // _BRAIN_RATE), 1)
    slow = Clock(-(-clock.n_times // factor), clock.sfreq / factor)
    draw = scalp_background if isinstance(space, Head) else intracranial_background
    x = signal.resample_poly(draw(rng, slow, space, asleep), factor, 1, axis=1)
    return x[:, : clock.n_times]


def _choose_artefacts(
    rng: Generator, artefacts: bool | Sequence[str], kind: str, state: str
) -> list[str]:
    if artefacts is True:
        chances = {
            name: on_scalp if kind == "eeg" else inside
            for name, (_, on_scalp, inside) in ARTEFACTS.items()
        }
        if state == "asleep":
            chances |= {"blinks": 0.0, "saccades": chances["saccades"] / 3}
        return [name for name in chances if rng.random() < chances[name]]
    names = [artefacts] if isinstance(artefacts, str) else list(artefacts or [])
    if names:
        check_choice("artefacts", names, [*ARTEFACTS, *ON_REQUEST])
    return names


def _make_info(kind: str, n_channels: int, sfreq: float) -> mne.Info:
    if kind == "eeg":
        return _scalp_info(n_channels, sfreq)
    if kind == "ecog":
        return mne.create_info([f"G{n + 1}" for n in range(n_channels)], sfreq, kind)
    shafts = [f"{side}{letter}" for letter in "AHBTFIOPCDJKMNQSUVWY" for side in "LR"]
    check_range("n_channels", n_channels, 1, len(shafts) * _CONTACTS_A_SHAFT)
    names = [f"{shaft}{n + 1}" for shaft in shafts for n in range(_CONTACTS_A_SHAFT)]
    return mne.create_info(names[:n_channels], sfreq, kind)


def _scalp_info(n_channels: int, sfreq: float) -> mne.Info:
    """Take the 10-20 sites, and then always the site furthest from those taken."""
    montage = mne.channels.make_standard_montage("colin27_1005")
    sites = montage.get_positions()["ch_pos"]
    free = [name for name in sites if name[0] not in "AM" or name[1] == "F"]
    check_range("n_channels", n_channels, 1, 256)
    names = list(TEN_TWENTY[:n_channels])
    places = np.array([sites[name] for name in free])
    gap = np.min(
        [np.linalg.norm(places - sites[name], axis=1) for name in names], axis=0
    )
    while len(names) < n_channels:
        names.append(free[gap.argmax()])
        gap = np.minimum(gap, np.linalg.norm(places - sites[names[-1]], axis=1))
    return mne.create_info(names, sfreq, "eeg").set_montage(montage)
