"""Fit a dipole to each cluster's average."""

from contextlib import suppress
from typing import Any, NamedTuple

import mne
import numpy as np

from ..._recording.choice import is_meg
from ..._recording.positions import positions_of
from ..._utils.wording import abridge
from .._clusters.clusters import aligned
from .._foci.scalp import side_of
from .._reading.bands import Band, choose_band
from .._reading.sites import has_own_positions, is_as_given
from .._reading.spikes import Spikes, place_spikes
from .averages import (
    BASELINE,
    MOST_TO_AVERAGE,
    at_sensors,
    average,
    half_rise,
    make_info,
    noise_covariance,
)
from .scanning import Scanner

_FEWEST_ELECTRODES = 8
GENERALIZED = "The discharge is generalized, so it has no single source."
_WIDEST = 0.025  # metres; a fit that is less sure could be in another lobe
_MOST_TO_RESAMPLE = 300
_HEAD_CENTRE = (0.0, 0.0, 0.04)


class Sources(NamedTuple):
    """By cluster, a dipole or the reason why there is none."""

    dipoles: dict[int, mne.Dipole]
    reasons: dict[int, str]


@mne.verbose
def localize_spikes(
    raw: mne.io.BaseRaw,
    spikes: mne.Annotations | None = None,
    *,
    bem: Any = None,
    trans: Any = None,
    verbose: bool | str | int | None = None,
) -> dict[int, mne.Dipole]:
    """Fit one dipole to the rising flank of each cluster's average, in EEG or MEG.

    The fit is at the first sample on which the field has half of its peak strength,
    since by the peak a discharge has often spread. A generalized discharge gets no
    dipole, nor does one whose position is uncertain by more than 25 mm; a warning says
    so.

    Parameters
    ----------
    raw : mne.io.Raw
        Referential scalp EEG, MEG, or both. EEG that has no positions gets the
        standard ones of its 10-05 names.
    spikes : mne.Annotations | None
        A detector's or a reader's marks. None takes the recording's annotations. Marks
        that have no clusters are clustered first. Outliers get no dipole.
    bem : mne.bem.ConductorModel | path-like | None
        The head model. None fits a sphere of four layers to the electrodes.
    trans : mne.transforms.Transform | path-like | None
        From the head to the MRI, which a BEM needs.
    verbose : bool | str | int | None
        MNE's log level while it runs.

    Returns
    -------
    dipoles : dict of mne.Dipole
        By cluster, each with one time point, in metres in head coordinates.
        ``conf["radius"]`` is its uncertainty, from resampling the spikes: the source is
        that near 9 times in 10. It leaves out errors of the head model.

    See Also
    --------
    average_spikes, compute_noise_covariance : The fit's inputs, for other solvers.
    """
    placed = place_spikes(raw, spikes)
    check_head_model(placed, bem, trans)
    usable_sensors(placed)
    every = aligned(placed)
    some = {
        k: every.take(own).sample(MOST_TO_AVERAGE) for k, own in every.members().items()
    }
    if len(placed) and not some:
        mne.utils.warn("No spikes are alike enough to average, so there is no dipole.")
    dipoles, reasons = fit_dipoles(some, placed, bem, trans)
    for label, reason in reasons.items():
        mne.utils.warn(f"Cluster {label} gets no dipole. {reason}")
    return dipoles


def check_head_model(spikes: Spikes, bem: Any, trans: Any) -> None:
    """Raise an error if a BEM and its transform don't come together."""
    if bem is None and trans is not None:
        raise ValueError(
            "trans is used only with a BEM, so give bem too (--bem), or neither."
        )
    if bem is None or (isinstance(bem, dict) and bem["is_sphere"]):
        return
    if trans is None:
        raise ValueError("A BEM needs trans (--trans), the transform from head to MRI.")
    names = at_sensors(spikes).excerpts.names
    if not is_as_given(spikes.raw.info, names):
        raise ValueError(
            "The recording's electrode positions are not in metres in MNE's head "
            "frame, so trans can't be trusted to fit them. Set positions that have the "
            "nasion and both ears with raw.set_montage, and make trans for those."
        )
    if not has_own_positions(spikes.raw.info, names):
        mne.utils.warn(
            "The recording has no electrode positions, so standard ones are used with "
            "your BEM. Set the positions that trans was made for with raw.set_montage "
            "(--positions)."
        )


def usable_sensors(spikes: Spikes) -> mne.Info:
    """Describe the EEG and MEG that a fit can use, or say why there is none."""
    spikes = at_sensors(spikes)
    if not any(is_meg(group.family) for group in spikes.excerpts.layout.groups):
        return _electrodes(spikes)
    info = make_info(spikes)
    if info["dev_head_t"] is None:
        raise ValueError(
            "A dipole fit to MEG needs the head position, info['dev_head_t']."
        )
    if spikes.raw.compensation_grade:
        raise ValueError(
            "A dipole fit to CTF data needs it without compensation. Call "
            "raw.apply_gradient_compensation(0) first."
        )
    names = [info["ch_names"][row] for row in mne.pick_types(info, meg=True)]
    with suppress(ValueError):  # a few EEG channels must not stop a fit to the MEG
        names += _electrodes(spikes)["ch_names"]
    return mne.pick_info(
        info, mne.pick_channels(info["ch_names"], names, ordered=False)
    )


