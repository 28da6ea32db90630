"""Each cluster's average, and the noise to weigh it against."""

from contextlib import suppress
from dataclasses import replace
from numbers import Real

import mne
import numpy as np

from ..._detection.excerpts import Excerpts
from ..._marks.spans import Spans
from ..._recording.channel_types import infer_types
from ..._recording.projectors import artefact_projectors
from ..._utils.listening import listening
from .._clusters.clusters import aligned
from .._clusters.phases import mean_of
from .._reading.bands import Band, choose_band
from .._reading.coverage import outside_bad_spans
from .._reading.cuts import Cuts, spread
from .._reading.sites import own_positions, scalp_montage
from .._reading.spikes import Spikes, place_spikes

MOST_TO_AVERAGE = 1000
BASELINE = (-0.25, -0.1)
_LONGEST_WINDOW = 10.0  # seconds on each side
_REGULARISATION = 0.1  # of the mean variance, as in mne.cov.regularize
_PIECE, _MOST_PIECES = 1.5, 80  # of the background that are read, in seconds
_SPIKE_AND_WAVE, _SPIKE_ALONE = (-0.15, 0.4), (-0.05, 0.05)
_ENOUGH_NOISE = 5.0  # seconds
_PEAK_WITHIN = (-0.026, 0.001)  # seconds; a stronger field after zero is a later phase
_LONGEST_RISE = 0.1


def average_spikes(
    raw: mne.io.BaseRaw,
    spikes: mne.Annotations | None = None,
    *,
    tmin: float = -0.5,
    tmax: float = 0.5,
    l_freq: float | str | None = "auto",
    h_freq: float | str | None = "auto",
) -> dict[int, mne.Evoked]:
    """Average each cluster's spikes, aligned on their main peak.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording.
    spikes : mne.Annotations | None
        A detector's or a reader's marks. None takes the recording's annotations. Marks
        that have no clusters are clustered first.
    tmin, tmax : float
        The window, in seconds from the peak.
    l_freq, h_freq : float | "auto" | None
        The band in Hz. ``"auto"`` is 1 to 70 on the scalp, and 1 to 300 inside the
        skull. None is no filter. The mains are always removed.

    Returns
    -------
    averages : dict of mne.Evoked
        By cluster, of at most 1,000 spikes each: the brain channels, MEG among them,
        at the recording's rate. Referential scalp EEG has the average reference, and
        standard positions if the recording has none. Channels that were mostly
        unusable, or lack a position that the others have, are bad.
        ``info["temp"]["half_rise"]`` is the time at which the field has half of its
        peak strength, where `localize_spikes` fits.
    """
    numbers = isinstance(tmin, Real) and isinstance(tmax, Real)
    if not (numbers and -_LONGEST_WINDOW <= tmin <= 0 <= tmax <= _LONGEST_WINDOW):
        raise ValueError(
            f"tmin and tmax must include the peak at 0, and be within "
            f"{_LONGEST_WINDOW:g} s of it; got {tmin!r} and {tmax!r}."
        )
    every = place_spikes(raw, spikes)
    band, some = _band(every, l_freq, h_freq), aligned(every)
    if not some.members():
        return {}
    noise, averages = None, {}
    with suppress(ValueError), listening():  # then the plain field must do
        noise = noise_covariance(every, band)
    for label, members in some.members().items():
        own = some.take(members).sample(MOST_TO_AVERAGE)
        evoked = average(own, band, max(-tmin, tmax, 0.5))
        evoked.comment = f"cluster {label}"
        half = half_rise(evoked, noise, _sensors_of(own))
        evoked.info["temp"] = {"half_rise": half}
        evoked.info["description"] = f"Half of the peak's strength at {half:.4f} s."
        averages[label] = evoked.crop(tmin, tmax, verbose="error")
    return averages


def compute_noise_covariance(
    raw: mne.io.BaseRaw,
    spikes: mne.Annotations | None = None,
    *,
    l_freq: float | str | None = "auto",
    h_freq: float | str | None = "auto",
) -> mne.Covariance:
    """Compute the covariance between the spikes, to go with `average_spikes`.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording, of which up to two minutes are used, from all over.
    spikes : mne.Annotations | None
        The marks to keep clear of, from 0.15 s before each peak to 0.4 s after.
        None takes those attached to the recording.
    l_freq, h_freq : float | "auto" | None
        The band in Hz, as in `average_spikes`.

    Returns
    -------
    covariance : mne.Covariance
        In V², filtered and referenced like the averages, and regularised by a tenth
        of the mean variance.
    """
    placed = place_spikes(raw, spikes)
    return noise_covariance(placed, _band(placed, l_freq, h_freq))


