"""Label a training recording's peaks, and the events that a first pass finds in it."""

import numpy as np
from scipy import ndimage

from mne_spikes import SpikeDetector
from mne_spikes._detector import recipe_of
from mne_spikes._engine.judging import Sightings
from mne_spikes._engine.pipeline import Candidates
from mne_spikes.simulation._draw import background_sd

from .real import SFREQ


def _as_analysed(recording, pipeline):
    """Give the spikes alone and the background's SD, on the pipeline's rows."""
    spikes = recording.spikes[pipeline.montage.rows]
    background = recording.raw.get_data(pipeline.montage.rows) - spikes
    if pipeline.montage.average:
        spikes, background = (x - x.mean(axis=0) for x in (spikes, background))
    return spikes, background_sd(background, SFREQ) + 1e-15


def _heights(spikes, peak):
    sharp = spikes[:, round((peak - 0.05) * SFREQ) : round((peak + 0.07) * SFREQ)]
    return np.ptp(sharp, axis=1)


def label_peaks(times, rows, spikes, sd, peaks, on_scalp):
    """Label candidates 1, 0, or -1 where either answer would be fair.

    Faint copies of a spike on other channels, and the other peaks of its sharp
    part, are neither. Its slow wave is a 0, so that a discharge is marked once.
    """
    labels = np.zeros(len(times), np.int8)
    slope = ndimage.maximum_filter1d(np.abs(np.gradient(spikes, axis=1)), 9, axis=1)
    samples = np.minimum(np.rint(times * SFREQ).astype(int), slope.shape[1] - 1)
    steepness = slope[rows, samples]
    for peak in peaks:
        height = _heights(spikes, peak)
        size, share = (height / sd)[rows], (height / max(height.max(), 1e-12))[rows]
        lag, steepest = times - peak, slope[:, round(peak * SFREQ)]
        is_sharp = (np.abs(lag) < 0.2) & (steepness > steepest[rows] / 2)
        labels[((np.abs(lag) < 0.14) | is_sharp) & (size > 1) & (labels == 0)] = -1
        if on_scalp:
            clear = (share > 0.6) & (size > 3.5)
        else:
            clear = (share > 0.99) & (size > 4) | (size > 7)
        labels[(lag > -0.06) & (lag < 0.09) & clear] = 1
    return labels


def peak_examples(kind, recording, method="auto"):
    """Give the features and labels of a recording's candidates."""
    raw = recording.raw
    job = recipe_of(SpikeDetector(method, picks=raw.ch_names)).prepare_unscored(raw)
    (pipeline,), (result,) = job.pipelines, job.run()
    found = Candidates.join(result.candidates)
    where = (found.sample / result.grid, found.channel)
    truth = (*_as_analysed(recording, pipeline), recording.peaks)
    labels = label_peaks(*where, *truth, kind == "scalp")
    features = pipeline.scale_free(found.features, found.background)
    return features[labels >= 0], labels[labels >= 0]


def label_events(seen, spikes, sd, peaks):
    """Label the largest event of each discharge 1, and what else it causes 0."""
    labels = np.zeros(len(seen.time), np.int8)
    rows = np.array([members[0, 0] for members in seen.peaks])
    times = seen.peak_time
    for peak in peaks:
        height = _heights(spikes, peak)
        lag = np.abs(times - peak)
        own = np.flatnonzero((lag < 0.13) & (height[rows] > 0.35 * height.max()))
        is_clear = len(own) and (height / sd)[height.argmax()] > 3.5
        labels[(lag < (0.13 if is_clear else 0.3)) & (labels == 0)] = -1
        if is_clear:
            labels[own[np.abs(seen.amplitude[own]).argmax()]] = 1
    return labels


def event_examples(recording, first_pass):
    """Give the features and labels of events. The 0s are the first pass's mistakes."""
    raw = recording.raw
    detector = SpikeDetector(classifier=first_pass, picks=raw.ch_names)
    job = recipe_of(detector).prepare(raw, keep_features=True)
    (pipeline,), (result,) = job.pipelines, job.run()
    if not sum(len(part.time) for part in result.sightings):
        return None
    seen = Sightings.join(result.sightings)
    labels = label_events(seen, *_as_analysed(recording, pipeline), recording.peaks)
    return seen.features[labels >= 0], labels[labels >= 0]
