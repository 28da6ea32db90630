"""Add spikes with known times to any recording."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np
from numpy.random import Generator

from .._marks.annotations import bad_spans, make_marks
from .._recording.checks import check_length, check_rate, check_raw
from .._recording.layout import Group, make_layout
from .._utils.params import check_range
from .._utils.wording import abridge
from ..slots import Sensors
from ._discharges import (
    RARE_SHAPES,
    SHAPES,
    TIMINGS,
    draw_times,
    keep_apart,
)
from ._draw import background_sd
from ._fields import Head, Implant
from ._foci import draw_focus, fire

_MARGIN = 0.5  # seconds kept free at the ends and round BAD spans
_INVOLVED = 0.45  # share of the largest channel's amplitude


def inject_spikes(
    raw: mne.io.BaseRaw,
    picks: Any = None,
    *,
    rate: float = 12.0,
    size: tuple[float, float] = (10.0, 30.0),
    n_foci: int = 2,
    shapes: str | Sequence[str] = SHAPES,
    timing: str = "isolated",
    generalised: bool = False,
    rng: int | Generator | None = None,
) -> tuple[mne.io.BaseRaw, mne.Annotations]:
    """Add simulated discharges to a copy of a recording.

    Each focus has its own shape and field: a dipole's on the scalp, and one that
    falls off over a few contacts inside the skull. No two discharges are the same.

    Parameters
    ----------
    raw : mne.io.Raw
        The background, which is not changed. It must be referential on the scalp.
    picks : str | array-like | slice | None
        The channels that may get spikes, as in `~mne_spikes.detect_spikes`. If both
        scalp and intracranial channels are picked, the scalp ones get them.
    rate : float
        Discharges per minute from all foci, on average. Those that would overlap
        are left out, which lowers high rates.
    size : tuple of float
        The range of the sharp wave's height from trough to peak, in robust SDs of
        the 2 to 45 Hz background on its largest channel.
    n_foci : int
        The number of foci.
    shapes : str | list of str
        The shapes that a focus may have: ``"spike"``, ``"sharp_wave"``, ``"polyspike"``
        or ``"spike_and_wave"``, and if named, ``"monophasic"`` (a steep rise and a slow
        decay), ``"triphasic"`` or ``"polyphasic"``.
    timing : "isolated" | "runs" | "periodic"
        At random, in runs at 2 to 3 a second, or in long trains near 1 a second.
    generalised : bool
        Whether fields cover both hemispheres, or most of an intracranial electrode.
    rng : int | numpy.random.Generator | None
        The seed or source of the random numbers.

    Returns
    -------
    raw : mne.io.Raw
        A preloaded copy with the spikes in it.
    truth : mne.Annotations
        A mark for each discharge, like a detector's. ``extras`` has
        ``peak_channel``, ``amplitude`` (volts), ``size``, ``shape`` and ``focus``.
    """
    check_raw(raw)
    check_rate(raw.info["sfreq"])
    check_length(raw)
    shapes = [shapes] if isinstance(shapes, str) else list(shapes)
    _check_settings(rate, size, n_foci, shapes, timing)
    rng = np.random.default_rng(rng)
    raw = raw.copy().load_data(verbose=False)
    group = _live_group(raw, picks)
    rows, sfreq = group.montage.rows, raw.info["sfreq"]
    x = raw.get_data(rows)
    finite = np.isfinite(x)
    mean = np.where(finite, x, 0).sum(axis=0) / np.maximum(finite.sum(axis=0), 1)
    sd = background_sd(x - mean * group.montage.average, sfreq)
    space = space_of(group.sensors)
    foci = [
        draw_focus(rng, space, shapes, size, generalised, timing != "isolated")
        for _ in range(n_foci)
    ]
    times, owners = _schedule(rng, raw, timing, rate, n_foci)
    ch_names, extras = [], []
    for time, owner in zip(times, owners, strict=True):
        focus = foci[owner]
        height = float(np.clip(focus.size * np.exp(rng.normal(0, 0.4)), *size))
        name, shape = focus.name, focus.shape
        if focus.variants and rng.random() < 0.3:
            name, shape = focus.variants[rng.integers(len(focus.variants))]
        peak = fire(
            rng, x, sfreq, time, focus, shape, height * sd[np.abs(focus.field).argmax()]
        )
        order = np.argsort(-np.abs(peak))
        order = order[np.abs(peak[order]) >= _INVOLVED * np.abs(peak).max()]
        names = [group.sensors.names[row] for row in order]
        ch_names.append(names)
        extras.append(
            dict(
                peak_channel=names[0],
                amplitude=float(peak[order[0]]),
                size=height,
                shape=name,
                focus=int(owner),
            )
        )
    raw[rows, :] = x
    return raw, make_marks(raw, times, ch_names, extras)


def _live_group(raw: mne.io.BaseRaw, picks: Any) -> Group:
    """Choose the channels, less those with no background to size a spike by."""
    group = make_layout(raw.info, picks, "auto").groups[0]
    with np.errstate(invalid="ignore"):
        moves = (np.abs(np.diff(raw.get_data(group.montage.rows))) > 0).any(axis=1)
    if moves.all():
        return group
    if not moves.any():
        raise ValueError(
            "Every channel is flat or not finite, so there is no background to scale "
            "the spikes to."
        )
    names = np.array(group.recorded)
    mne.utils.warn(f"No spikes go on {abridge(names[~moves])}: flat or not finite.")
    return make_layout(raw.info, names[moves].tolist(), "auto").groups[0]


def check_choice(name: str, given: Sequence[Any], allowed: Sequence[str]) -> None:
    """Raise an error that lists what is allowed, unless all that is given is."""
    for value in given or [given]:
        if value not in allowed:
            raise ValueError(
                f"{name} takes {', '.join(map(repr, allowed))}; got {value!r}."
            )


def _check_settings(
    rate: float, size: tuple[float, float], n_foci: int, shapes: list[str], timing: str
) -> None:
    check_range("rate", rate, 0.0, unit="per minute")
    check_range("n_foci", n_foci, 1)
    if np.shape(size) != (2,) or not 0 < size[0] <= size[1]:
        raise ValueError(
            f"size must be (smallest, largest), both positive; got {size!r}."
        )
    check_choice("shapes", shapes, SHAPES + RARE_SHAPES)
    check_choice("timing", [timing], TIMINGS)


def space_of(sensors: Sensors) -> Head | Implant:
    """Give the fields' model for these channels."""
    if sensors.kind != "scalp":
        return Implant(sensors)
    if not sensors.directions.any(axis=1).all():
        unplaced = np.array(sensors.names)[~sensors.directions.any(axis=1)]
        raise ValueError(
            f"Dipole fields need to know where {', '.join(unplaced[:5])} lie. Give the "
            "channels 10-05 names or positions (raw.set_montage), or pick others."
        )
    return Head(sensors.directions)


def _schedule(
    rng: Generator, raw: mne.io.BaseRaw, timing: str, rate: float, n_foci: int
) -> tuple[np.ndarray, np.ndarray]:
    """Draw each discharge's time, on a sample and clear of BAD spans, and its focus."""
    sfreq = raw.info["sfreq"]
    duration = raw.n_times / sfreq
    drawn = [
        draw_times(rng, timing, duration, rate / n_foci) if rate else np.empty(0)
        for _ in range(n_foci)
    ]
    times, owners = (
        np.concatenate(drawn),
        np.repeat(range(n_foci), list(map(len, drawn))),
    )
    free = (times > _MARGIN) & (times < duration - _MARGIN)
    for start, stop, _ in bad_spans(raw, True):
        free &= (times < start / sfreq - _MARGIN) | (times > stop / sfreq + _MARGIN)
    kept = np.flatnonzero(free)[keep_apart(times[free])]
    return np.rint(times[kept] * sfreq) / sfreq, owners[kept]
