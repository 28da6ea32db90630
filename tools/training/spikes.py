"""Discharges to add to a background: simulated ones, and patients' own."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import interpolate, ndimage, signal
from scipy.spatial.transform import Rotation

from mne_spikes._recording.scalp_sites import TEN_TWENTY, unit
from mne_spikes.simulation._discharges import SHAPES, Shape, draw_times, keep_apart
from mne_spikes.simulation._draw import Wave, background_sd, either_sign, log_uniform
from mne_spikes.simulation._fields import Head
from mne_spikes.simulation._foci import draw_focus, fire
from mne_spikes.simulation._lookalikes import minor_transient

from . import public
from .public import SFREQ

SIZES = {"scalp": (5.5, 25.0), "intracranial": (6.5, 40.0)}  # in background SDs
_USUAL = [*SHAPES * 4, "monophasic", "polyphasic"]


@dataclass(frozen=True)
class Plan:
    """What a recording's foci fire, and when."""

    timing: str
    rate: float
    n_foci: int
    sizes: tuple[float, float]
    shapes: list[str]
    generalised: bool
    n_contacts: int | None = None  # to which the foci keep
    smallest: float = 1.0  # share of the lower size that a focus's members may have
    rhythm: tuple[float, float] | None = None  # a period and its jitter, if regular
    is_unbroken: bool = False  # whether each slow wave lasts until the next spike


def draw_plan(rng, kind):
    """Draw anything from a rare spike to a continuous run."""
    on_scalp, (low, high) = kind == "scalp", SIZES[kind]
    odds = [0.62, 0.13, 0.25] if on_scalp else [0.7, 0.22, 0.08]
    timing = rng.choice(["isolated", "runs", "periodic"], p=odds)
    generalised = rng.random() < (0.2 if on_scalp else 0.06)
    if timing == "isolated":
        rate = log_uniform(rng, 6, 60) if on_scalp else log_uniform(rng, 30, 150)
        n_foci = rng.integers(4, 30) if rng.random() < 0.55 else rng.integers(1, 4)
        plan = Plan(timing, rate, n_foci, (low, high), _USUAL, generalised)
        if n_foci < 4 and on_scalp:
            plan = replace(plan, rate=log_uniform(rng, 3, 40), smallest=0.65)
    else:
        rate = log_uniform(rng, 35, 200 if timing == "runs" else 110)
        shapes = _USUAL
        if timing == "periodic":
            shapes = [*SHAPES, "sharp_wave", "polyphasic", "polyphasic", "triphasic"]
            generalised |= on_scalp and rng.random() < 0.3
        plan = Plan(timing, rate, 1, (0.75 * low, 0.8 * high), shapes, generalised)
        if rng.random() < (0.45 if on_scalp else 0.25 * (timing == "periodic")):
            plan = _regular(rng, plan, on_scalp)
    special = rng.random()
    if special < 0.08:  # polyspikes too large to be normal bursts
        return replace(plan, sizes=(13, high), shapes=["polyspike"])
    if special < 0.2:  # giants
        shapes = plan.shapes + ["monophasic"] * (1 if on_scalp else len(plan.shapes))
        low = log_uniform(rng, 0.5 * high, (6 if on_scalp else 2) * high)
        return replace(plan, sizes=(low, 2 * low), shapes=shapes)
    if special < 0.45 and not on_scalp and timing == "isolated":
        # The irritative zone: a few contacts that fire in every shape and size.
        zone = {"n_foci": rng.integers(6, 30), "n_contacts": rng.integers(2, 7)}
        return replace(plan, sizes=(0.65 * low, high), **zone)
    return plan


def _regular(rng, plan, on_scalp):
    """Time discharges like a heart, which alone must not count against them."""
    (low, high), jitter = plan.sizes, rng.choice([0, 0.01, 0.02, 0.04, 0.07])
    is_unbroken = on_scalp and rng.random() < 0.35
    period = log_uniform(rng, *((0.28, 1.1) if is_unbroken else (0.5, 2)))
    sizes = ((1.6 if jitter else 2.4) * low, 1.2 * high)
    return replace(plan, sizes=sizes, rhythm=(period, jitter), is_unbroken=is_unbroken)