def _band(spikes: Spikes, low: object, high: object) -> Band:
    kind = spikes.excerpts.layout.groups[spikes.group].sensors.kind
    return choose_band(spikes.raw.info, kind == "scalp", low, high)


def _sensors_of(spikes: Spikes) -> list[str]:
    """Name the recorded channels near some spikes, on which their field is judged."""
    return [name for row in spikes.site for name in spikes.excerpts.contacts[row]]


def at_sensors(spikes: Spikes) -> Spikes:
    """Give the default montage, and any MEG that was left out. Rows then don't hold."""
    info, excerpts = spikes.raw.info, spikes.excerpts
    names = [name for group in excerpts.layout.groups for name in group.recorded]
    rows = mne.pick_types(info, meg=True, ref_meg=False)
    more = {info["ch_names"][row] for row in rows} - set(names)
    usual = {"scalp": "average", "intracranial": "recorded"}
    is_usual = all(
        usual.get(g.family, "recorded") == g.montage.name
        for g in excerpts.layout.groups
    )
    if not more and (is_usual or spikes.detector.montage == "auto"):
        return spikes
    excerpts = Excerpts(
        spikes.raw, [*names, *sorted(more)] if more else spikes.detector.picks
    )
    nothing = Cuts(excerpts, spikes.index[:0], spikes.time[:0])
    return replace(spikes, excerpts=excerpts, cuts=nothing)


