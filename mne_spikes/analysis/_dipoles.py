"""Fit a dipole to each cluster's average."""

from typing import Any

import mne
import numpy as np

from .._recording.layout import abridge
from ._averages import average, make_info, noise_covariance
from ._clusters import with_clusters
from ._sites import has_own_positions
from ._spikes import Spikes, place_spikes

_FEWEST_ELECTRODES = 8
_PEAK_WITHIN = (-0.026, 0.001)  # seconds; a stronger field after zero is a later phase
_LONGEST_RISE = 0.1


@mne.verbose
def localize_spikes(
    raw: mne.io.BaseRaw,
    spikes: mne.Annotations | None = None,
    *,
    bem: Any = None,
    trans: Any = None,
    verbose: bool | str | int | None = None,
) -> dict[int, mne.Dipole]:
    """Fit one dipole to the rising flank of each cluster's average on the scalp.

    The fit is at the first sample on which the field has half of its peak strength,
    since by the peak a discharge has often spread.

    Parameters
    ----------
    raw : mne.io.Raw
        Referential scalp EEG. If it has no positions, its channels get the standard
        ones of their 10-05 names.
    spikes : mne.Annotations | None
        Anyone's marks; None takes those attached to the recording. Marks that have
        no clusters are clustered first. Outliers get no dipole.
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

    See Also
    --------
    average_spikes, compute_noise_covariance : The fit's inputs, for other solvers.
    """
    placed = place_spikes(raw, spikes)
    electrodes = scalp_electrodes(placed)
    if bem is None and trans is not None:
        raise ValueError("trans places a BEM, so give bem too, or neither.")
    if bem is not None and not (isinstance(bem, dict) and bem["is_sphere"]):
        if trans is None:
            raise ValueError("A BEM needs trans, the transform from head to MRI.")
        if not has_own_positions(raw.info, electrodes["ch_names"]):
            mne.utils.warn(
                "The recording has no electrode positions, so standard ones are used "
                "with your BEM. Set those that trans was made for with raw.set_montage."
            )
    averages = average(with_clusters(placed))
    if len(placed) and not averages:
        mne.utils.warn("No spikes are alike enough to average, so there is no dipole.")
    return fit_dipoles(placed, averages, bem, trans)


def scalp_electrodes(spikes: Spikes) -> mne.Info:
    """Describe the electrodes that a fit can use, or say why there can be none."""
    groups = {group.family: group for group in spikes.excerpts.layout.groups}
    if "scalp" not in groups:
        depth = " (depth or subdural electrodes)" * ("intracranial" in groups)
        raise ValueError(
            f"A dipole fit needs scalp EEG, but the channels are {', '.join(groups)}"
            f"{depth}. Their rates show where the spikes are."
        )
    scalp = groups["scalp"]
    if not scalp.montage.average:
        raise ValueError(
            f"A dipole fit needs at least {_FEWEST_ELECTRODES} scalp channels with one "
            f"reference, but these {len(scalp.recorded)} are taken {scalp.reference}."
        )
    info = make_info(spikes)
    rows = mne.pick_types(info, eeg=True)
    rows = [row for row in rows if np.nan_to_num(info["chs"][row]["loc"][:3]).any()]
    if len(rows) < _FEWEST_ELECTRODES:
        unplaced = set(scalp.recorded) - {info["ch_names"][row] for row in rows}
        raise ValueError(
            f"A dipole fit needs the positions of at least {_FEWEST_ELECTRODES} "
            f"electrodes, but {abridge(sorted(unplaced))} have neither a position nor "
            "a 10-05 name. Give them positions with raw.set_montage."
        )
    return mne.pick_info(info, rows)


def fit_sphere(electrodes: mne.Info) -> mne.bem.ConductorModel:
    """Fit a head of four layers to the electrodes."""
    return mne.make_sphere_model("auto", "auto", electrodes, verbose="error")


def fit_dipoles(
    spikes: Spikes, averages: dict[int, mne.Evoked], bem: Any = None, trans: Any = None
) -> dict[int, mne.Dipole]:
    """Fit a dipole to each average."""
    if not averages:
        return {}
    electrodes, noise = scalp_electrodes(spikes), noise_covariance(spikes)
    bem = fit_sphere(electrodes) if bem is None else bem
    dipoles = {}
    for label, evoked in averages.items():
        bads = {*evoked.info["bads"], *noise["bads"]}
        good = [name for name in electrodes["ch_names"] if name not in bads]
        if len(good) < _FEWEST_ELECTRODES:
            raise ValueError(
                f"A dipole fit needs {_FEWEST_ELECTRODES} usable electrodes, but "
                f"{abridge(sorted(bads))} are mostly flat, noisy or BAD."
            )
        cov = noise.copy().pick_channels(good, verbose="warning")
        flank = _rising_flank(evoked, cov)
        cov["projs"] = flank.info["projs"]
        dipoles[label], _ = mne.fit_dipole(flank, cov, bem, trans, verbose="warning")
    return dipoles


def _rising_flank(evoked: mne.Evoked, cov: mne.Covariance) -> mne.Evoked:
    """Give the sample to fit, on the covariance's channels, against their average."""
    names = cov.ch_names
    x, times = evoked.get_data(names), evoked.times
    # Against the noise, or what is left of a blink could pass for the spike's field.
    strength = np.sqrt((x * np.linalg.solve(cov.data, x)).sum(axis=0))
    first, last = np.searchsorted(times, _PEAK_WITHIN)
    peak = first + strength[first:last].argmax()
    at = peak - 1
    # On a slow wave the field may never fall to half, so a trough ends the flank too.
    while (
        strength[peak] / 2 <= strength[at - 1] <= strength[at]
        and times[peak] - times[at] < _LONGEST_RISE
    ):
        at -= 1
    info = mne.create_info(names, evoked.info["sfreq"], "eeg")
    info.set_montage(evoked.get_montage(), verbose="warning")
    flank = mne.EvokedArray(x[:, [at]], info, times[at], evoked.comment, evoked.nave)
    return flank.set_eeg_reference(projection=True, verbose="warning")