def _electrodes(spikes: Spikes) -> mne.Info:
    groups = {group.family: group for group in spikes.excerpts.layout.groups}
    if "scalp" not in groups:
        raise ValueError(
            "A dipole fit needs scalp EEG or MEG, but the channels are depth or "
            "subdural electrodes. Their rates show where the spikes are."
        )
    scalp = groups["scalp"]
    if not scalp.montage.average:
        raise ValueError(
            f"A dipole fit needs at least {_FEWEST_ELECTRODES} scalp channels with one "
            f"reference, but these {len(scalp.recorded)} are analysed "
            f"{scalp.reference}."
        )
    checked = positions_of(spikes.raw.info)
    if checked.refusal:
        raise ValueError(checked.refusal)
    if "unknown" in map(checked.frames.get, scalp.recorded):
        raise ValueError(
            "A dipole fit needs to know the axes of the electrode positions. Give "
            "positions that include the nasion and both ears (--positions)."
        )
    info = make_info(spikes)
    rows = mne.pick_types(info, eeg=True)
    rows = [row for row in rows if np.nan_to_num(info["chs"][row]["loc"][:3]).any()]
    if len(rows) < _FEWEST_ELECTRODES:
        unplaced = set(scalp.recorded) - {info["ch_names"][row] for row in rows}
        raise ValueError(
            f"A dipole fit needs the positions of at least {_FEWEST_ELECTRODES} "
            f"electrodes, but {abridge(sorted(unplaced))} have neither a position nor "
            "a 10-05 name. Give them positions with raw.set_montage (--positions)."
        )
    return mne.pick_info(info, rows)


def fit_sphere(sensors: mne.Info, recorded: mne.Info) -> mne.bem.ConductorModel:
    """Fit a head of four layers to the electrodes, or for MEG to the head's shape."""
    if len(mne.pick_types(sensors, eeg=True)):
        return mne.make_sphere_model("auto", "auto", sensors, verbose="error")
    with suppress(ValueError, RuntimeError):  # too few points were digitised
        return mne.make_sphere_model("auto", "auto", recorded, verbose="error")
    return mne.make_sphere_model(_HEAD_CENTRE, 0.09, verbose="error")


def fit_dipoles(
    some: dict[int, Spikes], every: Spikes, bem: Any = None, trans: Any = None
) -> Sources:
    """Fit the average of each set of aligned spikes, against the noise between all."""
    reasons = {label: _why_no_fit(own) for label, own in some.items()}
    sources = Sources({}, {label: why for label, why in reasons.items() if why})
    if all(reasons.values()):
        return sources
    band, sensors = choose_band(every.raw.info, True), usable_sensors(every)
    noise = noise_covariance(every, band)
    bem = fit_sphere(sensors, every.raw.info) if bem is None else bem
    scanner = Scanner(sensors, bem, trans)
    for label in (label for label in some if not reasons[label]):
        flank, cov = _rising_flank(average(some[label], band), noise, sensors)
        place, radius = scanner.locate(flank, cov, _fields_at(some[label], flank, band))
        if radius > _WIDEST:
            sources.reasons[label] = (
                f"Its position is unstable: it moves by {np.ceil(1e3 * radius):.0f} mm "
                f"when the spikes are resampled, and the limit is {1e3 * _WIDEST:.0f} "
                "mm. More or clearer spikes would steady it."
            )
            continue
        dipole, _ = mne.fit_dipole(
            flank, cov, scanner.bem, trans, pos=place, min_dist=0, verbose="error"
        )
        sizes = dict.fromkeys(["radius", "depth", "long", "trans"], radius)
        sizes["vol"] = 4 / 3 * np.pi * radius**3
        dipole.conf.update({name: np.array([size]) for name, size in sizes.items()})
        sources.dipoles[label] = dipole
    return sources


def _why_no_fit(spikes: Spikes) -> str:
    if spikes.excerpts.on_scalp[spikes.row].mean() <= 0.5:
        return "It was found inside the skull, and not on the scalp."
    if side_of(spikes) == "generalized":
        return GENERALIZED
    return ""


def _fields_at(spikes: Spikes, flank: mne.Evoked, band: Band) -> np.ndarray:
    """Give single spikes' fields at the time of the fit."""
    spikes = at_sensors(spikes.sample(_MOST_TO_RESAMPLE))
    half, rows = round(-BASELINE[0] * band.sfreq), spikes.excerpts.rows(flank.ch_names)
    last, at = (half + round(t * band.sfreq) for t in (BASELINE[1], flank.tmin))
    fields = []
    for _, cut in spikes.cut((half + band.margin) / band.sfreq):
        x = band.apply(cut.rows(np.array(rows), half + band.margin))
        fields.append(x[..., at] - x[..., : last + 1].mean(axis=2))
    return np.vstack(fields).astype(float)


def _rising_flank(
    evoked: mne.Evoked, noise: mne.Covariance, sensors: mne.Info
) -> tuple[mne.Evoked, mne.Covariance]:
    """Give the sample to fit and its noise, on the usable sensors."""
    bads = {*evoked.info["bads"], *noise["bads"]}
    names = [name for name in sensors["ch_names"] if name not in bads]
    if len(names) < _FEWEST_ELECTRODES:
        raise ValueError(
            f"A dipole fit needs {_FEWEST_ELECTRODES} usable electrodes, but "
            f"{abridge(sorted(bads))} are mostly flat, noisy or BAD."
        )
    cov = noise.copy().pick_channels(names, verbose="warning")
    time = half_rise(evoked, noise, names)
    flank = evoked.copy().pick(names).crop(time, time, verbose="error")
    cov["projs"] = flank.info["projs"]
    return flank, cov
