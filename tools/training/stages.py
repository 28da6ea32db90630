"""Train one kind of channel's model, stage by stage."""

from functools import partial

import mne
import numpy as np
from sklearn.utils.parallel import Parallel, delayed

from mne_spikes._engine.events.judging import rescored
from mne_spikes._engine.events.kinds import Kinds, describe_kinds, timing_of
from mne_spikes._engine.events.model import EventStages, Model
from mne_spikes._engine.events.table import LOOKALIKES
from mne_spikes._methods.named import get_method
from mne_spikes.classifiers._network import Layers, Network
from mne_spikes.features import _whole_head

from . import calibration, people
from .backgrounds import UNKNOWN
from .examples import LOWEST_SCORES, event_examples, peak_examples
from .networks import Design, fit_layers
from .recordings import as_recorded, draw_recording

# Recordings for each stage. Each has seeds of its own, so no network meets one twice.
COUNTS = {
    "scalp": {"peaks": 2600, "events": 4400, "held out": 1000},
    "intracranial": {"peaks": 2000, "events": 900, "held out": 250},
}
_FIRST_SEEDS = {"peaks": 0, "events": 100_000, "held out": 250_000}
_SECONDS = (60, 60, 120, 240)  # long enough for kinds to show
PEAKS = {"scalp": Design((96, 32), 0.35), "intracranial": Design((64, 16), 0.35)}
EVENTS = Design((128, 32), 0.45, epochs=16)
KINDS = {
    "scalp": Design((64, 16), 0.6, epochs=12, decay=0.08),
    "intracranial": Design((48, 16), 0.85, epochs=12, decay=0.1),
}
NAMER = Design((48,), 0.4, epochs=8, n_classes=len(LOOKALIKES))
_MOST_SPIKES = 60  # that one recording's count for, together
_RARE = 0.02  # what one that keeps time like a heart or a machine counts for
# The exact waveform of a single peak cost accuracy on real spikes when it was shown.
# These features get no weight; fitting to a user's marks can use them.
_HIDDEN = ("wave_", "area_mean", "area_max", "area_min")


def train(kind, sources, share, say=print):
    """Give the model for scalp or intracranial channels."""
    counts = {name: max(round(n * share), 8) for name, n in COUNTS[kind].items()}
    learning, held_out = people.hold_out(sources)
    peaks = train_peaks(kind, learning, counts["peaks"])
    say("peaks")
    learning = mine(kind, learning, peaks)
    examples = draw_events(kind, learning, peaks, "events", counts["events"])
    network = train_events(kind, examples)
    say("events")
    kinds = train_kinds(kind, examples, network)
    say("kinds")
    examples = draw_events(kind, held_out, peaks, "held out", counts["held out"])
    return calibrated(kind, peaks, network, kinds, examples)


def in_parallel(make, jobs):
    """Call a function on each job, on all cores, and drop the results that are None."""
    batches = [jobs[start : start + 20] for start in range(0, len(jobs), 20)]
    done = Parallel(-1)(delayed(_quietly)(make, batch) for batch in batches)
    return [result for batch in done for result in batch if result is not None]


def _quietly(make, jobs):
    with mne.use_log_level("error"):
        return [make(job) for job in jobs]


def labelled_peaks(kind, sources, count, method="auto"):
    """Give the features and labels of the peaks of some recordings."""
    parts = in_parallel(partial(_peaks_of, kind, sources, method), range(count))
    return map(np.concatenate, zip(*parts, strict=True))


def _peaks_of(kind, sources, method, seed):
    features, labels = peak_examples(draw_recording(kind, seed, sources), method)
    return (features, labels) if len(labels) else None


def _shown(kind, *more_names):
    names = [n for each in get_method("auto", kind).extractors for n in each.names]
    return np.array([not name.startswith(_HIDDEN) for name in (*names, *more_names)])


def train_peaks(kind, sources, count):
    """Train the network that scores each peak."""
    examples = labelled_peaks(kind, sources, count)
    return Network(*fit_layers(*examples, PEAKS[kind], _shown(kind)))


def mine(kind, sources, peaks):
    """Favour the spike-free recordings in which the peaks' network errs."""
    return people.favour(sources, in_parallel(partial(_mistakes, kind, peaks), sources))


def _mistakes(kind, peaks, source):
    if source.peaks or source.kind != kind:
        return 0.0
    recording = as_recorded(np.random.default_rng(0), source, 600)
    found = event_examples(recording, kind, peaks)
    return np.sum(found.seen.log_odds > 0) / found.minutes if found else 0.0