def _spike_and_wave(rng, period):
    """Draw a complex that fills its cycle."""
    rise, fall = rng.uniform(0.02, 0.05, 2)
    start, end, wave = -rise - 0.015, period - rise - 0.015, log_uniform(rng, 0.4, 1.6)
    top = fall + (end - fall) * rng.uniform(0.3, 0.6)
    knots = [(start, 0), (-rise, -rng.uniform(0, 0.2)), (0, 1)]
    knots += [(fall, -rng.uniform(0.1, 0.8)), (top, wave), (end, 0)]
    return Shape(
        np.array(knots), rng.random(), 0.0, np.empty((0, 3)), rng.uniform(0, 0.12)
    )


def draw_spikes(rng, plan, background, names, space):
    """Give the discharges alone, in the background's shape, and their peaks' times."""
    seconds = background.shape[1] / SFREQ
    if plan.n_foci > 3:
        scale = max(seconds / 60, 1)
        plan = replace(plan, n_foci=round(plan.n_foci * scale), rate=plan.rate * scale)
    drawn = [_draw_times(rng, plan, seconds) for _ in range(plan.n_foci)]
    times = np.concatenate(drawn)
    owners = np.repeat(range(plan.n_foci), list(map(len, drawn)))
    inside = np.flatnonzero((times > 0.6) & (times < seconds - 0.8))
    kept = inside[keep_apart(times[inside])]
    times, owners = np.rint(times[kept] * SFREQ) / SFREQ, owners[kept]
    x, sd = np.zeros_like(background), background_sd(background, SFREQ)
    for owner in np.unique(owners):
        may_be_whole = isinstance(space, Head) and plan.timing != "runs"
        whole = may_be_whole and not plan.is_unbroken and rng.random() < 0.1
        add = _add_whole_discharges if whole else _add_focus
        add(rng, x, times[owners == owner], plan, sd, names, space)
    return x, times


def _draw_times(rng, plan, seconds):
    """Draw one focus's times."""
    if plan.rhythm:
        period, jitter = plan.rhythm
        times = np.cumsum(period * rng.lognormal(0, jitter, int(seconds / period)))
        stretch = log_uniform(rng, 6, 100)  # of firing and then of none
        return times[(times / stretch + rng.random()) % 1 < rng.uniform(0.3, 1.2)]
    # More foci in a longer time, so that as many discharges are the first of a kind.
    if plan.n_foci > 3:
        start = rng.uniform(0, max(seconds - 60, 0))
        return start + draw_times(rng, plan.timing, 60, plan.rate / plan.n_foci)
    return draw_times(rng, plan.timing, seconds, plan.rate / plan.n_foci)


def _heights(rng, plan, count):
    usual, (low, high) = log_uniform(rng, *plan.sizes), plan.sizes
    spread = rng.uniform(0.05, 0.4) / plan.smallest**0.5
    return np.clip(usual * rng.lognormal(0, spread, count), plan.smallest * low, high)


def _turning(rng, to_names):
    """Draw a matrix that turns a 10-20 map round the head, and may mirror it."""
    turn = Rotation.from_rotvec(rng.normal(0, 0.25, 3))
    places = turn.apply(public.directions(to_names) * [either_sign(rng), 1, 1])
    sites = public.directions(TEN_TWENTY)
    return interpolate.RBFInterpolator(sites, np.eye(len(sites)))(places)


def _add_whole_discharges(rng, x, times, plan, sd, names, space):
    """Add a patient's discharges with their own fields, turned on the head."""
    patients = public.discharges()
    own, speed = patients[rng.integers(len(patients))], rng.integers(8, 14)
    matrix = _turning(rng, names)
    for time, height in zip(times, _heights(rng, plan, len(times)), strict=True):
        cut = matrix @ own[rng.integers(len(own))]
        cut = signal.resample_poly(cut - cut.mean(axis=0), 10, speed, axis=1)
        peak = round(public.BEFORE * 10 / speed)
        row = np.abs(cut[:, peak]).argmax()
        scale = height * sd[row] / np.ptp(cut[row, peak - 12 : peak + 13])
        start = round(time * SFREQ) - peak
        x[:, start : start + cut.shape[1]] += scale * cut