def average(spikes: Spikes, band: Band, reach: float = 0.5) -> mne.Evoked:
    """Average some aligned spikes on all sensors."""
    spikes = at_sensors(spikes)
    mean = mean_of(spikes, np.arange(len(spikes.excerpts.names)), band, reach)
    info, tmin = make_info(spikes, band), -(mean.shape[1] // 2) / band.sfreq
    evoked = mne.EvokedArray(
        np.nan_to_num(mean),
        info,
        tmin,
        nave=len(spikes),
        baseline=BASELINE,
        verbose="warning",
    )
    evoked.info["bads"] = _with_unusable(info, ~np.isnan(mean[:, 0]))
    return evoked


def half_rise(
    evoked: mne.Evoked, noise: mne.Covariance | None, names: list[str]
) -> float:
    """Give the time at which the field on some sensors reaches half its strength."""
    bads = {*evoked.info["bads"], *(noise["bads"] if noise else ())}
    rows = [
        row for row, name in enumerate(evoked.ch_names) if name in set(names) - bads
    ]
    cov = noise.data[np.ix_(rows, rows)] if noise else np.eye(len(rows))
    scale = np.sqrt(cov.diagonal())[:, None]  # volts and teslas differ by 1e8
    x, times = evoked.data[rows] / scale, evoked.times
    # Against the noise, or what is left of a blink could pass for the spike's field.
    strength = np.sqrt((x * np.linalg.solve(cov / scale / scale.T, x)).sum(axis=0))
    first, last = np.searchsorted(times, _PEAK_WITHIN)
    peak = first + strength[first:last].argmax()
    rise = strength[np.searchsorted(times, times[peak] - _LONGEST_RISE) : peak]
    # On a slow wave the field may never fall to half, so its trough ends the flank too.
    level = max(strength[peak] / 2, rise.min())
    return float(
        times[
            peak - len(rise) + min(np.flatnonzero(rise <= level)[-1] + 1, len(rise) - 1)
        ]
    )


def _with_unusable(info: mne.Info, usable: np.ndarray) -> list[str]:
    """List the bad channels, and those with under half as much data as the best."""
    return [
        name
        for name, amount in zip(info["ch_names"], usable, strict=True)
        if name in info["bads"] or amount < usable.max() / 2
    ]


def make_info(spikes: Spikes, band: Band | None = None) -> mne.Info:
    """Describe the rows of the excerpts, with nothing about the patient."""
    given, names = spikes.raw.info, spikes.excerpts.names
    groups, types = spikes.excerpts.layout.groups, infer_types(given)
    scalp = next((group for group in groups if group.family == "scalp"), None)
    types |= dict.fromkeys(scalp.recorded if scalp else (), "eeg")
    info = mne.create_info(names, given["sfreq"], [types[name] for name in names])
    info = _with_band(info, given, band) if band else info
    if scalp and scalp.montage.average:
        montage = scalp_montage(given, list(scalp.recorded))
        if montage.ch_names:
            info.set_montage(montage, on_missing="ignore", verbose="warning")
            info["bads"] = [n for n in scalp.recorded if n not in montage.ch_names]
        blank = mne.EvokedArray(np.zeros((len(names), 1)), info, verbose="warning")
        blank.set_eeg_reference(projection=True, ch_type="eeg", verbose="warning")
        info = blank.info
    for name, position in own_positions(given, names).items():
        if types[name] != "eeg":
            info["chs"][names.index(name)]["loc"][:3] = position
    return _with_projectors(_with_coils(info, given), given)


def _with_band(info: mne.Info, given: mne.Info, band: Band) -> mne.Info:
    """State the narrower of a band and the recording's. Only a filter may do so."""
    low, high = max(band.low, given["highpass"]), min(band.high, given["lowpass"])
    edges = (low or None, high if low < high < band.sfreq / 2 else None)
    blank = mne.EvokedArray(np.zeros((info["nchan"], 64)), info, verbose="warning")
    return blank.filter(*edges, picks="all", method="iir", verbose="error").info


def _with_coils(info: mne.Info, given: mne.Info) -> mne.Info:
    """Copy what a forward model needs of MEG: the coils and the head's place."""
    if not len(rows := mne.pick_types(info, meg=True)):
        return info
    for row in rows:
        own = given["chs"][given["ch_names"].index(info["ch_names"][row])]
        info["chs"][row].update({key: own[key] for key in ("coil_type", "coord_frame")})
        info["chs"][row]["loc"] = own["loc"].copy()
    info["dev_head_t"] = given["dev_head_t"]
    return info


def _with_projectors(info: mne.Info, given: mne.Info) -> mne.Info:
    """Copy the projectors that the samples went through, as a model's fields must."""
    if not (projs := artefact_projectors(given, info["ch_names"])):
        return info
    blank = mne.EvokedArray(np.zeros((info["nchan"], 1)), info, verbose="warning")
    return blank.add_proj(projs, verbose="error").info


def noise_covariance(spikes: Spikes, band: Band) -> mne.Covariance:
    """Compute the covariance of the background."""
    spikes = at_sensors(spikes)
    info, (x, times) = make_info(spikes), _read_background(spikes, band)
    busy = Spans(spikes.time[:, None] + _SPIKE_AND_WAVE).contains(times)
    if np.sum(~busy) < _ENOUGH_NOISE * band.sfreq:
        busy = Spans(spikes.time[:, None] + _SPIKE_ALONE).contains(times)
        mne.utils.warn(
            "There are under 5 s of data between the spikes' slow waves, so the noise "
            "covariance includes those waves."
        )
    x = x[:, ~busy]
    bads = _with_unusable(info, np.isfinite(x).sum(axis=1))
    good = ~np.isin(info["ch_names"], bads)
    x = np.nan_to_num(x[:, np.isfinite(x[good]).all(axis=0)]).astype(float)
    if x.shape[1] < band.sfreq:
        raise ValueError(
            "There is not a second of usable data between the spikes to take the "
            "noise from. Use a longer part of the recording."
        )
    data, types = np.atleast_2d(np.cov(x)), np.array(info.get_channel_types())
    for kind in set(types[good]):
        rows = np.flatnonzero(types == kind)
        data[rows, rows] += _REGULARISATION * data.diagonal()[rows[good[rows]]].mean()
    return mne.Covariance(data, info["ch_names"], bads, info["projs"], x.shape[1] - 1)


def _read_background(spikes: Spikes, band: Band) -> tuple[np.ndarray, np.ndarray]:
    """Read pieces from all over, and give their samples and the time of each."""
    excerpts, half = spikes.excerpts, round(_PIECE * band.sfreq / 2)
    free = Spans(np.vstack([spans.intervals for spans in outside_bad_spans(spikes)]))
    pieces = [
        np.arange(a + _PIECE / 2, b - _PIECE / 2 + 0.01, _PIECE)
        for a, b in free.intervals
    ]
    middles, rows = (
        spread(np.concatenate([[], *pieces]), _MOST_PIECES),
        np.arange(len(excerpts.names)),
    )
    x = np.empty((len(rows), len(middles), 2 * half + 1), np.float32)
    reach, no_ids = half + band.margin, np.full(len(middles), -1)
    for part, cut in spikes.cuts.each(no_ids, middles, reach / band.sfreq):
        is_whole = ~np.isnan(cut.coarse()).any(axis=2, keepdims=True)
        x[:, part] = np.where(
            is_whole, band.apply(cut.rows(rows, reach)), np.nan
        ).swapaxes(0, 1)
    times = middles[:, None] + np.arange(-half, half + 1) / band.sfreq
    return x.reshape(len(rows), -1), times.ravel()
