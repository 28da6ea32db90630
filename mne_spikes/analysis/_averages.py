"""Each cluster's average, and the noise to weigh it against."""

from dataclasses import replace

import mne
import numpy as np

from .._detection.excerpts import Excerpts
from .._marks.spans import Spans
from .._recording.channel_types import infer_types
from .._signal.filters import SFREQ
from ._clusters import with_clusters
from ._coverage import find_coverage
from ._shapes import realign
from ._sites import own_positions, scalp_montage
from ._spikes import Spikes, place_spikes, spread

_MOST_TO_AVERAGE = 1000
_REACH = round(0.5 * SFREQ)
BASELINE = (-0.25, -0.1)
_REGULARISATION = 0.1  # of the mean variance, as in mne.cov.regularize
# The background is read as runs of short pieces, which fit between dense spikes.
_PIECE, _RUN, _MOST_RUNS = 0.2, 20, 30
_SPIKE_AND_WAVE, _SPIKE_ALONE = (-0.15, 0.4), (-0.05, 0.05)
_FEWEST_PIECES = 25


def average_spikes(
    raw: mne.io.BaseRaw, spikes: mne.Annotations | None = None
) -> dict[int, mne.Evoked]:
    """Average each cluster's spikes, lined up, as `localize_spikes` does.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording.
    spikes : mne.Annotations | None
        A detector's or a reader's marks. None takes the recording's annotations. Marks
        that have no clusters are clustered first.

    Returns
    -------
    averages : dict of mne.Evoked
        By cluster, of at most 1,000 spikes each: the brain channels, MEG among them,
        at 200 Hz, from 0.5 to 43 Hz and from -0.5 to 0.5 s. Referential scalp EEG
        has the average reference, and standard positions if the recording has none.
        Channels that were mostly unusable, or lack a position that the others have,
        are bad.
    """
    return average(lined_up(with_clusters(place_spikes(raw, spikes))))


def compute_noise_covariance(
    raw: mne.io.BaseRaw, spikes: mne.Annotations | None = None
) -> mne.Covariance:
    """Compute the covariance between the spikes, to go with `average_spikes`.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording, of which up to two minutes are read, from all over.
    spikes : mne.Annotations | None
        The marks to keep clear of, from 0.15 s before each peak to 0.4 s after.
        None takes those attached to the recording.

    Returns
    -------
    covariance : mne.Covariance
        In V², filtered and referenced like the averages, and regularised by a tenth
        of the mean variance.
    """
    return noise_covariance(place_spikes(raw, spikes))


def lined_up(spikes: Spikes) -> Spikes:
    """Take those of each cluster that are averaged, and move them to fit each other."""
    samples = [spread(each, _MOST_TO_AVERAGE) for each in spikes.members().values()]
    return realign(spikes.take(np.sort(np.concatenate([[], *samples])).astype(int)))


def average(spikes: Spikes) -> dict[int, mne.Evoked]:
    """Average each cluster of what `lined_up` gives."""
    if not len(spikes):
        return {}
    spikes = with_all_sensors(spikes)
    info = make_info(spikes)
    return {
        label: _evoked(spikes.take(members), info, f"cluster {label}")
        for label, members in spikes.members().items()
    }


def with_all_sensors(spikes: Spikes) -> Spikes:
    """Add the MEG that detection leaves out. Rows of the marks then no longer hold."""
    info, names = spikes.raw.info, spikes.excerpts.names
    rows = mne.pick_types(info, meg=True, ref_meg=False)
    if not (more := {info["ch_names"][row] for row in rows} - set(names)):
        return spikes
    return replace(spikes, excerpts=Excerpts(spikes.raw, [*names, *sorted(more)]))


def _evoked(spikes: Spikes, info: mne.Info, comment: str) -> mne.Evoked:
    total, count = np.zeros((2, len(info["ch_names"]), 2 * _REACH + 1))
    for _, x in spikes.excerpts.windows(spikes.time, _REACH):
        total += np.nansum(x, axis=0, dtype=float)
        count += np.isfinite(x).sum(axis=0)
    mean, tmin = total / np.maximum(count, 1), -_REACH / SFREQ
    evoked = mne.EvokedArray(
        mean, info, tmin, comment, len(spikes), baseline=BASELINE, verbose="warning"
    )
    evoked.info["bads"] = _with_unusable(info, count[:, _REACH])
    return evoked


