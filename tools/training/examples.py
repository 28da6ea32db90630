"""Label a training recording's peaks, and the events that a first pass finds in it."""

from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage

from mne_spikes import SpikeDetector
from mne_spikes._detector import recipe_of
from mne_spikes._engine.events.kinds import Kinds
from mne_spikes._engine.events.model import EventStages, Model
from mne_spikes._engine.events.table import ScoredEvents, Verdicts
from mne_spikes._engine.merge import Candidates
from mne_spikes._marks.times import Marks
from mne_spikes._methods.named import get_method
from mne_spikes._training.examples import label_candidates
from mne_spikes.simulation._draw import background_sd

from .public import SFREQ

# Of a peak whose event is judged. Lower ones cost much time, and are seldom lifted.
LOWEST_SCORES = {"scalp": 0.04, "intracranial": 0.025}
LOOKALIKE_COST = 3.0
_SLACK = 0.13  # seconds between a discharge's peak and its event's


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


def _prepare(recording, method="auto", classifier=None):
    raw = recording.raw
    if classifier is None:
        return recipe_of(SpikeDetector(method, picks=raw.ch_names)).prepare_unscored(
            raw
        )
    detector = SpikeDetector(classifier=classifier, picks=raw.ch_names)
    return recipe_of(detector).prepare(raw, keep_features=True)


def peak_examples(recording, method="auto"):
    """Give the features and labels of a recording's candidates."""
    job, peaks = _prepare(recording, method), recording.peaks
    (pipeline,), (result,) = job.pipelines, job.run()
    found = Candidates.join(result.candidates)
    times = found.sample / result.grid
    if recording.spikes is None:
        marks = Marks(peaks, 0 * peaks, [()] * len(peaks), np.nan * peaks)
        labels, _ = label_candidates(found, times, job.layout.groups[0], marks)
    else:
        truth = (*_as_analysed(recording, pipeline), peaks)
        on_scalp = pipeline.sensors.kind == "scalp"
        labels = label_peaks(times, found.channel, *truth, on_scalp)
    features = pipeline.features.scale_free(found.features, found.background)
    return features[labels >= 0], labels[labels >= 0]


class Events(NamedTuple):
    """One recording's events, before any network for events has seen them."""

    seen: ScoredEvents
    labels: np.ndarray
    causes: np.ndarray  # see `Recording.cause`
    head: Any
    minutes: float  # summed over the channels, inside the skull
    n_spikes: int

    @property
    def costs(self):
        """What each error costs. Those on the scalp's look-alikes repeat and add up."""
        is_lookalike = (self.labels == 0) & (self.causes > 0) & (self.head is not None)
        return np.where(is_lookalike, LOOKALIKE_COST, 1.0)


class _Unfitted(Kinds):
    """Describes events, and leaves their scores alone."""

    def revise(self, seen, start, head):
        log_odds = seen.log_odds[start:]
        return Verdicts(log_odds, np.zeros(len(log_odds), int), np.zeros(len(log_odds)))


def label_added(seen, spikes, sd, peaks):
    """Label the largest event of each discharge 1, and what else it causes 0."""
    labels = np.zeros(len(seen.time), np.int8)
    rows = np.array([members[0, 0] for members in seen.peaks])
    for peak in peaks:
        height, lag = _heights(spikes, peak), np.abs(seen.peak_time - peak)
        own = np.flatnonzero((lag < _SLACK) & (height[rows] > 0.35 * height.max()))
        is_clear = len(own) and (height / sd)[height.argmax()] > 3.5
        shows = (height > sd)[rows] | (seen.field.shape[1] > 1)
        labels[(lag < (_SLACK if is_clear else 0.3)) & shows & (labels == 0)] = -1
        if is_clear:
            labels[own[np.abs(seen.amplitude[own]).argmax()]] = 1
    return labels


def label_marked(seen, peaks):
    """Label the likeliest event at each of a reader's marks 1, and others near -1."""
    labels = np.zeros(len(seen.time), np.int8)
    for peak in peaks:
        lag = np.abs(seen.peak_time - peak)
        labels[(lag < 0.2) & (labels == 0)] = -1
        if len(own := np.flatnonzero(lag < _SLACK)):
            labels[own[seen.log_odds[own].argmax()]] = 1
    return labels


def event_examples(recording, kind, peak_network):
    """Give a recording's labelled events. The 0s are the first pass's mistakes."""
    unfitted = _Unfitted(None, None, (), LOWEST_SCORES[kind])
    stages = EventStages(get_method("auto", kind).extractors, None, unfitted, 0.0)
    job = _prepare(recording, classifier=Model(peak_network, stages))
    (pipeline,), (result,) = job.pipelines, job.run()
    if not sum(len(part.time) for part in result.judged):
        return None
    seen = ScoredEvents.join(result.judged)
    if recording.spikes is None:
        labels = label_marked(seen, recording.peaks)
    else:
        labels = label_added(seen, *_as_analysed(recording, pipeline), recording.peaks)
    at = np.clip(seen.peak_time * SFREQ, 0, len(recording.cause) - 1).astype(int)
    usable = result.fault_times.usable
    minutes = (usable.max() if kind == "scalp" else usable.sum()) / 60
    facts = (pipeline.head, minutes, len(recording.peaks))
    return Events(seen._replace(peaks=0 * at), labels, recording.cause[at], *facts)