def draw_events(kind, sources, peaks, stage, count):
    """Give the events of some recordings."""
    seeds = range(_FIRST_SEEDS[stage], _FIRST_SEEDS[stage] + count)
    return in_parallel(partial(_events_of, kind, sources, peaks, stage), seeds)


def _events_of(kind, sources, peaks, stage, seed):
    # Verdicts are tried on the held-out recordings that have no spikes, so more do.
    with_spikes = seed % 3 > (stage == "held out")
    recording = draw_recording(kind, seed, sources, _SECONDS[seed % 4], with_spikes)
    return event_examples(recording, kind, peaks)


def train_events(kind, examples):
    """Train the network that judges a scalp event alone, across the whole head."""
    if kind != "scalp":
        return None
    features = np.concatenate([e.seen.features[e.labels >= 0] for e in examples])
    labels = np.concatenate([e.labels[e.labels >= 0] for e in examples])
    shown = _shown(kind, *_whole_head.NAMES)
    return Network(*fit_layers(features, labels, EVENTS, shown))


def _described(examples, network):
    """Give what the kinds' networks see of each recording's events."""
    return [
        describe_kinds(rescored(e.seen, network) if network else e.seen, 0, e.head)
        for e in examples
    ]


def _costs(examples, features):
    """Weigh down the scalp's discharges that are drawn far more often than they occur.

    Those are the members of a dense kind, and small or poorly seen ones that keep
    time. Otherwise any repeat, a heart or a machine would pass for them.
    """
    costs = np.concatenate([each.costs for each in examples])
    if examples[0].head is None:
        return costs
    sizes = [len(each.labels) for each in examples]
    n_spikes = np.repeat([np.sum(each.labels == 1) for each in examples], sizes)
    n_channels = np.repeat([each.seen.field.shape[1] for each in examples], sizes)
    log_size = np.concatenate([each.seen.traits[:, 0] for each in examples])
    timing = timing_of(features)
    like_a_heart = (timing["interval_change"] < -4.2) & (timing["n_intervals"] >= 6)
    like_a_heart &= (timing["intervals_on_beat"] > 0.5) & (n_channels < 8)
    like_a_machine = (timing["exactly_timed"] > 0.3) & (log_size < 2.4)
    share = np.where(like_a_heart | like_a_machine, _RARE, 1.0)
    share *= np.minimum(1, _MOST_SPIKES / np.maximum(n_spikes, 1))
    # Sleep on a full montage is all simulated, and overlaps with central sharp waves.
    is_sleep = np.concatenate([e.causes for e in examples]) == LOOKALIKES.index("sleep")
    costs[is_sleep & (n_channels >= 8)] = 1
    is_spike = np.concatenate([each.labels for each in examples]) == 1
    return np.where(is_spike, share, costs)


def train_kinds(kind, examples, network):
    """Train the networks that judge and name kinds. Their blend is fitted later."""
    features = np.concatenate(_described(examples, network))
    labels = np.concatenate([each.labels for each in examples])
    causes = np.concatenate([each.causes for each in examples])
    costs, known = _costs(examples, features), labels >= 0
    judge = fit_layers(features[known], labels[known], KINDS[kind], costs=costs[known])
    # Most waves of real EEG are none of the look-alikes, but some are: so a few count.
    some = np.random.default_rng(0).random(len(labels)) < 0.3
    named = (labels == 1) | (labels == 0) & ((causes != UNKNOWN) | some)
    causes = np.where(labels == 1, 0, np.maximum(causes, 0))
    namer = fit_layers(features[named], causes[named], NAMER, costs=costs[named])
    return Kinds(Layers(*judge), Layers(*namer), (), LOWEST_SCORES[kind])


def calibrated(kind, peaks, network, kinds, examples):
    """Fit the blend, the offset and the table of false marks, to held-out people."""
    evidence = [kinds.evidence(each)[0] for each in _described(examples, network)]
    blend = calibration.fit_blend(evidence, examples)
    log_odds = [each @ blend for each in evidence]
    offset = calibration.fit_offset(kind, log_odds, examples)
    chance = calibration.fit_chance(
        kind, [each + offset for each in log_odds], examples
    )
    kinds = Kinds(kinds.network, kinds.namer, blend, kinds.lowest_score)
    extractors = get_method("auto", kind).extractors
    return Model(peaks, EventStages(extractors, network, kinds, offset), chance)