def _with_unusable(info: mne.Info, usable: np.ndarray) -> list[str]:
    """List the bad channels, and those with under half as much data as the best."""
    return [
        name
        for name, amount in zip(info["ch_names"], usable, strict=True)
        if name in info["bads"] or amount < usable.max() / 2
    ]


def make_info(spikes: Spikes) -> mne.Info:
    """Describe the rows of the excerpts, with nothing about the patient."""
    given, names = spikes.raw.info, spikes.excerpts.names
    groups, types = spikes.excerpts.layout.groups, infer_types(given)
    scalp = next((group for group in groups if group.family == "scalp"), None)
    types |= dict.fromkeys(scalp.recorded if scalp else (), "eeg")
    info = mne.create_info(names, SFREQ, [types[name] for name in names])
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
    return _with_coils(info, given)


def _with_coils(info: mne.Info, given: mne.Info) -> mne.Info:
    """Copy what a forward model needs of MEG: coils, the head's place, projectors."""
    if not len(rows := mne.pick_types(info, meg=True)):
        return info
    for row in rows:
        own = given["chs"][given["ch_names"].index(info["ch_names"][row])]
        info["chs"][row].update({key: own[key] for key in ("coil_type", "coord_frame")})
        info["chs"][row]["loc"] = own["loc"].copy()
    info["dev_head_t"] = given["dev_head_t"]
    meg = {info["ch_names"][row] for row in rows}
    projs = [p.copy() for p in given["projs"] if meg & set(p["data"]["col_names"])]
    blank = mne.EvokedArray(np.zeros((info["nchan"], 1)), info, verbose="warning")
    return blank.add_proj(projs, verbose="error").info


def noise_covariance(spikes: Spikes) -> mne.Covariance:
    """Compute the covariance of the background."""
    spikes = with_all_sensors(spikes)
    info = make_info(spikes)
    x = read_background(spikes, _SPIKE_AND_WAVE)
    if x.shape[1] < _FEWEST_PIECES * _PIECE * SFREQ:
        x = read_background(spikes, _SPIKE_ALONE)
        mne.utils.warn(
            "There are under 5 s of data between the spikes' slow waves, so the noise "
            "covariance includes those waves."
        )
    bads = _with_unusable(info, np.isfinite(x).sum(axis=1))
    good = ~np.isin(info["ch_names"], bads)
    x = np.nan_to_num(x[:, np.isfinite(x[good]).all(axis=0)]).astype(float)
    if x.shape[1] < SFREQ:
        raise ValueError(
            "There is not a second of usable data between the spikes to take the "
            "noise from. Use a longer part of the recording."
        )
    data, types = np.atleast_2d(np.cov(x)), np.array(info.get_channel_types())
    for kind in set(types[good]):
        rows = np.flatnonzero(types == kind)
        data[rows, rows] += _REGULARISATION * data.diagonal()[rows[good[rows]]].mean()
    return mne.Covariance(data, info["ch_names"], bads, info["projs"], x.shape[1] - 1)


def read_background(spikes: Spikes, margins: tuple[float, float]) -> np.ndarray:
    """Read samples from all over that lie outside these margins round every peak."""
    busy = Spans(spikes.time[:, None] + margins)
    free = find_coverage(spikes).anywhere.without(busy).intervals
    pieces = [np.arange(a + _PIECE / 2, b - _PIECE / 2, _PIECE) for a, b in free]
    middles = np.concatenate([[], *pieces])
    run = np.arange(len(middles)) // _RUN
    middles = middles[np.isin(run, spread(np.unique(run), _MOST_RUNS))]
    windows = spikes.excerpts.windows(middles, round(_PIECE * SFREQ / 2))
    nothing = np.empty((len(spikes.excerpts.names), 0))
    return np.hstack([nothing, *(each[:, 1:] for _, x in windows for each in x)])