def _add_focus(rng, x, times, plan, sd, names, space):
    repeating = plan.timing != "isolated"
    while True:
        focus = draw_focus(
            rng, space, plan.shapes, plan.sizes, plan.generalised, repeating
        )
        if np.abs(focus.field).argmax() < (plan.n_contacts or len(x)):
            break
    if rng.random() < 0.08 and plan.timing != "runs":
        focus = replace(focus, shape=_real_shape(rng, isinstance(space, Head)))
    if plan.is_unbroken:
        focus = replace(focus, shape=_spike_and_wave(rng, plan.rhythm[0]))
    slow_field = focus.field
    if isinstance(space, Head):
        focus, slow_field = _roughen(rng, focus, space, plan.generalised)
    variability = rng.uniform(0, 0.25)
    has_wiggles, wiggle_lag = rng.random() < 0.3, rng.uniform(0.27, 0.5)
    has_wiggles &= not isinstance(space, Head)
    for time, height in zip(times, _heights(rng, plan, len(times)), strict=True):
        shape = focus.shape
        if focus.variants and rng.random() < 0.3:
            shape = focus.variants[rng.integers(len(focus.variants))][1]
        once = _Drawn(*shape.draw(rng))
        volts = height * sd[np.abs(focus.field).argmax()]
        shift = variability * rng.standard_normal() * (slow_field - focus.field)
        fire(
            rng, x, SFREQ, time, replace(focus, field=focus.field + shift), once, volts
        )
        gain = volts / once.height * (slow_field - focus.field)
        once.after_wave().add_to(x, SFREQ, time, gain)
        lag = wiggle_lag + rng.normal(0, 0.04)
        if has_wiggles and np.abs(times - time - lag).min() > 0.22:
            # Inside the skull, a small sharp wave in a discharge's wake is part of it.
            size = volts * log_uniform(rng, 0.08, 0.3) * rng.uniform(0.5, 1.5)
            minor_transient(rng).add_to(x, SFREQ, time + lag, size * slow_field)


@dataclass(frozen=True)
class _Drawn:
    """One discharge, which is always drawn the same."""

    wave: Wave
    height: float

    def draw(self, rng):
        return self.wave, self.height

    def after_wave(self):
        times, values = self.wave
        late = np.clip((times - 0.03) / 0.08, 0, 1)
        return Wave(times, late * ndimage.gaussian_filter1d(values, 15))


def _real_shape(rng, on_scalp):
    patients = public.discharges()
    own = patients[rng.integers(len(patients))]
    rows = np.abs(own[:, :, public.BEFORE]).argmax(axis=1)
    stretch = log_uniform(rng, 0.6, 1.15) if on_scalp else log_uniform(rng, 0.4, 1)
    return public.RealDischarge(own[np.arange(len(own)), rows], stretch)


def _roughen(rng, focus, head, generalised):
    """Make a field less like a point dipole's, and give the slow wave its own."""
    sites, field = head.directions, focus.field
    centre = sites[np.abs(field).argmax()]
    if generalised and rng.random() < 0.5:
        centre = unit(rng.normal([0, 0.6, 0.7], [0.08, 0.4, 0.3]))
    if rng.random() < (0.5 if generalised else 0.25):  # a wide patch of cortex
        reach = log_uniform(rng, 1, 4) if generalised else log_uniform(rng, 0.5, 1.2)
        centre = unit(centre + rng.normal(0, 0.1, 3))
        field = -np.exp(-np.sum((sites - centre) ** 2, axis=1) / reach**2)

    def nearby():
        return head.patch(rng, unit(centre + rng.normal(0, 0.45, 3)), 0.8)

    def scaled(gain):
        gain = gain - gain.mean()
        return gain / np.abs(gain).max()

    field = scaled(field) + rng.normal(0, 0.15) * nearby()
    field = scaled(field * rng.lognormal(0, rng.uniform(0, 0.18), len(field)))
    slow = scaled(field + rng.normal(0, 0.45) * nearby())
    return replace(focus, field=field), slow
